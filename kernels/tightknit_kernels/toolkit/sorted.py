"""Sorting and searching without allocation. Numba's own `sort` takes seconds to compile."""

import numpy as np

from tightknit_kernels.toolkit.compile import inline, inner


@inner
def sort_in_place(values: np.ndarray) -> None:
    """Shell sort: an insertion sort on the usual handful of values, and not quadratic on a million."""
    gap = 1
    while gap < len(values) // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(values)):
            value, position = values[end], end
            while position >= gap and values[position - gap] > value:
                values[position] = values[position - gap]
                position -= gap
            values[position] = value
        gap //= 3


@inline
def find_arc(neighbours: np.ndarray, start: int, end: int, node: int) -> int:
    """Return the arc to `node` among the sorted arcs `start` to `end`, or -1."""
    if start >= end:
        return -1
    length = end - start
    while length > 1:
        half = length >> 1
        start += half * (neighbours[np.uint64(start + half)] <= node)
        length -= half
    return start if neighbours[np.uint64(start)] == node else -1
