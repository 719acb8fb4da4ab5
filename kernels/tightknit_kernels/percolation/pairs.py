"""The search for the pairs of faces that climbing does not join, one root at a time.

Suppose that the classes are right for the graph of the nodes after a root r, and add r. A new face is r with a *hinge*:
a clique of k - 2 of r's later neighbours. Call the others of those that are adjacent to the whole hinge its *link*. The
new face shares a k-clique with hinge + x for each x in the link, and climbs to one of these. So it remains to join
hinge + x with hinge + y, for x and y in the link. If x and y are adjacent, those two lie in a k-clique without r and
are joined already. So **only a hinge whose link is disconnected has anything to report**, and dense parts have few.

The search is Bron-Kerbosch, cut off at k - 2 nodes. A hinge that takes none of a frame's branches has the pivot in its
link, and what is left to ask is whether each non-neighbour of the pivot, a *partner*, is connected to it. A frame with
a partner searches for the hinges in whose link those two have no common neighbour.

The root must also become a member of each community that it has a k-clique in. Every maximal clique of its later
neighbours passes through one frame that is full or dense, and all cliques of such a frame are in one community. The
frame reports one, unless it has an excluded node: then an earlier frame has met the same community.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.percolation.climbing import Face, are_equal, climb
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

# A frame is five sets of the root's later neighbours. Those HELD are in the hinge. The COMMON are adjacent to all of
# them, and to the pivot and the partner if there is a partner. CANDIDATES are the common nodes that may join the hinge;
# the rest are excluded. BRANCHES and PARTNERS are still to be tried here. Then come the PIVOT, and the PARTNER or -1.
HELD, COMMON, CANDIDATES, BRANCHES, PARTNERS, PARTS = range(6)
PIVOT, PARTNER, NUMBERS = range(3)

_ONE, _OTHER, _LAST_FOR_ROOT, _FACES = range(4)
_ROOT_STEPS, _FRAME_STEPS, _NODE_STEPS = 10, 50, 6
_SPARE_CLIMBS = 8


class Problem(NamedTuple):
    graph: Ordered
    k: int


class _Local(NamedTuple):
    graph: Ordered
    k: int
    root: int
    nodes: np.ndarray  # the root's later neighbours
    rows: BitMatrix  # their adjacency
    by_misses: np.ndarray  # how many nodes of a frame miss so many of its common nodes
    spare: BitMatrix  # two sets
    faces: np.ndarray  # _FACES rows


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report pairs of faces of one class, each pair as one set of 2 (k - 1) entries."""
    graph, k = problem
    faces = np.empty((_FACES, k - 1), np.int32)
    while first < stop and steps > 0 and not output.is_full(found):
        nodes, height = graph.neighbours[graph.later[first] : graph.offsets[first + 1]], len(frames)
        steps -= _ROOT_STEPS * (height == 0)
        neighbourhood.look_ahead(graph, first, marks)
        if len(nodes) >= k - 1:
            words = bitset.words_for(len(nodes))
            rows, by_misses = np.empty((len(nodes), words), np.int64), np.empty(len(nodes) + 1, np.int64)
            neighbourhood.mark(marks, nodes)
            steps -= neighbourhood.link_candidates(graph, nodes, marks, rows, words) * (height == 0)
            neighbourhood.unmark(marks, nodes)
            local = _Local(graph, k, first, nodes, rows, by_misses, np.empty((2, words), np.int64), faces)
            work = stack.restore(frames, k + 1, PARTS * words + NUMBERS)
            height, steps = _walk(local, work, height, steps, found)
            if height > 0:
                return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _walk(local: _Local, work: Frames, height: int, steps: int, found: Found) -> tuple[int, int]:
    """Start the root if `height` is 0, and search until the stack is empty or it is time to pause."""
    words, width = local.rows.shape[1], work.shape[1]
    row(local.faces, _LAST_FOR_ROOT, local.k - 1)[0] = -1
    while True:
        frame = row(work, height, width)
        if height == 0:
            bitset.clear(frame)
            bitset.fill(row(frame, COMMON, words), len(local.nodes))
            bitset.fill(row(frame, CANDIDATES, words), len(local.nodes))
            frame[PARTS * words + PARTNER] = -1
        if height == 0 or _next_child(local.rows, row(work, height - 1, width), frame, words):
            has_children, cost = _settle(local, frame, found, words)
            height, steps = height + has_children, steps - _FRAME_STEPS - cost
        else:
            height -= 1
        if height == 0 or steps <= 0 or output.is_full(found):
            return height, steps


