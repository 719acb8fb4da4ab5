"""The search tree that every question about significant cliques walks.

Pivoting splits a subgraph's cliques into leaves, each a clique of HELD nodes with any subset of OPEN ones, so that
every clique is in exactly one leaf. Within a leaf only the number taken of each mix matters, so the tree goes on to
choose those numbers, always taking the first nodes of a mix. The surplus bound prunes both stages.
"""

import math

import numpy as np

from tightknit_kernels.significant.subgraph import (
    Problem,
    Scratch,
    Subgraph,
    add_pull,
    chi_square_of_chosen,
    derive_pulls,
    list_mixes,
)
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

# A frame is these sets, and a STAGE in a slot of the same width. OPEN nodes are adjacent to each other and to all
# CANDIDATES. While pivoting, BRANCHES are the candidates still to be tried; in a leaf, the slot keeps all that
# were OPEN on entering it, as LEAF. SPARE is scratch.
HELD, OPEN, CANDIDATES, BRANCHES, SPARE, STAGE, PARTS = range(7)
LEAF = BRANCHES
PIVOTING, COUNTING, SPREADING = range(3)  # SPREADING + n, for n > 0, is to report only n more choices.

# Why `descend` returned: to pause or end, or because of the top frame.
PAUSED, AT_LARGE_LEAF, AT_SIGNIFICANT, AT_SPREADING = range(4)

_LARGE_LEAF = 10
_MARGIN = 1e-9  # Bounds are looser by this share than the exact test, which is far more than they can round by.


@inner
def start(subgraph: Subgraph, work: Frames, height: int, required: int) -> int:
    """Derive what resumed frames need or, if there are none, make the first frame. Return the height."""
    words, count = subgraph.rows.shape[1], len(subgraph.nodes)
    if height == 0:
        bitset.clear(row(work, 0, PARTS * words))
        bitset.fill(row(work, CANDIDATES, words), count - required)
        for node in range(count - required, count):
            bitset.add(row(work, HELD, words), node)
    for depth in range(max(height, 1)):
        derive_pulls(subgraph, depth, row(work, depth * PARTS + HELD, words))
    return max(height, 1)


@inner
def descend(
    problem: Problem,
    subgraph: Subgraph,
    work: Frames,
    height: int,
    least: int,
    threshold: float,
    floor: float,
    maximal: bool,
    steps: int,
    scratch: Scratch,
) -> tuple[int, int, int, float]:
    """Look for `least` nodes or more that reach `threshold` with the base, in branches that can reach `floor`.

    With `maximal`, sets that one more node would keep significant may be passed over.

    Return the height, the steps left, why it returned and, AT_SIGNIFICANT, the chi-square of the top frame's HELD
    and OPEN nodes, which are together in SPARE.
    """
    words = subgraph.rows.shape[1]
    while height > 0 and steps > 0:
        if words == 1:
            height, steps, why = _run(subgraph, work, height, least, threshold, floor, maximal, steps, 1)
        else:
            height, steps, why = _run(subgraph, work, height, least, threshold, floor, maximal, steps, words)
        if why != AT_SIGNIFICANT:
            return height, steps, why, 0.0
        size = list_mixes(problem, subgraph, row(work, (height - 1) * PARTS + SPARE, words), scratch)
        score = chi_square_of_chosen(problem, size, scratch)
        steps -= 10 * size
        if score >= threshold:
            return height, steps, why, score
        height = _take_or_leave(subgraph, work, height, words)
    return height, steps, PAUSED, 0.0


@inline
def _run(
    subgraph: Subgraph,
    work: Frames,
    height: int,
    least: int,
    threshold: float,
    floor: float,
    maximal: bool,
    steps: int,
    words: int,
) -> tuple[int, int, int]:
    while height > 0 and steps > 0:
        here = (height - 1) * PARTS
        stage = view(work, (here + STAGE) * words, 1)
        held, open_, spare = (
            row(work, here + HELD, words),
            row(work, here + OPEN, words),
            row(work, here + SPARE, words),
        )
        candidates, branches = row(work, here + CANDIDATES, words), row(work, here + BRANCHES, words)
        if stage[0] >= SPREADING:
            return height, steps, AT_SPREADING
        if stage[0] == PIVOTING and not bitset.is_empty(branches):
            node = bitset.first(branches)
            bitset.remove(branches, node)
            bitset.remove(candidates, node)
            _push_with(subgraph, work, height, node, words)
            bitset.clear(row(work, here + PARTS + BRANCHES, words))
            height, steps = height + 1, steps - 20 * words
            continue
        bitset.unite(spare, open_, candidates)
        undecided, lacking = bitset.count(spare), least - bitset.count(held)
        steps -= 30 + 10 * undecided * words
        if undecided < lacking:
            height -= 1
            continue
        hopeful, whole_may_do, cost = _bound(subgraph, height - 1, spare, lacking, threshold, floor)
        steps -= cost
        if not hopeful:
            height -= 1
        elif stage[0] == PIVOTING and _choose_branches(subgraph, open_, candidates, branches):
            continue
        else:
            entering = stage[0] == PIVOTING
            if entering:
                stage[0] = COUNTING
                bitset.copy(branches, open_)
            if maximal and bitset.count(branches) >= _LARGE_LEAF:
                steps -= cost + 5 * bitset.count(branches)
                bitset.subtract(spare, branches, held)
                if not _hold_extenders(subgraph, height - 1, held, open_, spare, threshold, floor):
                    height -= 1
                    continue
            if entering and bitset.count(open_) >= _LARGE_LEAF:
                return height, steps, AT_LARGE_LEAF
            if bitset.count(open_) < undecided:
                continue
            if whole_may_do:
                bitset.unite(spare, held, open_)
                return height, steps, AT_SIGNIFICANT
            height = _take_or_leave(subgraph, work, height, words)
    return height, steps, PAUSED


