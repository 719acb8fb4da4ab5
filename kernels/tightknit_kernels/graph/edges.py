"""A graph's edges, which are in order of their low end and then their high end."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.memory import large, prefetch


@kernel
def of_arcs(graph: Adjacency) -> np.ndarray:
    """Return the int32 edge of each arc."""
    edges, cursors, edge = large(np.empty(len(graph.neighbours), np.int32)), graph.offsets.copy(), 0
    for low in range(len(cursors) - 1):
        for arc in range(cursors[low], graph.offsets[low + 1]):  # Its arcs to lower nodes were filled by those.
            prefetch(cursors, graph.neighbours[min(arc + 32, len(edges) - 1)])
            high = graph.neighbours[arc]
            edges[arc] = edges[cursors[high]] = edge
            cursors[high] += 1
            edge += 1
    return edges


@kernel
def among(graph: Adjacency, kept: np.ndarray) -> np.ndarray:
    """Tell for each edge whether both of its ends are in the mask."""
    inside, edge = np.zeros(len(graph.neighbours) // 2, np.bool_), 0
    for low in range(len(kept)):
        for arc in range(np.uint64(graph.offsets[low]), np.uint64(graph.offsets[low + 1])):
            high = graph.neighbours[arc]
            if kept[low] and high > low:
                inside[edge] = kept[high]
            edge += high > low
    return inside
