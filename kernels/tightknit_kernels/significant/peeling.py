"""Significant cores and trusses.

Chi-square is at most the sum of the chi-squares of a set's parts. So a node or an edge whose own score and its
neighbours' add up to less than the threshold is in no significant clique, and neither is what relied on it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.graph.trusses import Edges, list_triangles
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import find_arc


@inline
def _add(sums: np.ndarray, item: int, value: float) -> None:
    """Add to a sum that carries its rounding error beside it, so that taking a large score out leaves no trace."""
    total = sums[item, 0] + value
    part = total - sums[item, 0]
    sums[item, 1] += (sums[item, 0] - (total - part)) + (value - part)
    sums[item, 0] = total


@inline
def _total(sums: np.ndarray, item: int) -> float:
    return sums[item, 0] + sums[item, 1]


class _Core(NamedTuple):
    graph: Ordered
    colours: np.ndarray
    scores: np.ndarray
    least: int
    threshold: float
    counted: np.ndarray  # by arc: whether it leads to the best node of its colour that is left
    degrees: np.ndarray  # by node: how many of its arcs are counted
    sums: np.ndarray  # its own score and theirs
    doomed: np.ndarray


def core(graph: Ordered, colours: np.ndarray, scores: np.ndarray, least: int, threshold: float) -> np.ndarray:
    """Return the mask of the nodes with neighbours of `least` colours, whose best of each colour reach `threshold`.

    Nodes are numbered by colour and then by falling score, so each node's arcs are too, and the next arc is the
    runner-up when the best of a colour goes. With a colour for each node, this is the plain significant core.
    """
    count, counted = len(colours), np.empty(len(graph.neighbours), bool)
    by_node = np.zeros(count, np.int32), np.zeros((count, 2)), np.empty(count, bool)
    state = _Core(graph, colours, scores, min(least, count + 1), threshold, counted, *by_node)
    parallel.by_count(partial(_add_up, state), count, len(counted) // max(count, 1))
    failing = np.flatnonzero(state.doomed)
    queue = np.empty(count, np.int32)
    queue[: len(failing)] = failing
    _peel_core(state, queue, len(failing), np.zeros(count, bool))
    return ~state.doomed


@inline
def _fails(state: _Core, node: int) -> bool:
    return state.degrees[node] < state.least or _total(state.sums, node) < state.threshold


@kernel
def _add_up(state: _Core, start: int, stop: int) -> None:
    offsets, neighbours = state.graph.offsets, state.graph.neighbours
    for node in range(start, stop):
        _add(state.sums, node, state.scores[node])
        previous = -1
        for arc in range(offsets[node], offsets[node + 1]):
            soon = neighbours[min(arc + 16, len(neighbours) - 1)]
            prefetch(state.colours, soon)
            prefetch(state.scores, soon)
            is_best = state.counted[arc] = state.colours[neighbours[arc]] != previous
            previous = state.colours[neighbours[arc]]
            state.degrees[node] += is_best
            _add(state.sums, node, state.scores[neighbours[arc]] * is_best)
        state.doomed[node] = _fails(state, node)


@kernel
def _peel_core(state: _Core, queue: np.ndarray, queued: int, gone: np.ndarray) -> None:
    (offsets, neighbours, _), colours, position = state.graph, state.colours, 0
    while position < queued:
        _look_ahead(state, queue, position, queued)
        leaving = queue[position]
        gone[leaving], position = True, position + 1
        for outward in range(offsets[leaving], offsets[leaving + 1]):
            node = neighbours[outward]
            if state.doomed[node]:
                continue
            end = offsets[node + 1]
            arc = find_arc(neighbours, offsets[node], end, leaving)
            if not state.counted[arc]:
                continue
            _add(state.sums, node, -state.scores[leaving])
            while arc < end and colours[neighbours[arc]] == colours[leaving] and gone[neighbours[arc]]:
                arc += 1
            if arc < end and colours[neighbours[arc]] == colours[leaving]:
                state.counted[arc] = True
                _add(state.sums, node, state.scores[neighbours[arc]])
            else:
                state.degrees[node] -= 1
            if _fails(state, node):
                state.doomed[node], queue[queued] = True, node
                queued += 1


@inline
def _look_ahead(state: _Core, queue: np.ndarray, position: int, queued: int) -> None:
    """Start loading what is kept of the next nodes' neighbours, and then those neighbours' rows."""
    offsets, neighbours, _ = state.graph
    if position + 8 < queued:
        prefetch(offsets, queue[position + 8])
        prefetch(neighbours, offsets[queue[position + 5]])
        for arc in range(offsets[queue[position + 2]], offsets[queue[position + 2] + 1]):
            prefetch(offsets, neighbours[arc])
            prefetch(state.doomed, neighbours[arc])
        for arc in range(offsets[queue[position + 1]], offsets[queue[position + 1] + 1]):
            prefetch(neighbours, offsets[neighbours[arc]])
            prefetch(state.counted, offsets[neighbours[arc]])
            prefetch(state.sums, 2 * neighbours[arc])
            prefetch(state.degrees, neighbours[arc])


@kernel
def truss(edges: Edges, edge_scores: np.ndarray, scores: np.ndarray, least: int, threshold: float) -> None:
    """Remove the edges in fewer than `least` triangles, or whose score and third nodes' miss `threshold`."""
    count = len(edge_scores)
    sums, sides = np.zeros((count, 2)), np.empty((len(scores), 3), np.int32)
    doomed, queue, queued = np.zeros(count, np.bool_), np.empty(count, np.int32), 0
    for edge in range(count):
        _add(sums, edge, edge_scores[edge])
        if edges.triangles[edge] >= least:
            for triangle in range(list_triangles(edges, edge, sides)):
                _add(sums, edge, scores[sides[triangle, 2]])
        if edges.triangles[edge] < least or _total(sums, edge) < threshold:
            doomed[edge], queue[queued] = True, edge
            queued += 1
    while queued > 0:
        queued -= 1
        leaving = queue[queued]
        for triangle in range(list_triangles(edges, leaving, sides)):
            for side in range(2):
                edge = sides[triangle, side]
                edges.triangles[edge] -= 1
                _add(sums, edge, -scores[edges.ends[leaving, 1 - side]])
                if not doomed[edge] and (edges.triangles[edge] < least or _total(sums, edge) < threshold):
                    doomed[edge], queue[queued] = True, edge
                    queued += 1
        edges.triangles[leaving] = -1
