"""Roots with too many far nodes for a square matrix: every neighbour of a hub is two hops from all the others.

Their branches are split on one far node at a time, on adjacency lists, until what is left fits a matrix of its own.
Frames are as in `branch`, over all of the root's nodes.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi import reach
from tightknit_kernels.quasi.branch import HELD, PARTS, SCOPE
from tightknit_kernels.quasi.rules import Rules, misses_allowed
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inner
from tightknit_kernels.toolkit.intrinsics import lowest, members, row, view
from tightknit_kernels.toolkit.sorted import find_arc
from tightknit_kernels.toolkit.stack import Frames


class Around(NamedTuple):
    """The nodes around a root."""

    nodes: np.ndarray  # ascending: the rivals, the root, and those that can join it
    rival_count: int
    near: BitSet  # the root's later neighbours
    most_far: int  # the open far nodes that a matrix may have


@inner
def is_wide(around: Around, frame: np.ndarray) -> bool:
    words = len(around.near)
    held, scope = view(frame, HELD * words, words), view(frame, SCOPE * words, words)
    far = bitset.count(scope) - bitset.count_common(scope, around.near)
    return far - bitset.count(held) + bitset.count_common(held, around.near) > around.most_far


@inner
def split(
    graph: Ordered, rules: Rules, around: Around, work: Frames, height: int, listed: np.ndarray, scratch: reach.Scratch
) -> tuple[int, int]:
    """Split the top frame on its first open far node, as `branch.walk` would. Return the new height and the steps.

    If the root can miss no more, the open far nodes are dropped instead.
    """
    words, nodes = len(around.near), around.nodes
    frame, child = row(work, height - 1, work.shape[1]), row(work, height, work.shape[1])
    held, scope = view(frame, HELD * words, words), view(frame, SCOPE * words, words)
    misses = bitset.count(held) - bitset.count_common(held, around.near)
    room = misses_allowed(rules, frame[PARTS * words]) - misses
    if room <= 0:
        for index in range(words):
            scope[index] &= held[index] | around.near[index]
        return height, 4 * words
    index = 0
    while scope[index] & ~held[index] & ~around.near[index] == 0:
        index += 1
    chosen = 64 * index + lowest(scope[index] & ~held[index] & ~around.near[index])
    bitset.copy(child, frame)
    bitset.remove(scope, chosen)
    held, scope = view(child, HELD * words, words), view(child, SCOPE * words, words)
    bitset.add(held, chosen)
    if room == 1:
        return height + 1, 4 * words
    count = list_nodes(nodes, 0, scope, listed)
    needed, anchor = rules.degree_for[rules.min_size], nodes[chosen] + 0  # as an int64, for which `thin` is compiled
    count, steps = reach.thin(graph, rules, anchor, view(listed, 0, count), needed, scratch)
    bitset.clear(scope)
    for node in view(listed, 0, count):
        bitset.add(scope, find_arc(nodes, 0, len(nodes), node))
    return height + bitset.is_subset(held, scope), steps + 20 * count


@inner
def list_nodes(nodes: np.ndarray, rival_count: int, scope: BitSet, listed: np.ndarray) -> int:
    """List the rivals and the nodes of the scope, and return their number."""
    for count in range(rival_count):
        listed[count] = nodes[count]
    count = rival_count
    for node in members(scope):
        listed[count] = nodes[node]
        count += 1
    return count


@inner
def translate(frame: np.ndarray, nodes: np.ndarray, target: np.ndarray, target_nodes: np.ndarray) -> None:
    """Write a frame over `nodes` as one over `target_nodes`, which include its scope."""
    words, target_words = len(frame) // PARTS, len(target) // PARTS
    bitset.clear(target)
    for node in members(view(frame, SCOPE * words, words)):
        position = find_arc(target_nodes, 0, len(target_nodes), nodes[node])
        bitset.add(view(target, SCOPE * target_words, target_words), position)
        if bitset.has(view(frame, HELD * words, words), node):
            bitset.add(view(target, HELD * target_words, target_words), position)
    target[PARTS * target_words] = frame[PARTS * words]


@inner
def take_back(frames: Frames, count: int, nodes: np.ndarray, work: Frames, height: int, work_nodes: np.ndarray) -> int:
    """Put the frames that are left of a paused matrix back on the root's stack, and return its height."""
    for index in range(count):
        translate(row(frames, index, frames.shape[1]), nodes, row(work, height + index, work.shape[1]), work_nodes)
    return height + count
