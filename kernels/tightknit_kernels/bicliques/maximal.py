"""The search for maximal bicliques, one root at a time.

A frame is a level without its rows: two bitsets over the rows of the root's matrix, the items that are held and the
candidates. Its baskets are those that hold all of the former, and any other item is a rival.
"""

import numpy as np

from tightknit_kernels.bicliques import branching, matrix
from tightknit_kernels.bicliques.branching import CANDIDATES, COLUMNS, FIELDS, HELD, ROWS, START, WORDS, Levels
from tightknit_kernels.bicliques.matrix import Matrix, Problem
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

_SPARE_WORDS = 1 << 16


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal bicliques that have enough items and baskets, and at least `floor` in all."""
    count, room = len(marks) + 1, 3 * problem.most_words + _SPARE_WORDS  # Most of it is never touched.
    items, rows = np.empty(count, np.int32), np.empty(problem.most_words, np.int64)
    levels = Levels(
        np.empty(branching.MOST_LEVELS * FIELDS, np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int64),
        np.empty(2 * count + 128, np.int64),
    )
    whole = np.empty(2 * bitset.words_for(count), np.int64)
    while first < stop and steps > 0 and not output.is_full(found):
        baskets = problem.graph.neighbours[problem.graph.offsets[first] : problem.graph.offsets[first + 1]]
        steps -= 10 * (len(frames) == 0)
        if first + 1 + len(baskets) >= floor and not matrix.has_twin(problem.graph, first):
            listed, cost = matrix.build(problem, first, items, rows, marks)
            local = Matrix(first, baskets, items[:listed], rows[bitset.words_for(len(baskets)) :], marks)
            steps -= cost * (len(frames) == 0)
            waiting, height, steps = _walk(problem, local, levels, frames, whole, int(floor), steps, found)
            rest = frames[:0]
            if waiting > 0 or height > 1:
                rest = np.empty((waiting + height - 1, 2 * bitset.words_for(listed)), np.int64)
                rest = rest[: _save(local, levels, frames, waiting, rest)]
            for item in local.items:
                marks[item] = 0
            if len(rest) > 0:
                return first, rest
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _walk(
    problem: Problem,
    local: Matrix,
    levels: Levels,
    frames: Frames,
    whole: np.ndarray,
    floor: int,
    steps: int,
    found: Found,
) -> tuple[int, int, int]:
    """Search the frames from the last down, or else the whole root, until it is time to pause.

    Return how many frames were never reached, the height and the steps left.
    """
    words, is_new, height = bitset.words_for(len(local.items)), len(frames) == 0, 1
    waiting = max(len(frames), 1)
    if local.marks[local.root] == 0:  # Its only basket belongs to another root.
        return 0, height, steps
    bitset.clear(view(whole, 0, 2 * words))
    for index in range(len(local.items)):
        if local.items[index] < local.root:
            bitset.add(view(whole, words, words), index)
    while waiting > 0 and height == 1:
        waiting -= 1
        _load(local, view(whole, 0, 2 * words) if is_new else row(frames, waiting, frames.shape[1]), levels)
        height += branching.branch(problem, levels, height, floor, is_new, found)
        if not output.is_full(found):
            height, steps = branching.descend(problem, levels, height, floor, steps, found)
        steps -= 5 * len(local.items) * bitset.words_for(len(local.baskets))
        if steps <= 0 or output.is_full(found):
            break
    return waiting, height, steps


@inner
def _load(local: Matrix, frame: np.ndarray, levels: Levels) -> None:
    """Lay out a level 0 whose next branch is the frame.

    Its last candidate is the root, left with the frame's baskets. The held items come before it with the frame's
    candidates, and join it again since they are in all of those baskets.
    """
    count, words, start = len(local.items), bitset.words_for(len(local.baskets)), len(local.baskets)
    held, candidates = row(frame, 0, bitset.words_for(count)), row(frame, 1, bitset.words_for(count))
    for column in range(start):
        levels.nodes[column] = local.baskets[column]
    rows, front, back = view(levels.bits, start, count * words), 0, count - 1
    for index in range(count):
        if local.items[index] != local.root:
            may_join = bitset.has(held, index) | bitset.has(candidates, index)
            place = front if may_join else back
            front, back = front + may_join, back - 1 + may_join
            bitset.copy(row(rows, place, words), row(local.rows, index, words))
            levels.nodes[start + place] = local.items[index]
    chosen = row(rows, front, words)
    levels.nodes[start + front] = local.root
    bitset.fill(chosen, len(local.baskets))
    for index in members(held):
        bitset.intersect(chosen, chosen, row(local.rows, index, words))
    level = levels.fields
    level[START], level[ROWS], level[WORDS] = start, count, words
    level[CANDIDATES], level[COLUMNS], level[HELD] = front + 1, 0, 0


@inner
def _save(local: Matrix, levels: Levels, frames: Frames, waiting: int, rest: Frames) -> int:
    """Write out the frames that were never reached, and the levels that have candidates. Return how many that is."""
    words, count = bitset.words_for(len(local.items)), waiting
    bitset.copy(view(rest, 0, 2 * words * waiting), view(frames, 0, 2 * words * waiting))
    for depth in range(1, len(rest) - waiting + 1):
        level = row(levels.fields, depth, FIELDS)
        bitset.clear(row(rest, count, 2 * words))
        for item in view(levels.held, 0, level[HELD]):
            bitset.add(row(rest, 2 * count, words), local.marks[item] - 1)
        for item in view(levels.nodes, level[START], level[CANDIDATES]):
            bitset.add(row(rest, 2 * count + 1, words), local.marks[item] - 1)
        count += level[CANDIDATES] > 0
    return count
