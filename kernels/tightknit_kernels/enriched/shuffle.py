"""The most surprising clique of one label, once the nodes' label lists have been dealt out again.

This is one maximum-clique search for all labels together, from the dense end of the graph. What it finds there leaves
most roots unable to do better. So labels are dealt only to the nodes that are looked at, by a keyed permutation that
can be evaluated at any one node. A shuffle is therefore the same however the graph was pruned or the work was split.
"""

import math
from typing import NamedTuple

import numpy as np

from tightknit_kernels.cliques.colouring import is_clique, leave_uncoloured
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
_MOST_LINKS = 1 << 22
_WORD = 64
_LEAST_SIDE = 16  # On a smaller square, so few rounds would not mix evenly.


class Problem(NamedTuple):
    graph: Ordered
    originals: np.ndarray  # each node's number in the whole graph
    ceilings: np.ndarray  # the most surprise that this root, or any before it in the order, could have
    mixes: np.ndarray  # which list of labels each node of the whole graph has, since pruned nodes take part too
    mix_labels: Sets  # each of those lists, distinct and ascending
    signatures: np.ndarray  # each of those lists as one word, with a bit for each label modulo 64
    surprises: Surprises
    links: np.ndarray  # see `link_dense_end`


class Deal(NamedTuple):
    keys: np.ndarray  # uint64, one for each of the ROUNDS
    mixes: np.ndarray  # what each node has been dealt, or NOT_DEALT


@kernel
def link_dense_end(graph: Ordered, marks: np.ndarray) -> np.ndarray:
    """Return a word for each of the last arcs: the row of its far end among the root's later neighbours.

    Subgraphs do not change between shuffles, so those that fit a word are built once for the roots that matter most.
    """
    links = np.zeros((min(len(graph.neighbours), _MOST_LINKS), 1), np.int64)
    for root in range(len(graph.later)):
        nodes = graph.neighbours[graph.later[root] : graph.offsets[root + 1]]
        start = _first_link(graph, links, root)
        if start >= 0:
            neighbourhood.mark(marks, nodes)
            neighbourhood.link_candidates(graph, nodes, marks, links[start:], links.shape[1])
            neighbourhood.unmark(marks, nodes)
    return links


@inline
def _first_link(graph: Ordered, links: np.ndarray, root: int) -> int:
    """Return where the root's rows begin, or a negative number if it has none."""
    fits = graph.offsets[root + 1] - graph.later[root] <= _WORD
    return graph.later[root] - (len(graph.neighbours) - len(links)) if fits else -1


@kernel
def search(
    problem: Problem, deal: Deal, first: int, stop: int, frames: Frames, steps: int, best: float, marks: np.ndarray
) -> tuple[int, Frames, float]:
    """Raise `best` to the greatest surprise of these roots' cliques. Root 0 is the last node."""
    graph, lists = problem.graph, problem.mix_labels
    while first < stop and steps > 0:
        root, height = len(graph.later) - 1 - first, len(frames)
        if problem.ceilings[root] <= best:
            return stop, frames[:0], best
        mix, count = _mix_of(problem, deal, root), graph.offsets[root + 1] - graph.later[root]
        labels = view(lists.members, lists.offsets[mix], length(lists, mix))
        steps -= (50 + 10 * count) * (height == 0)
        if _could_beat(problem, deal, labels, view(graph.neighbours, graph.later[root], count), best):
            nodes, rows, cost = _subgraph(problem, deal, root, marks)
            steps -= cost * (height == 0)
            spare = np.empty(rows.shape[1], np.int64)
            work = stack.restore(frames, len(labels) + len(nodes) + 1, PARTS * len(spare))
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


@inline
def _carries(problem: Problem, mix: int, label: int) -> bool:
    maybe = (problem.signatures[np.uint32(mix)] >> (label & (_WORD - 1))) & 1 != 0
    return maybe if len(problem.surprises.rows) <= _WORD else maybe and copy_of(problem.mix_labels, mix, label) >= 0


@inner
def _could_beat(problem: Problem, deal: Deal, labels: np.ndarray, later: np.ndarray, best: float) -> bool:
    """Say whether enough of a root's later neighbours carry one of its labels. If so, all of them have been dealt."""
    rows, by_size = problem.surprises
    for label in labels:
        if by_size[rows[label], 1 + len(later)] > best:
            size = 1
            for node in later:
                size += _carries(problem, _mix_of(problem, deal, node), label)
            if by_size[rows[label], size] > best:
                return True
    return False


@kernel
def _subgraph(problem: Problem, deal: Deal, root: int, marks: np.ndarray) -> tuple[np.ndarray, BitMatrix, int]:
    """Return later neighbours that include all that share a label with the root, their rows, and the steps."""
    graph, count = problem.graph, 0
    later = graph.neighbours[graph.later[root] : graph.offsets[root + 1]]
    start = _first_link(graph, problem.links, root)
    if start >= 0:
        return later, problem.links[start : start + len(later)], 0
    nodes = np.empty(len(later), np.int32)
    for node in later:
        nodes[count] = node
        count += problem.signatures[deal.mixes[node]] & problem.signatures[deal.mixes[root]] != 0
    nodes, rows = nodes[:count], np.empty((count, bitset.words_for(count)), np.int64)
    neighbourhood.mark(marks, nodes)
    steps = neighbourhood.link_candidates(graph, nodes, marks, rows, rows.shape[1])
    neighbourhood.unmark(marks, nodes)
    return nodes, rows, steps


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
            candidates[local >> 6] |= np.int64(_carries(problem, deal.mixes[nodes[local]], label)) << (local & 63)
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
