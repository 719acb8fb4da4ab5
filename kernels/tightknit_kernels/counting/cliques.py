"""Counting cliques: hold or drop the candidate with the fewest neighbours, until those left are all pivots."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting import subgraph
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.subgraph import (
    BUDGET,
    CANDIDATES,
    HELD,
    NODE_BITS,
    NODE_MASK,
    PARTS,
    PIVOTS,
    Subgraph,
)
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames


class Problem(NamedTuple):
    graph: Ordered
    least: int
    most: int
    widest: int  # the most nodes in a root's subgraph


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, marks: np.ndarray, leaves: Leaves
) -> tuple[int, Frames]:
    """Report leaves that hold each clique of `least` to `most` nodes once."""
    words = bitset.words_for(problem.widest)
    gaps, scratch = np.empty(problem.widest * words, np.int64), np.empty(3 * words, np.int64)
    work = np.empty((len(frames) + subgraph.stack_room(problem.widest)) * PARTS * words, np.int64)
    local, nodes = Subgraph(gaps, scratch, problem.least, problem.most, 0), np.empty(problem.widest, np.int32)
    first, height, words = _visit_roots(problem.graph, first, stop, frames, steps, marks, leaves, local, nodes, work)
    rest = np.empty((height, PARTS * words), np.int64)
    bitset.copy(view(rest, 0, rest.size), work)
    return first, rest


@inner
def _visit_roots(
    graph: Ordered,
    first: int,
    stop: int,
    frames: Frames,
    steps: int,
    marks: np.ndarray,
    leaves: Leaves,
    local: Subgraph,
    nodes: np.ndarray,
    work: np.ndarray,
) -> tuple[int, int, int]:
    """Return the root that was reached, and the height and words of what is left of it."""
    height = len(frames)
    bitset.copy(view(work, 0, frames.size), view(frames, 0, frames.size))
    while first < stop and steps > 0 and not output.is_full(leaves):
        neighbourhood.look_ahead(graph, first, marks)
        count = graph.offsets[first + 1] - graph.later[first]
        if count + 1 >= local.least:
            words, later = bitset.words_for(count + 1), view(graph.neighbours, graph.later[first], count)
            cost = subgraph.link(graph, later, marks, local.gaps, words)
            everyone = row(local.scratch, 0, words)
            bitset.fill(everyone, count)
            subgraph.links_to_gaps(local.gaps, count, everyone)
            if height == 0:
                height, steps = 1, max(steps - cost, 1)
                bitset.clear(row(work, 0, PARTS * words))
                bitset.add(row(work, HELD, words), count)
                bitset.copy(row(work, CANDIDATES, words), everyone)
            if output.is_logged(leaves):
                bitset.copy(view(nodes, 0, count), later)
                nodes[count] = first
                output.name_nodes(leaves, view(nodes, 0, count + 1), 0)
            if words == 1:
                height, steps = _descend(local, work, height, steps, leaves, 1)
            else:
                height, steps = _descend(local, work, height, steps, leaves, words)
            if height > 0:
                return first, height, words
        first, steps = first + 1, steps - 2
    return first, 0, 1


@inline
def _descend(local: Subgraph, work: np.ndarray, height: int, steps: int, leaves: Leaves, words: int) -> tuple[int, int]:
    while True:
        height, cost = step(local, work, height, leaves, words)
        steps -= cost
        if height == 0 or steps <= 0 or output.is_full(leaves):
            return height, steps


@inline
def step(local: Subgraph, work: np.ndarray, height: int, leaves: Leaves, words: int) -> tuple[int, int]:
    """Work on the top frame, whose candidates are adjacent to all that it holds. Return the height and the steps."""
    top = (height - 1) * PARTS
    held, pivots = row(work, top + HELD, words), row(work, top + PIVOTS, words)
    candidates = row(work, top + CANDIDATES, words)
    held_count, left = bitset.count(held), bitset.count(candidates)
    spare, room = held_count + bitset.count(pivots) + left - local.least, local.most - held_count
    if spare < 0:
        return height - 1, 5
    cost = (10 + 2 * left) * words
    if room > 1:
        worst, gap_count = _sift(local.gaps, candidates, pivots, spare)
        if worst >> NODE_BITS > spare:
            return height, cost
        if worst >> NODE_BITS > 0:
            left = bitset.count(candidates)
            if room > 2 or output.is_logged(leaves):
                if room > 3 or 2 * gap_count < left * left:
                    return _branch(local, work, top, height, worst & NODE_MASK, words), cost
                for node in members(candidates):  # Few pivots will turn up, so listing is cheaper than sifting again.
                    height = _branch(local, work, top, height, node, words)
                return height, 2 * cost
            output.tally(leaves, held_count + 2, 0, (left * (left - 1) - gap_count) >> 1)
            output.tally(leaves, held_count + 1, bitset.count(pivots), left)
            bitset.clear(candidates)
    bitset.unite(pivots, pivots, candidates)  # With room for just one more, any candidate will do.
    output.report(leaves, held, pivots)
    return height - 1, cost


@inline
def _sift(gaps: BitMatrix, candidates: BitSet, pivots: BitSet, spare: int) -> tuple[int, int]:
    """Make pivots of the candidates adjacent to all others, and drop those with too few neighbours to reach the size.

    Return the candidate with the most gaps, scored by them, and the sum of all candidates' gaps.
    """
    words, worst, total = len(candidates), 0, 0
    for index in range(words):
        free = weak = 0
        for bit in members(candidates[index]):
            node = 64 * index + bit
            count = bitset.count_common(candidates, row(gaps, node, words))
            free |= np.int64(count == 0) << bit
            weak |= np.int64(count > spare) << bit
            worst, total = max(worst, count << NODE_BITS | node), total + count
        pivots[index] |= free
        candidates[index] &= ~(free | weak)
    return worst, total


@inline
def _branch(local: Subgraph, work: np.ndarray, top: int, height: int, node: int, words: int) -> int:
    """Move the cliques that hold `node` from the frame at `top` to a new one."""
    child, candidates = height * PARTS, row(work, top + CANDIDATES, words)
    bitset.remove(candidates, node)
    bitset.copy(row(work, child + HELD, words), row(work, top + HELD, words))
    bitset.add(row(work, child + HELD, words), node)
    bitset.copy(row(work, child + PIVOTS, words), row(work, top + PIVOTS, words))
    bitset.subtract(row(work, child + CANDIDATES, words), candidates, row(local.gaps, node, words))
    row(work, child + BUDGET, words)[0] = 0
    return height + 1
