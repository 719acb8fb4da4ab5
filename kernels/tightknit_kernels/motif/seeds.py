"""Seeds: the few nodes, grown from a root, that confine the rest of a result to their neighbours.

A seed that lacks nodes needs one that is adjacent to it, since the motif is connected. So it branches on one list of
neighbours: which is the lowest that the result holds? Those passed over are *barred*. Each result thus has one seed,
and no record of earlier seeds is needed to avoid repeats.
"""

import numpy as np

from tightknit_kernels.motif.cells import Cells
from tightknit_kernels.motif.layered import FULL, NONE, Layered, arcs_from, arcs_to, grade
from tightknit_kernels.motif.shape import FIRST, MOST_SLOTS, NO_LIMIT, SLOTS, Problem, Shape, allowed, are_joined, fact
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, popcount

# A seed is a row of int64. After its STAGE and a bit for each FILLED slot come, for each slot, its node (NODES) and its
# label (LABELS); for each slot and label, the number below which its neighbours are left out (BARS); and for each two
# slots, the grade of their arc (GRADES).
STAGE, FILLED, NODES = range(3)
LABELS = NODES + MOST_SLOTS
BARS = LABELS + MOST_SLOTS
GRADES = BARS + MOST_SLOTS * MOST_SLOTS
WIDTH = GRADES + MOST_SLOTS * MOST_SLOTS
FRESH, GROWING, BRANCHING = range(3)

# What a node is to a seed.
FREE, BARRED, HELD = range(3)
UNBOUNDED = -1

_LIST_STEPS, ARC_STEPS = 100, 40  # the cost of choosing a list, and of `look_at`

Seed = Cells


@inline
def bar_at(slot: int, label: int) -> int:
    return BARS + slot * MOST_SLOTS + label


@inline
def grade_at(slot: int, other: int) -> int:
    return GRADES + slot * MOST_SLOTS + other


@inline
def slots_of(shape: Shape, label: int) -> int:
    """Return a bit for each of the label's slots."""
    return ~(-1 << fact(shape, label, SLOTS)) << fact(shape, label, FIRST)


@inline
def holds(seed: Seed, node: int) -> bool:
    held = False
    for slot in range(MOST_SLOTS):
        held |= seed[NODES + slot] == node
    return held


@inner
def plant(graph: Layered, shape: Shape, root: int, required: int, seed: Seed) -> None:
    """Start the seed of a root. Required nodes join it for as long as their label has a slot."""
    for word in range(WIDTH):
        seed[word] = 0
    for slot in range(MOST_SLOTS):
        seed[NODES + slot] = -1
        for label in range(graph.label_count):
            seed[bar_at(slot, label)] = root
    for node in range(root, max(root + 1, required)):
        if slots_of(shape, graph.labels[node]) & ~seed[FILLED]:
            _add(graph, shape, seed, node)


@inner
def _add(graph: Layered, shape: Shape, seed: Seed, node: int) -> None:
    label = graph.labels[node]
    slot = fact(shape, label, FIRST) + popcount(seed[FILLED] & slots_of(shape, label))
    for other in members(seed[FILLED]):
        if are_joined(shape, label, seed[LABELS + other]):
            inward = grade(graph, seed[NODES + other], node, label)
            outward = inward if inward <= FULL else grade(graph, node, seed[NODES + other], seed[LABELS + other])
            seed[grade_at(other, slot)], seed[grade_at(slot, other)] = inward, outward
    seed[STAGE], seed[NODES + slot], seed[LABELS + slot] = FRESH, node, label
    seed[FILLED] |= 1 << slot


@inner
def place(shape: Shape, seed: Seed, slots: int, alive: Cells, start: int) -> bool:
    """Store, from `alive[start]` on, the placements that the nodes in these slots allow. Say if there are any."""
    seen = 0
    for word in range(shape.words):
        left = allowed(shape, 0, 0, NONE, word)
        for slot in members(slots):
            for other in members(slots & ~(-1 << slot)):
                left &= allowed(shape, other, slot, seed[grade_at(other, slot)], word)
        alive[start + word] = left
        seen |= left
    return seen != 0


@inline
def _fits_slot(shape: Shape, filled: int, slot: int, links: Cells, alive: Cells, start: int) -> bool:
    for word in range(shape.words):
        left = alive[start + word]
        for other in members(filled & ~(1 << slot)):
            left &= allowed(shape, other, slot, links[other], word)
        if left != 0:
            return True
    return False


