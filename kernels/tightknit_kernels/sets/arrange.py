"""Sorting, selecting and hashing sets."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.intrinsics import LANES, count_below, view
from tightknit_kernels.toolkit.memory import large, prefetch
from tightknit_kernels.toolkit.sorted import sort_in_place

_ABOVE_ALL = 2**31 - 1


@kernel
def sort_members(sets: Sets) -> None:
    """Sort each set in place."""
    aside = np.empty(2 * LANES, np.int32)
    for index in range(len(sets.offsets) - 1):
        _sort(view(sets.members, sets.offsets[index], sets.offsets[index + 1] - sets.offsets[index]), aside)


@inner
def _sort(values: np.ndarray, aside: np.ndarray) -> None:
    """In a short set a member's place is the number of smaller ones, which is counted without a branch."""
    size = len(values)
    if size <= 2 * LANES:
        for index in range(2 * LANES):
            aside[index] = values[index] if index < size else _ABOVE_ALL
        total = 0
        for index in range(size):
            place = count_below(aside, 0, aside[index]) + count_below(aside, LANES, aside[index])
            values[np.uint64(place)], total = aside[index], total + place
        if total == size * (size - 1) // 2:
            return
        for index in range(size):  # Some are equal, as a node's labels may be, and took one place.
            values[index] = aside[index]
    sort_in_place(values)


@kernel
def take(sets: Sets, chosen: np.ndarray) -> Sets:
    """Return the sets at the int64 positions `chosen`, in that order."""
    offsets = np.zeros(len(chosen) + 1, np.int64)
    last = len(chosen) - 1
    for index in range(len(chosen)):
        prefetch(sets.offsets, chosen[min(index + 32, last)])
        offsets[index + 1] = offsets[index] + sets.offsets[chosen[index] + 1] - sets.offsets[chosen[index]]
    members = large(np.empty(offsets[len(chosen)], np.int32))
    for index in range(len(chosen)):
        prefetch(sets.offsets, chosen[min(index + 32, last)])
        prefetch(sets.members, sets.offsets[chosen[min(index + 16, last)]])
        prefetch(sets.members, sets.offsets[chosen[min(index + 16, last)] + 1] - 1)
        shift = sets.offsets[chosen[index]] - offsets[index]
        for position in range(offsets[index], offsets[index + 1]):
            members[np.uint64(position)] = sets.members[np.uint64(position + shift)]
    return Sets(offsets, members)


@kernel
def add_hashes(sets: Sets, hashes: np.ndarray) -> np.ndarray:
    """Add up the members' two uint64 hashes, each modulo 2**64, so that their order does not matter."""
    totals = np.zeros((len(sets.offsets) - 1, 2), np.uint64)
    for index in range(len(totals)):
        for position in range(sets.offsets[index], sets.offsets[index + 1]):
            totals[index, 0] += hashes[sets.members[position], 0]
            totals[index, 1] += hashes[sets.members[position], 1]
    return totals
