"""Core numbers, the degeneracy order, and the colouring that follows it."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.memory import large, prefetch


@inline
def look_ahead(graph: Adjacency, order: np.ndarray, position: int, end: int) -> None:
    """Start loading the rows of the nodes that come soon in `order[:end]`, which lie all over memory."""
    if position + 16 < end:
        prefetch(graph.offsets, order[position + 16])
        prefetch(graph.neighbours, graph.offsets[order[position + 8]])


@kernel
def peel(graph: Adjacency) -> tuple[np.ndarray, np.ndarray]:
    """Return the degeneracy order and each node's core number, in linear time.

    Core numbers never fall along the order, and a node has at most its core number of later neighbours. Nodes go
    level by level, through a queue, which touches less memory than buckets would.
    """
    count = len(graph.offsets) - 1
    degrees, order = large(np.empty(count, np.int32)), large(np.empty(count + 1, np.int32))
    left = large(np.empty(count, np.int32))
    for node in range(count):
        degrees[node], left[node] = graph.offsets[node + 1] - graph.offsets[node], node
    level, position, end, remaining = 0, 0, 0, count
    while end < count:
        # Writing always and counting sometimes saves branches, which could not be predicted.
        listed, remaining = remaining, 0
        for index in range(listed):
            node = left[index]
            order[end], left[remaining] = node, node
            end += degrees[node] == level
            remaining += degrees[node] > level
        while position < end:
            look_ahead(graph, order, position, end)
            node = order[position]
            for arc in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
                neighbour = np.uint32(graph.neighbours[arc])
                degree = degrees[neighbour]
                degrees[neighbour], order[np.uint64(end)] = degree - (degree > level), neighbour
                end += degree == level + 1
            position += 1
        level += 1
    return order[:count], degrees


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
