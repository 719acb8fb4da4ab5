"""Finding a search's edges in the graph that it was made from."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency, Ordered
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.sorted import find_arc


@kernel
def of_edges(graph: Adjacency, order: np.ndarray, ordered: Ordered) -> np.ndarray:
    """Give each arc of `renumber(graph, order)` that leads to a later node its edge's position among the graph's.

    The graph's edges are in order of their low end, then their high end.
    """
    numbers = np.zeros(len(graph.offsets) - 1, np.int32)
    for new in range(len(order)):
        numbers[order[new]] = new + 1
    positions, edge = np.zeros(len(ordered.neighbours), np.int64), 0
    for low in range(len(numbers)):
        for arc in range(graph.offsets[low], graph.offsets[low + 1]):
            if graph.neighbours[arc] > low:
                one, other = numbers[low] - 1, numbers[graph.neighbours[arc]] - 1
                first = min(one, other)
                if first >= 0:
                    start, end = ordered.later[first], ordered.offsets[first + 1]
                    positions[find_arc(ordered.neighbours, start, end, max(one, other))] = edge
                edge += 1
    return positions
