"""Core numbers, the degeneracy order, and the colouring that follows it."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, kernel


@kernel
def sort_into_buckets(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the items in order of level, each item's position, and where each level starts."""
    top = 0
    for level in levels:
        top = max(top, level)
    starts = np.zeros(top + 3, np.int32)
    for level in levels:
        starts[level + 2] += 1
    for level in range(top + 1):
        starts[level + 2] += starts[level + 1]
    order, positions = np.empty(len(levels), np.int32), np.empty(len(levels), np.int32)
    for item in range(len(levels)):
        positions[item] = starts[levels[item] + 1]
        order[positions[item]] = item
        starts[levels[item] + 1] += 1
    return order, positions, starts


@inline
def lower(item: int, levels: np.ndarray, order: np.ndarray, positions: np.ndarray, starts: np.ndarray) -> None:
    """Move an item down one level, by swapping it with the first of its bucket."""
    front = starts[levels[item]]
    displaced = order[front]
    order[positions[item]], positions[displaced] = displaced, positions[item]
    order[front], positions[item] = item, front
    starts[levels[item]] += 1
    levels[item] -= 1


@kernel
def peel(graph: Adjacency) -> tuple[np.ndarray, np.ndarray]:
    """Return the degeneracy order and each node's core number, in linear time (Batagelj and Zaversnik).

    Core numbers never fall along the order, and a node has at most its core number of later neighbours.
    """
    degrees = np.empty(len(graph.offsets) - 1, np.int32)
    for node in range(len(degrees)):
        degrees[node] = graph.offsets[node + 1] - graph.offsets[node]
    order, positions, starts = sort_into_buckets(degrees)
    for position in range(len(order)):
        node = order[position]
        core = degrees[node]
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            neighbour = np.uint32(graph.neighbours[np.uint64(arc)])
            if degrees[neighbour] > core:
                lower(neighbour, degrees, order, positions, starts)
    return order, degrees


@kernel
def colour(graph: Adjacency, order: np.ndarray) -> np.ndarray:
    """Give each node, from the last in `order` to the first, the lowest colour (from 1) that no neighbour has."""
    colours = np.zeros(len(graph.offsets) - 1, np.int32)
    seen_by = np.zeros(len(colours) + 2, np.int32)
    for position in range(len(order), 0, -1):
        node = order[position - 1]
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            seen_by[colours[graph.neighbours[arc]]] = position
        colours[node] = 1
        while seen_by[colours[node]] == position:
            colours[node] += 1
    return colours
