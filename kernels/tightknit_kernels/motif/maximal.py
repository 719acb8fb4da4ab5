"""The search for maximal motif cliques, one root at a time.

A frame is a seed and, if that is BRANCHING, one frame of its subgraph's search. Subgraphs differ in size, so the
frames that are handed back are padded with zeros to the widest.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.motif import branching, clashes, dominance, seeds, subgraph
from tightknit_kernels.motif.cells import Cells, cells
from tightknit_kernels.motif.layered import Layered
from tightknit_kernels.motif.seeds import BRANCHING, FILLED, GROWING, STAGE, WIDTH, Seed
from tightknit_kernels.motif.shape import MOST_SLOTS, Problem, Shape
from tightknit_kernels.motif.subgraph import CONFINED, HOPELESS, OPEN, ROOM, STEPS, TOTAL, Local
from tightknit_kernels.motif.twins import group_twins
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import popcount, row, view
from tightknit_kernels.toolkit.stack import Frames

_ROW_WORDS, _ROW_WORDS_A_NODE = 1 << 22, 4  # the room for `Local.rows`
_STACK_ROOM = 32  # in frames of the greatest width. A stack that outgrows its room pauses, and gets as much again.
_QUICK_TRIES, _ALL_TRIES = 4, 1 << 31  # rivals to try for a seed that is still growing, and for one that is not
_SEED_STEPS = 200
_NODES, _TWINS, _ROW_STARTS, _SCRATCH, _BY_NODE_ROWS = range(5)


class _Space(NamedTuple):
    """A call's memory. Most of it is never touched, and so never paid for."""

    by_node: np.ndarray  # _BY_NODE_ROWS rows, for `Local`
    rows: np.ndarray
    small: np.ndarray  # `Local.state`, a seed's links, then the trail, which also holds a seed's placements
    path: np.ndarray  # the seeds that are growing, each the child of the one before
    work: np.ndarray  # the stack of the seed that is branching


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal motif cliques that have enough nodes of each label, and at least `floor` in all."""
    count, words = len(marks), bitset.words_for(len(marks))
    space = _Space(
        np.empty(_BY_NODE_ROWS * count, np.int64),
        np.empty(min(count * words, _ROW_WORDS_A_NODE * count + _ROW_WORDS), np.int64),
        np.empty(subgraph.STATE_SIZE + MOST_SLOTS + clashes.trail_size(problem.shape.words), np.int64),
        np.empty((MOST_SLOTS + 1) * WIDTH, np.int64),
        np.empty(frames.size + _STACK_ROOM * branching.PARTS * words, np.int64),
    )
    first, waiting, depth, height, width = _walk(problem, first, stop, frames, steps, int(floor), marks, found, space)
    widest = max(frames.shape[1] * (waiting > 0), WIDTH + width * (height > 0))
    rest = np.empty((waiting + depth + height, widest), np.int64)
    _pack(frames, waiting, space.path, depth, space.work, width, rest)
    return first, rest


@inner
def _walk(
    given: Problem,
    first: int,
    stop: int,
    frames: Frames,
    steps: int,
    floor: int,
    marks: np.ndarray,
    found: Found,
    space: _Space,
) -> tuple[int, int, int, int, int]:
    """Search until it is time to pause.

    Return the root, how many frames were never reached, the path's depth, and the stack's height and width.
    """
    problem, local, path, work = _as_cells(given), _lay_out(space, marks, found), space.path, space.work
    state, links = local.state, cells(view(space.small, subgraph.STATE_SIZE, MOST_SLOTS))
    trail = cells(view(space.small, subgraph.STATE_SIZE + MOST_SLOTS, clashes.trail_size(problem.shape.words)))
    state[STEPS], state[ROOM] = steps, len(space.rows)
    waiting, depth, height, width = len(frames), 0, 0, 0
    while first < stop and height == 0 and state[STEPS] > 0 and not output.is_full(found):
        if depth == 0 and waiting > 0:
            waiting -= 1
            bitset.copy(row(path, 0, WIDTH), row(frames, waiting, frames.shape[1]))
        elif depth == 0:
            seeds.plant(problem.graph, problem.shape, first, problem.required, cells(path))
        depth = max(depth - 1, 0)
        seed = cells(row(path, depth, WIDTH))
        verdict = OPEN if seed[STAGE] == GROWING else _inspect(problem, first, seed, floor, state, links, trail)
        if verdict == OPEN:
            seed[STAGE] = GROWING
            grown, cost = seeds.grow(problem, seed, cells(row(path, depth + 1, WIDTH)), links, trail)
            state[STEPS] -= cost
            depth += 2 * grown
        elif verdict == CONFINED:
            cost = subgraph.gather(problem.graph, problem.shape, seed, local, links, trail)
            if not problem.shape.pairwise:
                cost += group_twins(problem.graph, local, row(space.by_node, _SCRATCH, len(marks)))
            width = branching.frame_width(local)
            if seed[STAGE] == BRANCHING:
                height = _load(seed, frames, waiting, work, width)
                waiting -= height - 1
            else:
                seed[STAGE] = BRANCHING
                state[STEPS] -= cost
            if height > 0 or branching.start(problem, seed, local, trail, row(work, 0, width)):
                height = branching.explore(problem, local, trail, work, height, floor, found)
            for node in range(state[TOTAL]):
                local.marks[local.nodes[node]] = 0
        first += depth == 0 and waiting == 0 and height == 0
    return first, waiting, depth, height, width


@inner
def _as_cells(problem: Problem) -> Problem:
    offsets, neighbours, grades, labels, label_count = problem.graph
    facts, placements, size, grade_count, words, pairwise = problem.shape
    return Problem(
        Layered(cells(offsets), cells(neighbours), cells(grades), cells(labels), label_count),
        Shape(cells(facts), cells(placements), size, grade_count, words, pairwise),
        cells(problem.reach),
        problem.required,
    )


@inner
def _lay_out(space: _Space, marks: np.ndarray, found: Found) -> Local:
    return Local(
        cells(row(space.by_node, _NODES, len(marks))),
        cells(row(space.by_node, _TWINS, len(marks))),
        cells(row(space.by_node, _ROW_STARTS, len(marks))),
        cells(space.rows),
        cells(row(space.by_node, _SCRATCH, len(marks))),
        cells(marks),
        cells(space.small),
        cells(found.state),
    )


@inner
def _inspect(problem: Problem, root: int, seed: Seed, floor: int, state: Cells, links: Cells, alive: Cells) -> int:
    """Say whether a seed is HOPELESS, has to grow (OPEN), or is ready for its subgraph to be gathered (CONFINED)."""
    graph, shape, is_new, verdict = problem.graph, problem.shape, seed[STAGE] != BRANCHING, OPEN
    state[STEPS] -= _SEED_STEPS * is_new
    if problem.required > 0 and not seeds.place(shape, seed, seed[FILLED], alive, 0):  # Grown seeds always fit.
        return HOPELESS
    for slot in range(shape.size):
        seeds.place(shape, seed, seed[FILLED] & ~(1 << slot), alive, slot * shape.words)
    if shape.pairwise or popcount(seed[FILLED]) == shape.size:
        verdict = subgraph.survey(graph, shape, seed, floor, state, links, alive)
    elif dominance.is_covered(problem, seed, root):
        verdict = HOPELESS
    if verdict == HOPELESS or not is_new:
        return verdict
    tries = _QUICK_TRIES if verdict == OPEN else _ALL_TRIES
    dominated, cost = dominance.is_dominated(graph, shape, seed, root, tries, links, alive)
    state[STEPS] -= cost
    return HOPELESS if dominated else verdict


@inner
def _load(seed: Seed, frames: Frames, last: int, work: np.ndarray, width: int) -> int:
    """Stack the frames, from `last` downwards, that have this seed and so share its subgraph. Return how many."""
    lowest, is_same = last + 1, True
    while lowest > 0 and is_same:
        for word in range(WIDTH):
            is_same &= frames[lowest - 1, word] == seed[word]
        lowest -= is_same
    for level in range(lowest, last + 1):
        bitset.copy(row(work, level - lowest, width), view(frames, level * frames.shape[1] + WIDTH, width))
    return last + 1 - lowest


@inner
def _pack(
    frames: Frames, waiting: int, path: np.ndarray, depth: int, work: np.ndarray, width: int, rest: Frames
) -> None:
    """Write out the frames that were never reached, the growing seeds, and the stack of the seed that branches."""
    for level in range(len(rest)):
        frame = row(rest, level, rest.shape[1])
        head = row(frames, level, frames.shape[1]) if level < waiting else row(path, min(level - waiting, depth), WIDTH)
        bitset.clear(frame)
        bitset.copy(view(frame, 0, len(head)), head)
        if level >= waiting + depth:
            bitset.copy(view(frame, WIDTH, width), row(work, level - waiting - depth, width))
