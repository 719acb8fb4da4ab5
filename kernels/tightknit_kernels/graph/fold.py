"""From a list of relationships to the arcs of a simple undirected graph.

Each relationship is dealt out twice, to the buckets of its two ends, and each bucket of consecutive nodes is then
sorted and folded while it is in the cache. What is sorted is one word: the node's place in the bucket, the other node,
the *slot* of the bucket that the relationship's values were dealt to, and whether it points away.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import sort_in_place

SUM, MAX, MIN, MEAN = range(4)

_GRAINS_A_BUCKET = 4


class Bucket(NamedTuple):
    """The arcs of some consecutive nodes, in order. Each stands for a *run* of relationships."""

    degrees: np.ndarray  # int64
    neighbours: np.ndarray  # int32
    runs: np.ndarray  # int64: where each arc's run starts in the next two, and where the last ends
    slots: np.ndarray  # uint32: where each relationship's values are, among the bucket's
    away: np.ndarray  # uint8: whether it points away from the arc's node


class Deal:
    """Where the relationships that are not loops go. Their ends are int32."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray, node_count: int) -> None:
        self._ends, self.node_count, self._node_bits = (sources, targets), node_count, node_count.bit_length()
        bucket_bits = (2 * len(sources) // (_GRAINS_A_BUCKET * parallel.GRAIN.get())).bit_length()
        spare_bits = 62 - self._node_bits - (2 * len(sources)).bit_length()
        self._place_bits = max(min(self._node_bits - bucket_bits, spare_bits), 0)
        sizes = np.zeros((node_count >> self._place_bits) + 2, np.int64)
        _deal_words(sources, targets, (self._place_bits, 0, 0), sizes, sizes[1:], sizes[:0])
        self._slot_bits, self._starts = int(sizes.max()).bit_length(), np.cumsum(sizes)
        self.size = int(self._starts[-1])

    def values(self, by_row: np.ndarray) -> np.ndarray:
        """Deal out a float64 or int32 for each relationship."""
        dealt, by_row = np.empty(self.size, by_row.dtype), np.ascontiguousarray(by_row).view()
        by_row.flags.writeable = False  # as pandas' own are, or the kernel would be compiled for both kinds
        _deal_values(*self._ends, self._place_bits, self._starts.copy(), by_row, dealt)
        return dealt

    def buckets(self) -> Iterator[tuple[int, slice, Bucket]]:
        """Yield each bucket's first node, its part of any dealt values, and its arcs."""
        bits, words = (self._place_bits, self._node_bits, self._slot_bits), np.empty(self.size, np.int64)
        _deal_words(*self._ends, bits, self._starts, np.zeros(len(self._starts), np.int64), words)
        for index, (start, stop) in enumerate(pairwise(self._starts.tolist())):
            if count := stop - start:
                words[start:stop].sort()
                first = index << self._place_bits
                degrees = np.zeros(min(1 << self._place_bits, self.node_count - first), np.int64)
                by_arc = np.empty(count, np.int32), np.empty(count + 1, np.int64)
                bucket = Bucket(degrees, *by_arc, np.empty(count, np.uint32), np.empty(count, np.uint8))
                arcs = _unpack(words[start:stop], self._node_bits, self._slot_bits, bucket)
                yield (
                    first,
                    slice(start, stop),
                    bucket._replace(neighbours=by_arc[0][:arcs], runs=by_arc[1][: arcs + 1]),
                )


@kernel
def _deal_words(
    sources: np.ndarray,
    targets: np.ndarray,
    bits: tuple[int, int, int],
    starts: np.ndarray,
    sizes: np.ndarray,
    words: np.ndarray,
) -> None:
    """Count each bucket's words, and put them in place if there is room for any."""
    place_bits, node_bits, slot_bits = bits
    for row in range(len(sources)):
        for away in range(2 * (sources[row] != targets[row])):
            node, other = (sources[row], targets[row]) if away else (targets[row], sources[row])
            bucket, place = np.uint64(node >> place_bits), node & (1 << place_bits) - 1
            slot = sizes[bucket]
            sizes[bucket] = slot + 1
            if len(words):
                prefetch(words, starts[bucket] + slot + 8)
                words[np.uint64(starts[bucket] + slot)] = ((place << node_bits | other) << slot_bits | slot) << 1 | away


@kernel
def _deal_values(
    sources: np.ndarray,
    targets: np.ndarray,
    place_bits: int,
    cursors: np.ndarray,
    by_row: np.ndarray,
    dealt: np.ndarray,
) -> None:
    for row in range(len(sources)):
        for away in range(2 * (sources[row] != targets[row])):
            bucket = np.uint64((sources[row] if away else targets[row]) >> place_bits)
            prefetch(dealt, cursors[bucket] + 8)
            dealt[np.uint64(cursors[bucket])] = by_row[row]
            cursors[bucket] += 1


@kernel
def _unpack(words: np.ndarray, node_bits: int, slot_bits: int, bucket: Bucket) -> int:
    """Fill in a bucket from its sorted words, and return how many arcs they make."""
    arcs, previous = 0, -1
    for position in range(len(words)):
        ends = words[position] >> slot_bits + 1
        bucket.slots[position], bucket.away[position] = words[position] >> 1 & (1 << slot_bits) - 1, words[position] & 1
        bucket.runs[np.uint64(arcs)] = position
        bucket.neighbours[np.uint64(arcs)] = ends & (1 << node_bits) - 1
        bucket.degrees[np.uint64(ends >> node_bits)] += ends != previous
        arcs, previous = arcs + (ends != previous), ends
    bucket.runs[arcs] = len(words)
    return arcs


@kernel
def fold_kinds(offsets: np.ndarray, kinds: np.ndarray, tokens: np.ndarray) -> np.ndarray:
    """Return for each run of kinds the exclusive or of the distinct ones' tokens, which names that set of kinds."""
    signatures, seen_in = np.empty(len(offsets) - 1, np.int64), np.empty(len(tokens), np.int64)
    for token in range(len(tokens)):
        seen_in[token] = -1
    for run in range(len(signatures)):
        signature = 0
        for position in range(np.uint64(offsets[run]), np.uint64(offsets[run + 1])):
            kind = np.uint32(kinds[position])
            signature ^= tokens[kind] * (seen_in[kind] != run)
            seen_in[kind] = run
        signatures[run] = signature
    return signatures


@kernel
def fold_values(offsets: np.ndarray, values: np.ndarray, how: int, folded: np.ndarray) -> None:
    """Combine each run of values. They are added in rising order, so that rounding does not depend on row order."""
    for index in range(len(offsets) - 1):
        run, total = view(values, offsets[index], offsets[index + 1] - offsets[index]), 0.0
        if len(run) == 1:
            folded[index] = run[0] + 0.0  # As in a sum, -0.0 becomes 0.0.
            continue
        sort_in_place(run)
        for value in run:
            total += value
        least, most = run[0], run[len(run) - 1]
        mean = min(max(total / len(run), least), most)  # Rounding must not leave the values' range.
        folded[index] = total if how == SUM else mean if how == MEAN else least if how == MIN else most
