"""Clashes: sets of nodes, at most as many of each label as the motif has, that allow no placement.

A motif clique is a set without a clash. In a smallest clash every node lacks an arc to another, since a node that
lacks none could take whichever role is left. So the search for one follows missing arcs, and dense sets cost little.
"""

import numpy as np

from tightknit_kernels.motif.cells import Cells
from tightknit_kernels.motif.layered import NONE, PARTIAL, Layered, grade
from tightknit_kernels.motif.shape import FIRST, MOST_SLOTS, SLOTS, Shape, allowed, are_joined, fact
from tightknit_kernels.motif.subgraph import END, START, STEPS, Local, label_of, row_start, span
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.found import CANCELLED
from tightknit_kernels.toolkit.intrinsics import lowest

UNFIT = -1

# The trail has an entry of each kind for each level: the NODE picked there, its LABEL and SLOT, and the CURSOR from
# which to pick the next. The rest describe the levels above: the slots TAKEN (a count for each label), the levels
# that are LONELY (they miss no other), the LOWEST node that may follow, and from ALIVE on the placements left.
_LEVELS = MOST_SLOTS + 1
NODE, LABEL, SLOT, CURSOR, TAKEN, LONELY, LOWEST, ALIVE = range(0, 8 * _LEVELS, _LEVELS)
_TAKEN_BITS = 4  # for each label's count
_PICK_STEPS, _WORD_STEPS = 30, 3


@inline
def trail_size(placement_words: int) -> int:
    return ALIVE + _LEVELS * placement_words


@inline
def _taken(trail: Cells, level: int, label: int) -> int:
    return (trail[TAKEN + level] >> _TAKEN_BITS * label) & ~(-1 << _TAKEN_BITS)


@inner
def clear_of_clashes(
    graph: Layered,
    shape: Shape,
    local: Local,
    trail: Cells,
    node: int,
    partner: int,
    pool: Cells,
    held: Cells,
    enough: int,
) -> int:
    """List, in `local.scratch`, nodes without which the pool has no clash with `node`; and `partner`, unless it is -1.

    Return their number, stopping at `enough`, or UNFIT on meeting a clash with held nodes alone.
    """
    fixed, level, picked, listed = 1 + (partner >= 0), 0, node, 0
    trail[TAKEN] = trail[LONELY] = trail[LOWEST] = 0
    for word in range(shape.words):
        trail[ALIVE + word] = allowed(shape, 0, 0, NONE, word)
    while listed < enough and not local.signals[CANCELLED]:
        if picked < 0:
            level -= 1
            if level < fixed:
                break
            trail[CURSOR + level] = local.twins[trail[NODE + level]]  # Its twins would find nothing either.
        elif _pick(graph, shape, local, trail, level, picked, level >= fixed):
            level += 1
            trail[CURSOR + level] = trail[LOWEST + level]
        else:
            while level >= fixed and bitset.has(held, trail[NODE + level]):
                level -= 1
            if level < fixed:
                enough = UNFIT
                break
            local.scratch[listed] = trail[NODE + level]
            bitset.remove(pool, trail[NODE + level])
            listed += 1
        picked = partner if level < fixed else _next_pick(graph, shape, local, trail, level, pool)
    for index in range(listed):
        bitset.add(pool, local.scratch[index])
    return UNFIT if enough == UNFIT else listed


@inline
def _pick(graph: Layered, shape: Shape, local: Local, trail: Cells, level: int, node: int, chosen: bool) -> bool:
    """Put a node on the trail, and say whether any placement is left."""
    label, words = label_of(graph, local, node), shape.words
    slot = fact(shape, label, FIRST) + _taken(trail, level, label)
    lonely, alive, left = trail[LONELY + level] | 1 << level, ALIVE + (level + 1) * words, 0
    for word in range(words):
        trail[alive + word] = trail[alive - words + word]
    for above in range(level):
        other = trail[NODE + above]
        is_joined = are_joined(shape, label, trail[LABEL + above])
        if is_joined and bitset.has(local.rows, 64 * row_start(graph, shape, local, other) + node):
            lonely &= ~(1 << above | 1 << level)
            link = grade(graph, local.nodes[other], local.nodes[node], label) if shape.grade_count > PARTIAL else NONE
            for word in range(words):
                trail[alive + word] &= allowed(shape, trail[SLOT + above], slot, link, word)
    for word in range(words):
        left |= trail[alive + word]
    trail[NODE + level], trail[LABEL + level], trail[SLOT + level] = node, label, slot
    trail[TAKEN + level + 1], trail[LONELY + level + 1] = trail[TAKEN + level] + (1 << _TAKEN_BITS * label), lonely
    # With nobody lonely, the pick is the lowest node that the clash has left; otherwise it is someone's partner.
    trail[LOWEST + level + 1] = node + 1 if chosen and trail[LONELY + level] == 0 else trail[LOWEST + level]
    local.state[STEPS] -= _PICK_STEPS + 2 * level * words
    return left != 0


@inline
def _next_pick(graph: Layered, shape: Shape, local: Local, trail: Cells, level: int, pool: Cells) -> int:
    """Return the pool's next node that has a slot and, if a node on the trail is lonely, misses that one; or -1."""
    if level == shape.size:
        return -1
    best, needy, missing = -1, lowest(trail[LONELY + level]), -1
    if needy < level:
        missing = row_start(graph, shape, local, trail[NODE + needy])
    for label in range(graph.label_count):
        start, end = max(local.state[START + label], trail[CURSOR + level]), local.state[END + label]
        if start >= end or 0 <= best < start or _taken(trail, level, label) == fact(shape, label, SLOTS):
            continue
        if missing >= 0 and not are_joined(shape, label, trail[LABEL + needy]):
            continue
        for word in range(start >> 6, (end + 63) >> 6):
            choices = pool[word] & span(word, start, end) & (local.rows[missing + word] if missing >= 0 else -1)
            for above in range(level):
                choices &= ~(np.int64(trail[NODE + above] >> 6 == word) << (trail[NODE + above] & 63))
            local.state[STEPS] -= _WORD_STEPS
            if choices != 0:
                best = 64 * word + lowest(choices)
                break
    return best
