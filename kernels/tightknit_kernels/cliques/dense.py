"""What pays on a dense bit matrix: an exact order by degree, and local search for a large clique."""

import numpy as np

from tightknit_kernels.chance import splitmix
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row

# The sets of a local search. A node is FREE if it is adjacent to all of the CLIQUE, and NEAR if to all but one. BARRED
# nodes have been swapped out since the last restart.
CLIQUE, BEST, FREE, NEAR, BARRED, SETS = range(6)


@kernel
def link(graph: Ordered, nodes: np.ndarray, words: int, marks: np.ndarray) -> tuple[BitMatrix, int]:
    """Return the adjacency among the ascending `nodes`, and the steps that it took."""
    rows = np.empty((len(nodes), words), np.int64)
    neighbourhood.mark(marks, nodes)
    steps = neighbourhood.link_candidates(graph, nodes, marks, rows, words)
    neighbourhood.unmark(marks, nodes)
    return rows, steps


@kernel
def by_least_degree(nodes: np.ndarray, rows: BitMatrix) -> tuple[np.ndarray, BitMatrix]:
    """Reorder the nodes and their matrix so that each has the fewest neighbours among those from it on.

    A degeneracy order only keeps that number under the core number. The stricter order needs far fewer colours.
    """
    ordered, permuted = np.empty(len(nodes), np.int32), np.empty(rows.shape, np.int64)
    _reorder(nodes, rows, ordered, permuted, np.empty((2, len(nodes)), np.int64), np.empty(rows.shape[1], np.int64))
    return ordered, permuted


@inner
def _reorder(
    nodes: np.ndarray, rows: BitMatrix, ordered: np.ndarray, permuted: BitMatrix, scratch: np.ndarray, left: BitSet
) -> None:
    count, words = rows.shape
    degrees, places = row(scratch, 0, count), row(scratch, 1, count)
    bitset.fill(left, count)
    for node in range(count):
        degrees[node] = bitset.count(row(rows, node, words))
    for place in range(count):
        least = count << 32
        for node in members(left):
            least = min(least, degrees[np.uint64(node)] << 32 | node)
        chosen = least & 0xFFFFFFFF
        places[chosen], ordered[place] = place, nodes[chosen]
        bitset.remove(left, chosen)
        for node in members(row(rows, chosen, words)):
            degrees[np.uint64(node)] -= 1
    for node in range(count):
        moved = row(permuted, places[node], words)
        bitset.clear(moved)
        for other in members(row(rows, node, words)):
            bitset.add(moved, places[np.uint64(other)])


@kernel
def local_search(rows: BitMatrix, moves: int) -> BitSet:
    """Return the largest clique met in so many moves, which are the same on every run.

    A move adds a node if it can, and otherwise swaps one in. At a dead end it forces a random node in. Nodes that have
    been in fewer dead ends go first, which leads away from the cliques that greedy choices keep coming back to.
    """
    sets = np.zeros((SETS, rows.shape[1]), np.int64)
    _wander(rows, moves, sets, np.zeros(len(rows), np.int64), np.zeros(1, np.int64))
    return sets[BEST]


@inner
def _wander(rows: BitMatrix, moves: int, sets: BitMatrix, penalties: np.ndarray, chance: np.ndarray) -> None:
    count, words = rows.shape
    clique, best, barred = row(sets, CLIQUE, words), row(sets, BEST, words), row(sets, BARRED, words)
    free, near, swaps, dead_ends = row(sets, FREE, words), row(sets, NEAR, words), 0, 0
    for _ in range(moves):
        bitset.fill(free, count)
        bitset.clear(near)
        for member in members(clique):
            neighbours = row(rows, member, words)
            for word in range(words):
                near[word] = near[word] & neighbours[word] | free[word] & ~neighbours[word]
                free[word] &= neighbours[word]
        bitset.subtract(near, near, clique)
        bitset.subtract(near, near, barred)
        node = _least_penalised(free, penalties, chance)
        if node < 0 and swaps < bitset.count(clique):
            node, swaps = _least_penalised(near, penalties, chance), swaps + 1
        if node < 0:
            node, swaps, dead_ends = int(splitmix.uniform(chance) * count), 0, dead_ends + 1
            _penalise(clique, penalties, dead_ends)
            bitset.clear(barred)
        neighbours = row(rows, node, words)
        for word in range(words):
            barred[word] |= clique[word] & ~neighbours[word]
        bitset.intersect(clique, clique, neighbours)
        bitset.add(clique, node)
        if bitset.count(clique) > bitset.count(best):
            bitset.copy(best, clique)


@inline
def _least_penalised(nodes: BitSet, penalties: np.ndarray, chance: np.ndarray) -> int:
    """Return one of the nodes with the lowest penalty, at random, or -1."""
    chosen, least = -1, np.inf
    for node in members(nodes):
        penalty = penalties[np.uint64(node)] + splitmix.uniform(chance)
        if penalty < least:
            chosen, least = node, penalty
    return chosen


@inline
def _penalise(clique: BitSet, penalties: np.ndarray, dead_ends: int) -> None:
    """Penalties fade at half the rate at which they are given."""
    for node in members(clique):
        penalties[node] += 1
    if dead_ends % 2 == 0:
        for node in range(len(penalties)):
            penalties[node] = max(penalties[node] - 1, 0)
