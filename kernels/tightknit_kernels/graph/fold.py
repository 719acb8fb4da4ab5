"""From a list of relationships to a simple undirected graph."""

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Adjacency, Sets
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.machine import view
from tightknit_kernels.toolkit.memory import large, prefetch
from tightknit_kernels.toolkit.sorted import sort_in_place

SUM, MAX, MIN, MEAN = range(4)


@kernel
def _zeros(length: int) -> np.ndarray:
    zeros = large(np.empty(length, np.int64))
    bitset.clear(zeros)
    return zeros


@kernel
def sort_pairs(sources: np.ndarray, targets: np.ndarray, node_count: int) -> np.ndarray:
    """Return the rows that are not loops, sorted by their lower end and then their higher end."""
    low_starts, high_starts = _zeros(node_count + 1), _zeros(node_count + 1)
    for pair in range(len(sources)):
        if sources[pair] != targets[pair]:
            low_starts[min(sources[pair], targets[pair]) + 1] += 1
            high_starts[max(sources[pair], targets[pair]) + 1] += 1
    for node in range(node_count):
        low_starts[node + 1] += low_starts[node]
        high_starts[node + 1] += high_starts[node]
    by_high, by_low = (
        large(np.empty(low_starts[node_count], np.int32)),
        large(np.empty(low_starts[node_count], np.int32)),
    )
    for pair in range(len(sources)):
        if sources[pair] != targets[pair]:
            _place(by_high, high_starts, max(sources[pair], targets[pair]), pair)
    for position in range(len(by_high)):
        prefetch(sources, _ahead(by_high, position))
        prefetch(targets, _ahead(by_high, position))
        pair = by_high[position]
        _place(by_low, low_starts, min(sources[pair], targets[pair]), pair)
    return by_low


@inline
def _ahead(rows: np.ndarray, position: int) -> int:
    """Return a row that will be wanted soon. Sorted rows lie all over memory."""
    return rows[min(position + 32, len(rows) - 1)]


@inline
def _place(slots: np.ndarray, starts: np.ndarray, bucket: int, value: float) -> None:
    slots[starts[bucket]] = value
    starts[bucket] += 1


@kernel
def find_runs(sources: np.ndarray, targets: np.ndarray, rows: np.ndarray) -> tuple[Sets, np.ndarray, np.ndarray]:
    """Group the sorted rows into a run for each edge. Return the runs, and each edge's low and high end."""
    offsets = large(np.empty(len(rows) + 1, np.int64))
    lows, highs, edges = large(np.empty(len(rows), np.int32)), large(np.empty(len(rows), np.int32)), 0
    for position in range(len(rows)):
        prefetch(sources, _ahead(rows, position))
        prefetch(targets, _ahead(rows, position))
        source, target = sources[rows[position]], targets[rows[position]]
        low, high = min(source, target), max(source, target)
        if edges == 0 or low != lows[edges - 1] or high != highs[edges - 1]:
            offsets[edges], lows[edges], highs[edges] = position, low, high
            edges += 1
    offsets[edges] = len(rows)
    return Sets(offsets[: edges + 1], rows), lows[:edges], highs[:edges]


@kernel
def fold_kinds(runs: Sets, kinds: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """Return for each run the exclusive or of the tokens of its distinct kinds, which names that set of kinds."""
    signatures, seen_in = _zeros(len(runs.offsets) - 1), _zeros(len(tokens))
    for edge in range(len(signatures)):
        for position in range(runs.offsets[edge], runs.offsets[edge + 1]):
            prefetch(kinds, _ahead(runs.members, position))
            kind = kinds[runs.members[position]]
            if seen_in[kind] != edge + 1:
                seen_in[kind] = edge + 1
                signatures[edge] ^= tokens[kind]
    return signatures


@kernel
def fold_values(values: np.ndarray, runs: Sets, how: int) -> np.ndarray:
    """Combine each run's values. They are added in rising order, so that rounding does not depend on row order."""
    folded, run = large(np.empty(len(runs.offsets) - 1)), np.empty(16)
    for edge in range(len(folded)):
        start, length = runs.offsets[edge], runs.offsets[edge + 1] - runs.offsets[edge]
        prefetch(values, _ahead(runs.members, start))
        if length > len(run):
            run = np.empty(2 * length)
        for index in range(length):
            run[index] = values[runs.members[start + index]]
        sort_in_place(view(run, 0, length))
        total = 0.0
        for index in range(length):
            total += run[index]
        mean = min(max(total / length, run[0]), run[length - 1])  # Rounding must not leave the values' range.
        folded[edge] = total if how == SUM else mean if how == MEAN else run[0] if how == MIN else run[length - 1]
    return folded


@kernel
def link(lows: np.ndarray, highs: np.ndarray, node_count: int) -> Adjacency:
    """Return the graph of these distinct edges, which are sorted by low end and then high end."""
    offsets = _zeros(node_count + 1)
    for edge in range(len(lows)):
        offsets[lows[edge] + 1] += 1
        offsets[highs[edge] + 1] += 1
    for node in range(node_count):
        offsets[node + 1] += offsets[node]
    return Adjacency(offsets, spread(offsets, lows, highs, highs, lows))


@kernel
def spread(
    offsets: np.ndarray, lows: np.ndarray, highs: np.ndarray, upward: np.ndarray, downward: np.ndarray
) -> np.ndarray:
    """Return a value for each arc: the edge's `upward` value from its low end, `downward` from its high end."""
    starts = _zeros(len(offsets))
    bitset.copy(starts, offsets)
    values = large(np.empty(2 * len(lows), upward.dtype))
    for edge in range(len(lows)):
        _place(values, starts, lows[edge], upward[edge])
        _place(values, starts, highs[edge], downward[edge])
    return values
