"""Sets of small numbers as arrays of int64 words. A matrix is a 2-D array of them, read with `row`.

Loops run over the length of the first argument, and operands may be the same array.
"""

import numpy as np

from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import highest, lowest, popcount

BitSet = np.ndarray
BitMatrix = np.ndarray


@inline
def words_for(size: int) -> int:
    """Return the words that hold `size` bits, and at least one."""
    return (size + 63) >> 6 if size > 0 else 1


@inline
def has(bits: BitSet, member: int) -> bool:
    return (bits[np.uint64(member >> 6)] >> (member & 63)) & 1 != 0


@inline
def add(bits: BitSet, member: int) -> None:
    bits[np.uint64(member >> 6)] |= 1 << (member & 63)


@inline
def remove(bits: BitSet, member: int) -> None:
    bits[np.uint64(member >> 6)] &= ~(1 << (member & 63))


@inline
def clear(bits: BitSet) -> None:
    for index in range(len(bits)):
        bits[index] = 0


@inline
def fill(bits: BitSet, size: int) -> None:
    """Make the set hold exactly 0 to size - 1."""
    for index in range(len(bits)):
        left = size - 64 * index
        bits[index] = -1 if left >= 64 else ~(-1 << left) if left > 0 else 0


@inline
def copy(target: BitSet, source: BitSet) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@inline
def intersect(target: BitSet, one: BitSet, other: BitSet) -> None:
    for index in range(len(target)):
        target[index] = one[index] & other[index]


@inline
def unite(target: BitSet, one: BitSet, other: BitSet) -> None:
    for index in range(len(target)):
        target[index] = one[index] | other[index]


@inline
def subtract(target: BitSet, one: BitSet, other: BitSet) -> None:
    for index in range(len(target)):
        target[index] = one[index] & ~other[index]


@inline
def count(bits: BitSet) -> int:
    total = 0
    for index in range(len(bits)):
        total += popcount(bits[index])
    return total


@inline
def count_common(one: BitSet, other: BitSet) -> int:
    total = 0
    for index in range(len(one)):
        total += popcount(one[index] & other[index])
    return total


@inline
def is_empty(bits: BitSet) -> bool:
    seen = 0
    for index in range(len(bits)):
        seen |= bits[index]
    return seen == 0


@inline
def is_subset(part: BitSet, whole: BitSet) -> bool:
    outside = 0
    for index in range(len(part)):
        outside |= part[index] & ~whole[index]
    return outside == 0


@inline
def first(bits: BitSet) -> int:
    """Return the lowest member, or -1."""
    for index in range(len(bits)):
        if bits[index] != 0:
            return 64 * index + lowest(bits[index])
    return -1


@inline
def last(bits: BitSet) -> int:
    """Return the highest member, or -1."""
    member = -1
    for index in range(len(bits)):
        if bits[index] != 0:
            member = 64 * index + highest(bits[index])
    return member
