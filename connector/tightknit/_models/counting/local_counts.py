"""Counts for each node or edge, kept as 32-bit digits until the search is over."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tightknit._models.counting.definitions import Per
from tightknit_kernels.counting import credit
from tightknit_kernels.toolkit.arrays import Ordered

DIGIT_BITS = 32
_SPILL_AT = 1 << 62  # One log adds less than 2 ** 53 to a digit's sum.


class Shares(NamedTuple):
    """What some leaves add to the counts of some subjects: nodes, or arcs from an edge's lower end."""

    subjects: np.ndarray
    sums: np.ndarray  # by subject, position among the sizes, and digit


class Bookkeeper:
    """One thread's means of turning logs into Shares, which are only as wide as that log's leaves need."""

    def __init__(self, graph: Ordered, widest: int, sizes: list[int], per: Per) -> None:
        self._graph, self._widest, self._sizes, self._per_edge = graph, widest, sizes, per == "edge"
        self._numbers = np.zeros(len(graph.neighbours if self._per_edge else graph.later), np.int32)
        self._subjects = np.zeros(len(self._numbers) // (1 + self._per_edge) + 1, np.int64)
        self._worths: dict[tuple[int, int], np.ndarray] = {}

    def share_out(self, log: np.ndarray, held: np.ndarray, pivots: np.ndarray) -> Shares | None:
        """Share out a log whose leaves have these numbers of held nodes and pivots."""
        if len(held) == 0:
            return None
        each = [self._worth(*shape) for shape in zip(held.tolist(), pivots.tolist(), strict=True)]
        size_count, digit_count = (max(worth.shape[axis] for worth in each) for axis in (1, 2))
        values = np.zeros((len(each), 3, size_count, digit_count), np.uint32)
        for padded, worth in zip(values, each, strict=True):
            padded[:, : worth.shape[1], : worth.shape[2]] = worth
        shapes = np.zeros((held.max() + 1, pivots.max() + 1), np.int32)
        shapes[held, pivots] = np.arange(len(each))
        sums = np.zeros((len(self._subjects), size_count * digit_count), np.int64)  # Untouched pages cost nothing.
        accounts = credit.Accounts(self._numbers, self._subjects, sums)
        credit.share_out(self._graph, log, credit.Worths(shapes, values), accounts, self._widest, self._per_edge)
        opened, self._subjects[0] = slice(1, self._subjects[0] + 1), 0
        subjects = self._subjects[opened].copy()
        self._numbers[subjects] = 0
        return Shares(subjects, sums[opened].reshape(-1, size_count, digit_count))

    def _worth(self, held: int, pivots: int) -> np.ndarray:
        """Return how many of a leaf's sets hold 0, 1 or 2 given pivots, by size and digit."""
        if (held, pivots) not in self._worths:
            rows = [list(sets_in_leaf(held + given, pivots - given, self._sizes)) for given in range(3)]
            size_count = max((position + 1 for position, _ in rows[0]), default=1)
            digit_count = (max((ways for _, ways in rows[0]), default=1).bit_length() - 1) // DIGIT_BITS + 1
            worth = self._worths[held, pivots] = np.zeros((3, size_count, digit_count), np.uint32)
            for given, found in enumerate(rows):
                if found:
                    digits = b"".join(ways.to_bytes(4 * digit_count, "little") for _, ways in found)
                    worth[given, found[0][0] : found[-1][0] + 1] = np.frombuffer(digits, "<u4").reshape(len(found), -1)
        return self._worths[held, pivots]


class LocalCounts:
    """The sum of all Shares. `places` gives each subject's position in the result, which has `length` entries."""

    def __init__(self, places: np.ndarray, length: int) -> None:
        self._places, self._length = places, length
        self._sums: defaultdict[int, list[np.ndarray]] = defaultdict(list)  # by position among the sizes, and digit
        self._spilled: defaultdict[int, Counter[int]] = defaultdict(Counter)

    def add(self, shares: Shares) -> None:
        places = self._places[shares.subjects]
        for position, digit in np.argwhere(shares.sums.any(axis=0)).tolist():
            digits = self._sums[position]
            digits += [np.zeros(self._length, np.int64) for _ in range(len(digits), digit + 1)]
            digits[digit][places] = sums = digits[digit][places] + shares.sums[:, position, digit]
            for place in places[sums >= _SPILL_AT].tolist():
                self._spilled[position][place] += int(digits[digit][place]) << DIGIT_BITS * digit
                digits[digit][place] = 0

    def take(self, position: int) -> np.ndarray:
        """Return the counts for one size: int64, or Python ints where that is too narrow."""
        digits, spilled = self._sums.pop(position, []), self._spilled.pop(position, Counter())
        if not digits:
            return np.zeros(self._length, np.int64)
        bound = sum(int(sums.max()) << DIGIT_BITS * digit for digit, sums in enumerate(digits))
        if bound < 1 << 63 and not spilled:
            return digits[0] + (digits[1] << DIGIT_BITS) if len(digits) > 1 else digits[0]
        counts = digits[0].astype(object)
        for digit, sums in enumerate(digits[1:], 1):
            places = np.flatnonzero(sums)
            counts[places] += sums[places].astype(object) << DIGIT_BITS * digit
        for place, amount in spilled.items():
            counts[place] += amount
        return counts if counts.max() >= 1 << 63 else counts.astype(np.int64)


def sets_in_leaf(held: int, pivots: int, sizes: list[int]) -> Iterator[tuple[int, int]]:
    """For each of the ascending `sizes` that the leaf has sets of, yield its position and how many there are."""
    taken, ways = -2, 0
    for position in range(bisect_left(sizes, held), bisect_right(sizes, held + pivots)):
        before, taken = taken, sizes[position] - held
        ways = ways * (pivots - before) // taken if taken == before + 1 else math.comb(pivots, taken)
        yield position, ways
