"""Gathering sets around seeds, through an index from each node to the seeds that hold it.

The commonest nodes have a bit each in a set's *sketch*, so what two sets share of them is a few popcounts. What they
share of the other, *rare* nodes is counted along those nodes' lists of seeds, which are short.
"""

import math
from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row, signed, view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import find_arc, sort_in_place

SKETCH_WORDS = 4
RARE = 64 * SKETCH_WORDS  # the bit of every other node, just beyond the sketch
_LOW_HALF = 0x7FFFFFFF
_READS_PER_LOOKUP = 8  # Reading so many entries of a list takes as long as looking one up.


class Gathering(NamedTuple):
    """One round. A set must share `min_overlap` of its members or, with `of_larger`, of the seed's or all its own."""

    sets: Sets
    order: np.ndarray  # int64: the sets, largest first
    min_overlap: float
    of_larger: bool
    matches: np.ndarray  # int64, by position in `order`: the best `_match` so far, or 0


class Index(NamedTuple):
    """The seeds so far, numbered in the order in which they were made."""

    starts: np.ndarray  # int64, by node: the seeds to look at are holders[starts[node] : ends[node]]
    ends: np.ndarray
    holders: np.ndarray  # int32
    bits: np.ndarray  # int16, by node: its bit in a sketch, or RARE
    common: np.ndarray  # by bit: its node. The commoner nodes come later.
    sketches: np.ndarray  # int64, a row for each seed
    needs: np.ndarray  # int32, by seed: `min_overlap` of its size with `of_larger`, else 0
    sets: np.ndarray  # int64, by seed: which set it is


class Scratch(NamedTuple):
    """One thread's space."""

    shared: np.ndarray  # int32, by seed: the rare members that it shares; 0 between uses
    met: np.ndarray  # int32: the seeds that share any
    rare: np.ndarray  # int64: the set's rare members, with the lengths of their lists in the high half
    sketch: BitSet  # with a spare word for RARE


@kernel
def count_uses(sets: Sets, node_count: int) -> np.ndarray:
    """Return how many sets hold each node, without the wide copy of the members that `bincount` makes."""
    uses = np.zeros(node_count, np.int64)
    for node in sets.members:
        uses[np.uint32(node)] += 1
    return uses


@kernel
def gather(gathering: Gathering, index: Index, scratch: Scratch, count: int, start: int, stop: int) -> int:
    """Match the sets at these positions with the index's seeds, keeping any earlier match that is as good.

    Given the `count` of seeds, make each set that has no match a seed, and return the new count. Given -1, leave the
    index alone, so that threads can share it.
    """
    return _gather(gathering, index, scratch, count, start, stop)


@kernel
def pass_over(sets: Sets, index: Index, first: int, stop: int) -> None:
    """Move the starts of the lists past these seeds, which are the latest."""
    for seed in range(first, stop):
        for position in range(sets.offsets[index.sets[seed]], sets.offsets[index.sets[seed] + 1]):
            index.starts[sets.members[position]] = index.ends[sets.members[position]]


def seeds_of(matches: np.ndarray) -> np.ndarray:
    return _LOW_HALF - (matches & _LOW_HALF)


@inline
def _match(shared: int, seed: int) -> int:
    """Rank a seed by the members that it shares, and then the earlier the higher."""
    return shared << 32 | _LOW_HALF - seed


