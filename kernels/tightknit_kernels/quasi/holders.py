"""Which sets hold each node.

The sets are cut into blocks of 64. Each node has a list of the blocks that it is in, with a word for the sets there
that hold it.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import kernel

_GAPLESS_FROM = 8  # A node that is in one of so many blocks gets an entry for every block, to be read without a search.


class Lists(NamedTuple):
    """Lists of ascending blocks, end to end, with a word for each."""

    offsets: np.ndarray  # int64
    blocks: np.ndarray  # int64
    words: np.ndarray  # int64


class _Entries(NamedTuple):
    """The nodes of some consecutive blocks, with their words."""

    ends: np.ndarray  # int64, by block
    nodes: np.ndarray  # int32
    words: np.ndarray  # int64


def list_holders(sets: Sets, ranked: np.ndarray, node_count: int) -> Lists:
    """Index the sets at the positions `ranked`, in that order."""
    block_count, found = (len(ranked) + 63) >> 6, dict[int, _Entries]()

    def gather(start: int, stop: int) -> None:
        own = ranked[64 * start : 64 * stop]
        room = int(sets.offsets.take(own + 1).sum() - sets.offsets.take(own).sum())
        entries = _Entries(np.empty(stop - start, np.int64), np.empty(room, np.int32), np.empty(room, np.int64))
        _gather(sets, own, np.zeros(node_count, np.int64), entries)
        found[start] = _Entries(entries.ends, *(each[: entries.ends[-1]].copy() for each in entries[1:]))

    parallel.by_count(gather, block_count, 64 * 4)
    lengths = np.zeros(node_count + 1, np.int64)
    for entries in found.values():
        np.add.at(lengths[1:], entries.nodes, 1)
    lengths[1:][_GAPLESS_FROM * lengths[1:] >= block_count] = block_count
    offsets = np.cumsum(lengths, out=lengths)
    lists, cursors = Lists(offsets, np.empty(offsets[-1], np.int64), np.zeros(offsets[-1], np.int64)), offsets.copy()
    gapless = offsets[np.flatnonzero(np.diff(offsets) == block_count)]
    lists.blocks[gapless[:, None] + np.arange(block_count)] = np.arange(block_count)
    for start in sorted(found):
        _place(found.pop(start), start, block_count, cursors, lists)
    return lists


@kernel
def _gather(sets: Sets, ranked: np.ndarray, words: np.ndarray, entries: _Entries) -> None:
    """`words` has a 0 for each node."""
    end = 0
    for block in range(len(entries.ends)):
        start = end
        for rank in range(64 * block, min(64 * block + 64, len(ranked))):
            for position in range(np.uint64(sets.offsets[ranked[rank]]), np.uint64(sets.offsets[ranked[rank] + 1])):
                member = np.uint32(sets.members[position])
                entries.nodes[np.uint64(end)] = member
                end += words[member] == 0
                words[member] |= 1 << (rank & 63)
        for entry in range(start, end):
            entries.words[entry], words[entries.nodes[entry]] = words[entries.nodes[entry]], 0
        entries.ends[block] = end


@kernel
def _place(entries: _Entries, first_block: int, block_count: int, cursors: np.ndarray, lists: Lists) -> None:
    for index in range(len(entries.ends)):
        for entry in range(entries.ends[index - 1] if index else 0, entries.ends[index]):
            node, block = entries.nodes[entry], first_block + index
            is_gapless = lists.offsets[node + 1] - lists.offsets[node] == block_count
            place = lists.offsets[node] + block if is_gapless else cursors[node]
            lists.blocks[place], lists.words[place], cursors[node] = block, entries.words[entry], place + 1
