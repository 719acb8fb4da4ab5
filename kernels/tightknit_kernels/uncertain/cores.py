"""The (k, tau)-core and the top-k core, by lazy peeling.

A node's *support* is the largest j such that, with probability at least the threshold, it has j neighbours (or, for
the top-k core, has all of its j best edges). Losing a neighbour lowers that by at most one, so a lower bound is
counted down, and the support is worked out afresh only when the bound falls under k. Nothing is ever divided by 1 - p.

Nodes in doubt wait in one queue for each power of two of their degree, and low degrees go first. So a hub is looked at
again only after a node of about its own degree or more has gone, however long the cascade among the small ones.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.machine import highest, lowest, view

_QUEUES = 32
_SETTLED, _WAITING, _GONE = range(3)


class Peeling(NamedTuple):
    graph: Adjacency
    probabilities: np.ndarray  # one an arc
    threshold: float
    top_k: bool
    states: np.ndarray  # uint8
    supports: np.ndarray  # int32: a lower bound on each node's support
    following: np.ndarray  # int32: the next node in the same queue
    firsts: np.ndarray  # int32, by queue
    lasts: np.ndarray
    scratch: np.ndarray  # float64


def core(graph: Adjacency, probabilities: np.ndarray, k: int, threshold: float, *, top_k: bool) -> np.ndarray:
    """Return the core's nodes, ascending."""
    peeling = _start(graph, probabilities, threshold, top_k)
    peeling.states[np.diff(graph.offsets) < k] = _GONE  # Most nodes of a sparse graph; their edges are never read.
    _peel(peeling, np.flatnonzero(peeling.states != _GONE).astype(np.int32), k, k if top_k else k + k // 4)
    return np.flatnonzero(peeling.states != _GONE).astype(np.int32)


def core_numbers(graph: Adjacency, probabilities: np.ndarray, threshold: float) -> np.ndarray:
    """Return, for each node, the largest k whose (k, tau)-core holds it."""
    peeling = _start(graph, probabilities, threshold, top_k=False)
    numbers = np.zeros(len(peeling.states), np.int32)
    nodes, k = np.arange(len(numbers), dtype=np.int32), 0
    while len(nodes):
        numbers[nodes], k = k, k + 1
        _peel(peeling, nodes, k, 2 * k + 6)
        nodes = nodes[peeling.states[nodes] != _GONE]
    return numbers


def _start(graph: Adjacency, probabilities: np.ndarray, threshold: float, top_k: bool) -> Peeling:
    count, most = len(graph.offsets) - 1, np.diff(graph.offsets).max(initial=0)
    by_node = np.zeros(count, np.uint8), np.zeros(count, np.int32), np.empty(count, np.int32)
    by_queue = np.zeros(_QUEUES, np.int32), np.zeros(_QUEUES, np.int32)
    return Peeling(graph, probabilities, threshold, top_k, *by_node, *by_queue, np.empty(2 * most + 2))


@kernel
def _peel(peeling: Peeling, nodes: np.ndarray, k: int, enough: int) -> None:
    """Remove some of `nodes` until the rest have a support of k. No support is counted beyond `enough`."""
    offsets, neighbours = peeling.graph
    occupied = 0  # a bit for each queue that is not empty
    for node in nodes:
        if peeling.supports[node] < k:
            occupied = _enqueue(peeling, node, occupied)
    while occupied != 0:
        queue = lowest(occupied)
        node = peeling.firsts[queue]
        peeling.firsts[queue] = peeling.following[node]
        if node == peeling.lasts[queue]:
            occupied &= ~(1 << queue)
        start, end = offsets[node], offsets[node + 1]
        if peeling.top_k:
            peeling.supports[node] = _likely_best_edges(peeling, start, end, min(enough, end - start))
        else:
            peeling.supports[node] = _likely_degree(peeling, start, end, min(enough, end - start))
        peeling.states[node] = _SETTLED if peeling.supports[node] >= k else _GONE
        if peeling.states[node] == _GONE:
            for neighbour in view(neighbours, start, end - start):
                if peeling.states[np.uint32(neighbour)] == _SETTLED:
                    peeling.supports[neighbour] -= 1
                    if peeling.supports[neighbour] < k:
                        occupied = _enqueue(peeling, neighbour, occupied)


@inline
def _enqueue(peeling: Peeling, node: int, occupied: int) -> int:
    queue = highest(peeling.graph.offsets[node + 1] - peeling.graph.offsets[node] | 1)
    if occupied >> queue & 1:
        peeling.following[peeling.lasts[queue]] = node
    else:
        peeling.firsts[queue] = node
    peeling.lasts[queue], peeling.states[node] = node, _WAITING
    return occupied | 1 << queue


@inline
def _likely_degree(peeling: Peeling, start: int, end: int, enough: int) -> int:
    """Return the largest j, up to `enough`, such that j or more of these arcs exist with the threshold's probability.

    After each arc, `tails[j]` is the probability that at least j of those so far exist.
    """
    tails, before = view(peeling.scratch, 0, enough + 1), view(peeling.scratch, enough + 1, enough + 1)
    for count in range(enough + 1):
        tails[count] = before[count] = count == 0
    seen = 0
    for arc in range(start, end):
        if peeling.states[np.uint32(peeling.graph.neighbours[np.uint64(arc)])] != _GONE:
            tails, before, probability, seen = before, tails, peeling.probabilities[np.uint64(arc)], seen + 1
            for count in range(min(seen, enough)):
                tails[count + 1] = before[count + 1] + probability * (before[count] - before[count + 1])
            if tails[enough] >= peeling.threshold:
                return enough
    support = 0
    while support < enough and tails[support + 1] >= peeling.threshold:
        support += 1
    return support


@inline
def _likely_best_edges(peeling: Peeling, start: int, end: int, enough: int) -> int:
    """Return how many of the best of these arcs, up to `enough`, exist together with the threshold's probability."""
    best, kept = peeling.scratch, 0  # falling
    for arc in range(start, end):
        probability = peeling.probabilities[np.uint64(arc)]
        bar = best[enough - 1] if kept == enough else 0.0
        if probability > bar and peeling.states[np.uint32(peeling.graph.neighbours[np.uint64(arc)])] != _GONE:
            kept = min(kept + 1, enough)
            position = kept - 1
            while position > 0 and best[position - 1] < probability:
                best[position] = best[position - 1]
                position -= 1
            best[position] = probability
    product = 1.0
    for support in range(kept):
        product *= best[support]
        if product < peeling.threshold:
            return support
    return kept
