"""Gathering sorted sets around seeds, through an index from each node to the seeds that hold it."""

import math
from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import popcount, row, view
from tightknit_kernels.toolkit.sorted import find_arc, sort_in_place

# A set's sketch has a bit for each member. The commonest nodes have their own; all others share the last word.
SKETCH_WORDS = 4
OWN_BITS = 64 * (SKETCH_WORDS - 1)
_FEW = 32


class Index(NamedTuple):
    """The seeds so far, numbered in the order in which they were made."""

    starts: np.ndarray  # int64, by node: its seeds are holders[starts[node] : ends[node]]
    ends: np.ndarray
    holders: np.ndarray  # int32
    bits: np.ndarray  # uint8, by node: the bit that it sets in a sketch
    sketches: np.ndarray  # int64, a row for each seed
    sets: np.ndarray  # int64, by seed: which set it is
    compared: np.ndarray  # int64, by seed: the last set that it was compared with, plus one


@kernel
def count_uses(sets: Sets, node_count: int) -> np.ndarray:
    """Return how many sets hold each node, without the wide copy of the members that `bincount` makes."""
    uses = np.zeros(node_count, np.int64)
    for node in sets.members:
        uses[node] += 1
    return uses


@kernel
def gather(sets: Sets, index: Index, min_overlap: float, of_larger: bool) -> tuple[np.ndarray, int]:
    """Take the sets, which come largest first. Each joins the seed it shares most with, or else becomes a seed.

    It must share `min_overlap` of its own members or, with `of_larger`, that much of the seed's or all of its own.
    Ties go to the earliest seed. Return each set's seed, and how many seeds there are.
    """
    joined, count = np.empty(len(sets.offsets) - 1, np.int32), 0
    by_rarity = np.empty(len(index.starts), np.int64)
    for chosen in range(len(joined)):
        nodes = view(sets.members, sets.offsets[chosen], sets.offsets[chosen + 1] - sets.offsets[chosen])
        sketch = row(index.sketches, count, SKETCH_WORDS)
        bitset.clear(sketch)
        for position in range(len(nodes)):
            node = nodes[position]
            bitset.add(sketch, np.int64(index.bits[node]))  # type: ignore[arg-type]
            by_rarity[position] = (index.ends[node] - index.starts[node]) << 32 | node
        seed = _closest_seed(sets, chosen, view(by_rarity, 0, len(nodes)), sketch, index, min_overlap, of_larger)
        if seed < 0:
            seed, count = count, count + 1
            index.sets[seed] = chosen
            for node in nodes:
                index.holders[index.ends[node]] = seed
                index.ends[node] += 1
        joined[chosen] = seed
    return joined, count


@kernel
def unite(sets: Sets, tallies: np.ndarray, joined: np.ndarray, count: int, node_count: int) -> tuple[Sets, np.ndarray]:
    """Return the sorted union of each seed's sets, and each member's summed `tallies` (1 each, if that is empty)."""
    firsts, following = np.zeros(count, np.int32), np.empty(len(joined), np.int32)  # linked lists, of sets plus one
    for chosen in range(len(joined)):
        following[chosen], firsts[joined[chosen]] = firsts[joined[chosen]], chosen + 1
    offsets, members = np.zeros(count + 1, np.int64), np.empty(len(sets.members), np.int32)
    sums, by_node, end = np.empty(len(members), np.int64), np.zeros(node_count, np.int64), 0
    for seed in range(count):
        chosen = firsts[seed] - 1
        while chosen >= 0:
            for position in range(sets.offsets[chosen], sets.offsets[chosen + 1]):
                node = sets.members[position]
                if by_node[node] == 0:
                    members[end] = node
                    end += 1
                by_node[node] += tallies[position] if len(tallies) else 1
            chosen = following[chosen] - 1
        sort_in_place(view(members, offsets[seed], end - offsets[seed]))
        for position in range(offsets[seed], end):
            sums[position], by_node[members[position]] = by_node[members[position]], 0
        offsets[seed + 1] = end
    return Sets(offsets, members[:end].copy()), sums[:end].copy()


@inline
def _closest_seed(
    sets: Sets,
    chosen: int,
    by_rarity: np.ndarray,
    sketch: np.ndarray,
    index: Index,
    min_overlap: float,
    of_larger: bool,
) -> int:
    """Return the seed that a set joins, or -1.

    Only the seeds of its rarest members are looked at: one that lacks all of those cannot share enough, so a hub's
    long list is seldom read. Each bit of the set's sketch that a seed's lacks is a member that the seed lacks.
    """
    size, looked = len(by_rarity), 0
    best, spare = len(index.sets), size - _enough(size, min_overlap)  # `spare` members may be lacking
    while looked <= spare:
        node = _next_rarest(by_rarity, looked)
        for seed in view(index.holders, index.starts[node], index.ends[node] - index.starts[node]):
            other, allowed, lacking = row(index.sketches, np.int64(seed), SKETCH_WORDS), spare - (seed >= best), 0
            for word in range(SKETCH_WORDS - 1):
                lacking += popcount(sketch[word] & ~other[word])
            if lacking + popcount(sketch[-1] & ~other[-1]) > allowed or index.compared[seed] == chosen + 1:
                continue
            index.compared[seed] = chosen + 1
            start, end = sets.offsets[index.sets[seed]], sets.offsets[index.sets[seed] + 1]
            if of_larger:
                allowed = min(allowed, max(size - _enough(end - start, min_overlap), 0))
            for position in range(size if sketch[-1] != 0 else 0):
                member = by_rarity[position] & 0xFFFFFFFF
                if index.bits[member] >= OWN_BITS:
                    lacking += find_arc(sets.members, start, end, member) < 0
                    if lacking > allowed:
                        break
            if lacking <= allowed:
                best, spare = seed, lacking
        looked += 1
    return best if best < len(index.sets) else -1


@inline
def _next_rarest(by_rarity: np.ndarray, looked: int) -> int:
    """Return the member with the next fewest seeds. Small sets are sorted only as far as they are read."""
    if len(by_rarity) <= _FEW:
        rarest = by_rarity[looked]
        for position in range(looked + 1, len(by_rarity)):
            key = by_rarity[np.uint64(position)]
            rarest, by_rarity[np.uint64(position)] = min(rarest, key), max(rarest, key)
        by_rarity[looked] = rarest
    elif looked == 0:
        sort_in_place(by_rarity)
    return by_rarity[looked] & 0xFFFFFFFF


@inline
def _enough(size: int, min_overlap: float) -> int:
    """Return that share of `size`, rounded up. In floats 0.55 * 100 is a little over 55."""
    return math.ceil(min_overlap * size * (1 - 1e-12))
