"""Counting defective cliques: sets that lack at most `missing` edges in all.

A frame's BUDGET is the edges that may still go missing, and its WATCHED nodes are the *costly* ones: those not
adjacent to some held node. Once the budget is spent, what is left is a count of cliques.
"""

import numpy as np

from tightknit_kernels.counting import cliques
from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.subgraph import (
    BUDGET,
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
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members, row

_CLOSED_BUDGET = 3  # the largest budget that `_tally_costly_pivots` has a formula for


@inline
def hold(local: Subgraph, frame: np.ndarray, node: int, words: int) -> bool:
    """Hold a node, drop the candidates that no longer fit the budget, and say whether the node itself did."""
    held, candidates, costly = row(frame, HELD, words), row(frame, CANDIDATES, words), row(frame, WATCHED, words)
    gaps = row(local.gaps, node, words)
    budget = frame[BUDGET * words] - bitset.count_common(held, gaps)
    frame[BUDGET * words] = budget
    bitset.add(held, node)
    bitset.unite(costly, costly, gaps)
    if budget <= 0:
        bitset.subtract(candidates, candidates, costly)
        return budget == 0
    for index in range(words):
        over = 0
        for bit in members(candidates[index] & costly[index]):
            over |= np.int64(bitset.count_common(held, row(local.gaps, 64 * index + bit, words)) > budget) << bit
        candidates[index] &= ~over
    return True


@inline
def step(
    local: Subgraph, work: np.ndarray, height: int, chosen: BitSet, leaves: Leaves, words: int
) -> tuple[int, int, bool]:
    """Work on the top frame. Return the height, the steps, and whether to branch on the nodes now in `chosen`."""
    frame = row(work, height - 1, PARTS * words)
    budget = frame[BUDGET * words]
    if budget == 0:
        height, cost = cliques.step(local, work, height, leaves, words)
        return height, cost, False
    held, pivots, candidates = row(frame, HELD, words), row(frame, PIVOTS, words), row(frame, CANDIDATES, words)
    plain = row(local.scratch, 1, words)
    bitset.subtract(plain, candidates, row(frame, WATCHED, words))
    held_count, left, plain_count = bitset.count(held), bitset.count(candidates), bitset.count(plain)
    # Each costly node uses up some of the budget, which bounds how many can join.
    spare = held_count + bitset.count(pivots) + plain_count + budget - local.least
    if spare < max(budget - (left - plain_count), 0):
        return height - 1, 5, False
    cost = (20 + 4 * left) * words
    if local.most - held_count == 1 or left == 0:
        bitset.unite(pivots, pivots, candidates)
        output.report(leaves, held, pivots)
        return height - 1, 10, False
    worst, dropped = _sift(local.gaps, frame, plain, chosen, spare, budget)
    if dropped:
        return height, cost, False
    if worst >> NODE_BITS == 0:
        if budget <= _CLOSED_BUDGET and not output.is_logged(leaves):
            _tally_costly_pivots(local.gaps, held, bitset.count(pivots), candidates, budget, leaves)
            return height - 1, cost, False
        bitset.copy(chosen, candidates)
    elif local.most - held_count == 2:  # So near the end, listing is cheaper than sifting again.
        bitset.copy(chosen, candidates)
    elif budget > 1 or bitset.is_empty(chosen):
        bitset.clear(chosen)
        bitset.add(chosen, worst & NODE_MASK)
    return height, cost, True


@inline
def _sift(
    gaps: BitMatrix, frame: np.ndarray, plain: BitSet, clashing: BitSet, spare: int, budget: int
) -> tuple[int, bool]:
    """Make pivots of the plain candidates adjacent to all others, and drop those that cannot reach the size.

    A node's gaps among the `plain` candidates either cost budget or make the set smaller, so it can bear `spare` of
    them. Set `clashing` to the costly nodes that have any. Return the candidate with the most gaps, scored by them,
    and whether any was dropped.
    """
    words, worst, dropped = len(plain), 0, 0
    pivots, candidates = row(frame, PIVOTS, words), row(frame, CANDIDATES, words)
    for index in range(words):
        free = weak = clash = 0
        for bit in members(candidates[index]):
            node = 64 * index + bit
            among_plain = bitset.count_common(plain, row(gaps, node, words))
            count = bitset.count_common(candidates, row(gaps, node, words))
            if budget == 1 and not (plain[index] >> bit) & 1:  # It can never meet another costly node.
                count = among_plain
            free |= np.int64(count == 0) << bit
            weak |= np.int64(among_plain > spare) << bit
            clash |= np.int64(among_plain > 0) << bit
            worst = max(worst, count << NODE_BITS | node)
        free &= plain[index]
        pivots[index] |= free
        candidates[index] &= ~(free | weak)
        clashing[index] = clash & ~plain[index]
        dropped |= weak
    return worst, dropped != 0


@inline
def _tally_costly_pivots(
    gaps: BitMatrix, held: BitSet, pivot_count: int, costly: BitSet, budget: int, leaves: Leaves
) -> None:
    """Count the choices among costly nodes that have no gaps but those to held nodes: a knapsack, in closed form."""
    ones = twos = 0
    for node in members(costly):
        price = bitset.count_common(held, row(gaps, node, len(held)))
        ones, twos = ones + (price == 1), twos + (price == 2)
    held_count, pairs = bitset.count(held), ones * (ones - 1) // 2
    output.tally(leaves, held_count, pivot_count, 1)
    output.tally(leaves, held_count + 1, pivot_count, bitset.count(costly))
    if budget >= 2:
        output.tally(leaves, held_count + 2, pivot_count, pairs + ones * twos * (budget == 3))
    if budget == 3:
        output.tally(leaves, held_count + 3, pivot_count, pairs * (ones - 2) // 3)
