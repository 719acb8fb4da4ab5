"""A union-find forest of faces, which are numbered through a hash table as they arrive."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.percolation.climbing import Face, are_equal, climb
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import row

COUNT, CLIMBED = range(2)

_SLOTS_A_FACE = 2
_MIXER, _FOLD = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


class Forest(NamedTuple):
    faces: np.ndarray  # int32, a row each
    parents: np.ndarray  # int64: an earlier face of the same tree, or the face itself
    slots: np.ndarray  # int64: a face's number plus one, or 0. Their count is a power of two.
    state: np.ndarray  # int64: the COUNT of faces, and how many have CLIMBED: been joined with the next on their way up


def bytes_for(capacity: int, width: int) -> int:
    return capacity * (4 * width + 8 + 8 * _SLOTS_A_FACE)


def allocate(capacity: int, width: int) -> Forest:
    """Make room for `capacity` faces, which is a power of two."""
    faces, slots = np.empty((capacity, width), np.int32), np.zeros(_SLOTS_A_FACE * capacity, np.int64)
    return Forest(faces, np.empty(capacity, np.int64), slots, np.zeros(2, np.int64))


@kernel
def copy_into(larger: Forest, forest: Forest) -> None:
    for number in range(forest.state[COUNT]):
        larger.parents[_number(larger, row(forest.faces, number, forest.faces.shape[1]))] = forest.parents[number]
    larger.state[CLIMBED] = forest.state[CLIMBED]


@kernel
def join_pairs(graph: Ordered, forest: Forest, pairs: np.ndarray, done: int) -> tuple[int, bool]:
    """Join the pairs of faces after the first `done`, and each new face with its peak, until the forest is full.

    Return how many pairs are done, and whether all is. A climb ends at the first face that is known, so a long strip of
    cliques is walked only once.
    """
    state, width = forest.state, forest.faces.shape[1]
    face = np.empty(width, np.int32)
    while state[COUNT] + 2 <= len(forest.parents):
        if state[CLIMBED] < state[COUNT]:
            bitset.copy(face, row(forest.faces, state[CLIMBED], width))
            if climb(graph, face)[0]:
                _unite(forest.parents, state[CLIMBED], _number(forest, face))
            state[CLIMBED] += 1
        elif 2 * done * width < len(pairs):
            one = _number(forest, row(pairs, 2 * done, width))
            _unite(forest.parents, one, _number(forest, row(pairs, 2 * done + 1, width)))
            done += 1
        else:
            return done, True
    return done, False


@kernel
def number_trees(forest: Forest) -> tuple[np.ndarray, int]:
    """Return the int32 number of each face's tree, and how many trees there are."""
    trees, count = np.empty(forest.state[COUNT], np.int32), 0
    for face in range(len(trees)):
        is_root = forest.parents[face] == face
        trees[face] = count if is_root else trees[forest.parents[face]]
        count += is_root
    return trees, count


@inner
def _number(forest: Forest, face: Face) -> int:
    """Return the face's number. A new face becomes a tree by itself."""
    mixed, mask = np.uint64(0), len(forest.slots) - 1
    for place in range(len(face)):
        mixed = (mixed + np.uint64(face[place])) * _MIXER
        mixed ^= mixed >> _FOLD
    slot = np.int64(mixed) & mask
    while forest.slots[slot] != 0:
        if are_equal(face, row(forest.faces, forest.slots[slot] - 1, len(face))):
            return forest.slots[slot] - 1
        slot = (slot + 1) & mask
    number = forest.state[COUNT]
    bitset.copy(row(forest.faces, number, len(face)), face)
    forest.parents[number], forest.slots[slot], forest.state[COUNT] = number, number + 1, number + 1
    return number


@inner
def _unite(parents: np.ndarray, one: int, other: int) -> None:
    one, other = _find(parents, one), _find(parents, other)
    parents[max(one, other)] = min(one, other)


@inline
def _find(parents: np.ndarray, face: int) -> int:
    while parents[face] != face:
        parents[face] = parents[parents[face]]
        face = parents[face]
    return face
