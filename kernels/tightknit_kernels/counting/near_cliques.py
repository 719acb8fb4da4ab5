"""The search for defective cliques and plexes: choose a root's far members first, then count among its neighbours.

A set has at most `missing` members that are not adjacent to its root. They may have to be chosen from millions, so they
get no square matrix: each choice, a *seed*, is copied into the last rows of the small matrix of the root's neighbours.

`plex` is True or None wherever it is passed, so that Numba compiles only the model that is asked for.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.counting import defective, plexes, subgraph, two_hops
from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.subgraph import BUDGET, CANDIDATES, PARTS, Subgraph
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.machine import members, row, view
from tightknit_kernels.toolkit.sorted import sort_in_place
from tightknit_kernels.toolkit.stack import Frames

# A task is a seed of DEPTH far nodes, listed from SEED on. It stands for the seeds that add one of the far nodes NEXT
# to STOP - 1 and then any later ones or, if NEXT is WITHIN, for the frame of the subgraph's search that ends its row.
DEPTH, NEXT, STOP, SEED = range(4)
WITHIN = -1


class Problem(NamedTuple):
    graph: Ordered
    least: int
    most: int
    widest: int  # the most nodes in a root's subgraph
    missing: int
    admitted: int  # how many far nodes may be candidates in the subgraph, where they can become pivots
    far_above: np.ndarray  # by the root's number of near nodes, the highest node that is too poor to be a far one


class _Root(NamedTuple):
    graph: Ordered
    nodes: np.ndarray  # the subgraph: near nodes, admitted far ones, the root, and a place for each node of a seed
    place: int  # the root's local number
    far: np.ndarray  # ascending; those not admitted
    links: BitMatrix  # from row 1 on, their neighbours in the subgraph
    marks: np.ndarray  # their positions plus one
    seed: np.ndarray  # the seed now in the subgraph, as positions in `far`
    seed_links: np.ndarray  # by depth and far node: the position of the last node at that depth that was adjacent to it
    starts: np.ndarray  # by depth: the frame that holds the root and so much of the seed
    common: BitMatrix  # by depth: the candidates adjacent to all of these
    shared: np.ndarray  # by depth: how many of those a set needs


@kernel
def search(
    problem: Problem,
    plex: bool | None,
    first: int,
    stop: int,
    frames: Frames,
    steps: int,
    marks: np.ndarray,
    far: np.ndarray,
    leaves: Leaves,
) -> tuple[int, Frames]:
    """Report leaves that hold each defective clique, or each plex, of `least` to `most` nodes once."""
    missing, words = problem.missing, bitset.words_for(problem.widest)
    gaps, nodes = np.empty((problem.widest + 1) * words, np.int64), np.empty(problem.widest, np.int32)
    local = Subgraph(gaps, np.empty(3 * words, np.int64), problem.least, problem.most, missing)
    work = np.empty(subgraph.stack_room(problem.widest) * PARTS * words, np.int64)
    starts, common = np.empty((missing + 1) * PARTS * words, np.int64), np.empty((missing + 1) * words, np.int64)
    seed, shared = np.empty(missing, np.int64), np.empty(missing + 1, np.int64)
    while first < stop and steps > 0 and not output.is_full(leaves):
        near_count, far_count, cost = _survey(problem, plex, first, marks, gaps, nodes, far)
        if len(frames) == 0:
            steps = max(steps - cost, 0)
        if near_count > 0:
            admitted = min(far_count, problem.admitted)
            place = near_count + admitted
            words = bitset.words_for(place + 1 + missing)
            links, seed_links = (
                np.empty((far_count + 1) * words, np.int64),
                np.empty((missing, far_count + 1), np.int64),
            )
            root = _Root(
                problem.graph, nodes[: place + 1 + missing], place, far[: far_count - admitted], links, marks, seed,
                seed_links, starts, common, shared,
            )  # fmt: skip
            _build(root, local, first, near_count, view(far, 0, far_count), words)
            tasks = stack.restore(frames, subgraph.stack_room(place) + missing + 4, SEED + missing + PARTS * words)
            height, steps = _walk(root, local, plex, tasks, len(frames), work, steps, leaves, near_count)
            neighbourhood.unmark(marks, root.far)
            if height > 0:
                return first, stack.save(tasks, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inline
def _least_degree(shared: int, missing: int, plex: bool | None) -> int:
    """Return how many neighbours each member has among `shared` that are adjacent to the root and the seed.

    In a defective clique, each gap that a member has there is one that did not go to making them fewer.
    """
    return shared - 1 if plex is None else shared - 1 - missing


@inner
def _survey(
    problem: Problem,
    plex: bool | None,
    root: int,
    marks: np.ndarray,
    rows: BitMatrix,
    nodes: np.ndarray,
    far: np.ndarray,
) -> tuple[int, int, int]:
    """List the root's near nodes and far nodes. Return how many (0 if it is the root of nothing), and the steps."""
    graph, missing = problem.graph, problem.missing
    shared = problem.least - 1 - missing
    if graph.offsets[root + 1] - graph.later[root] < shared:
        return 0, 0, 2
    near_count, steps = two_hops.find_near(graph, root, _least_degree(shared, missing, plex), marks, rows, nodes)
    if near_count < shared:
        return 0, 0, steps
    above, least_links = max(root, problem.far_above[near_count]), shared - _gaps_allowed(missing, plex)
    far_count, cost = two_hops.find_far(graph, root, above, view(nodes, 0, near_count), least_links, marks, far)
    if missing > 1:
        sort_in_place(view(far, 0, far_count))
    return near_count, far_count, 500 + 2 * (steps + cost)


