"""The label that a set has surprisingly many of. Tails are kept as logarithms, since they underflow."""

import math

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.intrinsics import view

TIE = 1e-9  # Logarithms that differ by less are equal but for rounding.

_SHORT_PRODUCT = 64
_NEGLIGIBLE = 1e-17
_REMEMBERED = 1 << 16


@kernel
def enrichments(
    sets: Sets, carried: Sets, carriers: np.ndarray, population: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each set's label with the smallest tail (-1 if it has none), how many members carry it, and that log tail.

    `carried` has each node's distinct labels, and `carriers` says how many nodes of the `population` carry each.
    """
    count = len(sets.offsets) - 1
    labels, hits, tails = np.empty(count, np.int32), np.empty(count, np.int64), np.empty(count)
    counts, seen = np.zeros(len(carriers), np.int64), np.empty(len(carriers) + 1, np.int32)
    # Millions of sets ask for the same few tails. A slot holds the last one that was worked out there.
    asked, answers = np.zeros((_REMEMBERED, 3), np.int64), np.empty(_REMEMBERED)
    for index in range(count):
        size, distinct = sets.offsets[index + 1] - sets.offsets[index], 0
        for node in view(sets.members, sets.offsets[index], size):
            for position in range(np.uint64(carried.offsets[node]), np.uint64(carried.offsets[node + 1])):
                label = np.uint32(carried.members[position])
                seen[np.uint64(distinct)] = label
                distinct += counts[label] == 0
                counts[label] += 1
        best, most, least = -1, 0, np.inf
        for label in view(seen, 0, distinct):
            marked, found = carriers[label], counts[label]
            slot = (marked * 40503 + size * 257 + found) & (_REMEMBERED - 1)
            if asked[slot, 0] != marked or asked[slot, 1] != size or asked[slot, 2] != found:
                asked[slot, 0], asked[slot, 1], asked[slot, 2] = marked, size, found
                answers[slot] = _log_tail(population, marked, size, found)
            if answers[slot] < least - TIE or (answers[slot] <= least + TIE and label < best):
                best, most, least = label, found, answers[slot]
            counts[label] = 0
        labels[index], hits[index], tails[index] = best, most, min(least, 0.0)
    return labels, hits, tails


@inner
def _log_tail(population: int, marked: int, drawn: int, found: int) -> float:
    """Return the logarithm of the chance that `found` or more of the drawn are marked.

    The terms fall away from the mean, so the sum starts at `found` and runs outwards until they no longer count.
    """
    unmarked = population - marked
    if found <= drawn - unmarked:
        return 0.0
    upwards = found * population > drawn * marked
    hits = found if upwards else found - 1
    first = _log_falling(drawn, hits) - _log_falling(hits, hits) - _log_falling(population, drawn)
    first += _log_falling(marked, hits) + _log_falling(unmarked, drawn - hits)
    term = total = 1.0
    while term > _NEGLIGIBLE * total:
        if upwards:
            term *= (marked - hits) * (drawn - hits) / ((hits + 1) * (unmarked - drawn + hits + 1))
        else:
            term *= hits * (unmarked - drawn + hits) / ((marked - hits + 1) * (drawn - hits + 1))
        hits += 1 if upwards else -1
        total += term
    return first + math.log(total) if upwards else math.log1p(-math.exp(first) * total)


@inner
def _log_falling(top: int, factors: int) -> float:
    """Return the logarithm of top (top - 1) ... A difference of two large log-gammas loses digits, so it is rare."""
    if factors > _SHORT_PRODUCT:
        return math.lgamma(top + 1.0) - math.lgamma(top - factors + 1.0)
    total = 0.0
    for factor in range(top - factors + 1, top + 1):
        total += math.log(factor)
    return total
