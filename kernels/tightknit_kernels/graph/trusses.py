"""Triangles, and the truss numbers that come of peeling edges by them."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.memory import large, prefetch
from tightknit_kernels.toolkit.sorted import find_arc


class Edges(NamedTuple):
    """A graph in degeneracy order whose edges are numbered, and removed one by one."""

    graph: Ordered
    of_arc: np.ndarray  # int32: each arc's edge
    ends: np.ndarray  # int32: each edge's two nodes
    triangles: np.ndarray  # int32: how many triangles each edge is still in; -1 once it is removed


@kernel
def number_edges(graph: Ordered, of_arc: np.ndarray) -> Edges:
    """Count each edge's triangles, meeting each triangle once, at its lowest node."""
    ends, triangles = large(np.empty((len(of_arc) // 2, 2), np.int32)), large(np.empty(len(of_arc) // 2, np.int32))
    # Counting by arc keeps the writes near each other. Slot 0 takes the misses, which saves a branch.
    slots, by_arc = np.zeros(len(graph.later), np.uint32), large(np.empty(len(of_arc), np.int32))
    bitset.clear(by_arc)
    tally = np.zeros(len(graph.later) + 1, np.int32)
    for node in range(len(graph.later)):
        start, end = graph.later[node], graph.offsets[node + 1]
        for arc in range(start, end):
            slots[graph.neighbours[arc]], tally[arc - start + 1] = arc - start + 1, 0
            prefetch(graph.neighbours, graph.later[graph.neighbours[arc]])
        for arc in range(start, end):
            middle, closed = graph.neighbours[arc], 0
            for onward in range(np.uint64(graph.later[middle]), np.uint64(graph.offsets[middle + 1])):
                slot = slots[np.uint32(graph.neighbours[onward])]
                closed += slot != 0
                by_arc[onward] += slot != 0
                tally[slot] += 1
            by_arc[arc] += closed
        for arc in range(start, end):
            slots[graph.neighbours[arc]] = 0
            ends[of_arc[arc], 0], ends[of_arc[arc], 1] = node, graph.neighbours[arc]
            triangles[of_arc[arc]] = by_arc[arc] + tally[arc - start + 1]
    return Edges(graph, of_arc, ends, triangles)


@inner
def list_triangles(edges: Edges, edge: int, sides: np.ndarray) -> int:
    """Fill a row of `sides` for each triangle that the edge is still in, and return how many.

    A row holds the edge from the first end to the third node, the edge from the second end, and the third node.
    """
    offsets, neighbours = edges.graph.offsets, edges.graph.neighbours
    one, other = edges.ends[edge, 0], edges.ends[edge, 1]
    side = int(offsets[one + 1] - offsets[one] > offsets[other + 1] - offsets[other])
    short, long = edges.ends[edge, side], edges.ends[edge, 1 - side]
    arc, end, listed = offsets[short + 1] - 1, offsets[long + 1], 0
    while listed < edges.triangles[edge]:  # From the dense end, where the triangles that last longest lie.
        if edges.triangles[edges.of_arc[arc]] > 0:
            match, end = _find_below(neighbours, offsets[long], end, neighbours[arc])
            if match >= 0 and edges.triangles[edges.of_arc[match]] > 0:
                sides[listed, side], sides[listed, 1 - side] = edges.of_arc[arc], edges.of_arc[match]
                sides[listed, 2] = neighbours[arc]
                listed += 1
        arc -= 1
    return listed


@inline
def _find_below(neighbours: np.ndarray, start: int, end: int, node: int) -> tuple[int, int]:
    """Gallop down from `end` to the arc to `node`, or -1. Also return an end for the search of a lower node."""
    stride = 1
    while end - stride >= start and neighbours[np.uint64(end - stride)] > node:
        end -= stride
        stride *= 2
    match = find_arc(neighbours, max(start, end - stride), end, node)
    return match, match if match >= 0 else end


@kernel
def _sort_into_buckets(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the items in order of level, each item's position, and where each level starts."""
    top = 0
    for level in levels:
        top = max(top, level)
    starts = np.zeros(top + 3, np.int32)
    for level in levels:
        starts[level + 2] += 1
    for level in range(top + 1):
        starts[level + 2] += starts[level + 1]
    order, positions = large(np.empty(len(levels), np.int32)), large(np.empty(len(levels), np.int32))
    for item in range(len(levels)):
        positions[item] = starts[levels[item] + 1]
        order[positions[item]] = item
        starts[levels[item] + 1] += 1
    return order, positions, starts


@inline
def _lower(item: int, levels: np.ndarray, order: np.ndarray, positions: np.ndarray, starts: np.ndarray) -> None:
    """Move an item down one level, by swapping it with the first of its bucket."""
    front = starts[levels[item]]
    displaced = order[front]
    order[positions[item]], positions[displaced] = displaced, positions[item]
    order[front], positions[item] = item, front
    starts[levels[item]] += 1
    levels[item] -= 1


@kernel
def truss_numbers(edges: Edges) -> np.ndarray:
    """Remove edges in order of fewest triangles (Wang and Cheng), and return each one's truss number."""
    levels = edges.triangles.copy()
    order, positions, starts = _sort_into_buckets(levels)
    sides = np.empty((len(starts), 3), np.int32)
    for position in range(len(order)):
        edge = order[position]
        for triangle in range(list_triangles(edges, edge, sides)):
            for side in range(2):
                neighbour = sides[triangle, side]
                edges.triangles[neighbour] -= 1
                if levels[neighbour] > levels[edge]:
                    _lower(neighbour, levels, order, positions, starts)
        edges.triangles[edge] = -1
        # Later edges compare with their own level only, so this one's can take its final value.
        levels[edge] += 2
    return levels
