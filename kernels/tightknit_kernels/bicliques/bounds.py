"""Narrowing a level to the baskets and candidates that a large enough result could have."""

import numpy as np

from tightknit_kernels.bicliques.matrix import Problem
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, row, view

_ROW_BITS = 32


@inline
def key_for(index: int, shared: int) -> int:
    """Return a number for a row, by which those that share the most baskets sort first."""
    return -shared << _ROW_BITS | index


@inline
def row_of(key: int) -> int:
    return key & ~(-1 << _ROW_BITS)


@inner
def narrow(
    problem: Problem, rows: np.ndarray, keys: np.ndarray, baskets: BitSet, held: int, floor: int, spare: np.ndarray
) -> int:
    """Drop from `baskets`, and from the candidates in `keys`, what no result can use. Return the candidates left.

    A result that adds k candidates and keeps t baskets needs t baskets that each hold k candidates. That bounds k and t
    from below. A basket is dropped only if it holds fewer candidates than any result adds, so none misses it.
    """
    words, count = len(baskets), len(keys)
    holdings, tally = view(spare, 0, 64 * words), view(spare, 64 * words, count + 1)
    while True:
        bitset.clear(holdings)
        bitset.clear(tally)
        for key in view(keys, 0, count):
            for index in range(words):
                for column in members(rows[np.uint64(row_of(key) * words + index)] & baskets[index]):
                    holdings[np.uint64(64 * index + column)] += 1
        for column in members(baskets):
            tally[np.uint64(holdings[np.uint64(column)])] += 1
        fewest, most, enough = 0, 0, 0
        for added in range(count, max(problem.least_items - held, 1) - 1, -1):
            enough += tally[added]
            if enough >= max(problem.least_baskets, floor - held - added):
                fewest, most = added, max(most, added)
        if most == 0:
            return 0
        for column in members(baskets):
            if holdings[np.uint64(column)] < fewest:
                bitset.remove(baskets, column)
        before, count, least = count, 0, max(problem.least_baskets, floor - held - most)
        for key in view(keys, 0, before):
            shared = bitset.count_common(baskets, row(rows, row_of(key), words))
            keys[np.uint64(count)] = key_for(row_of(key), shared)
            count += shared >= least
        if 8 * count >= 7 * before:  # Another round would hardly pay.
            return count
