"""Maximal and maximum cliques within a budget, one root at a time in degeneracy order.

Each step adds the dearest candidate, so that the tolls soon use up the budget and the cheap, dense part is left to be
taken whole. The search for a maximum is the same one, with a size that rises and the colour bounds.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import row, signed, view
from tightknit_kernels.toolkit.largest import size_to_beat
from tightknit_kernels.toolkit.stack import Frames
from tightknit_kernels.uncertain import bounds, pivots
from tightknit_kernels.uncertain.costs import total
from tightknit_kernels.uncertain.levels import (
    BRANCHES,
    CANDIDATES,
    END,
    FIRST_BRANCH,
    FIRST_RIVAL,
    HELD,
    MARKS,
    PARTS,
    START,
    Levels,
    load,
    save,
)
from tightknit_kernels.uncertain.local import (
    Local,
    Tolls,
    cost_between,
    is_covered,
    link_earlier,
    link_later,
    sort_by_toll,
)


class Problem(NamedTuple):
    graph: Ordered
    costs: np.ndarray  # by arc
    budget: float
    min_size: int
    first_required: int  # Nodes from this one on are in every result, and adjacent to all.
    largest: bool  # Report only cliques that beat the best so far. Root 0 is then the last node.
    table_cells: int  # the most to spend on a root's earlier neighbours


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal cliques of at least `min_size` and `floor` nodes."""
    graph, node_count, least = problem.graph, len(marks), problem.min_size
    while first < stop and steps > 0 and not output.is_full(found):
        root, fresh = node_count - 1 - first if problem.largest else first, len(frames) == 0
        least = max(least, size_to_beat(floor, first, node_count) + 1 if problem.largest else int(floor))
        later_count = graph.offsets[root + 1] - graph.later[root]
        steps -= 10 * fresh
        if not problem.largest:
            neighbourhood.look_ahead(graph, root, marks)
        if later_count >= least - 1 and (problem.largest or not is_covered(graph, problem.costs, root)):
            earlier_count = 0 if problem.largest else graph.later[root] - graph.offsets[root]
            columns = later_count + min(earlier_count, problem.table_cells // (later_count + 1))
            count = later_count + earlier_count
            table = np.empty((later_count, columns), np.float64)
            local = Local(graph, problem.costs, np.empty(count, np.int32), np.empty(count, np.float64), table)
            count, room, cost = _link(problem, local, root, least, marks)
            steps -= cost * fresh
            if room > 0:
                levels = Levels(
                    Tolls(np.empty(room, np.uint32), np.empty(room, np.float64)),
                    np.empty((later_count + 2, MARKS), np.int64),
                    np.empty(later_count + 2, np.float64),
                    np.empty(later_count + 1, np.uint32),
                    np.empty(2 * later_count, np.float64),
                    np.empty(2 * later_count, np.uint32),
                )
                work = stack.restore(frames, later_count + 2, PARTS * bitset.words_for(later_count))
                height, steps, least = _walk(
                    problem, local, count, root, levels, work, len(frames), least, steps, found
                )
                if height > 0:
                    return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _link(problem: Problem, local: Local, root: int, least: int, marks: np.ndarray) -> tuple[int, int, int]:
    """Build the root's subgraph. Return its nodes, the room that its levels need (0 if it is too small), and steps."""
    count, links = len(local.table), 0
    later = view(problem.graph.neighbours, problem.graph.later[root], count)
    neighbourhood.mark(marks, later)
    edges, steps = link_later(local, root, problem.budget, marks)
    promising = 2 * edges >= (least - 1) * (least - 2)
    if promising and not problem.largest:
        count, links, cost = link_earlier(local, root, problem.budget, least - 1, marks)
        steps += cost
    neighbourhood.unmark(marks, later)
    # A node is listed at the root's level, and at one more for each of its edges at most.
    return count, (count + 2 * edges + links + 1) * promising, steps + 300


@inner
def _walk(
    problem: Problem,
    local: Local,
    count: int,
    root: int,
    levels: Levels,
    work: Frames,
    height: int,
    least: int,
    steps: int,
    found: Found,
) -> tuple[int, int, int]:
    """Start the root if `height` is 0, and search until the frames are used up or it is time to pause."""
    width, unopened = work.shape[1], height == 0
    if unopened:
        _first_frame(local, problem.first_required, row(work, 0, width))
        height = 1
    while unopened or (height > 0 and steps > 0 and not output.is_full(found)):
        height -= 1
        depth = lowest = load(local, count, problem.budget, row(work, height, width), levels)
        while depth >= lowest and (unopened or (steps > 0 and not output.is_full(found))):
            marks = row(levels.marks, depth, MARKS)
            if not unopened and marks[FIRST_BRANCH] == marks[FIRST_RIVAL]:
                depth -= 1
                continue
            if not unopened:
                steps -= 20 + 6 * (marks[FIRST_RIVAL] - marks[START])
                _take_branch(local, levels, depth)
                depth += 1
            wanted, level = least - 1 - depth, row(levels.marks, depth, MARKS)
            left = _narrow(levels.pool, level, wanted, levels.left[depth])
            if left < 0:
                depth -= 1
            else:
                steps -= 100 + 40 * (level[FIRST_RIVAL] - level[START])
                if not (unopened or problem.largest):
                    _carry_rivals(local, levels, depth, left)
                size = _open(problem, local, root, levels, depth, wanted, found)
                least = max(least, size + 1) if problem.largest else least
            unopened = False
        for level in range(lowest, depth + 1):
            if levels.marks[level, FIRST_BRANCH] < levels.marks[level, FIRST_RIVAL]:
                save(levels, level, row(work, height, width))
                height += 1
    return height, steps, least


@inline
def _first_frame(local: Local, first_required: int, frame: np.ndarray) -> None:
    words = len(frame) // PARTS
    bitset.clear(frame)
    for node in range(len(local.table)):
        bitset.add(row(frame, HELD if local.nodes[node] >= first_required else CANDIDATES, words), node)
    bitset.copy(row(frame, BRANCHES, words), row(frame, CANDIDATES, words))


@inline
def _take_branch(local: Local, levels: Levels, depth: int) -> None:
    """Hold a level's last branch, and list at the next level the candidates that can still be paid for."""
    marks, below, (nodes, tolls) = row(levels.marks, depth, MARKS), row(levels.marks, depth + 1, MARKS), levels.pool
    branch, end = marks[FIRST_RIVAL] - 1, marks[END]
    costs, left = row(local.table, signed(nodes[branch]), local.table.shape[1]), levels.left[depth] - tolls[branch]
    levels.held[depth], levels.left[depth + 1], marks[FIRST_RIVAL], below[START] = nodes[branch], left, branch, end
    for position in range(marks[START], branch):
        node = nodes[np.uint64(position)]
        toll = tolls[np.uint64(position)] + costs[node]
        nodes[np.uint64(end)], tolls[np.uint64(end)] = node, toll
        end += toll <= left
    below[FIRST_RIVAL] = below[END] = end


@inline
def _narrow(pool: Tolls, marks: np.ndarray, wanted: int, left: float) -> float:
    """Sort a level's candidates, and drop those that cannot be paid for together with the `wanted` - 1 cheapest.

    Return what is left after the `wanted` cheapest, which is negative if the level is of no use. Just below a root
    this is edge peeling: it weighs the edge to the branch with its best common neighbours.
    """
    start, end = marks[START], marks[FIRST_RIVAL]
    if end - start < wanted:
        return -1.0
    sort_by_toll(pool, start, end)
    if wanted <= 0:
        return left
    left -= total(view(pool.tolls, start, wanted - 1))
    while end > start and pool.tolls[end - 1] > left:
        end -= 1
    marks[FIRST_RIVAL] = end
    return left - pool.tolls[start + wanted - 1]


@inline
def _carry_rivals(local: Local, levels: Levels, depth: int, left: float) -> None:
    """List at a new level the rivals that could be paid for with `left`."""
    above, marks, (nodes, tolls) = row(levels.marks, depth - 1, MARKS), row(levels.marks, depth, MARKS), levels.pool
    node, end = signed(levels.held[depth - 1]), marks[FIRST_RIVAL]
    for position in range(above[FIRST_RIVAL] + 1, above[END]):
        rival = nodes[np.uint64(position)]
        toll = tolls[np.uint64(position)] + cost_between(local, node, signed(rival))
        nodes[np.uint64(end)], tolls[np.uint64(end)] = rival, toll
        end += toll <= left
    marks[END] = end


@inline
def _open(problem: Problem, local: Local, root: int, levels: Levels, depth: int, wanted: int, found: Found) -> int:
    """Choose a level's branches, and report the one result that may take none of them. Return its size, or 0."""
    marks, pool, left = row(levels.marks, depth, MARKS), levels.pool, levels.left[depth]
    start, rivals = marks[START], marks[FIRST_RIVAL]
    front, spare = pivots.grow_greedily(local, pool, start, rivals, left)
    added = view(pool.nodes, start, front - start)
    if len(added) < wanted:
        front = start + wanted - 1  # too few for a result
        if wanted > 2 and rivals - front > 1:
            rivals = marks[FIRST_RIVAL] = bounds.drop_by_shares(local, levels, depth, wanted)
        if problem.largest and rivals > front:
            sort_by_toll(pool, start, rivals)
            front = bounds.spare_by_colour(local, levels, depth, wanted)
    marks[FIRST_BRANCH] = min(front, rivals)
    if not problem.largest and rivals - front > 1:
        pivot = pivots.classic_pivot(local, pool, start, rivals, marks[END], left, front - start)
        if pivot >= 0:
            marks[FIRST_BRANCH] = pivots.bring_neighbours_forward(local, pool, start, rivals, pivot)
            return 0
    if len(added) < wanted or (not problem.largest and pivots.can_grow(local, pool, added, rivals, marks[END], spare)):
        return 0
    output.add(found, root)
    for position in range(depth + len(added)):
        output.add(found, local.nodes[levels.held[position] if position < depth else added[position - depth]])
    output.finish(found)
    return 1 + depth + len(added)
