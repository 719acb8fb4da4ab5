"""What rules out nodes and roots before a motif search."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.motif.layered import Layered
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import fetch_add, signed
from tightknit_kernels.toolkit.memory import prefetch

_KEPT, _DUE, _GONE = range(3)
_LEAST_SHARE = 1 / 128


class _Peeling(NamedTuple):
    graph: Layered
    role_labels: np.ndarray
    needs: np.ndarray
    degrees: np.ndarray  # int32, by node and label
    states: np.ndarray  # uint8


def playable(graph: Layered, role_labels: np.ndarray, needs: np.ndarray) -> np.ndarray:
    """Drop the nodes with too few neighbours to play any role of their label, one after another, and return the rest.

    A member of a result that can play a role has `needs[role, label]` neighbours of each label among the members.
    While many nodes are due to go, they go in rounds that threads share.
    """
    count, offsets = len(graph.labels), graph.offsets
    degrees = parallel.compute(lambda part: offsets[1:][part] - offsets[part], len(offsets) - 1, np.int32)
    peeling = _Peeling(graph, role_labels, needs, degrees, np.zeros(count, np.uint8))
    while True:
        parallel.by_count(partial(_find_due, peeling), count)
        due = np.flatnonzero(peeling.states == _DUE).astype(np.int32)
        if len(due) <= max(parallel.GRAIN.get() // 8, _LEAST_SHARE * count):
            break
        parallel.by_count(partial(_remove, peeling, due, False), len(due), 8)
    queue = np.empty(count, np.int32)
    queue[: len(due)] = due
    _remove(peeling, queue, True, 0, len(due))
    return np.flatnonzero(peeling.states == _KEPT).astype(np.int32)


@kernel
def _find_due(peeling: _Peeling, start: int, stop: int) -> None:
    for node in range(start, stop):
        if peeling.states[node] == _KEPT and not _has_a_role(peeling, node):
            peeling.states[node] = _DUE


@kernel
def _remove(peeling: _Peeling, due: np.ndarray, cascade: bool, position: int, stop: int) -> None:
    """Take these nodes out. In a `cascade`, which runs alone, also queue and take out all that this leaves short."""
    graph, labels = peeling.graph, peeling.graph.label_count
    while position < stop:
        soon = due[min(position + 4, stop - 1)]
        for arc in range(graph.offsets[soon * labels], graph.offsets[(soon + 1) * labels]):
            prefetch(peeling.degrees, graph.neighbours[arc] * labels + graph.labels[soon])
        node, position = due[position], position + 1
        peeling.states[node] = _GONE
        for arc in range(graph.offsets[node * labels], graph.offsets[(node + 1) * labels]):
            other = signed(graph.neighbours[arc])
            fetch_add(peeling.degrees, other * labels + graph.labels[node], -1)
            if cascade and peeling.states[other] == _KEPT and not _has_a_role(peeling, other):
                peeling.states[other], due[stop] = _DUE, other
                stop += 1


@inline
def _has_a_role(peeling: _Peeling, node: int) -> bool:
    needs = peeling.needs
    for role in range(len(needs)):
        fits = peeling.role_labels[role] == peeling.graph.labels[node]
        for label in range(needs.shape[1]):
            fits &= peeling.degrees[node * needs.shape[1] + label] >= needs[role, label]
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