@inline
def _push_with(subgraph: Subgraph, work: Frames, height: int, node: int, words: int) -> None:
    """Copy the top frame to the row above it, with `node` held."""
    below = height * PARTS
    bitset.copy(row(work, height, PARTS * words), row(work, height - 1, PARTS * words))
    bitset.add(row(work, below + HELD, words), node)
    candidates = row(work, below + CANDIDATES, words)
    bitset.intersect(candidates, candidates, row(subgraph.rows, node, words))
    add_pull(subgraph, height, height - 1, node)


@inline
def _bound(
    subgraph: Subgraph, depth: int, undecided: BitSet, lacking: int, threshold: float, floor: float
) -> tuple[bool, bool, int]:
    """Say whether some of the undecided nodes could reach `floor`, and whether all together may reach `threshold`.

    A node's *prospect* is what it adds to the surplus if it is joined by every node that agrees with it and by none
    that disagrees. No choice of nodes adds more than the positive prospects do; if those are fewer than `lacking`,
    the rest add at most the best of the others. Also returns the steps.
    """
    count = len(subgraph.weights)
    tally, present = row(subgraph.tallies, 0, count), row(subgraph.tallies, 1, count)
    pulls, kinds = row(subgraph.pulls, depth, count + 2), 0
    for node in members(undecided):
        mix = np.uint64(subgraph.mixes[node])
        if tally[mix] == 0:
            present[kinds] = mix
            kinds += 1
        tally[mix] += 1
    floor *= 1 - _MARGIN
    best, square, weight = pulls[count] - floor * pulls[count + 1], pulls[count], pulls[count + 1]
    best_loss = -1e300
    for index in range(kinds):
        mix = np.uint64(present[index])
        products, agreeing, everyone = row(subgraph.products, mix, count + 2), 0.0, 0.0
        for other in range(kinds):
            product = products[np.uint64(present[other])] * tally[np.uint64(present[other])]
            agreeing += max(product, 0.0)
            everyone += product
        prospect = 2 * pulls[mix] + agreeing - floor * subgraph.weights[mix]
        subgraph.prospects[mix] = prospect
        best += tally[mix] * max(prospect, 0.0)
        lacking -= tally[mix] if prospect >= 0 else 0
        best_loss = max(best_loss, prospect if prospect < 0 else -1e300)
        square += tally[mix] * (2 * pulls[mix] + everyone)
        weight += tally[mix] * subgraph.weights[mix]
    for index in range(kinds):
        tally[np.uint64(present[index])] = 0
    rounding = _MARGIN * (1 + weight * weight)
    hopeful = best + max(lacking, 0) * best_loss >= -rounding
    return hopeful, square - threshold * (1 - _MARGIN) * weight >= -rounding, 2 * kinds * kinds


@inner
def _hold_extenders(
    subgraph: Subgraph, depth: int, held: BitSet, open_: BitSet, unheld: BitSet, threshold: float, floor: float
) -> bool:
    """Hold the nodes of a leaf that no maximal result can be without. Return False if one has been left out already.

    With a floor well above the threshold that is all of them, so a large leaf is settled at once.
    """
    count, kinds = len(subgraph.weights), 0
    tally, present = row(subgraph.tallies, 0, count), row(subgraph.tallies, 1, count)
    for node in members(unheld):  # A mix is either open, and counted, or left out, and negative.
        mix = np.uint64(subgraph.mixes[node])
        if tally[mix] == 0:
            present[kinds] = mix
            kinds += 1
        tally[mix] += 1 if bitset.has(open_, node) else -1
    hopeful, extender = True, 0
    for index in range(kinds):
        mix = present[index]
        if _cannot_be_left(subgraph, depth, mix, view(present, 0, kinds), threshold, floor):
            hopeful &= tally[mix] > 0
            present[index], present[extender] = present[extender], mix
            extender += 1
    for index in range(kinds):
        tally[present[index]] = index < extender
    for node in members(unheld):
        if hopeful and tally[subgraph.mixes[node]]:
            bitset.remove(open_, node)
            bitset.add(held, node)
            add_pull(subgraph, depth, depth, node)
    for index in range(extender):
        tally[present[index]] = 0
    return hopeful


