"""What can be said of any node set: the edges inside it, and its mix of labels."""

import numpy as np

from tightknit_kernels.toolkit import neighbourhood
from tightknit_kernels.toolkit.arrays import Adjacency, Sets
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.sorted import find_arc, sort_in_place

_TABLE_NODES = 2048


@kernel
def _arc_table(graph: Adjacency, sets: Sets) -> tuple[np.ndarray, np.ndarray]:
    """Where many sets share few nodes, number those from 1 and tabulate the arc, plus one, between each pair."""
    slots, used = np.zeros(len(graph.offsets) - 1, np.int32), 0
    for node in sets.members:
        if slots[node] == 0:
            used += 1
            slots[node] = used
    if used > _TABLE_NODES or used * used > 16 * len(sets.members):
        return slots, np.zeros((0, 0), np.int64)
    table = np.zeros((used + 1, used + 1), np.int64)
    for node in range(len(slots)):
        if slots[node] != 0:
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                table[slots[node], slots[graph.neighbours[arc]]] = arc + 1
    return slots, table


@kernel
def inner_edges(
    graph: Adjacency, sets: Sets, weights: np.ndarray, probabilities: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each member's degree inside its sorted set, and each set's sum of weights and product of probabilities.

    `weights` and `probabilities` have a value for each arc, or are empty.
    """
    count = len(sets.offsets) - 1
    degrees, sums, products = np.zeros(len(sets.members), np.int32), np.empty(count), np.empty(count)
    slots, table = _arc_table(graph, sets)
    marks = np.zeros(len(slots), np.int32)
    for index in range(count):
        first, size = sets.offsets[index], sets.offsets[index + 1] - sets.offsets[index]
        nodes, inside = view(sets.members, first, size), view(degrees, first, size)
        neighbourhood.mark(marks, nodes)
        total, product = 0.0, 1.0
        for local in range(size):
            start, end = graph.offsets[nodes[local]], graph.offsets[nodes[local] + 1]
            by_arcs = end - start < (size - local) * (1 if len(table) else 8)
            for step in range(start if by_arcs else local + 1, end if by_arcs else size):
                if by_arcs:
                    arc, other = step, marks[graph.neighbours[step]] - 1
                elif len(table):
                    arc, other = table[slots[nodes[local]], slots[nodes[step]]] - 1, step
                else:
                    arc, other = find_arc(graph.neighbours, start, end, nodes[step]), step
                if arc >= 0 and other > local:
                    inside[local] += 1
                    inside[other] += 1
                    total += weights[arc] if len(weights) else 0.0
                    product *= probabilities[arc] if len(probabilities) else 1.0
        sums[index], products[index] = total, product
        neighbourhood.unmark(marks, nodes)
    return degrees, sums, products


@inline
def chi_square_of(
    nodes: np.ndarray, labels: Sets, shares: np.ndarray, counts: np.ndarray, seen: np.ndarray
) -> tuple[float, int]:
    """Return the chi-square of the nodes' labels, and the most over-represented label or -1.

    That label is the one with the largest Pearson residual, (observed - expected) / sqrt(expected). `counts` is all
    0 before and after; it and `seen` have room for every label.
    """
    total, distinct = 0, 0
    for node in nodes:
        for position in range(labels.offsets[node], labels.offsets[node + 1]):
            label = labels.members[position]
            if counts[label] == 0:
                seen[distinct] = label
                distinct += 1
            counts[label] += 1
            total += 1
    sort_in_place(view(seen, 0, distinct))  # Equal mixes then round alike.
    squares, top, most = 0.0, -1, 0.0
    for label in view(seen, 0, distinct):
        expected = total * shares[label]
        squares += counts[label] * (counts[label] / expected)
        excess = counts[label] - expected
        if excess > 1e-12 * total and excess * excess / expected > most:
            top, most = label, excess * excess / expected
        counts[label] = 0
    return max(squares - total, 0.0), top


@kernel
def chi_squares(sets: Sets, labels: Sets, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `chi_square_of` each set."""
    values, tops = np.empty(len(sets.offsets) - 1), np.empty(len(sets.offsets) - 1, np.int32)
    counts, seen = np.zeros(len(shares), np.int64), np.empty(len(shares), np.int32)
    for index in range(len(values)):
        nodes = view(sets.members, sets.offsets[index], sets.offsets[index + 1] - sets.offsets[index])
        values[index], tops[index] = chi_square_of(nodes, labels, shares, counts, seen)
    return values, tops
