"""The union of the sets that have joined each seed."""

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import sort_in_place


@kernel
def by_seed(order: np.ndarray, seeds: np.ndarray, count: int) -> Sets:
    """List the sets of each of `count` seeds, given that set `order[i]` has joined `seeds[i]`."""
    offsets, joiners = np.zeros(count + 2, np.int64), np.empty(len(order), np.int32)
    for seed in seeds:
        offsets[seed + 2] += 1
    for seed in range(count):
        offsets[seed + 2] += offsets[seed + 1]
    for position in range(len(order)):
        joiners[offsets[seeds[position] + 1]] = order[position]
        offsets[seeds[position] + 1] += 1
    return Sets(offsets[: count + 1], joiners)


@kernel
def unite(sets: Sets, tallies: np.ndarray, joiners: Sets, node_count: int) -> tuple[Sets, np.ndarray]:
    """Return the sorted union of each seed's sets, and each member's summed `tallies` (1 each, if that is empty)."""
    offsets, members = np.zeros(len(joiners.offsets), np.int64), np.empty(len(sets.members) + 1, np.int32)
    sums, by_node, end = np.empty(len(members), np.int64), np.zeros(node_count, np.int64), 0
    chosen, last = joiners.members, len(joiners.members) - 1
    for seed in range(len(offsets) - 1):
        for index in range(joiners.offsets[seed], joiners.offsets[seed + 1]):
            prefetch(sets.offsets, np.int64(chosen[min(index + 32, last)]))
            prefetch(sets.members, sets.offsets[chosen[min(index + 16, last)]])
            prefetch(sets.members, sets.offsets[chosen[min(index + 16, last)] + 1] - 1)
            for position in range(sets.offsets[chosen[index]], sets.offsets[chosen[index] + 1]):
                node = np.uint32(sets.members[np.uint64(position)])
                members[np.uint64(end)] = node
                end += by_node[node] == 0
                by_node[node] += tallies[np.uint64(position)] if len(tallies) else 1
        sort_in_place(view(members, offsets[seed], end - offsets[seed]))
        for position in range(offsets[seed], end):
            sums[position], by_node[members[position]] = by_node[members[position]], 0
        offsets[seed + 1] = end
    return Sets(offsets, members[:end].copy()), sums[:end].copy()
