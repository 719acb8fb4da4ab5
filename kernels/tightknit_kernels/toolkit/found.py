"""The buffer into which a kernel reports node sets. A kernel pauses once it `is_full`; one more set always fits."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members

CAPACITY = 1 << 20
MEMBERS, SETS, CANCELLED = range(3)


class Found(NamedTuple):
    members: np.ndarray  # int32
    ends: np.ndarray  # int32: where each finished set ends in `members`
    state: np.ndarray  # int64: how many MEMBERS and SETS are in use, and whether the run was CANCELLED


def allocate(node_count: int) -> Found:
    return Found(np.empty(CAPACITY + node_count, np.int32), np.empty(CAPACITY + 1, np.int32), np.zeros(3, np.int64))


@inline
def add(found: Found, node: int) -> None:
    """Add a member, in any order, to the set being reported."""
    used = found.state[MEMBERS]
    if used >= len(found.members):
        raise AssertionError("a kernel went on after its buffer was full")
    found.members[np.uint64(used)] = node
    found.state[MEMBERS] = used + 1


@inline
def add_all(found: Found, chosen: BitSet, nodes: np.ndarray) -> None:
    """Add `nodes[i]` for each i in `chosen`."""
    for local in members(chosen):
        add(found, nodes[local])


@inline
def finish(found: Found) -> None:
    """End the set being reported."""
    found.ends[found.state[SETS]] = found.state[MEMBERS]
    found.state[SETS] += 1


@inline
def is_full(found: Found) -> bool:
    return found.state[MEMBERS] >= CAPACITY


@inline
def is_cancelled(found: Found) -> bool:
    """Tell a side search that cannot be paused to give up: whatever this call reports will be thrown away."""
    return found.state[CANCELLED] != 0
