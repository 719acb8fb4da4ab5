"""Core numbers, the degeneracy order, and the colouring that follows it."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import fetch_add, signed
from tightknit_kernels.toolkit.memory import prefetch

_BATCH, _AHEAD = 1024, 32


class _Peeling(NamedTuple):
    graph: Adjacency
    degrees: np.ndarray  # int32: each node's neighbours that have not gone
    numbers: np.ndarray  # int32: the core numbers of those that have
    order: np.ndarray  # int32: those, and then the ones that are due to go
    end: np.ndarray  # one int32: how much of `order` is filled


@inline
def look_ahead(graph: Adjacency, order: np.ndarray, position: int, end: int) -> None:
    """Start loading the rows of the nodes that come soon in `order[:end]`, which lie all over memory."""
    if position + 16 < end:
        prefetch(graph.offsets, order[position + 16])
        prefetch(graph.neighbours, graph.offsets[order[position + 8]])


def peel(graph: Adjacency) -> tuple[np.ndarray, np.ndarray]:
    """Return the degeneracy order and each node's core number, in linear time.

    Core numbers never fall along the order, and a node has at most its core number of later neighbours. Nodes go in
    rounds: all whose degree has come down to the present level. A large round is sorted, which makes the order the
    same whatever the threads do, and is shared among them.
    """
    count = len(graph.offsets) - 1
    degrees, left = np.empty(count, np.int32), np.arange(count, dtype=np.int32)
    np.subtract(graph.offsets[1:], graph.offsets[:-1], out=degrees, casting="unsafe")
    peeling = _Peeling(graph, degrees, np.empty(count, np.int32), np.empty(count + 1, np.int32), np.zeros(1, np.int32))
    level, position, remaining, large = -1, 0, count, parallel.GRAIN.get()
    while True:
        level, position, remaining = _small_rounds(peeling, left[:remaining], level, position, large)
        if position == count:
            return peeling.order[:count], peeling.numbers
        due = peeling.order[position : peeling.end[0]]
        due.sort()
        parallel.by_count(
            partial(_share_of_round, peeling, due, level, parallel.THREADS.get() > 1), len(due), level + 1
        )
        position += len(due)
        peeling.order[position : peeling.end[0]].sort()


@kernel
def _small_rounds(peeling: _Peeling, left: np.ndarray, level: int, position: int, large: int) -> tuple[int, int, int]:
    """Peel until a round is `large`. Return the level, where that round starts, and how much of `left` is in use."""
    degrees, order, remaining, batch = peeling.degrees, peeling.order, len(left), np.zeros(_BATCH + _AHEAD, np.int32)
    while position < len(degrees):
        end = signed(peeling.end[0])
        if position == end:
            level, listed, remaining = level + 1, remaining, 0
            for index in range(listed):
                node = left[index]
                # Writing always and counting sometimes saves branches, which could not be predicted.
                order[np.uint64(end)], left[np.uint64(remaining)] = node, node
                end += degrees[np.uint32(node)] == level
                remaining += degrees[np.uint32(node)] > level
            peeling.end[0] = end
        if (end - position) * (level + 1) >= large:
            break
        _remove(peeling, order, level, False, position, end, batch)
        position = end
    return level, position, remaining


@kernel
def _share_of_round(peeling: _Peeling, due: np.ndarray, level: int, shared: bool, start: int, stop: int) -> None:
    _remove(peeling, due, level, shared, start, stop, np.zeros(_BATCH + _AHEAD, np.int32))


@inner
def _remove(
    peeling: _Peeling, due: np.ndarray, level: int, shared: bool, start: int, stop: int, batch: np.ndarray
) -> None:
    """Take nodes out. Their neighbours are lowered in batches, so that many can be on their way from memory at once."""
    graph, size = peeling.graph, 0
    for position in range(start, stop):
        look_ahead(graph, due, position, stop)
        node = np.uint32(due[position])
        peeling.numbers[node] = level
        for arc in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
            batch[np.uint64(size)] = graph.neighbours[arc]
            size += 1
            if size == _BATCH:
                size = _lower(peeling, batch, size, level, shared)
    _lower(peeling, batch, size, level, shared)


@inner
def _lower(peeling: _Peeling, batch: np.ndarray, size: int, level: int, shared: bool) -> int:
    """Lower the degree of each listed node, and make those due that reach the level. Return the list's size, 0."""
    degrees, freed = peeling.degrees, 0
    for index in range(size):
        prefetch(degrees, batch[index + _AHEAD])
        node = np.uint32(batch[index])
        if shared:
            before = fetch_add(degrees, node, -1)
        else:
            before = degrees[node]
            degrees[node] = before - 1
        batch[np.uint64(freed)] = node
        freed += before == level + 1
    end = fetch_add(peeling.end, 0, freed)
    for index in range(freed):
        peeling.order[end + index] = batch[index]
    return 0


@kernel
def colour(graph: Adjacency, order: np.ndarray) -> np.ndarray:
    """Give each node, from the last in `order` to the first, the lowest colour (from 1) that no neighbour has."""
    colours = np.zeros(len(graph.offsets) - 1, np.int32)
    seen_by = np.zeros(len(colours) + 2, np.int32)
    for position in range(len(order), 0, -1):
        if position > 16:
            prefetch(graph.offsets, order[position - 17])
            prefetch(graph.neighbours, graph.offsets[order[position - 9]])
            for arc in range(graph.offsets[order[position - 3]], graph.offsets[order[position - 3] + 1]):
                prefetch(colours, graph.neighbours[arc])
        node = order[position - 1]
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            seen_by[colours[graph.neighbours[arc]]] = position
        colours[node] = 1
        while seen_by[colours[node]] == position:
            colours[node] += 1
    return colours
