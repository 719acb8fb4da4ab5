"""Significant cores and trusses.

Chi-square is at most the sum of the chi-squares of a set's parts. So a node or an edge whose own score and its
neighbours' add up to less than the threshold is in no significant clique, and neither is what relied on it.
"""

import numpy as np

from tightknit_kernels.graph.trusses import Edges, list_triangles
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, kernel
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


@kernel
def core(graph: Ordered, colours: np.ndarray, scores: np.ndarray, least: int, threshold: float) -> np.ndarray:
    """Return the mask of the nodes with neighbours of `least` colours, whose best of each colour reach `threshold`.

    Nodes are numbered by colour and then by falling score, so each node's arcs are too, and the next arc is the
    runner-up when the best of a colour goes. With a colour for each node, this is the plain significant core.
    """
    count = len(colours)
    degrees, sums = np.zeros(count, np.int64), np.zeros((count, 2))
    counted = np.zeros(len(graph.neighbours), np.bool_)
    doomed, gone = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    queue, queued = np.empty(count, np.int32), 0
    for node in range(count):
        _add(sums, node, scores[node])
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            if arc == graph.offsets[node] or colours[graph.neighbours[arc]] != colours[graph.neighbours[arc - 1]]:
                counted[arc] = True
                degrees[node] += 1
                _add(sums, node, scores[graph.neighbours[arc]])
        if degrees[node] < least or _total(sums, node) < threshold:
            doomed[node], queue[queued] = True, node
            queued += 1
    while queued > 0:
        queued -= 1
        leaving = queue[queued]
        gone[leaving] = True
        for outward in range(graph.offsets[leaving], graph.offsets[leaving + 1]):
            node = graph.neighbours[outward]
            if doomed[node]:
                continue
            end = graph.offsets[node + 1]
            arc = find_arc(graph.neighbours, graph.offsets[node], end, leaving)
            if not counted[arc]:
                continue
            _add(sums, node, -scores[leaving])
            while arc < end and colours[graph.neighbours[arc]] == colours[leaving] and gone[graph.neighbours[arc]]:
                arc += 1
            if arc < end and colours[graph.neighbours[arc]] == colours[leaving]:
                counted[arc] = True
                _add(sums, node, scores[graph.neighbours[arc]])
            else:
                degrees[node] -= 1
            if degrees[node] < least or _total(sums, node) < threshold:
                doomed[node], queue[queued] = True, node
                queued += 1
    return doomed == np.False_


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
