"""Subgraphs, numbered anew."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.graph import row_sort
from tightknit_kernels.graph.cores import look_ahead
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Adjacency, Ordered
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import signed, view
from tightknit_kernels.toolkit.lookup import translate

_BLOCK_ARCS = 4096


class _Choice(NamedTuple):
    graph: Adjacency
    order: np.ndarray
    kept: BitSet  # the nodes of `order`; small enough to stay in the cache
    numbers: np.ndarray  # int32: the new number of each of those


def renumber(graph: Adjacency, order: np.ndarray) -> Ordered:
    """Return the subgraph on the int32 nodes of `order`, in which `order[i]` is node i."""
    return _renumber(graph, order, traced=False)[0]


def renumber_with_arcs(graph: Adjacency, order: np.ndarray) -> tuple[Ordered, np.ndarray]:
    """Also return the uint32 arc of `graph` that each new arc was, for taking its values along."""
    return _renumber(graph, order, traced=True)


def keep_arcs(graph: Adjacency, kept: np.ndarray) -> Adjacency:
    """Return the graph with every node, and the arcs of this mask, which treats both arcs of an edge alike."""
    offsets = np.zeros(len(graph.offsets), np.int64)
    parallel.by_arcs(partial(_count_kept, graph.offsets, kept, offsets), graph.offsets)
    return Adjacency(np.cumsum(offsets, out=offsets), parallel.select(graph.neighbours, kept))


@kernel
def _count_kept(offsets: np.ndarray, kept: np.ndarray, degrees: np.ndarray, start: int, stop: int) -> None:
    for node in range(start, stop):
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            degrees[node + 1] += kept[arc]


def _renumber(graph: Adjacency, order: np.ndarray, *, traced: bool) -> tuple[Ordered, np.ndarray]:
    count = len(graph.offsets) - 1
    choice = _Choice(graph, order, np.zeros(count // 64 + 1, np.int64), np.empty(count, np.int32))
    _keep(choice.kept, order)
    offsets = np.zeros(len(order) + 1, np.int64)
    parallel.by_count(partial(_measure, choice, offsets), len(order), len(graph.neighbours) // max(count, 1))
    longest, ascending = int(offsets.max()), bool(np.all(order[1:] > order[:-1]))
    np.cumsum(offsets, out=offsets)
    ordered = Ordered(offsets, np.empty(offsets[-1], np.int32), np.empty(len(order), np.int64))
    arcs = np.empty(offsets[-1] * traced, np.uint32)
    parallel.by_arcs(lambda *span: _fill(choice, ordered, arcs, ascending, row_sort.allocate(longest), *span), offsets)
    return ordered, arcs


@kernel
def _keep(kept: BitSet, order: np.ndarray) -> None:
    for node in order:
        bitset.add(kept, signed(node))


@kernel
def _measure(choice: _Choice, degrees: np.ndarray, start: int, stop: int) -> None:
    """Number these nodes, and put the degree of each one place further on in `degrees`."""
    graph, order = choice.graph, choice.order
    for new in range(start, stop):
        choice.numbers[order[new]] = new
        first, end = graph.offsets[order[new]], graph.offsets[order[new] + 1]
        degree = end - first
        if len(order) < len(choice.numbers):
            look_ahead(graph, order, new, stop)
            degree = 0
            for arc in range(np.uint64(first), np.uint64(end)):
                degree += bitset.has(choice.kept, signed(graph.neighbours[arc]))
        degrees[new + 1] = degree


@kernel
def _fill(
    choice: _Choice,
    ordered: Ordered,
    arcs: np.ndarray,
    ascending: bool,
    scratch: row_sort.Scratch,
    start: int,
    stop: int,
) -> None:
    """Copy rows, then look up their new numbers, then sort them, a block at a time.

    In a loop of their own, many of the look-ups can be on their way from memory at once.
    """
    offsets, neighbours, end = ordered.offsets, ordered.neighbours, start
    while end < stop:
        start = end
        while end < stop and offsets[end] - offsets[start] < _BLOCK_ARCS:
            look_ahead(choice.graph, choice.order, end, stop)
            _copy_row(choice, ordered, arcs, end)
            end += 1
        translate(view(neighbours, offsets[start], offsets[end] - offsets[start]), choice.numbers)
        for new in range(start, end):
            row, later = view(neighbours, offsets[new], offsets[new + 1] - offsets[new]), offsets[new]
            for index in range(len(row)):
                later += row[index] < new
            ordered.later[new] = later
            if not ascending:
                traced = len(arcs) > 0
                row_sort.sort_row(
                    row, view(arcs, offsets[new] * traced, len(row) * traced), len(ordered.later), scratch
                )


@inline
def _copy_row(choice: _Choice, ordered: Ordered, arcs: np.ndarray, new: int) -> None:
    arc, place, end = choice.graph.offsets[choice.order[new]], ordered.offsets[new], ordered.offsets[new + 1]
    while place < end:
        neighbour = choice.graph.neighbours[np.uint64(arc)]
        ordered.neighbours[np.uint64(place)] = neighbour
        if len(arcs):
            arcs[np.uint64(place)] = arc
        place += len(choice.order) == len(choice.numbers) or bitset.has(choice.kept, signed(neighbour))
        arc += 1
