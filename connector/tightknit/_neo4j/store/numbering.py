"""A community's `number`, which follows a group through time although its id changes with every member."""

import heapq
import itertools

import numpy as np

from tightknit_kernels.sets import arrange
from tightknit_kernels.succession.closest import Candidates, closest
from tightknit_kernels.toolkit.arrays import Sets


def predecessors(new: Sets, old: Sets, old_sizes: np.ndarray) -> np.ndarray:
    """Pair new sets with old ones that they overlap by at least half (Jaccard), best pairs first and one to one.

    Return each new set's old one, or -1. Among equal pairs the earlier new set comes first, then the smaller old one,
    then the earlier. `old_sizes` may count members that `old` no longer lists.
    """
    by_size = np.argsort(old_sizes, kind="stable")
    candidates = _indexed(arrange.take(old, by_size), old_sizes[by_size], int(new.members.max(initial=0)) + 1)
    owners = np.repeat(np.arange(len(new.sizes)), new.sizes)
    rarest_first = new.members[np.lexsort((candidates.holders.sizes[new.members], owners))]
    offsets, searches, paired = new.offsets.tolist(), itertools.count(1), np.full(len(new.sizes), -1)
    # Each new set waits with its closest old one, or with a bound and -1. Overlaps only fall as old sets are taken,
    # so the head of the queue is the best pair that is left, provided that its old set is still free.
    queue = [(-1.0, position, -1) for position in range(len(paired))]
    while queue:
        _, position, other = heapq.heappop(queue)
        if other >= 0 and not candidates.taken[other]:
            paired[position], candidates.taken[other] = by_size[other], True
            continue
        other, overlap = closest(rarest_first[offsets[position] : offsets[position + 1]], candidates, next(searches))
        if other >= 0:
            heapq.heappush(queue, (-overlap, position, other))
    return paired


def _indexed(sets: Sets, sizes: np.ndarray, least_nodes: int) -> Candidates:
    uses = np.bincount(sets.members, minlength=least_nodes)
    holders = Sets.from_sizes(
        uses, np.repeat(np.arange(len(sizes)), sets.sizes)[np.argsort(sets.members, kind="stable")]
    )
    seen = np.zeros(len(sizes), np.int64), np.zeros(len(uses), np.int64)
    return Candidates(
        sets, sizes.astype(np.int64), holders, holders.offsets[:-1].copy(), np.zeros(len(sizes), bool), *seen
    )
