"""Subgraphs, numbered anew."""

import numpy as np

from tightknit_kernels.graph.cores import look_ahead
from tightknit_kernels.toolkit.arrays import Adjacency, Ordered
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.memory import large


@kernel
def _cursors(graph: Adjacency, order: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return, by old number, where each node's new row starts, or -1 if it is left out."""
    cursors = large(np.empty(len(graph.offsets) - 1, np.int64))
    for node in range(len(cursors)):
        cursors[node] = -1
    for new in range(len(order)):
        cursors[order[new]] = offsets[new]
    return cursors


@kernel
def renumber(graph: Adjacency, order: np.ndarray) -> Ordered:
    """Return the subgraph on the int32 nodes of `order`, in which `order[i]` is node i."""
    kept = np.zeros(len(graph.offsets) - 1, np.uint8)
    for node in order:
        kept[node] = 1
    offsets, later = large(np.empty(len(order) + 1, np.int64)), large(np.empty(len(order), np.int64))
    offsets[0] = 0
    for new in range(len(order)):
        start, end = graph.offsets[order[new]], graph.offsets[order[new] + 1]
        degree = end - start
        if len(order) < len(kept):
            look_ahead(graph, order, new, len(order))
            for arc in range(np.uint64(start), np.uint64(end)):
                degree -= kept[np.uint32(graph.neighbours[arc])] == 0
        offsets[new + 1] = offsets[new] + degree
    neighbours, cursors = large(np.empty(offsets[len(order)], np.int32)), _cursors(graph, order, offsets)
    for new in range(len(order)):  # Appending each node to its neighbours' rows in turn leaves them sorted.
        look_ahead(graph, order, new, len(order))
        node = order[new]
        later[new] = cursors[node]
        for arc in range(np.uint64(graph.offsets[node]), np.uint64(graph.offsets[node + 1])):
            other = np.uint32(graph.neighbours[arc])
            if cursors[other] >= 0:
                neighbours[np.uint64(cursors[other])] = new
                cursors[other] += 1
    return Ordered(offsets, neighbours, later)


@kernel
def carry(graph: Adjacency, order: np.ndarray, renumbered: Ordered, values: np.ndarray) -> np.ndarray:
    """Give each arc of `renumber(graph, order)` the value of the *opposite* arc in `graph`.

    For weights and probabilities that is its own value.
    """
    carried = large(np.empty(len(renumbered.neighbours), values.dtype))
    cursors = _cursors(graph, order, renumbered.offsets)
    for new in range(len(order)):
        look_ahead(graph, order, new, len(order))
        for arc in range(np.uint64(graph.offsets[order[new]]), np.uint64(graph.offsets[order[new] + 1])):
            other = np.uint32(graph.neighbours[arc])
            if cursors[other] >= 0:
                carried[np.uint64(cursors[other])] = values[arc]
                cursors[other] += 1
    return carried
