"""Maximality. Several nodes together may keep a clique significant where none does alone, so this is a search too."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.significant import descent
from tightknit_kernels.significant.subgraph import (
    Problem,
    Scratch,
    Subgraph,
    build,
    chi_square_of_chosen,
    list_mixes,
)
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found, is_cancelled
from tightknit_kernels.toolkit.intrinsics import members, row, signed, view
from tightknit_kernels.toolkit.sorted import find_arc
from tightknit_kernels.toolkit.stack import Frames

_SQUARE_POOL = 2048  # A larger pool is split by its first node, whose later neighbours are few.
_STEPS_BETWEEN_CHECKS = 10_000_000


class Outsiders(NamedTuple):
    """A root's earlier neighbours, highest first, and their rows over its later ones."""

    nodes: np.ndarray
    rows: BitMatrix


@inner
def link_outsiders(problem: Problem, root: int, nodes: np.ndarray, room: Outsiders, marks: np.ndarray) -> int:
    """List in `room` those that have enough later neighbours in common with the root, and count them."""
    neighbourhood.mark(marks, nodes)
    listed, _ = neighbourhood.link_earlier(
        problem.graph, root, problem.min_size - 1, len(nodes) + 1, marks, room.rows, room.nodes
    )
    neighbourhood.unmark(marks, nodes)
    return listed


@inner
def can_extend(
    problem: Problem,
    subgraph: Subgraph,
    outsiders: Outsiders,
    clique: BitSet,
    cover: BitSet,
    scratch: Scratch,
    found: Found,
) -> tuple[bool, int]:
    """Say whether nodes adjacent to all of `cover`, which holds `clique`, extend it to a significant clique."""
    size, pooled = _fill_pool(problem, subgraph, outsiders, clique, cover, scratch)
    steps = 50 + (len(outsiders.nodes) + len(subgraph.nodes)) * len(clique) + 10 * size * abs(pooled)
    if pooled <= 1:
        return pooled < 0, steps
    bitset.copy(view(scratch.base, 0, size), scratch.chosen)
    for index in range(pooled):
        pool, last = view(scratch.pool, index, pooled - index), pooled - index <= _SQUARE_POOL
        scratch.base[size] = problem.mixes[pool[0]]
        nodes = pool if last else view(scratch.part, 0, _later_in_pool(problem.graph, pool, scratch.part))
        base = view(scratch.base, 0, size + 1 - last)
        extended, cost = _any_significant(problem, base, nodes, 1 + last, scratch, found)
        steps += cost
        if extended or last:
            return extended, steps
    return False, steps


@inner
def _fill_pool(
    problem: Problem, subgraph: Subgraph, outsiders: Outsiders, clique: BitSet, cover: BitSet, scratch: Scratch
) -> tuple[int, int]:
    """List the nodes that could extend the clique, ascending. Return its size, and theirs or -1 if one does alone."""
    size = list_mixes(problem, subgraph, clique, scratch)
    if len(clique) == 1:
        pooled = _list_adjacent(subgraph, outsiders, clique, cover, scratch.pool, 1)
    else:
        pooled = _list_adjacent(subgraph, outsiders, clique, cover, scratch.pool, len(clique))
    tried = 0  # a bit for each of the first 64 mixes, which are usually all
    for node in view(scratch.pool, 0, pooled):
        mix = scratch.chosen[size] = problem.mixes[node]
        if mix >= 64 or not tried >> mix & 1:
            if chi_square_of_chosen(problem, size + 1, scratch) >= problem.threshold:
                return size, -1
            tried |= 1 << mix if mix < 64 else 0
    return size, pooled


@inline
def _list_adjacent(
    subgraph: Subgraph, outsiders: Outsiders, clique: BitSet, cover: BitSet, pool: np.ndarray, words: int
) -> int:
    """List, ascending, the nodes outside `clique` that are adjacent to all others of the clique `cover`. Count them."""
    cover, pooled = view(cover, 0, words), 0
    for index in range(len(outsiders.nodes) - 1, -1, -1):
        pool[np.uint64(pooled)] = outsiders.nodes[np.uint64(index)]
        pooled += bitset.is_subset(cover, row(outsiders.rows, index, words))
    for block in range(words):
        common = ~clique[block]
        for node in members(cover):
            common &= row(subgraph.rows, node, words)[block] | signed(node >> 6 == block) << (node & 63)
        for bit in members(common):
            if 64 * block + bit < len(subgraph.nodes):  # With an empty cover, nothing has cleared the spare bits.
                pool[np.uint64(pooled)] = subgraph.nodes[64 * block + bit]
                pooled += 1
    return pooled


@inner
def _later_in_pool(graph: Ordered, pool: np.ndarray, part: np.ndarray) -> int:
    """List in `part` the first node's neighbours in the pool, and count them."""
    count = 0
    for arc in range(graph.later[pool[0]], graph.offsets[pool[0] + 1]):
        part[count] = graph.neighbours[arc]
        count += find_arc(pool, 0, len(pool), part[count]) >= 0
    return count


@kernel
def _any_significant(
    problem: Problem, base: np.ndarray, nodes: np.ndarray, least: int, scratch: Scratch, found: Found
) -> tuple[bool, int]:
    """Say whether the base is significant with some clique of `least` of these nodes, or more."""
    subgraph, spent = build(problem, base, nodes, len(nodes) + 2, scratch)
    work = np.empty((len(nodes) + 2, descent.PARTS * subgraph.rows.shape[1]), np.int64)
    return _first_significant(problem, subgraph, work, least, spent, scratch, found)


@inner
def _first_significant(
    problem: Problem, subgraph: Subgraph, work: Frames, least: int, spent: int, scratch: Scratch, found: Found
) -> tuple[bool, int]:
    height, threshold = descent.start(subgraph, work, 0, 0), problem.threshold
    while height > 0 and not is_cancelled(found):
        height, left, why, _ = descent.descend(
            problem, subgraph, work, height, least, threshold, threshold, False, _STEPS_BETWEEN_CHECKS, scratch
        )
        spent += _STEPS_BETWEEN_CHECKS - left
        if why == descent.AT_SIGNIFICANT:
            return True, spent
    return height > 0, spent