@inner
def fits(shape: Shape, seed: Seed, label: int, links: Cells, alive: Cells) -> bool:
    """Say whether a node could join, given the grades of the seed's `links` to it.

    It has to fit a free slot, or else stand in for each node of its label. `alive` holds, for each slot, the
    placements that the other slots allow.
    """
    slots = slots_of(shape, label)
    free = slots & ~seed[FILLED]
    for slot in members(free & -free if free else slots):
        if not _fits_slot(shape, seed[FILLED], slot, links, alive, slot * shape.words):
            return False
    return True


@inner
def look_at(graph: Layered, shape: Shape, seed: Seed, via: int, arc: int, label: int, links: Cells) -> int:
    """Fill in the seed's `links` to the far end of an arc from slot `via`, and say what that node is to the seed."""
    node, standing = graph.neighbours[arc], FREE
    for slot in members(seed[FILLED]):
        if seed[NODES + slot] == node:
            return HELD
        links[slot] = NONE
        if slot == via:
            links[slot] = graph.grades[arc]
        elif are_joined(shape, label, seed[LABELS + slot]):
            links[slot] = grade(graph, seed[NODES + slot], node, label)
        if links[slot] != NONE and node < seed[bar_at(slot, label)]:
            standing = BARRED
    return standing


@inner
def lists_to_read(graph: Layered, shape: Shape, seed: Seed, label: int, links: Cells, alive: Cells) -> int:
    """Return the slots among whose neighbours is every node of a label that could join, or UNBOUNDED.

    Long lists are left out for as long as a node that is in those alone would not fit, so a hub's is rarely read.
    """
    undecided, needed, longest = 0, 0, -1
    for slot in members(seed[FILLED]):
        links[slot] = NONE
        undecided |= np.int64(are_joined(shape, label, seed[LABELS + slot])) << slot
    while True:
        if fits(shape, seed, label, links, alive):
            if longest < 0:
                return UNBOUNDED
            links[longest] = NONE
            needed |= 1 << longest
        if undecided == 0:
            return needed
        most = -1
        for slot in members(undecided):
            start, end = arcs_to(graph, seed[NODES + slot], label)
            if end - start > most:
                longest, most = slot, end - start
        undecided &= ~(1 << longest)
        links[longest] = FULL


@inner
def grow(problem: Problem, seed: Seed, child: Seed, links: Cells, alive: Cells) -> tuple[bool, int]:
    """Make the seed's next child and bar the new node from its later ones. Return whether there was one, and steps."""
    graph, shape, steps = problem.graph, problem.shape, 0
    place(shape, seed, seed[FILLED], alive, 0)
    while True:
        via, label = _choose_list(graph, shape, seed, alive)
        steps += _LIST_STEPS * shape.words
        if via < 0:
            return False, steps
        slot = fact(shape, label, FIRST) + popcount(seed[FILLED] & slots_of(shape, label))
        start, end = arcs_from(graph, seed[NODES + via], label, seed[bar_at(via, label)])
        for arc in range(start, end):
            steps += ARC_STEPS
            is_free = look_at(graph, shape, seed, via, arc, label, links) == FREE
            seed[bar_at(via, label)] = graph.neighbours[arc] + 1
            if is_free and _fits_slot(shape, seed[FILLED], slot, links, alive, 0):
                for word in range(WIDTH):
                    child[word] = seed[word]
                _add(graph, shape, child, graph.neighbours[arc])
                return True, steps
        for word in range(shape.words):  # No placement is left that needs a node from this list.
            for other in members(slots_of(shape, label) & ~seed[FILLED]):
                alive[word] &= allowed(shape, via, other, NONE, word)


@inline
def _choose_list(graph: Layered, shape: Shape, seed: Seed, alive: Cells) -> tuple[int, int]:
    """Return the slot and label of the cheapest list that some placement needs a node from, or -1."""
    best_slot, best_label, least = -1, -1, NO_LIMIT
    for label in range(graph.label_count):
        free = slots_of(shape, label) & ~seed[FILLED]
        if shape.pairwise and free != slots_of(shape, label):
            continue  # A second node of a label bounds nothing that the first does not.
        for slot in members(seed[FILLED] if free else 0):
            wanted = 0
            for other in members(free):
                for word in range(shape.words):
                    wanted |= alive[word] & ~allowed(shape, slot, other, NONE, word)
            if wanted != 0:
                start, end = arcs_from(graph, seed[NODES + slot], label, seed[bar_at(slot, label)])
                cost = end - start
                if shape.pairwise and cost > 0:  # The new node's own lists will be read, so keep away from hubs.
                    last = graph.neighbours[end - 1] * graph.label_count
                    cost *= graph.offsets[last + graph.label_count] - graph.offsets[last]
                if cost < least:
                    best_slot, best_label, least = slot, label, cost
    return best_slot, best_label
