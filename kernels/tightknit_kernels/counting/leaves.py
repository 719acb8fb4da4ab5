"""Where a counting kernel reports its leaves: a tally for the totals and, for local counts, a log.

The log is a row of blocks. A block is a header, the graph's nodes for the local numbers from RENAMED on (the others
are as in the block before), and then leaves, each as a set of held nodes and a set of pivots.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import view

CAPACITY = 1 << 20
USED, BLOCK = range(2)
END, NODE_COUNT, RENAMED, HEADER = range(4)


class Leaves(NamedTuple):
    tally: np.ndarray  # int64: how many leaves have so many held nodes and so many pivots
    log: np.ndarray  # int64, and empty if only totals are wanted
    state: np.ndarray  # int64: how much of the log is USED, and where its last BLOCK starts


def allocate(widest: int, most: int, *, logged: bool) -> Leaves:
    """Make room for subgraphs of `widest` nodes and sets of `most`. A full log still takes one step's leaves."""
    margin = (widest + HEADER) * (2 * (widest // 64 + 1) + 2)
    tally = np.zeros((min(widest, most) + 4, widest + 1), np.int64)
    return Leaves(tally, np.empty(CAPACITY + margin if logged else 0, np.int64), np.zeros(2, np.int64))


@inline
def is_logged(leaves: Leaves) -> bool:
    return len(leaves.log) > 0


@inline
def is_full(leaves: Leaves) -> bool:
    return leaves.state[USED] >= CAPACITY


@inline
def tally(leaves: Leaves, held_count: int, pivot_count: int, times: int) -> None:
    """Report leaves without saying who is in them, which is enough unless they are logged."""
    leaves.tally[np.uint64(held_count), np.uint64(pivot_count)] += times


@inline
def report(leaves: Leaves, held: BitSet, pivots: BitSet) -> None:
    tally(leaves, bitset.count(held), bitset.count(pivots), 1)
    if is_logged(leaves):
        used, words = leaves.state[USED], len(held)
        bitset.copy(view(leaves.log, used, words), held)
        bitset.copy(view(leaves.log, used + words, words), pivots)
        leaves.state[USED] = used + 2 * words


@inner
def name_nodes(leaves: Leaves, nodes: np.ndarray, renamed: int) -> None:
    """Say which nodes the next leaves' local numbers stand for. Those below `renamed` are as they were."""
    log, start = leaves.log, leaves.state[USED]
    if start > 0:
        last = view(log, leaves.state[BLOCK], HEADER)
        last[END] = start
        if start == leaves.state[BLOCK] + HEADER + last[NODE_COUNT] - last[RENAMED]:  # It has no leaves: overwrite it.
            start, renamed = leaves.state[BLOCK], min(renamed, last[RENAMED])
    header, names = view(log, start, HEADER), view(log, start + HEADER, len(nodes) - renamed)
    header[NODE_COUNT], header[RENAMED] = len(nodes), renamed
    bitset.copy(names, view(nodes, renamed, len(names)))
    leaves.state[BLOCK], leaves.state[USED] = start, start + HEADER + len(names)


def take_log(leaves: Leaves) -> np.ndarray:
    """Finish the log and return it. It is good until the next kernel call, which starts a new one."""
    used, leaves.state[USED] = leaves.state[USED], 0
    if used:
        leaves.log[leaves.state[BLOCK] + END] = used
    return leaves.log[:used]
