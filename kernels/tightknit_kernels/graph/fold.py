"""From a list of relationships to the arcs of a simple undirected graph.

Each relationship is packed into a word for each of its ends: that node, the other one, the row, and whether it points
away. The words are dealt into buckets of consecutive nodes, and each bucket is sorted and folded while it is in the
cache. A word holds only its node's place in the bucket, which is what makes it fit.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tightknit_kernels import pieces
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.machine import view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import sort_in_place

SUM, MAX, MIN, MEAN = range(4)

_GRAINS_A_BUCKET = 4


class Bucket(NamedTuple):
    """The arcs of some consecutive nodes, in order."""

    first_node: int
    degrees: np.ndarray  # int64
    neighbours: np.ndarray  # int32
    runs: Sets  # the rows of each arc's relationships
    away: np.ndarray  # uint8: for each of those, whether it points away from the arc's node


class Dealt(NamedTuple):
    words: np.ndarray
    starts: np.ndarray  # of each bucket's words
    node_count: int
    place_bits: int
    node_bits: int
    row_bits: int  # with the bit for the direction

    def buckets(self) -> Iterator[Bucket]:
        for bucket, (start, stop) in enumerate(pairwise(self.starts.tolist())):
            if start < stop:
                words, first = self.words[start:stop], bucket << self.place_bits
                words.sort()
                degrees = np.zeros(min(1 << self.place_bits, self.node_count - first), np.int64)
                offsets, away = np.empty(len(words) + 1, np.int64), np.empty(len(words), np.uint8)
                neighbours, rows = np.empty((2, len(words)), np.int32)
                whole = Bucket(first, degrees, neighbours, Sets(offsets, rows), away)
                arcs = _unpack(words, self.node_bits, self.row_bits, whole)
                yield Bucket(first, degrees, neighbours[:arcs], Sets(offsets[: arcs + 1], rows), away)


def deal(sources: np.ndarray, targets: np.ndarray, node_count: int) -> Dealt:
    """Deal out the int32 ends of the relationships that are not loops."""
    node_bits, row_bits = node_count.bit_length(), len(sources).bit_length() + 1
    bucket_bits = (2 * len(sources) // (_GRAINS_A_BUCKET * pieces.GRAIN.get())).bit_length()
    place_bits = min(max(node_bits - bucket_bits, 0), 63 - node_bits - row_bits)
    starts = np.zeros((node_count >> place_bits) + 3, np.int64)
    _deal(sources, targets, Dealt(starts[:0], starts[2:], node_count, place_bits, node_bits, row_bits))
    np.cumsum(starts, out=starts)
    dealt = Dealt(np.empty(starts[-1], np.int64), starts[1:], node_count, place_bits, node_bits, row_bits)
    _deal(sources, targets, dealt)
    return dealt._replace(starts=starts[:-1])


@kernel
def _deal(sources: np.ndarray, targets: np.ndarray, dealt: Dealt) -> None:
    """Move each bucket's start on by its words, and put those in place if there is room for any."""
    for row in range(len(sources)):
        for away in range(2 * (sources[row] != targets[row])):
            node, other = (sources[row], targets[row]) if away else (targets[row], sources[row])
            bucket, place = np.uint64(node >> dealt.place_bits), node & (1 << dealt.place_bits) - 1
            position = dealt.starts[bucket]
            dealt.starts[bucket] = position + 1
            if len(dealt.words):
                prefetch(dealt.words, position + 8)
                dealt.words[np.uint64(position)] = (
                    (place << dealt.node_bits | other) << dealt.row_bits | row << 1 | away
                )


@kernel
def _unpack(words: np.ndarray, node_bits: int, row_bits: int, bucket: Bucket) -> int:
    """Fill in a bucket from its sorted words, and return how many arcs they make."""
    arcs, previous = 0, -1
    for position in range(len(words)):
        ends = words[position] >> row_bits
        bucket.runs.members[position] = (words[position] & (1 << row_bits) - 1) >> 1
        bucket.away[position] = words[position] & 1
        bucket.runs.offsets[np.uint64(arcs)] = position
        bucket.neighbours[np.uint64(arcs)] = ends & (1 << node_bits) - 1
        bucket.degrees[np.uint64(ends >> node_bits)] += ends != previous
        arcs, previous = arcs + (ends != previous), ends
    bucket.runs.offsets[arcs] = len(words)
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
def fold_values(by_row: np.ndarray, runs: Sets, how: int, values: np.ndarray, folded: np.ndarray) -> None:
    """Combine each run's values. They are added in rising order, so that rounding does not depend on row order.

    `values` is scratch, with room for all of the runs' rows.
    """
    offsets, rows = runs
    for position in range(len(rows)):
        prefetch(by_row, rows[np.uint64(min(position + 48, len(rows) - 1))])
        values[position] = by_row[np.uint32(rows[position])]
    for index in range(len(offsets) - 1):
        run, total = view(values, offsets[index], offsets[index + 1] - offsets[index]), 0.0
        if len(run) == 1:
            folded[index] = run[0]
            continue
        sort_in_place(run)
        for value in run:
            total += value
        least, most = run[0], run[len(run) - 1]
        mean = min(max(total / len(run), least), most)  # Rounding must not leave the values' range.
        folded[index] = total if how == SUM else mean if how == MEAN else least if how == MIN else most
