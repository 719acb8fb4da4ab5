"""Subgraphs, numbered anew."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency, Ordered
from tightknit_kernels.toolkit.compile import kernel


@kernel
def _new_numbers(graph: Adjacency, order: np.ndarray) -> np.ndarray:
    numbers = np.zeros(len(graph.offsets) - 1, np.int32)  # plus one; 0 for a node that is left out
    for new in range(len(order)):
        numbers[order[new]] = new + 1
    return numbers


@kernel
def renumber(graph: Adjacency, order: np.ndarray) -> Ordered:
    """Return the subgraph on the int32 nodes of `order`, in which `order[i]` is node i."""
    numbers = _new_numbers(graph, order)
    offsets = np.zeros(len(order) + 1, np.int64)
    for new in range(len(order)):
        start, end = graph.offsets[order[new]], graph.offsets[order[new] + 1]
        degree = end - start
        if len(order) < len(numbers):
            for arc in range(start, end):
                degree -= numbers[graph.neighbours[arc]] == 0
        offsets[new + 1] = offsets[new] + degree
    neighbours = np.empty(offsets[len(order)], np.int32)
    ends, later = offsets.copy(), np.empty(len(order), np.int64)
    for new in range(len(order)):  # Appending each node to its neighbours' rows in turn leaves them sorted.
        later[new] = ends[new]
        for arc in range(graph.offsets[order[new]], graph.offsets[order[new] + 1]):
            other = numbers[graph.neighbours[arc]] - 1
            if other >= 0:
                neighbours[ends[other]] = new
                ends[other] += 1
    return Ordered(offsets, neighbours, later)


@kernel
def carry(graph: Adjacency, order: np.ndarray, renumbered: Ordered, values: np.ndarray) -> np.ndarray:
    """Give each arc of `renumber(graph, order)` the value of the *opposite* arc in `graph`.

    For weights and probabilities that is its own value.
    """
    numbers = _new_numbers(graph, order)
    carried, ends = np.empty(len(renumbered.neighbours), values.dtype), renumbered.offsets.copy()
    for node in order:
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            other = numbers[graph.neighbours[arc]] - 1
            if other >= 0:
                carried[ends[other]] = values[arc]
                ends[other] += 1
    return carried
