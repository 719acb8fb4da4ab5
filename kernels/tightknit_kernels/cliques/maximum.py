"""A maximum clique: branch and bound, with a greedy colouring as the bound (Tomita; San Segundo's bitset form)."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import highest, members, row
from tightknit_kernels.toolkit.largest import size_to_beat
from tightknit_kernels.toolkit.stack import Frames

# A frame is three sets of the root's later neighbours: those HELD in the clique, the CANDIDATES that may join it,
# and the BRANCHES, of which a clique must take at least one to beat the best.
HELD, CANDIDATES, BRANCHES, PARTS = range(4)


class Problem(NamedTuple):
    graph: Ordered
    colours: np.ndarray  # of the whole graph, from 1


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report each clique that beats the best before it. Root 0 is the last node."""
    graph, count, own_best = problem.graph, len(problem.colours), 0
    coloured = np.zeros(bitset.words_for(count + 1), np.int64)
    while first < stop and steps > 0 and not output.is_full(found):
        root, height = count - 1 - first, len(frames)
        best = max(own_best, size_to_beat(floor, first, count))
        nodes = graph.neighbours[graph.later[root] : graph.offsets[root + 1]]
        steps -= (10 + len(nodes)) * (height == 0)
        if len(nodes) >= best and _count_colours(nodes, problem.colours, coloured) >= best:
            words = bitset.words_for(len(nodes))
            rows, work = np.empty((len(nodes), words), np.int64), stack.restore(frames, len(nodes) + 2, PARTS * words)
            neighbourhood.mark(marks, nodes)
            steps -= neighbourhood.link_candidates(graph, nodes, marks, rows, words) * (height == 0)
            neighbourhood.unmark(marks, nodes)
            spare = np.empty((2, words), np.int64)
            height, steps, size = _walk(root, nodes, rows, work, spare, height, best, steps, found)
            if size > best:
                own_best = size
            if height > 0:
                return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _count_colours(nodes: np.ndarray, colours: np.ndarray, seen: BitSet) -> int:
    """A clique's members all differ in colour, so this bounds the root's cliques before its subgraph is built."""
    count = 0
    for node in nodes:
        count += not bitset.has(seen, colours[node])
        bitset.add(seen, colours[node])
    for node in nodes:
        bitset.remove(seen, colours[node])
    return count


@inner
def _walk(
    root: int,
    nodes: np.ndarray,
    rows: BitMatrix,
    work: Frames,
    spare: BitMatrix,
    height: int,
    best: int,
    steps: int,
    found: Found,
) -> tuple[int, int, int]:
    """Start the root if `height` is 0, and search until the stack is empty or it is time to pause."""
    words = rows.shape[1]
    fresh = height == 0
    if fresh:
        bitset.clear(row(work, HELD, words))
        bitset.fill(row(work, CANDIDATES, words), len(nodes))
    while fresh or (height > 0 and steps > 0 and not output.is_full(found)):
        here, below = (height - 1) * PARTS, height * PARTS
        held, candidates = row(work, below + HELD, words), row(work, below + CANDIDATES, words)
        if not fresh:
            node = bitset.first(row(work, here + BRANCHES, words))
            if node < 0:
                height -= 1
                continue
            bitset.remove(row(work, here + BRANCHES, words), node)
            bitset.remove(row(work, here + CANDIDATES, words), node)
            bitset.intersect(candidates, row(work, here + CANDIDATES, words), row(rows, node, words))
            bitset.copy(held, row(work, here + HELD, words))
            bitset.add(held, node)
        fresh = False
        size, left = 1 + bitset.count(held), bitset.count(candidates)
        steps -= (10 + 4 * left) * words
        if size + left <= best:
            continue
        if is_clique(rows, candidates, left):
            best = size + left
            output.add(found, root)
            output.add_all(found, held, nodes)
            output.add_all(found, candidates, nodes)
            output.finish(found)
            continue
        branches = row(work, below + BRANCHES, words)
        if words == 1:
            leave_uncoloured(rows, candidates, best - size, row(work, below + BRANCHES, 1), row(spare, 0, 1))
        else:
            leave_uncoloured(rows, candidates, best - size, branches, row(spare, 0, words))
        height += not bitset.is_empty(branches)
    return height, steps, best


@inline
def is_clique(rows: BitMatrix, nodes: BitSet, size: int) -> bool:
    for node in members(nodes):  # noqa: SIM110 - a generator would allocate
        if bitset.count_common(nodes, row(rows, node, len(nodes))) < size - 1:
            return False
    return True


@inline
def leave_uncoloured(rows: BitMatrix, candidates: BitSet, colours: int, uncoloured: BitSet, free: BitSet) -> None:
    """Colour greedily, densest node first, with so many colours. A larger clique must use a node that is left."""
    words = len(free)
    bitset.copy(uncoloured, candidates)
    for _ in range(colours):
        if bitset.is_empty(uncoloured):
            return
        bitset.copy(free, uncoloured)
        for word in range(words - 1, -1, -1):
            while free[word] != 0:
                node = 64 * word + highest(free[word])
                bitset.remove(free, node)
                bitset.remove(uncoloured, node)
                bitset.subtract(free, free, row(rows, node, words))