@inline
def _cannot_be_left(
    subgraph: Subgraph, depth: int, mix: int, present: np.ndarray, threshold: float, floor: float
) -> bool:
    """Say whether every set of this frame that reaches `floor` and lacks a node of `mix` can be extended.

    That node shortens the set's vector by its own length at most, which matters the less the heavier the set is.
    Failing that, it is tried alone, and then beside the node left out that opposes it most.
    """
    count, threshold, floor = len(subgraph.weights), threshold * (1 + _MARGIN), floor * (1 - _MARGIN)
    products, weight = row(subgraph.products, mix, count + 2), subgraph.pulls[depth, count + 1]
    shortened = math.sqrt(floor * weight) - math.sqrt(abs(products[mix]) + _MARGIN)
    if floor > threshold and shortened > math.sqrt(threshold * (weight + subgraph.weights[mix])):
        return True
    opposite = mix
    for other in present:
        if subgraph.tallies[0, other] < 0 and products[other] < min(products[opposite], 0.0):
            opposite = other
    return _one_extends(subgraph, depth, mix, mix, present, threshold, floor) or (
        opposite != mix and _one_extends(subgraph, depth, mix, opposite, present, threshold, floor)
    )


@inline
def _one_extends(
    subgraph: Subgraph, depth: int, first: int, second: int, present: np.ndarray, threshold: float, floor: float
) -> bool:
    """Say whether every set of this frame that reaches `floor` stays significant with a node of one of two mixes.

    The set's surplus is at least (floor - threshold) times its weight, and a node adds a constant and twice its
    product with the set. The mean for the two is a sum over the members, least with the open nodes that lower it.
    """
    count, weights, lead = len(subgraph.weights), subgraph.weights, floor - threshold
    pulls = row(subgraph.pulls, depth, count + 2)
    firsts, seconds = row(subgraph.products, first, count + 2), row(subgraph.products, second, count + 2)
    added, weight = weights[first] + weights[second], pulls[count + 1]
    surplus = lead * weight + pulls[first] + pulls[second] + (firsts[first] + seconds[second] - threshold * added) / 2
    for mix in present:
        open_count = max(subgraph.tallies[0, mix], 0)
        surplus += open_count * min(lead * weights[mix] + firsts[mix] + seconds[mix], 0.0)
        weight += open_count * weights[mix]
    return surplus > _MARGIN * (1 + (weight + added) ** 2)


@inline
def _choose_branches(subgraph: Subgraph, open_: BitSet, candidates: BitSet, branches: BitSet) -> bool:
    """Open the candidates that are adjacent to all others. If any are left, branch on a pivot's non-neighbours.

    Once those branches are done, the pivot is adjacent to all that remain, and is opened in its turn.
    """
    words, left = len(candidates), bitset.count(candidates)
    pivot, most = -1, -1
    for node in members(candidates):
        degree = bitset.count_common(candidates, row(subgraph.rows, node, words))
        if degree == left - 1:
            bitset.add(open_, node)
        elif degree > most:
            pivot, most = node, degree
    bitset.subtract(candidates, candidates, open_)
    if pivot >= 0:
        bitset.subtract(branches, candidates, row(subgraph.rows, pivot, words))
        bitset.remove(branches, pivot)
    return pivot >= 0


@inline
def _take_or_leave(subgraph: Subgraph, work: Frames, height: int, words: int) -> int:
    """Split a leaf on its most promising mix: one more node of it is held, or no more are. Return the height."""
    open_ = row(work, (height - 1) * PARTS + OPEN, words)
    chosen, best = -1, -np.inf
    for node in members(open_):
        if subgraph.prospects[subgraph.mixes[node]] > best:
            chosen, best = node, subgraph.prospects[subgraph.mixes[node]]
    if chosen < 0:
        return height - 1
    bitset.remove(open_, chosen)
    _push_with(subgraph, work, height, chosen, words)
    for node in members(open_):
        if subgraph.mixes[node] == subgraph.mixes[chosen]:
            bitset.remove(open_, node)
    return height + 1
