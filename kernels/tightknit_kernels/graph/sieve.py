"""Dropping the nodes that are in too few triangles, before a large, sparse graph is put in order.

Ordering and searching jump around memory for every node, and in such a graph most nodes are in no dense group. The
sieve needs no order, and reads little but for two look-ups an edge. Its counts are upper bounds, so it may keep more
than it must, but the same nodes on every run.
"""

from functools import partial

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import fetch_add, signed, view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import find_arc

_LARGE_GRAINS = 32  # A graph of fewer arcs stays in the cache, where ordering it is cheap.
_SAMPLES, _SAMPLED_PAIRS, _MOST_KEPT = 128, 500, 2 / 3
_MOST_STEPS_AN_ARC = 32
_SLOTS = 1 << 14
_MOST_COUNTED = 1 << 20


def sieve(graph: Adjacency, degree: int, triangles: int) -> np.ndarray | None:
    """Return, ascending, nodes that include every subgraph in which each node has so many neighbours and triangles.

    Return None where that would not pay: on a small graph, or if a sample shows that most arcs would be kept.
    """
    arcs, triangles = len(graph.neighbours), min(triangles, _MOST_COUNTED)
    if triangles < 1 or arcs < max(_LARGE_GRAINS * parallel.GRAIN.get(), 1):
        return None
    degree = min(degree, len(graph.offsets))
    if _share_kept(graph, _sample(graph.neighbours), degree, triangles) > _MOST_KEPT:
        return None
    forward = _orient(graph, degree)
    middles = _sample(forward.neighbours)
    steps_each = np.sum(forward.offsets[middles + 1] - forward.offsets[middles]) / max(len(middles), 1)
    if steps_each * len(forward.neighbours) > _MOST_STEPS_AN_ARC * arcs:
        return None
    counts = np.zeros(len(graph.offsets) - 1, np.int32)
    parallel.by_arcs(partial(_count, forward, counts, triangles), forward.offsets)
    return np.flatnonzero(counts >= triangles).astype(np.int32)


def _sample(ends: np.ndarray) -> np.ndarray:
    return ends[:: len(ends) // _SAMPLES + 1].copy()


@kernel
def _share_kept(graph: Adjacency, nodes: np.ndarray, degree: int, triangles: int) -> float:
    """Count the nodes' triangles pair by pair. One with many neighbours is taken to have enough."""
    kept = 0
    for node in nodes:
        start, end, found = graph.offsets[node], graph.offsets[node + 1], 0
        if (end - start) * (end - start - 1) > 2 * _SAMPLED_PAIRS:
            found, start = triangles, end
        for arc in range(start, end):
            first, last = graph.offsets[graph.neighbours[arc]], graph.offsets[graph.neighbours[arc] + 1]
            for other in range(arc + 1, end):
                found += find_arc(graph.neighbours, first, last, graph.neighbours[other]) >= 0
        kept += found >= triangles and end - graph.offsets[node] >= degree
    return kept / len(nodes)


def _orient(graph: Adjacency, degree: int) -> Adjacency:
    """Keep each edge among the nodes of that degree or more once, from its end of about the lower degree."""
    grades, offsets = np.empty(len(graph.offsets) - 1, np.uint8), np.zeros(len(graph.offsets), np.int32)
    parallel.by_count(partial(_grade, graph, degree, grades), len(grades))
    parallel.by_arcs(partial(_point_up, graph, grades, Adjacency(offsets, offsets[:0]), False), graph.offsets)
    np.cumsum(offsets, out=offsets)
    forward = Adjacency(offsets, np.empty(offsets[-1], np.int32))
    parallel.by_arcs(partial(_point_up, graph, grades, forward, True), graph.offsets)
    return forward


@kernel
def _grade(graph: Adjacency, least: int, grades: np.ndarray, start: int, stop: int) -> None:
    """Squeeze degrees into a byte, so that all of them stay in the cache. Those below `least` get 0."""
    for node in range(start, stop):
        degree, shift = graph.offsets[node + 1] - graph.offsets[node], 0
        while degree >> shift >= 16:
            shift += 1
        grades[node] = (8 * shift + (degree >> shift)) * (degree >= least)


@kernel
def _point_up(graph: Adjacency, grades: np.ndarray, forward: Adjacency, fill: bool, start: int, stop: int) -> None:
    """Fill in the forward rows or, at first, put the length of each one place further on in their offsets."""
    for node in range(start, stop):
        if grades[node] == 0:
            continue
        arc, end = graph.offsets[node], graph.offsets[node + 1]
        own, place = signed(grades[node]) << 32 | node, signed(forward.offsets[node]) * fill
        while place < forward.offsets[node + 1] if fill else arc < end:
            prefetch(grades, graph.neighbours[np.uint64(min(arc + 32, len(graph.neighbours) - 1))])
            neighbour = np.uint32(graph.neighbours[np.uint64(arc)])
            if fill:
                forward.neighbours[np.uint64(place)] = neighbour
            place += signed(grades[neighbour]) << 32 | signed(neighbour) > own
            arc += 1
        if not fill:
            forward.offsets[node + 1] = place


@kernel
def _count(forward: Adjacency, counts: np.ndarray, enough: int, start: int, stop: int) -> None:
    """Meet each triangle at its first node. That one's neighbours are marked in a small table, where some clash."""
    offsets, ends, last = forward.offsets, forward.neighbours, len(forward.neighbours) - 1
    marked, tallies = np.zeros(_SLOTS, np.uint8), np.zeros(_SLOTS, np.int64)
    for node in range(start, stop):
        middles, total = view(ends, offsets[node], offsets[node + 1] - offsets[node]), 0
        for middle in middles:
            marked[middle & _SLOTS - 1] = 1
        for arc in range(signed(offsets[node]), signed(offsets[node + 1])):
            prefetch(offsets, ends[np.uint64(min(arc + 24, last))])
            soon = np.uint32(ends[np.uint64(min(arc + 12, last))])
            prefetch(ends, offsets[soon])
            prefetch(ends, offsets[soon + 1] - 1)
            middle, closed = np.uint32(ends[np.uint64(arc)]), 0
            thirds = view(ends, offsets[middle], offsets[middle + 1] - offsets[middle])
            for third in thirds:
                closed += marked[third & _SLOTS - 1]
            if closed:
                total += closed
                tallies[middle & _SLOTS - 1] += closed
                for third in thirds:
                    tallies[third & _SLOTS - 1] += marked[third & _SLOTS - 1]
        if total:
            _credit(counts, node, total, enough)
            for middle in middles:
                _credit(counts, signed(middle), tallies[middle & _SLOTS - 1], enough)
        for middle in middles:
            marked[middle & _SLOTS - 1] = 0
        if total:
            for middle in middles:
                tallies[middle & _SLOTS - 1] = 0


@inline
def _credit(counts: np.ndarray, node: int, triangles: int, enough: int) -> None:
    """Counting no further than is needed keeps the threads from fighting over hubs, and the count from overflowing."""
    if triangles and counts[node] < enough:
        fetch_add(counts, node, min(triangles, enough))