@inline
def _next_child(rows: BitMatrix, parent: np.ndarray, child: np.ndarray, words: int) -> bool:
    """Write the frame of the parent's next partner or branch, and say whether it had one."""
    partner, node = bitset.first(row(parent, PARTNERS, words)), bitset.first(row(parent, BRANCHES, words))
    if partner < 0 and node < 0:
        return False
    bitset.copy(child, parent)
    bitset.clear(view(child, BRANCHES * words, 2 * words))
    if partner >= 0:
        bitset.remove(row(parent, PARTNERS, words), partner)
        child[PARTS * words + PARTNER] = partner
        _keep_neighbours(rows, child, partner, words)
        _keep_neighbours(rows, child, child[PARTS * words + PIVOT], words)
    else:
        bitset.remove(row(parent, BRANCHES, words), node)
        bitset.remove(row(parent, CANDIDATES, words), node)
        bitset.add(row(child, HELD, words), node)
        _keep_neighbours(rows, child, node, words)
    return True


@inline
def _keep_neighbours(rows: BitMatrix, frame: np.ndarray, node: int, words: int) -> None:
    bitset.intersect(row(frame, COMMON, words), row(frame, COMMON, words), row(rows, node, words))
    bitset.intersect(row(frame, CANDIDATES, words), row(frame, CANDIDATES, words), row(rows, node, words))


@inline
def _settle(local: _Local, frame: np.ndarray, found: Found, words: int) -> tuple[bool, int]:
    """Report what a new frame shows, and choose its branches and partners. Return whether it has any, and the steps."""
    held, common, candidates = row(frame, HELD, words), row(frame, COMMON, words), row(frame, CANDIDATES, words)
    branches, partners, numbers = row(frame, BRANCHES, words), row(frame, PARTNERS, words), PARTS * words
    room, has_partner = local.k - 2 - bitset.count(held), frame[numbers + PARTNER] >= 0
    if room == 0 and has_partner:
        if not bitset.is_empty(common):
            return False, 0
        return False, _report_split(local, held, frame[numbers + PIVOT], frame[numbers + PARTNER], found)
    steps = _NODE_STEPS * words * bitset.count(common)
    pivot = _sift(local, common, candidates, room, has_partner) if room > 0 else bitset.last(common)
    if bitset.count(common) < room + (not has_partner) or not _needs_colours(local, candidates, room):
        return False, steps
    if room == 0:
        _find_other_components(local, common, pivot, partners)
    elif not _is_dense(local.by_misses, bitset.count(common), room if has_partner else room + 2):
        bitset.subtract(branches, candidates, row(local.rows, pivot, words))
        if not has_partner:
            frame[numbers + PIVOT] = pivot
            bitset.subtract(partners, common, row(local.rows, pivot, words))
            bitset.remove(partners, pivot)
        return True, steps
    if not has_partner and bitset.is_subset(common, candidates):
        steps += _report_root(local, held, common, room + 1, found)
    frame[numbers + PIVOT] = pivot
    return not bitset.is_empty(partners), steps


@inline
def _sift(local: _Local, common: BitSet, candidates: BitSet, room: int, has_partner: bool) -> int:
    """Drop the nodes with too few candidates next to them to be in a hinge or its link. Return the best pivot.

    Also fill in `by_misses`: for all common nodes or, in a frame with a partner, for the candidates.
    """
    words = len(common)
    while True:
        count, pivot, most = bitset.count(common), -1, -1
        bitset.clear(view(local.by_misses, 0, count + 1))
        for node in members(common):
            links, is_candidate = row(local.rows, node, words), bitset.has(candidates, node)
            to_candidates, to_common = bitset.count_common(candidates, links), bitset.count_common(common, links)
            if to_candidates + is_candidate < room:
                bitset.remove(common, node)
                bitset.remove(candidates, node)
            local.by_misses[np.uint64(count - to_common)] += is_candidate or not has_partner
            spared = to_candidates if has_partner else to_candidates + to_common  # branches, and partners
            if spared >= most:
                pivot, most = node, spared
        if bitset.count(common) == count:
            return pivot