@inline
def _gaps_allowed(missing: int, plex: bool | None) -> int:
    """Return by how many a far member can lower the number of members adjacent to the root and the seed."""
    return 0 if plex is None else missing - 1


@inner
def _build(root: _Root, local: Subgraph, node: int, near_count: int, far: np.ndarray, words: int) -> None:
    """Fill in the subgraph and the far nodes' rows, and leave the far nodes that are not admitted marked."""
    graph, gaps, marks, place = root.graph, local.gaps, root.marks, root.place
    near, outside = view(root.nodes, 0, near_count), len(root.far)
    subgraph.link(graph, near, marks, gaps, words)
    neighbourhood.mark(marks, far)
    two_hops.link_far(graph, node, near, far, marks, root.links, words)
    for position in range(len(far) - 1 if outside < len(far) else -1, -1, -1):
        links = row(root.links, position + 1, words)
        for arc in range(graph.later[far[position]], graph.offsets[far[position] + 1]):
            if marks[graph.neighbours[arc]] > outside:
                bitset.add(links, near_count + marks[graph.neighbours[arc]] - 1 - outside)
        if position >= outside:
            admitted = near_count + position - outside
            root.nodes[admitted] = far[position]
            bitset.copy(row(gaps, admitted, words), links)
            for other in members(links):
                bitset.add(row(gaps, other, words), admitted)
    neighbourhood.unmark(marks, view(far, outside, len(far) - outside))
    bitset.fill(row(gaps, place, words), near_count)
    for other in range(near_count):
        bitset.add(row(gaps, other, words), place)
    for other in range(place, len(root.nodes)):
        root.nodes[other] = node
    bitset.fill(row(local.scratch, 0, words), place + 1)
    subgraph.links_to_gaps(gaps, place + 1, row(local.scratch, 0, words))
    bitset.fill(view(root.seed_links, 0, root.seed_links.size), 64 * root.seed_links.size)


