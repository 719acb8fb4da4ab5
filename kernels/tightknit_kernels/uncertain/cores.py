"""The (k, tau)-core and the top-k core, by lazy peeling.

A node's *support* is the largest j such that, with probability at least the threshold, it has j neighbours (or, for
the top-k core, has all of its j best edges). Losing a neighbour lowers that by at most one, so a lower bound is
counted down, and the support is worked out afresh only when the bound falls under k. Nothing is ever divided by 1 - p.

While many nodes of low degree are in doubt, they are judged in rounds, in the order in which they lie in memory, and
threads share each round. The other nodes in doubt wait in one queue for each power of two of their degree, and low
degrees go first. So a hub is looked at again only after a node of about its own degree or more has gone, however long
the cascade among the small ones.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import pieces
from tightknit_kernels.graph.cores import look_ahead
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.machine import fetch_add, highest, lowest, view
from tightknit_kernels.toolkit.memory import prefetch

_QUEUES = 32
_LOW_DEGREE, _LEAST_SHARE = 128, 1 / 32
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


def core(graph: Adjacency, probabilities: np.ndarray, k: int, threshold: float, *, top_k: bool) -> np.ndarray:
    """Return the core's nodes, ascending."""
    peeling, k = _start(graph, probabilities, threshold, top_k), min(k, len(graph.offsets))
    nodes = np.empty(len(graph.offsets), np.int32)
    return _peel(peeling, nodes[: _drop_poor(peeling, k, nodes)], k, k if top_k else k + k // 4)


def core_numbers(graph: Adjacency, probabilities: np.ndarray, threshold: float) -> np.ndarray:
    """Return, for each node, the largest k whose (k, tau)-core holds it."""
    peeling = _start(graph, probabilities, threshold, top_k=False)
    numbers = np.zeros(len(peeling.states), np.int32)
    nodes, k = np.arange(len(numbers), dtype=np.int32), 0
    while len(nodes):
        numbers[nodes], k = k, k + 1
        nodes = _peel(peeling, nodes, k, 2 * k + 6)
    return numbers


def _start(graph: Adjacency, probabilities: np.ndarray, threshold: float, top_k: bool) -> Peeling:
    count = len(graph.offsets) - 1
    by_node = np.zeros(count, np.uint8), np.zeros(count, np.int32), np.empty(count, np.int32)
    by_queue = np.zeros(_QUEUES, np.int32), np.zeros(_QUEUES, np.int32)
    return Peeling(graph, probabilities, threshold, top_k, *by_node, *by_queue)


@kernel
def _drop_poor(peeling: Peeling, k: int, others: np.ndarray) -> int:
    """Drop the nodes with fewer than k edges, which are most of a sparse graph's. List and count the others."""
    offsets, count = peeling.graph.offsets, 0
    for node in range(len(peeling.states)):
        is_poor = offsets[node + 1] - offsets[node] < k
        peeling.states[node], others[np.uint64(count)] = _GONE * is_poor, node
        count += not is_poor
    return count


def _peel(peeling: Peeling, nodes: np.ndarray, k: int, enough: int) -> np.ndarray:
    """Remove some of `nodes` until the rest have a support of k, and return those. None is counted beyond `enough`."""
    spare = np.empty(len(nodes), np.int32)
    while len(nodes) >= (least := pieces.GRAIN.get() // 8 + 1):
        doubtful = spare[: _list_doubtful(peeling, nodes, k, spare)]
        if len(doubtful) < max(least, _LEAST_SHARE * len(nodes)):
            break
        pieces.by_count(partial(_judge, peeling, doubtful, enough), len(doubtful), 4 * k + 1)
        gone = doubtful[peeling.supports.take(doubtful) < k]
        peeling.states[gone] = _GONE
        pieces.by_count(partial(_release, peeling, gone), len(gone), k + 1)
    _cascade(peeling, nodes, k, enough)
    return nodes[peeling.states.take(nodes) != _GONE]


@kernel
def _list_doubtful(peeling: Peeling, nodes: np.ndarray, k: int, doubtful: np.ndarray) -> int:
    offsets, count = peeling.graph.offsets, 0
    for index in range(len(nodes)):
        node = np.uint32(nodes[index])
        doubtful[np.uint64(count)], is_low = node, offsets[node + 1] - offsets[node] <= _LOW_DEGREE
        count += is_low & (peeling.states[node] != _GONE) & (peeling.supports[node] < k)
    return count


@kernel
def _judge(peeling: Peeling, nodes: np.ndarray, enough: int, start: int, stop: int) -> None:
    graph, scratch = peeling.graph, np.empty(2 * _LOW_DEGREE + 2)
    for position in range(start, stop):
        look_ahead(graph, nodes, position, stop)
        if position + 8 < stop:
            prefetch(peeling.probabilities, graph.offsets[nodes[position + 8]])
            for arc in range(graph.offsets[nodes[position + 2]], graph.offsets[nodes[position + 2] + 1]):
                prefetch(peeling.states, graph.neighbours[np.uint64(arc)])
        peeling.supports[nodes[position]] = _support(peeling, nodes[position], enough, scratch)


@kernel
def _release(peeling: Peeling, nodes: np.ndarray, start: int, stop: int) -> None:
    """Lower the supports of these nodes' neighbours."""
    graph = peeling.graph
    for position in range(start, stop):
        look_ahead(graph, nodes, position, stop)
        if position + 4 < stop:
            for arc in range(graph.offsets[nodes[position + 4]], graph.offsets[nodes[position + 4] + 1]):
                prefetch(peeling.supports, graph.neighbours[np.uint64(arc)])
        for arc in range(graph.offsets[nodes[position]], graph.offsets[nodes[position] + 1]):
            fetch_add(peeling.supports, graph.neighbours[np.uint64(arc)], -1)


@kernel
def _cascade(peeling: Peeling, nodes: np.ndarray, k: int, enough: int) -> None:
    (offsets, neighbours), scratch = peeling.graph, np.empty(2 * enough + 2)
    occupied = 0  # a bit for each queue that is not empty
    for node in nodes:
        if peeling.states[node] != _GONE and peeling.supports[node] < k:
            occupied = _enqueue(peeling, node, occupied)
    while occupied != 0:
        queue = lowest(occupied)
        node = peeling.firsts[queue]
        peeling.firsts[queue] = peeling.following[node]
        if node == peeling.lasts[queue]:
            occupied &= ~(1 << queue)
        start, end = offsets[node], offsets[node + 1]
        peeling.supports[node] = _support(peeling, node, enough, scratch)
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


@inner
def _support(peeling: Peeling, node: int, enough: int, scratch: np.ndarray) -> int:
    start, end = peeling.graph.offsets[node], peeling.graph.offsets[node + 1]
    if peeling.top_k:
        return _likely_best_edges(peeling, start, end, min(enough, end - start), scratch)
    return _likely_degree(peeling, start, end, min(enough, end - start), scratch)


@inline
def _likely_degree(peeling: Peeling, start: int, end: int, enough: int, scratch: np.ndarray) -> int:
    """Return the largest j, up to `enough`, such that j or more of these arcs exist with the threshold's probability.

    After each arc, `tails[j]` is the probability that at least j of those so far exist.
    """
    tails, before = view(scratch, 0, enough + 1), view(scratch, enough + 1, enough + 1)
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
def _likely_best_edges(peeling: Peeling, start: int, end: int, enough: int, best: np.ndarray) -> int:
    """Return how many of the best of these arcs, up to `enough`, exist together with the threshold's probability."""
    kept, check = 0, start + 2 * enough  # `best` falls.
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
        if arc == check:  # The first few of a hub's arcs are usually enough.
            if _affordable(best, kept, peeling.threshold) == enough:
                return enough
            check += check - start
    return _affordable(best, kept, peeling.threshold)


@inline
def _affordable(best: np.ndarray, kept: int, threshold: float) -> int:
    product = 1.0
    for support in range(kept):
        product *= best[support]
        if product < threshold:
            return support
    return kept
