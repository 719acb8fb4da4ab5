"""A maximum clique: branch and bound, with a greedy colouring as the bound (Tomita; San Segundo's bitset form)."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.cliques import colouring, dense
from tightknit_kernels.cliques.colouring import Colouring
from tightknit_kernels.toolkit import bitset, stack
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import row
from tightknit_kernels.toolkit.largest import size_to_beat
from tightknit_kernels.toolkit.stack import Frames

# A frame is three sets of the root's later neighbours: those HELD in the clique, the CANDIDATES that may join it,
# and the BRANCHES, of which a clique must take at least one to beat the best.
HELD, CANDIDATES, BRANCHES, PARTS = range(4)


class Problem(NamedTuple):
    graph: Ordered
    colours: np.ndarray  # of the whole graph, from 1
    known: int  # the size of a clique that is known already


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Report each clique that beats the best before it. Root 0 is the last node."""
    graph, count, own_best = problem.graph, len(problem.colours), problem.known
    coloured = np.zeros(bitset.words_for(count + 1), np.int64)
    while first < stop and steps > 0 and not output.is_full(found):
        root, height = count - 1 - first, len(frames)
        best = max(own_best, size_to_beat(floor, first, count))
        nodes = graph.neighbours[graph.later[root] : graph.offsets[root + 1]]
        steps -= (10 + len(nodes)) * (height == 0)
        if len(nodes) >= best and _count_colours(nodes, problem.colours, coloured) >= best:
            words = bitset.words_for(len(nodes))
            words += words == 3  # The search is compiled for 1, 2 and 4 words.
            rows, cost = dense.link(graph, nodes, words, marks)
            work, scratch = stack.restore(frames, len(nodes) + 2, PARTS * words), colouring.allocate(len(nodes), words)
            steps -= cost * (height == 0)
            if height > 0 or _needs_colours(rows, work, scratch, best):
                nodes, rows = dense.by_least_degree(nodes, rows)
                steps -= 2 * len(nodes) ** 2 * (height == 0)
                height, steps, size = _walk(root, nodes, rows, work, scratch, height, best, steps, found)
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
def _needs_colours(rows: BitMatrix, work: Frames, scratch: Colouring, colours: int) -> bool:
    """Say whether the subgraph needs so many colours. In a sparse graph most do not, and need not be reordered."""
    everyone, uncoloured = row(work, CANDIDATES, rows.shape[1]), row(work, BRANCHES, rows.shape[1])
    bitset.fill(everyone, len(rows))
    colouring.leave_uncoloured(rows, everyone, colours - 1, uncoloured, scratch.classes)
    return colours == 0 or not bitset.is_empty(uncoloured)


@inner
def _walk(
    root: int,
    nodes: np.ndarray,
    rows: BitMatrix,
    work: Frames,
    scratch: Colouring,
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
        if words == 1:
            height, steps, size = _run(rows, work, scratch, fresh, height, best, steps, 1)
        elif words == 2:
            height, steps, size = _run(rows, work, scratch, fresh, height, best, steps, 2)
        elif words == 4:
            height, steps, size = _run(rows, work, scratch, fresh, height, best, steps, 4)
        else:
            height, steps, size = _run(rows, work, scratch, fresh, height, best, steps, words)
        fresh = False
        if size > best:
            best = size
            output.add(found, root)
            output.add_all(found, row(work, height * PARTS + HELD, words), nodes)
            output.add_all(found, row(work, height * PARTS + CANDIDATES, words), nodes)
            output.finish(found)
    return height, steps, best


@inline
def _run(
    rows: BitMatrix, work: Frames, scratch: Colouring, fresh: bool, height: int, best: int, steps: int, words: int
) -> tuple[int, int, int]:
    """Search until the frame above the stack is a clique that beats `best`. Return the height, steps and best size."""
    while fresh or (height > 0 and steps > 0):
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
        if colouring.is_clique(rows, candidates, left):
            return height, steps, size + left
        branches = row(work, below + BRANCHES, words)
        colouring.leave_uncoloured(rows, candidates, best - size, branches, scratch.classes)
        steps -= colouring.drop_conflicting(rows, branches, best - size, scratch)
        height += not bitset.is_empty(branches)
    return height, steps, best
