"""The most surprising clique of one label, once the nodes' label lists have been dealt out again.

This is one maximum-clique search for all labels together, from the dense end of the graph. What it finds there leaves
most roots unable to do better. So labels are dealt only to the nodes that are looked at, by a keyed permutation that
can be evaluated at any one node. A shuffle is therefore the same however the graph was pruned or the work was split.
"""

import math
from typing import NamedTuple

import numpy as np

from tightknit_kernels.cliques.maximum import is_clique, leave_uncoloured
from tightknit_kernels.enriched.labelled import Surprises, copy_of, length
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit.arrays import Ordered, Sets
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import row, view
from tightknit_kernels.toolkit.stack import Frames

# A frame is the label's ROW of the surprises and the SIZE of the clique so far, and then two sets of the root's later
# neighbours: the CANDIDATES that may join it, and the BRANCHES, of which it must take one to beat the best.
# The two numbers take the room of two sets.
ROW, SIZE, CANDIDATES, BRANCHES, PARTS = range(5)

ROUNDS = 8
NOT_DEALT = -1
_LEAST_SIDE = 16  # On a smaller square, so few rounds would not mix evenly.


class Problem(NamedTuple):
    graph: Ordered
    originals: np.ndarray  # each node's number in the whole graph
    ceilings: np.ndarray  # the most surprise that this root, or any before it in the order, could have
    mixes: np.ndarray  # which list of labels each node of the whole graph has, since pruned nodes take part too
    mix_labels: Sets  # each of those lists, distinct and ascending
    surprises: Surprises


class Deal(NamedTuple):
    keys: np.ndarray  # uint64, one for each of the ROUNDS
    mixes: np.ndarray  # what each node has been dealt, or NOT_DEALT


@kernel
def search(
    problem: Problem, deal: Deal, first: int, stop: int, frames: Frames, steps: int, best: float, marks: np.ndarray
) -> tuple[int, Frames, float]:
    """Raise `best` to the greatest surprise of these roots' cliques. Root 0 is the last node."""
    graph, lists, alike = problem.graph, problem.mix_labels, np.empty(problem.surprises.by_size.shape[1], np.int32)
    while first < stop and steps > 0:
        root, height = len(graph.later) - 1 - first, len(frames)
        if problem.ceilings[root] <= best:
            return stop, frames[:0], best
        count, cost = _gather(problem, deal, root, best, alike)
        steps -= cost * (height == 0)
        if count >= 0:
            nodes, words = alike[:count], bitset.words_for(count)
            rows, spare = np.empty((count, words), np.int64), np.empty(words, np.int64)
            labels = view(lists.members, lists.offsets[deal.mixes[root]], length(lists, deal.mixes[root]))
            work = stack.restore(frames, len(labels) + count + 1, PARTS * words)
            neighbourhood.mark(marks, nodes)
            steps -= neighbourhood.link_candidates(graph, nodes, marks, rows, words) * (height == 0)
            neighbourhood.unmark(marks, nodes)
            if height == 0:
                height, best = _start(problem, deal, labels, nodes, rows, work, spare, best)
            height, steps, best = _walk(problem.surprises.by_size, rows, work, spare, height, steps, best)
            if height > 0:
                return first, stack.save(work, height), best
        first, frames = first + 1, frames[:0]
    return first, frames, best


@kernel
def donor(keys: np.ndarray, node: int, node_count: int) -> int:
    """Return the node whose labels `node` is dealt.

    A Feistel network permutes the cells of a square, and is applied again while the result is no node.
    """
    side = np.uint64(max(int(math.sqrt(node_count)) + 1, _LEAST_SIDE))
    left, right = np.uint64(node) // side, np.uint64(node) % side
    while True:
        for key in keys:
            mixed = left + ((_scramble(right ^ key) >> np.uint64(32)) * side >> np.uint64(32))
            left, right = right, mixed - side if mixed >= side else mixed
        if left * side + right < np.uint64(node_count):
            return np.int64(left * side + right)  # type: ignore[return-value]


