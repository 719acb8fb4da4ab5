"""The search, one root at a time. It reports every maximal quasi-clique once, and some that lie inside others."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi import branch, reach, wide
from tightknit_kernels.quasi.branch import HELD, PARTS, SCOPE
from tightknit_kernels.quasi.prune import Local
from tightknit_kernels.quasi.rules import Rules, misses_allowed, size_allowed
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.sorted import find_arc
from tightknit_kernels.toolkit.stack import Frames

MOST_FAR = 512


class Problem(NamedTuple):
    graph: Ordered
    rules: Rules
    required: np.ndarray  # int32: the nodes that every set holds
    most_far: int  # A matrix takes this many far nodes, or as many as it has near ones.


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the quasi-cliques that the branching cannot show to lie inside another."""
    graph, rules, room = problem.graph, problem.rules, len(marks) + reach.MOST_RIVALS
    scratch = reach.Scratch(marks, np.empty(room, np.int64), np.empty(room, np.int64))
    gathered, listed = np.empty(room, np.int32), np.empty(room, np.int32)
    while first < stop and steps > 0 and not output.is_full(found):
        height = len(frames)
        neighbourhood.look_ahead(graph, first, marks)
        start, end, cost = reach.gather(graph, rules, first, gathered, scratch)
        steps -= (10 + cost) * (height == 0)
        if end > start:
            nodes, words = gathered[start:end], bitset.words_for(end - start)
            near, rival_count = np.empty(words, np.int64), reach.MOST_RIVALS - start
            work = stack.restore(frames, rules.max_size + 3, PARTS * words + 1)
            height += _start(problem, nodes, rival_count, near, work[height]) and height == 0
            around = wide.Around(nodes, rival_count, near, max(problem.most_far, bitset.count(near)))
            fits = len(nodes) - rival_count - 1 - bitset.count(near) <= around.most_far
            while height > 0:
                top = work[height - 1]
                if not fits and wide.is_wide(around, top):
                    height, cost = wide.split(graph, rules, around, work, height, listed, scratch)
                    steps -= cost
                else:
                    # A root that fits is searched on `work` itself. Of a wide one, only the top frame gets a matrix.
                    part, part_work, part_height = nodes, work, height
                    if not fits:
                        count = wide.list_nodes(nodes, rival_count, view(top, SCOPE * words, words), listed)
                        part, part_height = listed[:count], 1
                        part_work = np.empty((rules.max_size + 3, PARTS * bitset.words_for(count) + 1), np.int64)
                        wide.translate(top, nodes, part_work[0], part)
                    size, part_words = len(part), bitset.words_for(len(part))
                    rows, spare = np.empty((size, part_words), np.int64), np.empty(2 * part_words, np.int64)
                    neighbourhood.mark(marks, part)
                    cost = neighbourhood.link_candidates(graph, part, marks, rows, part_words)
                    neighbourhood.unmark(marks, part)
                    steps -= (500 + cost) * (len(frames) == 0 or not fits)
                    local = Local(part, rows, scratch.tallies, scratch.worths, spare)
                    part_height, steps = branch.walk(rules, local, part_work, part_height, steps, found)
                    if fits:
                        height = part_height
                    else:
                        height = wide.take_back(part_work, part_height, part, work, height - 1, nodes)
                if height > 0 and (steps <= 0 or output.is_full(found)):
                    return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _start(problem: Problem, nodes: np.ndarray, rival_count: int, near: BitSet, frame: np.ndarray) -> bool:
    """Fill in the root's neighbours and its first frame. Say whether all the required nodes can join it."""
    graph, root, words = problem.graph, nodes[rival_count], len(near)
    bitset.clear(near)
    for arc in range(graph.later[root], graph.offsets[root + 1]):
        position = find_arc(nodes, 0, len(nodes), graph.neighbours[arc])
        if position >= 0:
            bitset.add(near, position)
    held, scope = view(frame, HELD * words, words), view(frame, SCOPE * words, words)
    bitset.fill(held, rival_count)
    bitset.fill(scope, len(nodes))
    bitset.subtract(scope, scope, held)
    bitset.clear(held)
    bitset.add(held, rival_count)
    frame[PARTS * words] = size_allowed(problem.rules, bitset.count(near))
    for node in problem.required:
        position = find_arc(nodes, rival_count, len(nodes), node)
        if position < 0:
            return False
        bitset.add(held, position)
    return bitset.count(held) - bitset.count_common(held, near) <= misses_allowed(problem.rules, frame[PARTS * words])
