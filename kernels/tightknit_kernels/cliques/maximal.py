"""Maximal cliques: Bron-Kerbosch with Tomita's pivot, one root at a time in degeneracy order."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

# A frame is four sets of the root's later neighbours. Those HELD are in the clique, CANDIDATES may join it, the
# EXCLUDED could join but were tried already, and BRANCHES are the candidates still to be tried here.
HELD, CANDIDATES, EXCLUDED, BRANCHES, PARTS = range(5)

_SMALL_ROOT = 24


class Problem(NamedTuple):
    graph: Ordered
    min_size: int


class _Local(NamedTuple):
    root: int
    nodes: np.ndarray  # the root's later neighbours
    rows: BitMatrix  # their adjacency
    earlier: BitMatrix  # which of them each earlier neighbour is adjacent to
    rivals: np.ndarray  # for each frame, how many leading rows of `earlier` could join its clique; -1 if unknown


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report the maximal cliques of at least `min_size` and `floor` nodes."""
    graph, least = problem.graph, max(problem.min_size, int(floor))
    while first < stop and steps > 0 and not output.is_full(found):
        nodes = graph.neighbours[graph.later[first] : graph.offsets[first + 1]]
        earlier_count, height = graph.later[first] - graph.offsets[first], len(frames)
        steps -= 10 * (height == 0)
        neighbourhood.look_ahead(graph, first, marks)
        if len(nodes) == 0 and earlier_count == 0 and least <= 1:
            output.add(found, first)
            output.finish(found)
        elif len(nodes) >= max(least - 1, 1):
            words = bitset.words_for(len(nodes))
            earlier, rows = np.empty((earlier_count, words), np.int64), np.empty((len(nodes), words), np.int64)
            listed, cost = _link(graph, first, nodes, least, marks, rows, earlier, np.empty(earlier_count, np.int32))
            steps -= cost * (height == 0)
            if listed >= 0:
                work = stack.restore(frames, len(nodes) + 2, PARTS * words)
                local = _Local(first, nodes, rows, earlier[:listed], np.empty(len(work), np.int64))
                height, steps = _walk(local, work, height, least, steps, found)
                if height > 0:
                    return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _link(
    graph: Ordered,
    root: int,
    nodes: np.ndarray,
    least: int,
    marks: np.ndarray,
    rows: BitMatrix,
    earlier: BitMatrix,
    spare: np.ndarray,
) -> tuple[int, int]:
    """Build the root's subgraph and count its earlier rows, or return -1 if it holds no result. Also return the steps.

    In a sparse graph most roots have too few edges among their later neighbours. In a dense one, many have an earlier
    neighbour that is adjacent to all of those, and extends every clique. So the likelier way out is tried first.
    """
    neighbourhood.mark(marks, nodes)
    listed, cost, small = -1, 200, len(nodes) <= _SMALL_ROOT
    if small:
        cost += neighbourhood.link_candidates(graph, nodes, marks, rows, rows.shape[1])
    if not small or bitset.count(view(rows, 0, rows.size)) >= (least - 1) * (least - 2):
        listed, more = neighbourhood.link_earlier(graph, root, max(least - 1, 1), len(nodes), marks, earlier, spare)
        cost += more
    if listed >= 0 and not small:
        cost += neighbourhood.link_candidates(graph, nodes, marks, rows, rows.shape[1])
    neighbourhood.unmark(marks, nodes)
    return listed, cost


@inner
def _walk(local: _Local, work: Frames, height: int, least: int, steps: int, found: Found) -> tuple[int, int]:
    """Start the root if `height` is 0, and search until the stack is empty or it is time to pause."""
    words = local.rows.shape[1]
    for depth in range(height):
        local.rivals[depth] = -1
    if height == 0:
        bitset.clear(row(work, 0, PARTS * words))
        bitset.fill(row(work, CANDIDATES, words), len(local.nodes))
        local.rivals[0] = len(local.earlier)
        height = int(_choose_branches(local, work, 0, len(local.nodes), words))
    if words == 1:
        return _descend(local, work, height, least, steps, found, 1)
    return _descend(local, work, height, least, steps, found, words)


@inline
def _descend(
    local: _Local, work: Frames, height: int, least: int, steps: int, found: Found, words: int
) -> tuple[int, int]:
    while height > 0 and steps > 0 and not output.is_full(found):
        here, below = (height - 1) * PARTS, height * PARTS
        node = bitset.first(row(work, here + BRANCHES, words))
        if node < 0:
            height -= 1
            continue
        links, held = row(local.rows, node, words), row(work, below + HELD, words)
        candidates, excluded = row(work, below + CANDIDATES, words), row(work, below + EXCLUDED, words)
        bitset.intersect(candidates, row(work, here + CANDIDATES, words), links)
        bitset.intersect(excluded, row(work, here + EXCLUDED, words), links)
        bitset.copy(held, row(work, here + HELD, words))
        bitset.add(held, node)
        bitset.remove(row(work, here + BRANCHES, words), node)
        bitset.remove(row(work, here + CANDIDATES, words), node)
        bitset.add(row(work, here + EXCLUDED, words), node)
        left = bitset.count(candidates)
        steps -= 20 * words
        if 1 + bitset.count(held) + left < least:
            continue
        if local.rivals[height - 1] < 0:
            local.rivals[height - 1] = _bring_forward(local.earlier, len(local.earlier), row(work, here + HELD, words))
        local.rivals[height] = _bring_forward(local.earlier, local.rivals[height - 1], held)
        steps -= 2 * (local.rivals[height - 1] + left) * words
        if left > 0:
            height += _choose_branches(local, work, height, left, words)
        elif local.rivals[height] == 0 and bitset.is_empty(excluded):
            output.add(found, local.root)
            output.add_all(found, held, local.nodes)
            output.finish(found)
    return height, steps


@inline
def _bring_forward(earlier: BitMatrix, among: int, held: BitSet) -> int:
    """Move those of the first `among` rows that are adjacent to all of `held` to the front, and count them."""
    words, kept = len(held), 0
    for index in range(among):
        links, front = row(earlier, index, words), row(earlier, kept, words)
        fits = bitset.is_subset(held, links)
        for word in range(words):  # Swapping two misfits does no harm, and saves a branch.
            links[word], front[word] = front[word], links[word]
        kept += fits
    return kept


@inline
def _choose_branches(local: _Local, work: Frames, depth: int, left: int, words: int) -> bool:
    """Branch only on the candidates that a pivot is not adjacent to, and say whether there are any.

    This loses nothing: the pivot would extend any clique made of its neighbours alone. The best pivot is the node
    adjacent to the most candidates.
    """
    candidates, branches = row(work, depth * PARTS + CANDIDATES, words), row(work, depth * PARTS + BRANCHES, words)
    pivot, most = row(local.rows, 0, words), -1
    for index in range(local.rivals[depth]):
        degree = bitset.count_common(candidates, row(local.earlier, index, words))
        if degree > most:
            pivot, most = row(local.earlier, index, words), degree
    if most == left:
        return False
    bitset.unite(branches, candidates, row(work, depth * PARTS + EXCLUDED, words))
    for node in members(branches):
        degree = bitset.count_common(candidates, row(local.rows, node, words))
        if degree > most:
            pivot, most = row(local.rows, node, words), degree
    bitset.subtract(branches, candidates, pivot)
    return most < left