@inner
def _gather(gathering: Gathering, index: Index, scratch: Scratch, count: int, start: int, stop: int) -> int:
    sets, order, sketch = gathering.sets, gathering.order, view(scratch.sketch, 0, SKETCH_WORDS)
    for position in range(start, stop):
        prefetch(sets.offsets, order[min(position + 16, stop - 1)])
        prefetch(sets.members, sets.offsets[order[min(position + 8, stop - 1)]])
        prefetch(sets.members, sets.offsets[order[min(position + 8, stop - 1)] + 1] - 1)
        chosen, rare = order[position], 0
        nodes = view(sets.members, sets.offsets[chosen], sets.offsets[chosen + 1] - sets.offsets[chosen])
        if gathering.matches[position] >> 32 == len(nodes):
            continue
        bitset.clear(sketch)
        for node in nodes:
            bit = signed(index.bits[np.uint32(node)])
            bitset.add(scratch.sketch, bit)
            scratch.rare[np.uint64(rare)] = node
            rare += bit == RARE
        least = math.ceil(gathering.min_overlap * len(nodes) * (1 - 1e-12))  # In floats 0.55 * 100 is over 55.
        best = max(gathering.matches[position], _match(least - 1, 0))
        best = _by_rare_members(index, scratch, view(scratch.rare, 0, rare), len(nodes), least, best)
        best = _by_common_members(index, sketch, len(nodes) - rare, len(nodes), least, best)
        if best >> 32 >= least:
            gathering.matches[position] = best
        elif count >= 0:
            gathering.matches[position] = _match(len(nodes), count)
            index.sets[count], index.needs[count] = chosen, least * gathering.of_larger
            bitset.copy(row(index.sketches, count, SKETCH_WORDS), sketch)
            for node in nodes:
                index.holders[index.ends[node]] = count
                index.ends[node] += 1
            count += 1
    return count


@inline
def _by_rare_members(index: Index, scratch: Scratch, rare: np.ndarray, size: int, least: int, best: int) -> int:
    """Return the best match among the seeds that share a rare member, or `best`.

    A seed that is in none of the `enough` shortest lists cannot share `least` members, so a long list is seldom read.
    """
    enough, met = size - max(least, best >> 32) + 1, 0
    for looked in range(len(rare)):
        node = np.uint64(rare[looked])
        prefetch(index.holders, index.starts[node])
        rare[looked] |= (index.ends[node] - index.starts[node]) << 32
    if len(rare) > enough:
        sort_in_place(rare)
    for looked in range(len(rare)):
        seeds = view(index.holders, index.starts[rare[looked] & _LOW_HALF], rare[looked] >> 32)
        if looked < enough or len(seeds) < _READS_PER_LOOKUP * met:
            for seed in seeds:
                scratch.met[np.uint64(met)] = seed
                met += scratch.shared[np.uint32(seed)] == 0
                scratch.shared[np.uint32(seed)] += 1
        else:
            for seed in view(scratch.met, 0, met):
                scratch.shared[np.uint32(seed)] += find_arc(seeds, 0, len(seeds), seed) >= 0
    sketch = view(scratch.sketch, 0, SKETCH_WORDS)
    for seed in view(scratch.met, 0, met):
        shared, needed = signed(scratch.shared[np.uint32(seed)]), min(size, index.needs[np.uint32(seed)])
        scratch.shared[np.uint32(seed)] = 0
        if shared + size - len(rare) >= needed:
            shared += _common_members(index, sketch, seed)
            best = max(best, _match(shared * (shared >= needed), seed))
    return best


@inline
def _by_common_members(index: Index, sketch: BitSet, most: int, size: int, least: int, best: int) -> int:
    """Return the best match among the seeds that share common members alone, at `most` so many, or `best`.

    A seed that was in none of the lists so far lacks a member for each, so the commonest members' are seldom read.
    """
    for bit in members(sketch):
        if most < max(least, best >> 32):
            break
        node = np.uint64(index.common[np.uint64(bit)])
        start, end = index.starts[node], index.ends[node]
        if most < size and start < end and index.needs[index.holders[start]] > most:
            start = _first_in_reach(index, start, end, most)
        for seed in view(index.holders, start, end - start):
            if _match(most, seed) <= best:
                break
            shared = _common_members(index, sketch, seed)
            best = max(best, _match(shared * (shared >= min(size, index.needs[np.uint32(seed)])), seed))
        most -= 1
    return best


@inline
def _common_members(index: Index, sketch: BitSet, seed: int) -> int:
    return bitset.count_common(sketch, row(index.sketches, signed(seed), SKETCH_WORDS))


@inline
def _first_in_reach(index: Index, low: int, high: int, most: int) -> int:
    """Skip the seeds that need more than `most` shared members. They are the largest, so they come first."""
    while low < high:
        middle = (low + high) >> 1
        if index.needs[index.holders[middle]] > most:
            low = middle + 1
        else:
            high = middle
    return low
