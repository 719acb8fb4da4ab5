"""Colour paths: paths along which a greedy colouring's colours fall.

A clique is exactly one such path, and in a dense subgraph a fair share of the paths are cliques. Unlike cliques, paths
can be counted and drawn by dynamic programming.
"""

import math
from typing import NamedTuple

import numpy as np

from tightknit_kernels.chance import splitmix
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row, view


class Paths(NamedTuple):
    order: np.ndarray  # the nodes, by rising colour
    lower: BitMatrix  # each node's neighbours of lower colours
    counts: np.ndarray  # float64: [node, length] paths start there
    sets: BitMatrix  # two rows of scratch
    chance: np.ndarray  # the generator's state


@kernel
def allocate(most_nodes: int, longest: int) -> Paths:
    words = bitset.words_for(most_nodes)
    lower, sets = np.empty((most_nodes, words), np.int64), np.empty((2, words), np.int64)
    counts = np.empty((most_nodes, longest + 1))
    return Paths(np.empty(most_nodes, np.int64), lower, counts, sets, np.empty(1, np.int64))


@inner
def colour(rows: BitMatrix, nodes: BitSet, paths: Paths) -> int:
    """Colour the nodes greedily, the last first, and fill in `order` and `lower`. Return the number of colours."""
    words, colours, placed = len(nodes), 0, 0
    coloured, free = row(paths.sets, 0, words), row(paths.sets, 1, words)
    bitset.clear(coloured)
    bitset.copy(free, nodes)
    while not bitset.is_empty(free):
        while not bitset.is_empty(free):
            node = bitset.last(free)
            paths.order[placed], placed = node, placed + 1
            bitset.intersect(row(paths.lower, node, words), coloured, row(rows, node, words))
            bitset.add(coloured, node)
            bitset.remove(free, node)
            bitset.subtract(free, free, row(rows, node, words))
        bitset.subtract(free, nodes, coloured)
        colours += 1
    return colours


@inner
def count(nodes: BitSet, longest: int, paths: Paths) -> None:
    """Fill in `counts`, once the nodes are coloured."""
    width = paths.counts.shape[1]
    for node in view(paths.order, 0, bitset.count(nodes)):
        own = view(paths.counts, node * width + 2, longest - 1)
        paths.counts[node, 1] = 1.0
        for index in range(len(own)):
            own[index] = 0.0
        for other in members(row(paths.lower, node, len(nodes))):
            shorter = view(paths.counts, other * width + 1, longest - 1)
            for index in range(len(own)):
                own[index] += shorter[index]


@inner
def sample(nodes: BitSet, length: int, rate: float, paths: Paths) -> int:
    """Draw each path of this length a Poisson number of times, with mean `rate`. Return how many draws were cliques."""
    hits, gap = 0, _exponential(paths.chance)
    for start in members(nodes):
        gap -= rate * paths.counts[start, length]
        while gap < 0:
            hits += _draws_a_clique(start, length, paths, len(nodes))
            gap += _exponential(paths.chance)
    return hits


@inline
def _exponential(chance: np.ndarray) -> float:
    return -math.log(1.0 - splitmix.uniform(chance))


@inline
def _draws_a_clique(start: int, length: int, paths: Paths, words: int) -> bool:
    """Follow a uniformly random path from `start`, and give up at a node that is not adjacent to all before it.

    The next nodes that are adjacent to all have the first shares of the draw, so the others need not be looked at.
    """
    common, node = row(paths.sets, 0, words), start
    bitset.copy(common, row(paths.lower, start, words))
    for left in range(length - 1, 0, -1):
        share = splitmix.uniform(paths.chance) * paths.counts[np.uint64(node), np.uint64(left + 1)]
        for other in members(common):
            share -= paths.counts[np.uint64(other), np.uint64(left)]
            if share < 0:
                node = other
                break
        if share >= 0:
            return False
        bitset.intersect(common, common, row(paths.lower, node, words))
    return True
