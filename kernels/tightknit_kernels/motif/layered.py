"""The graph as a motif sees it: only the nodes and arcs that it can use, and each node's arcs grouped by label."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.graph import renumber
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.lookup import translated

# An arc's grade says which of the motif's relationships between its two labels it could stand for: NONE of them, all
# (FULL), or, from PARTIAL on, some.
NONE, FULL, PARTIAL = range(3)


class Layered(NamedTuple):
    """Numbered in search order. A result belongs to its lowest-numbered member, its root."""

    offsets: np.ndarray  # int64: v's arcs to a label start at offsets[v * label_count + label]
    neighbours: np.ndarray  # int32, ascending within each label
    grades: np.ndarray  # int32
    labels: np.ndarray  # int32
    label_count: int


@inline
def arcs_to(graph: Layered, node: int, label: int) -> tuple[int, int]:
    place = node * graph.label_count + label
    return graph.offsets[place], graph.offsets[place + 1]


@inner
def arcs_from(graph: Layered, node: int, label: int, lowest: int) -> tuple[int, int]:
    """Return the arcs to those neighbours of a label that are numbered `lowest` or over."""
    start, end = arcs_to(graph, node, label)
    length = end - start
    while length > 0:
        half = length >> 1
        start += (length - half) * (graph.neighbours[start + half] < lowest)
        length = half
    return start, end


@inner
def grade(graph: Layered, node: int, other: int, label: int) -> int:
    """Return the grade of the arc from `node` to `other`, which has this label."""
    arc, end = arcs_from(graph, node, label, other)
    return graph.grades[arc] if arc < end and graph.neighbours[arc] == other else NONE


def link(graph: Adjacency, kinds: np.ndarray, labels: np.ndarray, grading: np.ndarray, order: np.ndarray) -> Layered:
    """Return the subgraph in which `order[i]` is node i. `grading[one, other, kind]` grades an arc between labels."""
    ordered, arcs = renumber.renumber_with_arcs(graph, order)
    own_labels, label_count = translated(order, labels), len(grading)
    far_labels = parallel.take(own_labels.astype(np.uint8), ordered.neighbours)
    grades = parallel.compute(lambda part: kinds.take(arcs[part]), len(arcs), np.int32)
    offsets = np.zeros(len(order) * label_count + 1, np.int64)
    every_arc = Layered(ordered.offsets, ordered.neighbours, grades, own_labels, label_count)
    parallel.by_arcs(partial(_grade, every_arc, far_labels, grading, offsets), ordered.offsets)
    np.cumsum(offsets, out=offsets)
    layered = Layered(
        offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int32), own_labels, label_count
    )
    parallel.by_arcs(partial(_group, every_arc, far_labels, layered), ordered.offsets)
    return layered


@kernel
def _grade(
    plain: Layered, far_labels: np.ndarray, grading: np.ndarray, sizes: np.ndarray, start: int, stop: int
) -> None:
    """Turn kinds into grades in a graph with one row a node, and count each label's arcs one place further on."""
    for node in range(start, stop):
        for arc in range(np.uint64(plain.offsets[node]), np.uint64(plain.offsets[node + 1])):
            plain.grades[arc] = grading[plain.labels[node], far_labels[arc], np.uint32(plain.grades[arc])]
            sizes[node * plain.label_count + far_labels[arc] + 1] += plain.grades[arc] != NONE


@kernel
def _group(plain: Layered, far_labels: np.ndarray, layered: Layered, start: int, stop: int) -> None:
    cursors = np.empty(plain.label_count, np.int64)
    for node in range(start, stop):
        for label in range(plain.label_count):
            cursors[label] = layered.offsets[node * plain.label_count + label]
        for arc in range(np.uint64(plain.offsets[node]), np.uint64(plain.offsets[node + 1])):
            if plain.grades[arc] != NONE:
                place = np.uint64(cursors[far_labels[arc]])
                layered.neighbours[place], layered.grades[place] = plain.neighbours[arc], plain.grades[arc]
                cursors[far_labels[arc]] += 1
