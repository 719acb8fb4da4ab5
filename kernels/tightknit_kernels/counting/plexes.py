"""Counting plexes: sets in which each member lacks at most `missing` neighbours.

A node is *safe* if it would stay within that even if every candidate joined; it then stays safe in every child. A
frame's WATCHED nodes are the held ones not yet known to be safe. A candidate becomes a pivot once it and all its
non-neighbours are safe, since taking it or not then breaks nobody's limit.
"""

import numpy as np

from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.subgraph import (
    CANDIDATES,
    HELD,
    NODE_BITS,
    NODE_MASK,
    PARTS,
    PIVOTS,
    WATCHED,
    Subgraph,
)
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members, row


@inline
def hold(local: Subgraph, frame: np.ndarray, node: int, words: int) -> bool:
    """Hold a node, drop the candidates that can no longer join, and say whether the held nodes are still a plex."""
    held, candidates, watched = row(frame, HELD, words), row(frame, CANDIDATES, words), row(frame, WATCHED, words)
    gaps, fits = row(local.gaps, node, words), True
    bitset.add(held, node)
    for index in range(words):
        for bit in members(held[index] & gaps[index]):
            fits &= _enforce(local, held, candidates, 64 * index + bit)
    fits &= _enforce(local, held, candidates, node)
    bitset.add(watched, node)
    for index in range(words):
        over = 0
        for bit in members(candidates[index] & gaps[index]):
            lacks = bitset.count_common(held, row(local.gaps, 64 * index + bit, words))
            over |= np.int64(lacks > local.missing) << bit
        candidates[index] &= ~over
    return fits


@inline
def _enforce(local: Subgraph, held: BitSet, candidates: BitSet, member: int) -> bool:
    """Drop the non-neighbours of a held node that is at its limit, and say whether it is within it."""
    gaps = row(local.gaps, member, len(held))
    lacks = bitset.count_common(held, gaps)
    for index in range(len(held)):
        candidates[index] &= ~(gaps[index] & -np.int64(lacks >= local.missing))
    return lacks <= local.missing


@inline
def step(
    local: Subgraph, work: np.ndarray, height: int, chosen: BitSet, leaves: Leaves, words: int
) -> tuple[int, int, bool]:
    """Work on the top frame. Return the height, the steps, and whether to branch on the nodes now in `chosen`."""
    frame = row(work, height - 1, PARTS * words)
    held, pivots, candidates = row(frame, HELD, words), row(frame, PIVOTS, words), row(frame, CANDIDATES, words)
    held_count, left = bitset.count(held), bitset.count(candidates)
    spare, room = held_count + bitset.count(pivots) + left - local.least, local.most - held_count
    if spare < 0:
        return height - 1, 5, False
    cost = (30 + 4 * left) * words
    if room == 1 or left <= 1:
        bitset.unite(pivots, pivots, candidates)
        output.report(leaves, held, pivots)
        return height - 1, 10, False
    tightest, allowance, lost = _review_held(local, frame, words)
    if lost > spare:
        return height - 1, cost, False
    if allowance == 1 and room > 2:
        # These exclude each other, so nothing is gained by sifting between them. The last can stay, being safe.
        bitset.intersect(chosen, candidates, row(local.gaps, tightest, words))
        bitset.remove(chosen, bitset.last(chosen))
    else:
        worst, dropped = _sift(local, frame, tightest, spare, words)
        if dropped:
            return height, cost, False
        if bitset.is_empty(candidates):
            output.report(leaves, held, pivots)
            return height - 1, cost, False
        if room == 2:  # So near the end, listing is cheaper than sifting again.
            bitset.copy(chosen, candidates)
        else:
            bitset.clear(chosen)
            bitset.add(chosen, worst)
    return height, cost, True


@inline
def _review_held(local: Subgraph, frame: np.ndarray, words: int) -> tuple[int, int, int]:
    """Stop watching the safe nodes. Return the one that may lack the fewest more (or -1), how many, and a bound.

    The bound is how many candidates must stay out: each watched node admits only so many of its non-neighbours.
    """
    held, candidates, watched = row(frame, HELD, words), row(frame, CANDIDATES, words), row(frame, WATCHED, words)
    unclaimed = row(local.scratch, 1, words)
    bitset.copy(unclaimed, candidates)
    tightest, least_allowance, lost = -1, local.missing + 2, 0
    for node in members(watched):
        gaps = row(local.gaps, node, words)
        allowance = local.missing - bitset.count_common(held, gaps)
        if bitset.count_common(candidates, gaps) <= allowance:
            bitset.remove(watched, node)
            continue
        excess = bitset.count_common(unclaimed, gaps) - allowance
        if excess > 0:
            lost += excess
            bitset.subtract(unclaimed, unclaimed, gaps)
        if allowance < least_allowance:
            tightest, least_allowance = node, allowance
    return tightest, least_allowance, lost


@inline
def _sift(local: Subgraph, frame: np.ndarray, tightest: int, spare: int, words: int) -> tuple[int, bool]:
    """Drop the candidates with too few neighbours to reach the size or, if there are none, find the pivots.

    Return the candidate with the most gaps, among the non-neighbours of `tightest` if there is such a node, and
    whether any was dropped.
    """
    pivots, candidates = row(frame, PIVOTS, words), row(frame, CANDIDATES, words)
    everyone, unsafe = row(local.scratch, 1, words), row(local.scratch, 2, words)
    bitset.unite(everyone, candidates, row(frame, HELD, words))
    worst = dropped = 0
    for index in range(words):
        over = weak = 0
        wanted = row(local.gaps, tightest, words)[index] if tightest >= 0 else -1
        for bit in members(candidates[index]):
            node = 64 * index + bit
            count = bitset.count_common(everyone, row(local.gaps, node, words))
            over |= np.int64(count > local.missing) << bit
            weak |= np.int64(count > local.missing + spare) << bit
            worst = max(worst, (count << NODE_BITS | node) & -((wanted >> bit) & 1))
        unsafe[index] = over | row(frame, WATCHED, words)[index]
        candidates[index] &= ~weak
        dropped |= weak
    if dropped == 0:
        for index in range(words):
            free = 0
            for bit in members(candidates[index] & ~unsafe[index]):
                free |= np.int64(bitset.count_common(unsafe, row(local.gaps, 64 * index + bit, words)) == 0) << bit
            pivots[index] |= free
            candidates[index] &= ~free
    return worst & NODE_MASK, dropped != 0
