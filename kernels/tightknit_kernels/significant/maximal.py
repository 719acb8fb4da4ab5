"""Maximal significant cliques."""

import numpy as np

from tightknit_kernels.significant import descent, extension
from tightknit_kernels.significant.descent import HELD, LEAF, OPEN, PARTS, SPARE, SPREADING, STAGE
from tightknit_kernels.significant.extension import Outsiders
from tightknit_kernels.significant.subgraph import (
    Problem,
    Scratch,
    Subgraph,
    build,
    chi_square_of_chosen,
    list_mixes,
    make_scratch,
    sum_of_parts,
)
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal significant cliques whose chi-square is about `floor` or more."""
    graph, scratch = problem.graph, make_scratch(problem, marks)
    floor = max(problem.threshold, floor * (1 - 1e-9))  # Scores that tie with the floor to ten digits are wanted.
    while first < stop and steps > 0 and not output.is_full(found):
        nodes, height = graph.neighbours[graph.later[first] : graph.offsets[first + 1]], len(frames)
        steps -= (10 + len(nodes)) * (height == 0)
        neighbourhood.look_ahead(graph, first, marks)
        if len(nodes) >= problem.min_size - 1 and sum_of_parts(problem, first, nodes) >= floor:
            subgraph, cost = build(problem, problem.mixes[first : first + 1], nodes, height + len(nodes) + 2, scratch)
            work = stack.restore(frames, len(nodes) + 2, PARTS * subgraph.rows.shape[1])
            steps = max(steps - 2 * cost * (height == 0), 1)  # as much again for the earlier neighbours
            height = descent.start(subgraph, work, height, min(problem.required, len(nodes)))
            earlier = graph.later[first] - graph.offsets[first]
            room = Outsiders(np.empty(earlier, np.int32), np.empty((earlier, subgraph.rows.shape[1]), np.int64))
            height, steps = _walk(problem, first, subgraph, room, work, height, floor, steps, scratch, found)
            if height > 0:
                return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _walk(
    problem: Problem,
    root: int,
    subgraph: Subgraph,
    room: Outsiders,
    work: Frames,
    height: int,
    floor: float,
    steps: int,
    scratch: Scratch,
    found: Found,
) -> tuple[int, int]:
    """Decide what becomes of each frame at which the descent stops.

    Below a significant set the descent never goes on: its subsets are not maximal. A set that takes some nodes of a
    mix stands for every other choice of as many. If nodes adjacent to the whole leaf extend it, they extend them all;
    otherwise the frame is SPREADING, and visits each choice.
    """
    words, least = subgraph.rows.shape[1], problem.min_size - 1
    listed = -1
    while height > 0 and steps > 0 and not output.is_full(found):
        height, steps, why, score = descent.descend(
            problem, subgraph, work, height, least, problem.threshold, floor, True, steps, scratch
        )
        if why == descent.PAUSED:
            break
        here = (height - 1) * PARTS
        held, leaf, cover = row(work, here + HELD, words), row(work, here + LEAF, words), row(work, here + SPARE, words)
        stage = view(work, (here + STAGE) * words, 1)
        if why == descent.AT_SPREADING:  # The floor may have risen since it began.
            is_stale = floor > problem.threshold and not bitset.is_subset(leaf, held)
            score = (
                chi_square_of_chosen(problem, list_mixes(problem, subgraph, held, scratch), scratch)
                if is_stale
                else floor
            )
        if why != descent.AT_LARGE_LEAF and score < floor:
            height -= 1
            continue
        if listed < 0:  # Most roots never get this far.
            listed = extension.link_outsiders(problem, root, subgraph.nodes, room, scratch.marks)
        outsiders = Outsiders(view(room.nodes, 0, listed), room.rows)
        if why == descent.AT_SIGNIFICANT:
            bitset.unite(held, held, row(work, here + OPEN, words))
            stage[0] = SPREADING
            if bitset.is_subset(leaf, held):
                continue
            if problem.top and _count_choices(subgraph, leaf, held) > problem.most_ties:
                stage[0] += problem.top
        bitset.unite(cover, held, held if why == descent.AT_SPREADING else leaf)
        clique = cover if why == descent.AT_LARGE_LEAF else held
        extended, cost = extension.can_extend(problem, subgraph, outsiders, clique, cover, scratch, found)
        steps -= cost
        if why != descent.AT_SPREADING:
            height -= extended
            continue
        if not extended:
            output.add(found, root)
            output.add_all(found, held, subgraph.nodes)
            output.finish(found)
            if stage[0] == SPREADING + 1:
                height -= 1
                continue
            stage[0] -= stage[0] > SPREADING
        height -= not _next_choice(subgraph, leaf, held, cover)
    return height, steps


@inner
def _count_choices(subgraph: Subgraph, leaf: BitSet, held: BitSet) -> float:
    """Count the ways to take as many of the leaf's nodes of each mix."""
    count, choices = len(subgraph.weights), 1.0
    taken, seen = row(subgraph.tallies, 0, count), row(subgraph.tallies, 1, count)
    bitset.clear(seen)
    for node in members(leaf):  # The binomials grow a node at a time, and the held nodes of a mix are its first.
        mix = subgraph.mixes[node]
        seen[mix] += 1
        taken[mix] += bitset.has(held, node)
        if seen[mix] > taken[mix]:
            choices *= seen[mix] / (seen[mix] - taken[mix])
    bitset.clear(taken)
    return choices


@inner
def _next_choice(subgraph: Subgraph, leaf: BitSet, held: BitSet, unseen: BitSet) -> bool:
    """Hold the next choice of as many of the leaf's nodes of each mix, like an odometer. Say if there was one."""
    if bitset.is_subset(leaf, held):
        return False
    bitset.copy(unseen, leaf)
    while not bitset.is_empty(unseen):
        mix = subgraph.mixes[bitset.first(unseen)]
        # The lowest held node with a free one next above it moves up there, and those below it go back to the start.
        lifted, moved = 0, False
        for node in members(leaf):
            if subgraph.mixes[node] == mix:
                bitset.remove(unseen, node)
                if not moved and bitset.has(held, node):
                    bitset.remove(held, node)
                    lifted += 1
                elif not moved and lifted > 0:
                    bitset.add(held, node)
                    lifted, moved = lifted - 1, True
        for node in members(leaf):
            if lifted > 0 and subgraph.mixes[node] == mix:
                bitset.add(held, node)
                lifted -= 1
        if moved:
            return True
    return False
