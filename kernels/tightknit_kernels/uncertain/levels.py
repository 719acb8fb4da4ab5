"""The stack of a search, and the frames that it is saved as.

A level lists, end to end in one pool: the candidates that need no branch, the branches (dearest last), and the rivals,
which could join the clique but are searched elsewhere. Taking the last branch turns it into a rival where it stands.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, row, signed
from tightknit_kernels.uncertain.local import Local, Tolls, cost_between, sort_by_toll

# A frame is three sets of the root's later neighbours: those HELD in the clique, the CANDIDATES that may join it, and
# the BRANCHES, of which a result takes at least one. Tolls and rivals follow from those.
HELD, CANDIDATES, BRANCHES, PARTS = range(4)
# Where a level's parts begin in the pool.
START, FIRST_BRANCH, FIRST_RIVAL, END, MARKS = range(5)


class Levels(NamedTuple):
    """Level i belongs to the clique of the root and `held[:i]`."""

    pool: Tolls
    marks: np.ndarray  # int64, a row of MARKS for each level
    left: np.ndarray  # the budget that is left at each level
    held: np.ndarray  # uint32
    scratch: np.ndarray  # float64, two for each later neighbour
    colours: np.ndarray  # uint32, as many


@inner
def load(local: Local, count: int, budget: float, frame: np.ndarray, levels: Levels) -> int:
    """Make a frame the lowest level in use, and return its number. There are `count` local nodes."""
    words, depth, left = len(frame) // PARTS, 0, budget
    for node in members(row(frame, HELD, words)):
        left -= _toll(local, levels.held, depth, node)
        levels.held[depth] = node
        depth += 1
    end, marks = 0, row(levels.marks, depth, MARKS)
    for part in range(END):
        marks[part] = end
        for node in range((count if part == FIRST_RIVAL else len(local.table)) - 1, -1, -1):
            if _part_of(frame, words, node, len(local.table)) == part:
                toll = _toll(local, levels.held, depth, node)  # infinite for a node that is held
                levels.pool.nodes[end], levels.pool.tolls[end] = node, toll
                end += toll <= left
    marks[END], levels.left[depth] = end, left
    sort_by_toll(levels.pool, marks[FIRST_BRANCH], marks[FIRST_RIVAL])
    return depth


@inner
def save(levels: Levels, depth: int, frame: np.ndarray) -> None:
    """Write a level as a frame."""
    words, marks = len(frame) // PARTS, row(levels.marks, depth, MARKS)
    bitset.clear(frame)
    for position in range(depth):
        bitset.add(row(frame, HELD, words), signed(levels.held[position]))
    for position in range(marks[START], marks[FIRST_RIVAL]):
        bitset.add(row(frame, CANDIDATES, words), signed(levels.pool.nodes[position]))
        if position >= marks[FIRST_BRANCH]:
            bitset.add(row(frame, BRANCHES, words), signed(levels.pool.nodes[position]))


@inline
def _part_of(frame: np.ndarray, words: int, node: int, later_count: int) -> int:
    if node >= later_count or not bitset.has(row(frame, CANDIDATES, words), node):
        return FIRST_RIVAL
    return FIRST_BRANCH if bitset.has(row(frame, BRANCHES, words), node) else START


@inline
def _toll(local: Local, held: np.ndarray, depth: int, node: int) -> float:
    toll = local.entry[node]
    for position in range(depth):
        toll += cost_between(local, signed(held[position]), node)
    return toll