@inline
def _scramble(word: np.uint64) -> np.uint64:
    """Make the high bits depend on all the others, with the multipliers of SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@inline
def _mix_of(problem: Problem, deal: Deal, node: int) -> int:
    if deal.mixes[node] == NOT_DEALT:
        deal.mixes[node] = problem.mixes[donor(deal.keys, problem.originals[node], len(problem.mixes))]
    return deal.mixes[node]


@inner
def _gather(problem: Problem, deal: Deal, root: int, best: float, alike: np.ndarray) -> tuple[int, int]:
    """List the later neighbours that share a label with the root. Return how many, and the steps.

    Return -1 instead if no label has enough of them to beat `best`. The list itself does not depend on `best`.
    """
    graph, surprises, steps = problem.graph, problem.surprises, 50
    later = view(graph.neighbours, graph.later[root], graph.offsets[root + 1] - graph.later[root])
    lists, mix, hopeful = problem.mix_labels, _mix_of(problem, deal, root), False
    labels = view(lists.members, lists.offsets[mix], length(lists, mix))
    for label in labels:
        if not hopeful and surprises.by_size[surprises.rows[label], 1 + len(later)] > best:
            size, steps = 1, steps + 20 * len(later)
            for node in later:
                size += copy_of(lists, _mix_of(problem, deal, node), label) >= 0
            hopeful = surprises.by_size[surprises.rows[label], size] > best
    if not hopeful:
        return -1, steps
    count = 0
    for node in later:
        shares = False
        for label in labels:
            shares |= copy_of(lists, deal.mixes[node], label) >= 0
        alike[count] = node
        count += shares
    return count, steps


@inner
def _start(
    problem: Problem,
    deal: Deal,
    labels: np.ndarray,
    nodes: np.ndarray,
    rows: BitMatrix,
    work: Frames,
    spare: BitSet,
    best: float,
) -> tuple[int, float]:
    """Push a frame for each of the root's labels that could beat the best. Return the height, and the best."""
    height = 0
    for label in labels:
        work[height, ROW], work[height, SIZE] = problem.surprises.rows[label], 1
        candidates = row(work, height * PARTS + CANDIDATES, len(spare))
        bitset.clear(candidates)
        for local in range(len(nodes)):
            if copy_of(problem.mix_labels, deal.mixes[nodes[local]], label) >= 0:
                bitset.add(candidates, local)
        has_branches, best = _open(problem.surprises.by_size, rows, work, spare, height, best)
        height += has_branches
    return height, best


@inner
def _walk(
    by_size: np.ndarray, rows: BitMatrix, work: Frames, spare: BitSet, height: int, steps: int, best: float
) -> tuple[int, int, float]:
    words = len(spare)
    while height > 0 and steps > 0:
        candidates, branches = (
            row(work, (height - 1) * PARTS + CANDIDATES, words),
            row(work, (height - 1) * PARTS + BRANCHES, words),
        )
        node = bitset.first(branches)
        if node < 0:
            height -= 1
            continue
        bitset.remove(branches, node)
        bitset.remove(candidates, node)
        bitset.intersect(row(work, height * PARTS + CANDIDATES, words), candidates, row(rows, node, words))
        work[height, ROW], work[height, SIZE] = work[height - 1, ROW], work[height - 1, SIZE] + 1
        has_branches, best = _open(by_size, rows, work, spare, height, best)
        height, steps = height + has_branches, steps - (20 + len(rows)) * words
    return height, steps, best


@inner
def _open(
    by_size: np.ndarray, rows: BitMatrix, work: Frames, spare: BitSet, depth: int, best: float
) -> tuple[bool, float]:
    """Choose a new frame's branches, by a colouring bound. Say whether it has any, and return the best."""
    candidates, branches = (
        row(work, depth * PARTS + CANDIDATES, len(spare)),
        row(work, depth * PARTS + BRANCHES, len(spare)),
    )
    own, size, left = work[depth, ROW], work[depth, SIZE], bitset.count(candidates)
    if by_size[own, size + left] <= best or is_clique(rows, candidates, left):
        return False, max(best, by_size[own, size + left])
    too_few = 0
    while by_size[own, size + too_few + 1] <= best:
        too_few += 1
    leave_uncoloured(rows, candidates, too_few, branches, spare)
    return not bitset.is_empty(branches), best
