"""The rules that narrow a branch: the quasi-cliques that hold all of `held` and lie inside `scope`.

The nodes of the scope that are not held are *open*. A branch's sets have `least` to `most` members.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi.rules import Rules
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members, row, view

_NODE_BITS = 32


class Local(NamedTuple):
    """A subgraph, and what is known of the branch at hand."""

    nodes: np.ndarray
    rows: BitMatrix
    degrees: np.ndarray  # each node's neighbours in the scope
    misses: np.ndarray  # each node's misses among the held, were it held too
    spare: BitSet


@inline
def measure_held(local: Local, held: BitSet, scope: BitSet, held_count: int) -> tuple[int, int]:
    """Record the held nodes' degrees and misses. Return the node of least degree, and the most misses."""
    weakest, worst = 1 << 62, 0
    for node in members(held):
        links = row(local.rows, node, len(held))
        degree, misses = bitset.count_common(scope, links), held_count - bitset.count_common(held, links)
        local.degrees[node], local.misses[node] = degree, misses
        weakest, worst = min(weakest, degree << _NODE_BITS | node), max(worst, misses)
    return weakest & ((1 << _NODE_BITS) - 1), worst


@inline
def weakest_of(local: Local, nodes: BitSet) -> int:
    """Return the node of least degree, of a set that is not empty."""
    weakest = 1 << 62
    for node in members(nodes):
        weakest = min(weakest, local.degrees[node] << _NODE_BITS | node)
    return weakest & ((1 << _NODE_BITS) - 1)


@inline
def drop_strangers(local: Local, held: BitSet, scope: BitSet, allowed: int) -> None:
    """A held node that has used up its misses must be adjacent to every node that joins."""
    for node in members(held):
        links, has_room = row(local.rows, node, len(held)), -np.int64(local.misses[node] < allowed)
        for index in range(len(held)):
            scope[index] &= links[index] | held[index] | has_room


@inline
def hold_needed(local: Local, held: BitSet, scope: BitSet, needed: int) -> None:
    """A held node with just the neighbours that it needs must have them all: they are held too."""
    before = view(local.spare, 0, len(held))
    bitset.copy(before, held)
    for node in members(before):
        links, needs_all = row(local.rows, node, len(held)), -np.int64(local.degrees[node] == needed)
        for index in range(len(held)):
            held[index] |= links[index] & scope[index] & needs_all


@inline
def drop_weak(rules: Rules, local: Local, held: BitSet, scope: BitSet, allowed: int, needed: int) -> bool:
    """Drop the open nodes that miss too many held ones or have too few neighbours, and say if there were any.

    A node has too few also if, with all of them, the set would be too small to allow its misses.
    """
    held_count, dropped = bitset.count(held), 0
    for index in range(len(held)):
        weak = 0
        for bit in members(scope[index] & ~held[index]):
            node = 64 * index + bit
            links = row(local.rows, node, len(held))
            degree, misses = bitset.count_common(scope, links), held_count + 1 - bitset.count_common(held, links)
            local.degrees[np.uint64(node)], local.misses[np.uint64(node)] = degree, misses
            too_few = (degree < needed) | (degree + misses < rules.size_for_misses[np.uint64(misses)])
            weak |= np.int64(too_few | (misses > allowed)) << bit
        scope[index] &= ~weak
        dropped |= weak
    return dropped != 0


@inline
def drop_distant(local: Local, held: BitSet, scope: BitSet, anchor: int, shared: int) -> bool:
    """Drop the open nodes that share too few open neighbours with the held `anchor`, and say if there were any.

    Besides the held nodes and the node itself, a set has only the neighbours that the two share and the nodes that
    one of them can still afford to miss. `shared` is `rules.least_shared`.
    """
    links, near = row(local.rows, anchor, len(held)), view(local.spare, 0, len(held))
    for index in range(len(held)):
        near[index] = scope[index] & links[index] & ~held[index]
    wanted, dropped = shared + local.misses[anchor] - bitset.count(held), 0
    for index in range(len(held)):
        distant = 0
        for bit in members(scope[index] & ~held[index]):
            node = 64 * index + bit
            common = bitset.count_common(near, row(local.rows, node, len(held))) + ((links[index] >> bit) & 1)
            distant |= np.int64(common < wanted + local.misses[np.uint64(node)]) << bit
        scope[index] &= ~distant
        dropped |= distant
    return dropped != 0


@inline
def must_leave_out(local: Local, held: BitSet, scope: BitSet, allowed: int) -> int:
    """Return a number of open nodes that every set of the branch leaves out.

    A held node can take only so many more of the nodes that it is not adjacent to. Each open node is charged to one
    held node at most, the hardest pressed first.
    """
    uncharged, left_out = view(local.spare, 0, len(held)), 0
    bitset.subtract(uncharged, scope, held)
    while True:
        count, pressed, most_excess = bitset.count(uncharged), 0, 0
        for node in members(held):
            strangers = count - bitset.count_common(uncharged, row(local.rows, node, len(held)))
            excess = strangers - (allowed - local.misses[node])
            if excess > most_excess:
                pressed, most_excess = node, excess
        if most_excess == 0:
            return left_out
        left_out += most_excess
        bitset.intersect(uncharged, uncharged, row(local.rows, pressed, len(held)))


@inline
def is_dominated(local: Local, scope: BitSet) -> bool:
    """A node outside the scope that is adjacent to all of it extends every set, so none of them is maximal."""
    common = view(local.spare, 0, len(scope))
    bitset.copy(common, row(local.rows, bitset.first(scope), len(scope)))
    for node in members(scope):
        bitset.intersect(common, common, row(local.rows, node, len(scope)))
    return not bitset.is_empty(common)


@inline
def can_grow(local: Local, scope: BitSet, needed: int) -> bool:
    """Say whether one more node makes a quasi-clique of the scope, in which each member has `needed` neighbours."""
    joiners = view(local.spare, 0, len(scope))
    bitset.fill(joiners, len(local.nodes))
    for node in members(scope):
        links, has_enough = row(local.rows, node, len(scope)), -np.int64(local.degrees[node] >= needed)
        for index in range(len(scope)):
            joiners[index] &= (links[index] | has_enough) & ~scope[index]
    grows = False
    for node in members(joiners):
        grows |= bitset.count_common(scope, row(local.rows, node, len(scope))) >= needed
    return grows
