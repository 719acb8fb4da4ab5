"""The (k, tau)-core and the top-k core, by lazy peeling.

Losing a neighbour lowers a node's support by at most one, so a lower bound is counted down, and the support is worked
out afresh only when the bound falls under k.

While many nodes are in doubt, and most are of low degree, they are judged in rounds, in the order in which they lie in
memory, and threads share each round. After that they wait in one queue for each power of two of their degree, and low
degrees go first. So a hub is looked at again only after a node of about its own degree or more has gone, however long
the cascade among the small ones.
"""

from functools import partial

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.graph.cores import look_ahead
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import fetch_add, highest, lowest, view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.uncertain.support import GONE, SETTLED, WAITING, Peeling, support_of

_QUEUES = 32
_LOW_DEGREE, _LEAST_SHARE = 128, 1 / 256


def core(graph: Adjacency, probabilities: np.ndarray, k: int, threshold: float, *, top_k: bool) -> np.ndarray:
    """Return the core's nodes, ascending."""
    peeling, k = _start(graph, probabilities, threshold, top_k), min(k, len(graph.offsets))
    nodes = np.empty(len(graph.offsets), np.int32)
    return _peel(peeling, nodes[: _drop_poor(peeling, k, nodes)], k, k if top_k else k + k // 4)


def core_numbers(graph: Adjacency, probabilities: np.ndarray, threshold: float) -> np.ndarray:
    """Return, for each node, the largest k whose (k, tau)-core holds it."""
    peeling = _start(graph, probabilities, threshold, top_k=False)
    nodes, k = np.arange(len(peeling.states), dtype=np.int32), 1
    while len(nodes):
        nodes, k = _peel(peeling, nodes, k, 2 * k + 6), k + 1
    return peeling.numbers


def _start(graph: Adjacency, probabilities: np.ndarray, threshold: float, top_k: bool) -> Peeling:
    count = len(graph.offsets) - 1
    states, supports = np.zeros(count, np.uint8), np.zeros(count, np.int32)
    by_node = states, supports, np.empty(count, np.int32), np.empty(count, np.int32)
    by_queue = np.zeros(_QUEUES, np.int32), np.zeros(_QUEUES, np.int32)
    return Peeling(graph, probabilities, threshold, top_k, *by_node, *by_queue)


@kernel
def _drop_poor(peeling: Peeling, k: int, others: np.ndarray) -> int:
    """Drop the nodes with fewer than k edges, which are most of a sparse graph's. List and count the others."""
    offsets, count = peeling.graph.offsets, 0
    for node in range(len(peeling.states)):
        is_poor = offsets[node + 1] - offsets[node] < k
        peeling.states[node], others[np.uint64(count)] = GONE * is_poor, node
        count += not is_poor
    return count


def _peel(peeling: Peeling, nodes: np.ndarray, k: int, enough: int) -> np.ndarray:
    """Remove some of `nodes` until the rest have a support of k, and return those. None is counted beyond `enough`."""
    spare = np.empty(len(nodes), np.int32)
    while len(nodes) >= (least := parallel.GRAIN.get() // 8 + 1):
        count, arcs = _list_doubtful(peeling, nodes, k, spare)
        if count < max(least, _LEAST_SHARE * len(nodes)) or arcs > _LOW_DEGREE * count:
            break
        doubtful = spare[:count]
        parallel.by_count(partial(_judge, peeling, doubtful, enough), count, 4 * k + 1)
        gone = doubtful[: _drop_short(peeling, doubtful, k)]
        parallel.by_count(partial(_release, peeling, gone), len(gone), k + 1)
    return nodes[: _cascade(peeling, nodes, k, enough)]


@kernel
def _list_doubtful(peeling: Peeling, nodes: np.ndarray, k: int, doubtful: np.ndarray) -> tuple[int, int]:
    """Return how many were listed, and their arcs."""
    offsets, count, arcs = peeling.graph.offsets, 0, 0
    for index in range(len(nodes)):
        node = doubtful[np.uint64(count)] = np.uint32(nodes[index])
        count += (peeling.states[node] != GONE) & (peeling.supports[node] < k)
    for index in range(count):
        arcs += offsets[doubtful[index] + 1] - offsets[doubtful[index]]
    return count, arcs


@kernel
def _judge(peeling: Peeling, nodes: np.ndarray, enough: int, start: int, stop: int) -> None:
    graph, scratch = peeling.graph, np.empty(2 * enough + 2)
    for position in range(start, stop):
        look_ahead(graph, nodes, position, stop)
        if position + 8 < stop:
            prefetch(peeling.probabilities, graph.offsets[nodes[position + 8]])
            for arc in range(graph.offsets[nodes[position + 2]], graph.offsets[nodes[position + 2] + 1]):
                prefetch(peeling.states, graph.neighbours[np.uint64(arc)])
        peeling.supports[nodes[position]] = support_of(peeling, nodes[position], enough, scratch)


@kernel
def _drop_short(peeling: Peeling, nodes: np.ndarray, k: int) -> int:
    """Drop those whose support is under k, move them to the front, and count them."""
    count = 0
    for index in range(len(nodes)):
        node = nodes[np.uint64(count)] = np.uint32(nodes[index])
        count += peeling.supports[node] < k
    for index in range(count):
        peeling.states[nodes[index]], peeling.numbers[nodes[index]] = GONE, k - 1
    return count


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
def _cascade(peeling: Peeling, nodes: np.ndarray, k: int, enough: int) -> int:
    """Finish the peeling alone. Move the nodes that are left to the front, and count them."""
    (offsets, neighbours), scratch = peeling.graph, np.empty(2 * enough + 2)
    occupied = 0  # a bit for each queue that is not empty
    for node in nodes:
        if peeling.states[node] != GONE and peeling.supports[node] < k:
            occupied = _enqueue(peeling, node, occupied)
    while occupied != 0:
        queue = lowest(occupied)
        node = peeling.firsts[queue]
        peeling.firsts[queue] = peeling.following[node]
        if node == peeling.lasts[queue]:
            occupied &= ~(1 << queue)
        start, end = offsets[node], offsets[node + 1]
        peeling.supports[node] = support_of(peeling, node, enough, scratch)
        peeling.states[node] = SETTLED if peeling.supports[node] >= k else GONE
        if peeling.states[node] == GONE:
            peeling.numbers[node] = k - 1
            for neighbour in view(neighbours, start, end - start):
                if peeling.states[np.uint32(neighbour)] == SETTLED:
                    peeling.supports[neighbour] -= 1
                    if peeling.supports[neighbour] < k:
                        occupied = _enqueue(peeling, neighbour, occupied)
    count = 0
    for index in range(len(nodes)):
        left = nodes[np.uint64(count)] = np.uint32(nodes[index])
        count += peeling.states[left] != GONE
    return count


@inline
def _enqueue(peeling: Peeling, node: int, occupied: int) -> int:
    queue = highest(peeling.graph.offsets[node + 1] - peeling.graph.offsets[node] | 1)
    if occupied >> queue & 1:
        peeling.following[peeling.lasts[queue]] = node
    else:
        peeling.firsts[queue] = node
    peeling.lasts[queue], peeling.states[node] = node, WAITING
    return occupied | 1 << queue