@inline
def _needs_colours(local: _Local, nodes: BitSet, wanted: int) -> bool:
    """Say whether a greedy colouring takes `wanted` colours or more. If not, the nodes hold no clique of that size."""
    words = len(nodes)
    uncoloured, free = row(local.spare, 0, words), row(local.spare, 1, words)
    bitset.copy(uncoloured, nodes)
    for _ in range(wanted):
        bitset.copy(free, uncoloured)
        node = bitset.last(free)
        if node < 0:
            return False
        while node >= 0:
            bitset.remove(uncoloured, node)
            bitset.remove(free, node)
            bitset.subtract(free, free, row(local.rows, node, words))
            node = bitset.last(free)
    return True


@inline
def _is_dense(by_misses: np.ndarray, count: int, chosen: int) -> bool:
    """Say whether any `chosen` nodes must have a common neighbour: together they miss fewer than the `count` there are.

    A node misses itself. With the rest of a hinge and two nodes of its link as the chosen, this connects every link.
    """
    missed = 0
    for misses in range(count, 0, -1):
        taken = min(by_misses[misses], chosen)
        missed, chosen = missed + taken * misses, chosen - taken
        if chosen == 0:
            break
    return missed < count


@inline
def _find_other_components(local: _Local, link: BitSet, start: int, others: BitSet) -> None:
    """Add to `others` one node of each component of the link, but for that of `start`."""
    words = len(link)
    unreached, frontier = row(local.spare, 0, words), row(local.spare, 1, words)
    bitset.copy(unreached, link)
    bitset.clear(frontier)
    node = start
    while not bitset.is_empty(unreached):
        if node < 0:
            node = bitset.last(unreached)
            bitset.add(others, node)
        bitset.remove(unreached, node)
        bitset.remove(frontier, node)
        links = row(local.rows, node, words)
        for word in range(words):
            frontier[word] |= unreached[word] & links[word]
            unreached[word] &= ~links[word]
        node = bitset.last(frontier)


@inner
def _report_split(local: _Local, hinge: BitSet, pivot: int, partner: int, found: Found) -> int:
    """Report the faces that the hinge makes with two nodes of its link, unless they climb to one. Return the steps."""
    chosen, steps = row(local.spare, 0, len(hinge)), 0
    for index in range(2):
        bitset.copy(chosen, hinge)
        bitset.add(chosen, pivot if index == _ONE else partner)
        _name(local, chosen, row(local.faces, index, local.k - 1))
        steps += _climb_a_while(local.graph, row(local.faces, index, local.k - 1))
    if not are_equal(row(local.faces, _ONE, local.k - 1), row(local.faces, _OTHER, local.k - 1)):
        _report(local, found)
    return steps


@inner
def _report_root(local: _Local, held: BitSet, common: BitSet, wanted: int, found: Found) -> int:
    """Make a face of the held nodes and `wanted` common ones, and pair it with one that has the root. Return the steps.

    The frame is full or dense, so choosing greedily cannot fail.
    """
    words, width = len(held), local.k - 1
    chosen, left = row(local.spare, 0, words), row(local.spare, 1, words)
    bitset.copy(chosen, held)
    bitset.copy(left, common)
    for _ in range(wanted):
        node = bitset.last(left)
        bitset.add(chosen, node)
        bitset.intersect(left, left, row(local.rows, node, words))
    with_root, face = row(local.faces, _ONE, width), row(local.faces, _OTHER, width)
    _name(local, chosen, face)
    bitset.copy(with_root, face)
    with_root[0] = local.root
    steps, last = _climb_a_while(local.graph, face), row(local.faces, _LAST_FOR_ROOT, width)
    if not are_equal(face, last):
        bitset.copy(last, face)
        _report(local, found)
    return steps


@inline
def _name(local: _Local, chosen: BitSet, face: Face) -> None:
    for place, node in enumerate(members(chosen)):
        face[place] = local.nodes[node]


@inner
def _climb_a_while(graph: Ordered, face: Face) -> int:
    """Climb far enough for most faces of a dense part to reach their peak. The forest finishes a longer way."""
    steps = 0
    for _ in range(2 * len(face) + _SPARE_CLIMBS):
        moved, cost = climb(graph, face)
        steps += cost
        if not moved:
            break
    return steps


@inline
def _report(local: _Local, found: Found) -> None:
    for node in view(local.faces, 0, 2 * (local.k - 1)):
        output.add(found, node)
    output.finish(found)