@inner
def _walk(
    root: _Root,
    local: Subgraph,
    plex: bool | None,
    tasks: Frames,
    height: int,
    work: np.ndarray,
    steps: int,
    leaves: Leaves,
    near_count: int,
) -> tuple[int, int]:
    """Start the root if `height` is 0, and search until no task is left or it is time to pause."""
    words = bitset.words_for(len(root.nodes))
    start = row(root.starts, 0, PARTS * words)
    bitset.clear(start)
    bitset.fill(row(start, CANDIDATES, words), root.place)
    start[BUDGET * words] = local.missing
    _hold(local, plex, start, root.place, words)
    bitset.fill(row(root.common, 0, words), near_count)
    root.shared[0] = local.least - 1 - local.missing
    if height == 0:
        _set_task(tasks, 0, root.seed, 0, 0, len(root.far))
        _set_task(tasks, 1, root.seed, 0, WITHIN, 0)
        bitset.copy(view(tasks, 2 * tasks.shape[1] - len(start), len(start)), start)
        height = 2
    if output.is_logged(leaves):
        output.name_nodes(leaves, root.nodes, 0)
    if words == 1:
        height, steps = _run(root, local, plex, tasks, height, work, steps, leaves, 1)
    else:
        height, steps = _run(root, local, plex, tasks, height, work, steps, leaves, words)
    if height > 0 and tasks[0, NEXT] != WITHIN and tasks[0, STOP] - tasks[0, NEXT] > 1:  # so that it can be shared out
        bitset.copy(row(tasks, height, tasks.shape[1]), row(tasks, 0, tasks.shape[1]))
        tasks[0, NEXT] = tasks[height, STOP] = (tasks[0, NEXT] + tasks[0, STOP]) >> 1
        height += 1
    return height, steps


@inline
def _run(
    root: _Root,
    local: Subgraph,
    plex: bool | None,
    tasks: Frames,
    height: int,
    work: np.ndarray,
    steps: int,
    leaves: Leaves,
    words: int,
) -> tuple[int, int]:
    width, planted = PARTS * words, 0
    while True:
        task = row(tasks, height - 1, tasks.shape[1])
        depth, level, frames = task[DEPTH], 0, 0
        while level < min(planted, depth) and root.seed[level] == task[SEED + level]:
            level += 1
        resumed, position = level < depth, -1
        if resumed:  # The task comes from elsewhere, and its seed must be put back first.
            position = task[SEED + level]
        elif task[NEXT] == WITHIN:
            bitset.copy(row(work, 0, width), view(task, len(task) - width, width))
            height, frames = height - 1, 1
        else:
            following = _next_far(root, local, plex, depth, task[NEXT], task[STOP], words)
            steps -= 50 + 2 * (following - task[NEXT]) * words
            position, task[NEXT] = following if following < task[STOP] else -1, following + 1
            height -= task[NEXT] >= task[STOP]
        if position >= 0:
            planted, fruitful = level + 1, _plant(root, local, plex, level, position, words)
            if resumed:
                continue
            if fruitful:
                depth, frames = depth + 1, 1
                bitset.copy(row(work, 0, width), row(root.starts, depth, width))
                if depth < local.missing:
                    _set_task(tasks, height, root.seed, depth, position + 1, len(root.far))
                    height += 1
        if frames > 0:
            if output.is_logged(leaves):
                output.name_nodes(leaves, root.nodes, root.place + 1)
            frames, steps = _descend(local, plex, work, steps, leaves, words)
            for frame in range(frames):
                _set_task(tasks, height, root.seed, depth, WITHIN, 0)
                height += 1
                bitset.copy(view(tasks, height * tasks.shape[1] - width, width), row(work, frame, width))
        if height == 0 or steps <= 0 or output.is_full(leaves):
            return height, steps


@inner
def _set_task(tasks: Frames, index: int, seed: np.ndarray, depth: int, following: int, stop: int) -> None:
    task = row(tasks, index, tasks.shape[1])
    task[DEPTH], task[NEXT], task[STOP] = depth, following, stop
    bitset.copy(view(task, SEED, depth), seed)


