"""Dropping a seed because a barred node would extend every result that grows from it, so that none is maximal."""

from tightknit_kernels.motif.cells import Cells
from tightknit_kernels.motif.layered import FULL, NONE, PARTIAL, Layered, arcs_from, arcs_to, grade
from tightknit_kernels.motif.seeds import (
    ARC_STEPS,
    FILLED,
    FREE,
    LABELS,
    NODES,
    Seed,
    bar_at,
    fits,
    grade_at,
    holds,
    look_at,
    slots_of,
)
from tightknit_kernels.motif.shape import ALIKE, JOINED, NO_LIMIT, Problem, Shape, fact
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import highest, members

_SLOT_STEPS = 10


@inner
def is_dominated(
    graph: Layered, shape: Shape, seed: Seed, root: int, tries: int, links: Cells, alive: Cells
) -> tuple[bool, int]:
    """Look, so many times a label, for a barred node with every usable arc of each of the seed's nodes of its label.

    If the label's slots are full, any label-matched set with the rival lacks one of those nodes, and the rival can play
    the role that this node would (Hu et al., Lemma 7.2). Where the roles are alike it is enough to match one node.
    """
    steps = 0
    for label in range(graph.label_count):
        slots, is_alike = slots_of(shape, label) & seed[FILLED], fact(shape, label, ALIKE) != 0
        if slots == slots_of(shape, label) or (slots != 0 and is_alike):
            slots = 1 << highest(slots) if is_alike else slots
            start, end = _possible_rivals(graph, shape, seed, root, label, slots)
            for arc in range(end - 1, max(start, end - tries) - 1, -1):  # Later nodes have more neighbours.
                if not holds(seed, graph.neighbours[arc]):
                    dominates, cost = _dominates(graph, shape, seed, graph.neighbours[arc], slots, links, alive)
                    steps += cost
                    if dominates:
                        return True, steps
    return False, steps


@inline
def _possible_rivals(graph: Layered, shape: Shape, seed: Seed, root: int, label: int, slots: int) -> tuple[int, int]:
    """Of the nodes that a rival must be adjacent to, return the least connected one's arcs below the highest bar."""
    anchor, bar, shortest = -1, root, NO_LIMIT
    for slot in members(slots):
        for other in members(seed[FILLED]):
            if seed[grade_at(slot, other)] != NONE:
                start, end = arcs_to(graph, seed[NODES + other], label)
                bar = max(bar, seed[bar_at(other, label)])
                if end - start < shortest:
                    anchor, shortest = seed[NODES + other], end - start
        for far in members(fact(shape, label, JOINED) if anchor < 0 else 0):
            start, end = arcs_from(graph, seed[NODES + slot], far, root)
            if start < end:
                anchor = graph.neighbours[start]
    if anchor < 0:
        return 0, 0
    return arcs_to(graph, anchor, label)[0], arcs_from(graph, anchor, label, bar)[0]


@inline
def _dominates(
    graph: Layered, shape: Shape, seed: Seed, rival: int, slots: int, links: Cells, alive: Cells
) -> tuple[bool, int]:
    """Say whether the rival matches each arc from these slots to a node that is in the seed or could join it."""
    steps = 0
    for slot in members(slots):
        for other in members(seed[FILLED]):
            steps += _SLOT_STEPS
            if seed[grade_at(slot, other)] != NONE:
                own = grade(graph, rival, seed[NODES + other], seed[LABELS + other])
                if own != FULL and own != seed[grade_at(slot, other)]:
                    return False, steps
        for label in members(fact(shape, seed[LABELS + slot], JOINED)):
            start, end = arcs_from(graph, seed[NODES + slot], label, seed[bar_at(slot, label)])
            for arc in range(start, end):
                steps += ARC_STEPS
                own = grade(graph, rival, graph.neighbours[arc], label)
                if own == FULL or own == graph.grades[arc]:
                    continue
                standing = look_at(graph, shape, seed, slot, arc, label, links)
                if standing == FREE and graph.neighbours[arc] != rival and fits(shape, seed, label, links, alive):
                    return False, steps
    return True, steps


@inner
def is_covered(problem: Problem, seed: Seed, root: int) -> bool:
    """Look for a barred node that lacks no arc to anything within the root's reach, and so can play any role.

    This needs no full slots, and so spares a large clique or biclique the listing of its embeddings.
    """
    graph, shape = problem.graph, problem.shape
    for slot in members(seed[FILLED]):
        for label in members(fact(shape, seed[LABELS + slot], JOINED)):
            start = arcs_to(graph, seed[NODES + slot], label)[0]
            arc = arcs_from(graph, seed[NODES + slot], label, seed[bar_at(slot, label)])[0] - 1
            while arc >= start and holds(seed, graph.neighbours[arc]):
                arc -= 1
            if arc >= start and _covers_reach(problem, graph.neighbours[arc], label, root):
                return True
    return False


@inline
def _covers_reach(problem: Problem, rival: int, own_label: int, root: int) -> bool:
    graph, base = problem.graph, min(rival, root)  # An earlier neighbour of a member reaches all that the root does.
    for label in members(fact(problem.shape, own_label, JOINED)):
        start, end = arcs_from(graph, rival, label, base)
        if end - start + (label == own_label) != problem.reach[base * graph.label_count + label]:
            return False
        for arc in range(start, end if problem.shape.grade_count > PARTIAL else start):
            if graph.grades[arc] != FULL:
                return False
    return True
