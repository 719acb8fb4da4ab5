"""The graph as a motif sees it: only the nodes and arcs that it can use, and each node's arcs grouped by label."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner, kernel

# An arc's grade says which of the motif's relationships between its two labels it could stand for: NONE of them, all
# (FULL), or, from 2 on, some.
NONE, FULL = 0, 1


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


@kernel
def link(graph: Adjacency, kinds: np.ndarray, labels: np.ndarray, grading: np.ndarray, order: np.ndarray) -> Layered:
    """Return the subgraph in which `order[i]` is node i.

    `grading[one, other, kind]` is the grade of the arc *opposite* to one of that kind from label `one` to `other`.
    """
    label_count, numbers = len(grading), np.zeros(len(labels), np.int32)
    offsets, own_labels = np.zeros(len(order) * label_count + 2, np.int64), np.empty(len(order), np.int32)
    for new in range(len(order)):
        numbers[order[new]] = new + 1
        own_labels[new] = labels[order[new]]
    for new in range(len(order)):
        for arc in range(graph.offsets[order[new]], graph.offsets[order[new] + 1]):
            other = graph.neighbours[arc]
            if numbers[other] != 0 and grading[own_labels[new], labels[other], kinds[arc]] != NONE:
                offsets[new * label_count + labels[other] + 2] += 1
    for place in range(2, len(offsets)):
        offsets[place] += offsets[place - 1]
    neighbours, grades = np.empty(offsets[len(offsets) - 1], np.int32), np.empty(offsets[len(offsets) - 1], np.int32)
    for new in range(len(order)):  # Appending each node to its neighbours' rows in turn leaves them sorted.
        for arc in range(graph.offsets[order[new]], graph.offsets[order[new] + 1]):
            other = graph.neighbours[arc]
            if numbers[other] != 0 and grading[own_labels[new], labels[other], kinds[arc]] != NONE:
                cursor = (numbers[other] - 1) * label_count + own_labels[new] + 1
                neighbours[offsets[cursor]] = new
                grades[offsets[cursor]] = grading[own_labels[new], labels[other], kinds[arc]]
                offsets[cursor] += 1
    return Layered(offsets[:-1], neighbours, grades, own_labels, label_count)


@kernel
def peel(graph: Layered, role_labels: np.ndarray, needs: np.ndarray) -> np.ndarray:
    """Mark the nodes to drop, one after another, for having too few neighbours to play any role of their label.

    A member of a result that can play a role has `needs[role, label]` neighbours of each label among the members.
    """
    count, label_count = len(graph.labels), graph.label_count
    degrees, queue = np.empty(count * label_count, np.int32), np.empty(count, np.int32)
    dropped, queued = np.zeros(count, np.int32), 0
    for node in range(count):
        for place in range(node * label_count, (node + 1) * label_count):
            degrees[place] = graph.offsets[place + 1] - graph.offsets[place]
        if not _has_a_role(node, graph.labels[node], degrees, role_labels, needs):
            dropped[node], queue[queued] = 1, node
            queued += 1
    while queued > 0:
        queued -= 1
        node = queue[queued]
        for arc in range(graph.offsets[node * label_count], graph.offsets[(node + 1) * label_count]):
            other = graph.neighbours[arc]
            degrees[other * label_count + graph.labels[node]] -= 1
            if not dropped[other] and not _has_a_role(other, graph.labels[other], degrees, role_labels, needs):
                dropped[other], queue[queued] = 1, other
                queued += 1
    return dropped


@inner
def _has_a_role(node: int, own_label: int, degrees: np.ndarray, role_labels: np.ndarray, needs: np.ndarray) -> bool:
    for role in range(len(needs)):
        fits = role_labels[role] == own_label
        for label in range(needs.shape[1]):
            fits &= degrees[node * needs.shape[1] + label] >= needs[role, label]
        if fits:
            return True
    return False


@kernel
def count_reach(graph: Layered) -> np.ndarray:
    """Count, at `root * label_count + label`, the nodes that a root reaches by way of later nodes, itself included."""
    count, label_count = len(graph.labels), graph.label_count
    reach, leaders = np.zeros(count * label_count, np.int32), np.empty(count, np.int32)
    for root in range(count - 1, -1, -1):
        leaders[root], reach[root * label_count + graph.labels[root]] = root, 1
        for arc in range(graph.offsets[root * label_count], graph.offsets[(root + 1) * label_count]):
            node = graph.neighbours[arc]
            while node > root:  # Each part is led by its lowest node. Every node on the way is put under the root.
                leader, leaders[node] = leaders[node], root
                if leader == node:
                    for label in range(label_count):
                        reach[root * label_count + label] += reach[node * label_count + label]
                    break
                node = leader
    return reach
