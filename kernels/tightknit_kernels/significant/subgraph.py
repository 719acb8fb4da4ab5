"""A small subgraph, with chi-square turned into edge weights.

Give each node the vector d = (its label counts) - w * (the expected shares), where w is its number of labels, and
take inner products with weights 1 / share. A set's chi-square is then |sum of d|^2 / (sum of w). So the set reaches a
threshold t exactly when its *surplus*, |sum of d|^2 - t * (sum of w), is at least 0: a sum over its nodes and pairs.
Nodes with equal labels have one *mix*, and are interchangeable.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.sets.scores import chi_square_of
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered, Sets
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row, view


class Problem(NamedTuple):
    graph: Ordered
    mixes: np.ndarray  # int32: each node's mix
    mix_labels: Sets
    mix_scores: np.ndarray  # the chi-square of one node of each mix
    shares: np.ndarray
    threshold: float
    min_size: int
    required: int  # So many of the last nodes must be members.
    top: int  # how many results are wanted, or 0 for all
    most_ties: int  # With `top`, only that many are reported of a set's choices if it has more than this.


class Scratch(NamedTuple):
    """The first three are 0 between uses."""

    marks: np.ndarray  # by node
    mix_slots: np.ndarray  # by mix
    label_counts: np.ndarray  # by label
    seen: np.ndarray  # by label
    chosen: np.ndarray  # This and the rest have room for every node.
    base: np.ndarray
    pool: np.ndarray
    part: np.ndarray


class Subgraph(NamedTuple):
    """The nodes that may join a clique, its `base`. Local mixes are numbered from 0."""

    base: np.ndarray  # the mixes of the nodes that are in already
    nodes: np.ndarray
    rows: BitMatrix
    mixes: np.ndarray  # each node's local mix
    products: np.ndarray  # of each two local mixes' vectors; the last row is the base's with each
    weights: np.ndarray  # each local mix's number of labels
    pulls: np.ndarray  # for each frame: its clique's product with each mix, then with itself, then its weight
    tallies: np.ndarray  # two rows of scratch, by local mix; the first is 0 between uses
    prospects: np.ndarray  # scratch, by local mix


@kernel
def make_scratch(problem: Problem, marks: np.ndarray) -> Scratch:
    labels, room = len(problem.shares), len(marks) + 1
    slots, counts = np.empty(len(problem.mix_scores), np.int32), np.empty(labels, np.int64)
    bitset.clear(slots)
    bitset.clear(counts)
    seen, chosen, base = np.empty(labels, np.int32), np.empty(room, np.int32), np.empty(room, np.int32)
    return Scratch(marks, slots, counts, seen, chosen, base, np.empty(room, np.int32), np.empty(room, np.int32))


@kernel
def build(problem: Problem, base: np.ndarray, nodes: np.ndarray, frames: int, scratch: Scratch) -> tuple[Subgraph, int]:
    """Return the subgraph on the ascending `nodes`, with room for so many frames, and the steps it took."""
    rows = np.empty((len(nodes), bitset.words_for(len(nodes))), np.int64)
    mixes, distinct = np.empty(len(nodes), np.int32), np.empty(len(nodes), np.int32)
    count, steps = _link(problem, nodes, scratch, rows, mixes, distinct)
    products, pulls = np.empty((count + 1, count + 2)), np.empty((frames, count + 2))
    subgraph = Subgraph(
        base, nodes, rows, mixes, products, np.empty(count), pulls, np.zeros((2, count), np.int64), np.empty(count)
    )
    _multiply(problem, subgraph, distinct, scratch.label_counts)
    return subgraph, steps + 500 + 4 * count * count


@inner
def _link(
    problem: Problem, nodes: np.ndarray, scratch: Scratch, rows: BitMatrix, mixes: np.ndarray, distinct: np.ndarray
) -> tuple[int, int]:
    neighbourhood.mark(scratch.marks, nodes)
    steps = neighbourhood.link_candidates(problem.graph, nodes, scratch.marks, rows, rows.shape[1])
    neighbourhood.unmark(scratch.marks, nodes)
    count = 0
    for local in range(len(nodes)):
        mix = problem.mixes[nodes[local]]
        if scratch.mix_slots[mix] == 0:
            distinct[count] = mix
            count += 1
            scratch.mix_slots[mix] = count
        mixes[local] = scratch.mix_slots[mix] - 1
    neighbourhood.unmark(scratch.mix_slots, view(distinct, 0, count))
    return count, steps


@inner
def _multiply(problem: Problem, subgraph: Subgraph, distinct: np.ndarray, counts: np.ndarray) -> None:
    """Fill in the inner products: for counts a and b, sum(a * b / share) - sum(a) * sum(b)."""
    count = len(subgraph.weights)
    for one in range(count + 1):
        group = view(distinct, one, 1) if one < count else view(subgraph.base, 0, len(subgraph.base))
        weight = _tally(problem.mix_labels, group, counts, 1)
        for other in range(count + 1):
            others = view(distinct, other, 1) if other < count else group
            product = 0.0
            for mix in others:
                for position in range(problem.mix_labels.offsets[mix], problem.mix_labels.offsets[mix + 1]):
                    label = problem.mix_labels.members[position]
                    product += counts[label] / problem.shares[label] - weight
            subgraph.products[one, other] = product
        subgraph.products[one, count + 1] = weight
        if one < count:
            subgraph.weights[one] = weight
        _tally(problem.mix_labels, group, counts, -1)


@inline
def _tally(mix_labels: Sets, mixes: np.ndarray, counts: np.ndarray, change: int) -> int:
    weight = 0
    for mix in mixes:
        for position in range(mix_labels.offsets[mix], mix_labels.offsets[mix + 1]):
            counts[mix_labels.members[position]] += change
            weight += 1
    return weight


@inline
def add_pull(subgraph: Subgraph, target: int, source: int, node: int) -> None:
    """Set one frame's pulls to those of another's clique with `node` added."""
    width, mix = len(subgraph.weights) + 2, subgraph.mixes[node]
    old, new = row(subgraph.pulls, source, width), row(subgraph.pulls, target, width)
    products, across = row(subgraph.products, mix, width), 2 * old[mix]
    for index in range(width):
        new[index] = old[index] + products[index]
    new[width - 2] += across


@inner
def derive_pulls(subgraph: Subgraph, depth: int, held: BitSet) -> None:
    """Work out a frame's pulls from nothing."""
    count = len(subgraph.weights)
    bitset.copy(row(subgraph.pulls, depth, count + 2), row(subgraph.products, count, count + 2))
    for node in members(held):
        add_pull(subgraph, depth, depth, node)


@inline
def list_mixes(problem: Problem, subgraph: Subgraph, held: BitSet, scratch: Scratch) -> int:
    """Put the mixes of the base and of `held` in `scratch.chosen`, and count them."""
    size = len(subgraph.base)
    bitset.copy(view(scratch.chosen, 0, size), subgraph.base)
    for node in members(held):
        scratch.chosen[size] = problem.mixes[subgraph.nodes[node]]
        size += 1
    return size


@inner
def chi_square_of_chosen(problem: Problem, size: int, scratch: Scratch) -> float:
    """Compute chi-square just as a result's score is computed. Only this decides; the surplus only prunes."""
    mixes = view(scratch.chosen, 0, size)
    return chi_square_of(mixes, problem.mix_labels, problem.shares, scratch.label_counts, scratch.seen)[0]


@inner
def sum_of_parts(problem: Problem, root: int, nodes: np.ndarray) -> float:
    """Bound the chi-square of every clique under a root, with a margin for rounding, before its subgraph is built."""
    total = problem.mix_scores[problem.mixes[root]]
    for node in nodes:
        total += problem.mix_scores[problem.mixes[node]]
    return total * (1 + 1e-9) + 1e-9
