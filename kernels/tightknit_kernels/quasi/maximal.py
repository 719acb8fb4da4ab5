"""The maximality filter: dropping each set that lies inside a larger one.

Sets are ranked from large to small. One is inside another if its members' lists of holders have a bit in common.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi.holders import Lists, list_holders
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.stack import Frames


class Problem(NamedTuple):
    sets: Sets
    ranked: np.ndarray  # int64: the sets' positions, from large to small
    larger: np.ndarray  # int64, by size: how many sets are larger
    holders: Lists  # by node
    block_count: int


def index(sets: Sets, node_count: int) -> Problem:
    """Prepare distinct sets, at least one, for `search`. Sets of one size keep their order: neighbours are alike."""
    sizes = sets.sizes
    ranked = np.argsort((-sizes).astype(np.int16 if sizes.max() < 2**15 else np.int64), kind="stable")
    larger = len(sizes) - np.cumsum(np.bincount(sizes))
    listed = ranked[: larger[sizes.min()]]  # The smallest sets hold no others.
    return Problem(sets, ranked, larger, list_holders(sets, listed, node_count), (len(listed) + 63) >> 6)


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the sets of ranks `first` to `stop - 1` that lie inside no other. There are never any frames."""
    largest = len(problem.larger) - 1
    room = (len(problem.ranked) >> 6) + 1
    room += min(largest * room, len(problem.holders.blocks))
    common = Lists(np.empty(largest + 2, np.int64), np.empty(room, np.int64), np.empty(room, np.int64))
    return _sift(problem, first, stop, steps, np.empty(largest, np.int32), common, marks, found), frames


@inner
def _sift(
    problem: Problem,
    first: int,
    stop: int,
    steps: int,
    queue: np.ndarray,
    common: Lists,
    marks: np.ndarray,
    found: Found,
) -> int:
    """Test one set after another, and return the rank reached.

    Successive sets share most members, so `queue` has the members that have stayed longest first, and list i of
    `common`, for i up to `depth`, has the larger sets that hold the first i. Only the last few change.
    """
    sets, holders, size, depth = problem.sets, problem.holders, 0, 0
    while first < stop and steps > 0 and not output.is_full(found):
        start = sets.offsets[problem.ranked[first]]
        nodes = view(sets.members, start, sets.offsets[problem.ranked[first] + 1] - start)
        if len(nodes) != size:
            size, depth = 0, 0
            _list_all(common, problem.larger[len(nodes)])
        depth = min(depth, _requeue(queue, size, nodes, holders, marks))
        size = len(nodes)
        while depth < size and common.offsets[depth + 1] > common.offsets[depth]:
            steps -= _intersect(common, depth, holders, queue[depth], problem.block_count)
            depth += 1
        if common.offsets[depth + 1] == common.offsets[depth]:
            for node in nodes:
                output.add(found, node)
            output.finish(found)
        first, steps = first + 1, steps - 20 - 6 * size
    return first


@inline
def _list_all(common: Lists, count: int) -> None:
    """Make list 0 hold the `count` largest sets."""
    common.offsets[0], common.offsets[1] = 0, (count + 63) >> 6
    for block in range(common.offsets[1]):
        left = count - 64 * block
        common.blocks[block], common.words[block] = block, -1 if left >= 64 else ~(-1 << left)


@inline
def _requeue(queue: np.ndarray, size: int, nodes: np.ndarray, holders: Lists, marks: np.ndarray) -> int:
    """Make the queue hold `nodes`: those that stay, then the new, rarest first. Return how many did not move."""
    for node in nodes:
        marks[np.uint32(node)] = 1
    length, unmoved = 0, 0
    for position in range(size):
        node = queue[position]
        queue[np.uint64(length)] = node
        length += marks[np.uint32(node)]
        unmoved += length > position
        marks[np.uint32(node)] = 0
    stayed, fewest = length, len(holders.blocks) + 1
    for node in nodes:
        if marks[np.uint32(node)] != 0:
            marks[node], queue[length] = 0, node
            if holders.offsets[node + 1] - holders.offsets[node] < fewest:
                fewest = holders.offsets[node + 1] - holders.offsets[node]
                queue[length], queue[stayed] = queue[stayed], node
            length += 1
    return unmoved


@inline
def _intersect(common: Lists, depth: int, holders: Lists, node: int, block_count: int) -> int:
    """Make list `depth + 1` hold the sets of list `depth` that hold `node`. Return the steps."""
    short, start, end = common, common.offsets[depth], common.offsets[depth + 1]
    long, position, stop = holders, holders.offsets[node], holders.offsets[node + 1]
    filled = end
    if stop - position == block_count:
        for entry in range(start, end):
            block = common.blocks[np.uint64(entry)]
            word = common.words[np.uint64(entry)] & holders.words[np.uint64(position + block)]
            common.blocks[np.uint64(filled)], common.words[np.uint64(filled)] = block, word
            filled += word != 0
        common.offsets[depth + 2] = filled
        return 10 + 2 * (end - start)
    if end - start > stop - position:
        short, start, end, long, position, stop = long, position, stop, short, start, end
    for entry in range(start, end):
        block = short.blocks[np.uint64(entry)]
        position = _seek(long.blocks, position, stop, block)
        if long.blocks[np.uint64(position)] == block:
            word = short.words[np.uint64(entry)] & long.words[np.uint64(position)]
            common.blocks[np.uint64(filled)], common.words[np.uint64(filled)] = block, word
            filled += word != 0
    common.offsets[depth + 2] = filled
    return 10 + 8 * (end - start)


@inline
def _seek(blocks: np.ndarray, start: int, stop: int, block: int) -> int:
    """Return the last entry from `start` on that is not beyond `block`, or `start`.

    Blocks are distinct, so it is no further off than their difference, and just there in a list without gaps.
    """
    last = min(start + max(block - blocks[np.uint64(start)], 0), stop - 1)
    if blocks[np.uint64(last)] <= block:
        return last
    length = last - start
    while length > 1:
        half = length >> 1
        start += half * (blocks[np.uint64(start + half)] <= block)
        length -= half
    return start
