"""The search for maximal motif cliques, one root at a time.

A frame is a seed and, if that is BRANCHING, one frame of its subgraph's search. Subgraphs differ in size, so the
frames that are handed back are padded with zeros to the widest.
"""

import numpy as np

from tightknit_kernels.motif import branching, clashes, rivals, seeds, subgraph
from tightknit_kernels.motif.seeds import BRANCHING, FILLED, GROWING, STAGE, WIDTH, Seed
from tightknit_kernels.motif.shape import MOST_SLOTS, Problem
from tightknit_kernels.motif.subgraph import CONFINED, HOPELESS, OPEN, STEPS, TOTAL, Local
from tightknit_kernels.motif.twins import group_twins
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.machine import popcount, row, view
from tightknit_kernels.toolkit.stack import Frames

_ROW_WORDS = 1 << 22  # for rows, beyond a few for each node
_STACK_WORDS = 1 << 16
_STACK_ROOM = 32  # A stack that outgrows its room pauses, and is given as much again.
_QUICK_TRIES = 4


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal motif cliques that have enough nodes of each label, and at least `floor` in all."""
    count, shape = len(marks), problem.shape
    local = Local(
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int64),
        np.empty(min(count * bitset.words_for(count), 4 * count + _ROW_WORDS), np.int64),
        np.empty(count, np.int64),
        marks,
        np.empty(subgraph.STATE_SIZE, np.int64),
    )
    path, work = np.empty((MOST_SLOTS + 1) * WIDTH, np.int64), np.empty(_STACK_WORDS, np.int64)
    links, trail = np.empty(MOST_SLOTS, np.int64), np.empty(clashes.trail_size(shape), np.int64)
    waiting, depth, height, width = len(frames), 0, 0, 0
    local.state[STEPS] = steps
    while first < stop and height == 0 and local.state[STEPS] > 0 and not output.is_full(found):
        if depth == 0 and waiting > 0:
            waiting -= 1
            bitset.copy(row(path, 0, WIDTH), row(frames, waiting, frames.shape[1]))
        elif depth == 0:
            seeds.plant(problem.graph, shape, first, problem.required, row(path, 0, WIDTH))
        depth, is_ready = _grow(problem, first, path, max(depth, 1), int(floor), local, links, trail)
        if is_ready:
            seed, width = row(path, depth - 1, WIDTH), branching.frame_width(local)
            if seed[STAGE] == BRANCHING:
                height = _count_sharing(seed, frames, waiting)
                waiting -= height - 1
            if len(work) < (height + _STACK_ROOM) * width:
                work = np.empty(2 * (height + _STACK_ROOM) * width, np.int64)
            for level in range(height):
                bitset.copy(row(work, level, width), view(frames, (waiting + level) * frames.shape[1] + WIDTH, width))
            seed[STAGE] = BRANCHING
            height = branching.explore(problem, seed, local, trail, work, height, int(floor), found)
            neighbourhood.unmark(marks, view(local.nodes, 0, local.state[TOTAL]))
            depth -= 1
        first += depth == 0 and waiting == 0 and height == 0
    widest = max(frames.shape[1] * (waiting > 0), WIDTH + width * (height > 0))
    rest = np.empty((waiting + depth + height, widest), np.int64)
    _pack(frames, waiting, path, depth, work, width, rest)
    return first, rest


@inner
def _grow(
    problem: Problem,
    root: int,
    path: np.ndarray,
    depth: int,
    floor: int,
    local: Local,
    links: np.ndarray,
    alive: np.ndarray,
) -> tuple[int, bool]:
    """Take one step with the last seed of the path. Return the new depth, and whether a subgraph was built for it."""
    graph, shape, seed, state = problem.graph, problem.shape, row(path, depth - 1, WIDTH), local.state
    if seed[STAGE] == GROWING:
        grown, cost = seeds.grow(problem, seed, row(path, depth, WIDTH), links, alive)
        state[STEPS] -= cost
        return depth + 1 if grown else depth - 1, False
    is_new, verdict = seed[STAGE] != BRANCHING, OPEN
    state[STEPS] -= 200 * is_new
    if problem.required > 0:  # Grown seeds fit by construction.
        seeds.place(shape, seed, seed[FILLED], alive, 0)
        if bitset.is_empty(view(alive, 0, shape.words)):
            return depth - 1, False
    if shape.pairwise or popcount(seed[FILLED]) == shape.size:
        verdict = subgraph.survey(graph, shape, seed, floor * is_new, state, links, alive)
    elif len(problem.reach) > 0 and rivals.is_covered(problem, seed, root):
        verdict = HOPELESS
    if verdict != HOPELESS and is_new:
        tries = len(graph.labels) if verdict == CONFINED else _QUICK_TRIES
        dominated, cost = rivals.is_dominated(graph, shape, seed, root, tries)
        state[STEPS] -= cost
        verdict = HOPELESS if dominated else verdict
    if verdict == HOPELESS:
        return depth - 1, False
    if verdict == OPEN:
        seed[STAGE] = GROWING
        return depth, False
    cost = subgraph.gather(graph, shape, seed, local, links, alive)
    if not shape.pairwise:
        cost += group_twins(graph, local)
    state[STEPS] -= cost * is_new
    return depth, True


@inner
def _count_sharing(seed: Seed, frames: Frames, last: int) -> int:
    """Count the frames, from `last` downwards, that have this seed and so can share one subgraph."""
    for level in range(last, -1, -1):
        for word in range(WIDTH):
            if frames[level, word] != seed[word]:
                return last - level
    return last + 1


@inner
def _pack(
    frames: Frames, waiting: int, path: np.ndarray, depth: int, work: np.ndarray, width: int, rest: Frames
) -> None:
    """Write out the frames that were never reached, then the growing seeds, then the stack of the seed that branches."""
    for level in range(len(rest)):
        frame = row(rest, level, rest.shape[1])
        bitset.clear(frame)
        if level < waiting:
            bitset.copy(view(frame, 0, frames.shape[1]), row(frames, level, frames.shape[1]))
        else:
            bitset.copy(view(frame, 0, WIDTH), row(path, min(level - waiting, depth), WIDTH))
        if level >= waiting + depth:
            bitset.copy(view(frame, WIDTH, width), row(work, level - waiting - depth, width))