@inline
def _next_far(root: _Root, local: Subgraph, plex: bool | None, depth: int, position: int, stop: int, words: int) -> int:
    """Return the first far node from `position` on that shares enough neighbours with the seed, or `stop`."""
    common, needed = row(root.common, depth, words), root.shared[depth] - _gaps_allowed(local.missing, plex)
    while position < stop:
        shared = bitset.count_common(common, row(root.links, position + 1, words))
        if shared >= needed:
            apart = 0
            for level in range(depth):
                apart += root.seed_links[np.uint64(level), np.uint64(position + 1)] != root.seed[level]
            if plex is None:
                if shared >= needed + apart and apart < root.starts[np.uint64((depth * PARTS + BUDGET) * words)]:
                    break
            elif shared >= needed + 2 * apart:
                break
        position += 1
    return position


@inline
def _plant(root: _Root, local: Subgraph, plex: bool | None, depth: int, position: int, words: int) -> bool:
    """Make a far node the seed's next, and say whether any set can hold that seed.

    Candidates with too few neighbours among the nodes adjacent to the root and the whole seed are dropped.
    """
    place, node = root.place + 1 + depth, root.far[position]
    root.seed[depth], root.nodes[place] = position, node
    gaps, apart = row(local.gaps, place, words), 0
    bitset.fill(gaps, root.place + 1)
    bitset.subtract(gaps, gaps, row(root.links, position + 1, words))
    for level in range(depth):
        if root.seed_links[np.uint64(level), np.uint64(position + 1)] != root.seed[level]:
            bitset.add(gaps, root.place + 1 + level)
            apart += 1
    _copy_row_to_column(local.gaps, place, words)
    start, common = row(root.starts, depth + 1, PARTS * words), row(root.common, depth + 1, words)
    bitset.copy(start, row(root.starts, depth, PARTS * words))
    if not _hold(local, plex, start, place, words):
        return False
    if depth + 1 == local.missing:
        return True
    candidates = row(start, CANDIDATES, words)
    shared = root.shared[depth] - _gaps_allowed(local.missing, plex) + (apart if plex is None else 2 * apart)
    least_degree = _least_degree(shared, local.missing, plex)
    bitset.subtract(common, row(root.common, depth, words), gaps)
    bitset.intersect(common, common, candidates)
    size = subgraph.peel(local.gaps, common, least_degree)
    if size < shared:
        return False
    for other in members(candidates):
        if size - bitset.count_common(common, row(local.gaps, other, words)) < least_degree:
            bitset.remove(candidates, other)
    root.shared[depth + 1] = shared
    for arc in range(root.graph.later[node], root.graph.offsets[node + 1]):
        root.seed_links[np.uint64(depth), np.uint32(root.marks[np.uint32(root.graph.neighbours[arc])])] = position
    return True


@inline
def _copy_row_to_column(gaps: BitMatrix, place: int, words: int) -> None:
    index, bit = (place >> 6 if words > 1 else 0), place & 63
    for block in range(words):
        word = row(gaps, place, words)[block]
        for other in range(min(place - 64 * block, 64)):
            column = row(gaps, 64 * block + other, words)
            column[np.uint64(index)] = column[np.uint64(index)] & ~(1 << bit) | ((word >> other) & 1) << bit


@inline
def _hold(local: Subgraph, plex: bool | None, frame: np.ndarray, node: int, words: int) -> bool:
    if plex is None:
        return defective.hold(local, frame, node, words)
    return plexes.hold(local, frame, node, words)


@inline
def _descend(
    local: Subgraph, plex: bool | None, work: np.ndarray, steps: int, leaves: Leaves, words: int
) -> tuple[int, int]:
    height = 1
    while True:
        if plex is None:
            height, cost = defective.step(local, work, height, leaves, words)
        else:
            height, cost = plexes.step(local, work, height, leaves, words)
        steps -= cost
        if height == 0 or steps <= 0 or output.is_full(leaves):
            return height, steps
