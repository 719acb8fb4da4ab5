"""Sorting one node's neighbours, which are distinct, without branches that could be mispredicted."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import LANES, count_below, view

_SHORT, _DIGITS, _ABOVE_ALL = 96, 256, 2**31 - 1


class Scratch(NamedTuple):
    keys: np.ndarray  # int32, with room for the longest row
    values: np.ndarray  # uint32, likewise
    starts: np.ndarray  # int32, by digit


def allocate(longest: int) -> Scratch:
    return Scratch(np.empty(longest + LANES, np.int32), np.empty(longest, np.uint32), np.empty(_DIGITS, np.int32))


@inline
def sort_row(keys: np.ndarray, values: np.ndarray, bound: int, scratch: Scratch) -> None:
    """Sort `keys`, which are below `bound`, and with them `values` unless that is empty."""
    if len(keys) > _SHORT:
        _sort_by_digits(keys, values, bound, scratch)
        return
    _set_aside(keys, values, scratch)
    for lane in range(LANES):
        scratch.keys[np.uint64(len(keys) + lane)] = _ABOVE_ALL
    for index in range(len(keys)):  # A key's place is the number of smaller ones.
        key = scratch.keys[index]
        place = count_below(scratch.keys, 0, key)
        for start in range(LANES, len(keys), LANES):
            place += count_below(scratch.keys, start, key)
        keys[np.uint64(place)] = key
        if len(values):
            values[np.uint64(place)] = scratch.values[index]


@inner
def _sort_by_digits(keys: np.ndarray, values: np.ndarray, bound: int, scratch: Scratch) -> None:
    starts, shift = view(scratch.starts, 0, _DIGITS), 0
    while bound >> shift:
        _set_aside(keys, values, scratch)
        for digit in range(_DIGITS):
            starts[digit] = 0
        for index in range(len(keys)):
            starts[keys[index] >> shift & _DIGITS - 1] += 1
        total = 0
        for digit in range(_DIGITS):
            starts[digit], total = total, total + starts[digit]
        for index in range(len(keys)):
            key = scratch.keys[index]
            place = np.uint32(starts[key >> shift & _DIGITS - 1])
            starts[key >> shift & _DIGITS - 1], keys[place] = place + 1, key
            if len(values):
                values[place] = scratch.values[index]
        shift += 8


@inline
def _set_aside(keys: np.ndarray, values: np.ndarray, scratch: Scratch) -> None:
    for index in range(len(keys)):
        scratch.keys[index] = keys[index]
    for index in range(len(values)):
        scratch.values[index] = values[index]
