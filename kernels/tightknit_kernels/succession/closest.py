"""The old set with the largest Jaccard overlap, through an index from each node to the old sets that hold it."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import kernel

LEAST_OVERLAP = 0.5


class Candidates(NamedTuple):
    """The old sets, smallest first. Of two with the same overlap, the earlier is the closer."""

    sets: Sets
    sizes: np.ndarray  # int64, by set: with the members that have been deleted since
    holders: Sets  # by node: the sets that hold it, ascending
    first_free: np.ndarray  # int64, by node: its holders before this place are all taken
    taken: np.ndarray  # bool, by set
    set_seen: np.ndarray  # int64, by set: the last search that compared it
    node_seen: np.ndarray  # int64, by node: the last search that had it as a member


@kernel
def closest(nodes: np.ndarray, old: Candidates, search: int) -> tuple[int, float]:
    """Return the free old set that overlaps `nodes` most, and by how much; or -1 if none reaches LEAST_OVERLAP.

    The nodes come rarest first, and `search` is above that of any earlier call. A set that is first met at some node
    lacks all those before it, which bounds its overlap. So the long lists of hubs are seldom read, and never far.
    """
    size, best, most = len(nodes), len(old.sizes), LEAST_OVERLAP
    for node in nodes:
        old.node_seen[node] = search
    for passed in range(size):
        node, remaining = nodes[passed], size - passed
        if remaining / size < most:
            break
        end = old.holders.offsets[node + 1]
        while old.first_free[node] < end and old.taken[old.holders.members[old.first_free[node]]]:
            old.first_free[node] += 1
        for place in range(old.first_free[node], end):
            other = old.holders.members[place]
            at_most = min(remaining, old.sizes[other])
            bound = at_most / (size + old.sizes[other] - at_most)
            if bound < most or (bound == most and other > best):
                if old.sizes[other] >= remaining:  # From here on the sets only grow, and the bound only falls.
                    break
            elif not old.taken[other] and old.set_seen[other] != search:
                old.set_seen[other], shared = search, 0
                for entry in range(old.sets.offsets[other], old.sets.offsets[other + 1]):
                    shared += old.node_seen[old.sets.members[entry]] == search
                overlap = shared / (size + old.sizes[other] - shared)
                if overlap > most or (overlap == most and other < best):
                    best, most = other, overlap
    return (best if best < len(old.sizes) else -1), most
