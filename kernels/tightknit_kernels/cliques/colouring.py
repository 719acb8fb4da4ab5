"""Bounds on the size of a clique, from a greedy colouring: a clique has at most one node of each colour."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import highest, lowest, members, popcount, row


class Colouring(NamedTuple):
    """Scratch space."""

    classes: BitMatrix  # the nodes of each colour
    allowed: BitMatrix  # before each forced choice: the nodes that are adjacent to all that were chosen
    blamed: BitMatrix  # one row: the nodes whose loss a conflict rests on
    unspent: np.ndarray  # the colours that no conflict has used
    forced: np.ndarray  # by choice: its node


@kernel
def allocate(colours: int, words: int) -> Colouring:
    classes, allowed = np.empty((colours + 1, words), np.int64), np.empty((colours + 1, words), np.int64)
    blamed = np.empty((1, words), np.int64)
    return Colouring(classes, allowed, blamed, np.empty(colours, np.int64), np.empty(colours, np.int64))


@inline
def leave_uncoloured(rows: BitMatrix, candidates: BitSet, colours: int, uncoloured: BitSet, classes: BitMatrix) -> None:
    """Colour greedily, densest node first, with so many colours. A larger clique must use a node that is left.

    `classes` has a row for each colour, or is one set if they need not be kept.
    """
    words = len(uncoloured)
    bitset.copy(uncoloured, candidates)
    for colour in range(colours):
        if bitset.is_empty(uncoloured):
            return
        free = row(classes, colour * (classes.size > words), words)
        bitset.copy(free, uncoloured)
        for word in range(words - 1, -1, -1):
            waiting = free[word]
            while waiting != 0:
                bit = highest(waiting)
                neighbours = row(rows, 64 * word + bit, words)
                waiting &= ~(neighbours[word] | 1 << bit)
                bitset.subtract(free, free, neighbours)
        bitset.subtract(uncoloured, uncoloured, free)


@inline
def drop_conflicting(rows: BitMatrix, uncoloured: BitSet, colours: int, scratch: Colouring) -> int:
    """Drop the uncoloured nodes that cannot lift a clique above `colours`. Return the steps.

    A node *conflicts* with some colours if no clique holds it and a node of each. Together they then give a clique no
    more than those colours do alone. Each colour can be spent on one conflict. This is the unit propagation of MaxSAT
    solvers, which Li and Quan brought to cliques.
    """
    words, unspent, steps = len(uncoloured), colours, 0
    for colour in range(colours):
        scratch.unspent[colour] = colour
    for word in range(words - 1, -1, -1):
        waiting = uncoloured[word]
        while waiting != 0 and unspent > 1:
            bit = highest(waiting)
            waiting ^= 1 << bit
            chosen, conflicts = _propagate(rows, 64 * word + bit, unspent, scratch, words)
            steps += (2 + chosen) * unspent * words
            if conflicts:
                uncoloured[word] ^= 1 << bit
                unspent = _spend(rows, chosen, unspent, scratch, words)
    return steps


@inline
def _propagate(rows: BitMatrix, node: int, unspent: int, scratch: Colouring, words: int) -> tuple[int, bool]:
    """Take `node`, and then each node that is the last of its colour to be adjacent to all that were taken.

    Return how many were forced so, and whether a colour ran out. Their colours, and then that one, are moved to the
    front of `unspent`.
    """
    order, chosen, position, looked = scratch.unspent, 0, 0, 0
    bitset.copy(row(scratch.allowed, 0, words), row(rows, node, words))
    while looked < unspent - chosen:
        colour, allowed = order[np.uint64(position)], row(scratch.allowed, chosen, words)
        nodes, left = row(scratch.classes, colour, words), 0
        for word in range(words):
            left += popcount(nodes[word] & allowed[word])
        looked += 1
        if left <= 1:
            order[np.uint64(position)], order[np.uint64(chosen)] = order[np.uint64(chosen)], colour
            if left == 0:
                return chosen, True
            forced = 0
            for word in range(words):
                common = nodes[word] & allowed[word]
                forced += 64 * word + lowest(common) if common != 0 else 0
            scratch.forced[np.uint64(chosen)] = forced
            chosen, looked = chosen + 1, 0
            bitset.intersect(row(scratch.allowed, chosen, words), allowed, row(rows, forced, words))
        position = position + 1 if position + 1 < unspent else chosen
    return chosen, False


@inline
def _spend(rows: BitMatrix, chosen: int, unspent: int, scratch: Colouring, words: int) -> int:
    """Spend the colour that ran out, and those whose forced nodes had a part in that. Return how many are left."""
    order, blamed = scratch.unspent, row(scratch.blamed, 0, words)
    bitset.clear(blamed)
    for choice in range(chosen, -1, -1):
        has_part = choice == chosen
        if not has_part:
            allowed, neighbours = row(scratch.allowed, choice, words), row(rows, scratch.forced[choice], words)
            lost = 0
            for word in range(words):
                lost |= blamed[word] & allowed[word] & ~neighbours[word]
            has_part = lost != 0
        if has_part:
            bitset.unite(blamed, blamed, row(scratch.classes, order[choice], words))
            unspent -= 1
            order[choice] = order[unspent]
    return unspent


@inline
def is_clique(rows: BitMatrix, nodes: BitSet, size: int) -> bool:
    for node in members(nodes):  # noqa: SIM110 - a generator would allocate
        if bitset.count_common(nodes, row(rows, node, len(nodes))) < size - 1:
            return False
    return True
