"""The far members of a near-clique.

A set has at most `missing` members that are not adjacent to its root. They may have to be chosen from millions, so they
get no square matrix: each choice, a *seed*, is copied into the last rows of the small matrix of the root's neighbours.
"""

import numpy as np

from tightknit_kernels.counting import rules, subgraph
from tightknit_kernels.counting.roots import Root
from tightknit_kernels.counting.subgraph import BUDGET, CANDIDATES, PARTS
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitMatrix
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members, row


@inline
def plant_root(root: Root, plex: bool | None, words: int) -> None:
    """Fill in depth 0: the empty seed, whose sets hold just the root."""
    local, start = root.local, row(root.starts, 0, PARTS * words)
    bitset.clear(start)
    bitset.fill(row(start, CANDIDATES, words), root.place)
    start[BUDGET * words] = local.missing
    rules.hold(local, plex, start, root.place, words)
    bitset.fill(row(root.common, 0, words), root.near_count)
    root.shared[0] = local.least - 1 - local.missing


@inline
def next_far(root: Root, plex: bool | None, depth: int, position: int, stop: int, words: int) -> int:
    """Return the first far node from `position` on that shares enough neighbours with the seed, or `stop`."""
    common, needed = row(root.common, depth, words), root.shared[depth] - rules.gaps_allowed(root.local.missing, plex)
    while position < stop:
        shared = bitset.count_common(common, row(root.links, position + 1, words))
        if shared >= needed:
            apart = 0
            for level in range(depth):
                apart += _is_apart(root, level, position)
            if plex is None:
                if shared >= needed + apart and apart < root.starts[np.uint64((depth * PARTS + BUDGET) * words)]:
                    break
            elif shared >= needed + 2 * apart:
                break
        position += 1
    return position


@inline
def plant(root: Root, plex: bool | None, depth: int, position: int, words: int) -> bool:
    """Make a far node the seed's next, and say whether any set can hold that seed.

    Candidates with too few neighbours among the nodes adjacent to the root and the whole seed are dropped.
    """
    local, place, node = root.local, root.place + 1 + depth, root.far[position]
    root.seed[depth], root.nodes[place] = position, node
    gaps, apart = row(local.gaps, place, words), 0
    bitset.fill(gaps, root.place + 1)
    bitset.subtract(gaps, gaps, row(root.links, position + 1, words))
    for level in range(depth):
        if _is_apart(root, level, position):
            bitset.add(gaps, root.place + 1 + level)
            apart += 1
    _copy_row_to_column(local.gaps, place, words)
    start, common = row(root.starts, depth + 1, PARTS * words), row(root.common, depth + 1, words)
    bitset.copy(start, row(root.starts, depth, PARTS * words))
    if not rules.hold(local, plex, start, place, words):
        return False
    if depth + 1 == local.missing:
        return True
    candidates = row(start, CANDIDATES, words)
    shared = root.shared[depth] - rules.gaps_allowed(local.missing, plex) + (apart if plex is None else 2 * apart)
    least_degree = rules.least_degree(shared, local.missing, plex)
    bitset.subtract(common, row(root.common, depth, words), gaps)
    bitset.intersect(common, common, candidates)
    size = subgraph.peel(local.gaps, common, least_degree)
    if size < shared:
        return False
    for other in members(candidates):
        if size - bitset.count_common(common, row(local.gaps, other, words)) < least_degree:
            bitset.remove(candidates, other)
    root.shared[depth + 1] = shared
    for arc in range(root.graph.later[node], root.graph.offsets[node + 1]):
        root.seed_links[np.uint64(depth), np.uint32(root.marks[np.uint32(root.graph.neighbours[arc])])] = position
    return True


@inline
def _is_apart(root: Root, level: int, position: int) -> bool:
    """Say whether a far node is not adjacent to the seed's node at that level."""
    return root.seed_links[np.uint64(level), np.uint64(position + 1)] != root.seed[level]


@inline
def _copy_row_to_column(gaps: BitMatrix, place: int, words: int) -> None:
    index, bit = (place >> 6 if words > 1 else 0), place & 63
    for block in range(words):
        word = row(gaps, place, words)[block]
        for other in range(min(place - 64 * block, 64)):
            column = row(gaps, 64 * block + other, words)
            column[np.uint64(index)] = column[np.uint64(index)] & ~(1 << bit) | ((word >> other) & 1) << bit
