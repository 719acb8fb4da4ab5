"""Counting the cliques of one size partly by pivoting, and partly by sampling.

Pivoting splits the cliques among the branches of a tree. A branch that would take few samples is sampled, and any other
is split further, so a higher `rate` makes more of the count exact. Sampling draws every clique of a branch a Poisson
number of times, with mean `rate`. The hits of all branches together are then Poisson too, whatever the tree.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.chance import splitmix
from tightknit_kernels.sampling import colour_paths
from tightknit_kernels.sampling.colour_paths import Paths
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

# A frame is three numbers and two sets. Its cliques are LACKING so many members, which come from so many PIVOTS, each
# adjacent to all the rest, and from the CANDIDATES. BRANCHES are the candidates still to be tried. Its random numbers
# come from a KEY, which depends on its place in the tree alone.
LACKING, PIVOTS, KEY, NUMBERS = range(4)
_SAMPLES_PER_CANDIDATE = 8  # More take longer than splitting the branch does.


class Problem(NamedTuple):
    graph: Ordered
    size: int
    rate: float  # From 1 on, nothing is sampled.
    key: int
    binomials: np.ndarray  # float64: [n, k], for n up to the most later neighbours and k below `size`


class Tally(NamedTuple):
    exact: np.ndarray  # int64: [p, k] cliques are counted C(p, k) times each
    hits: np.ndarray  # one int64
    largest: np.ndarray  # one float64: the most colour paths in a branch that was sampled


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, marks: np.ndarray, tally: Tally
) -> tuple[int, Frames]:
    """Add these roots' cliques to the tally."""
    graph, paths = problem.graph, colour_paths.allocate(len(problem.binomials), problem.size)
    while first < stop and steps > 0:
        nodes, height = graph.neighbours[graph.later[first] : graph.offsets[first + 1]], len(frames)
        steps -= 10 * (height == 0)
        neighbourhood.look_ahead(graph, first, marks)
        if len(nodes) >= problem.size - 1:
            words = bitset.words_for(len(nodes))
            rows = np.empty((len(nodes), words), np.int64)
            work = stack.restore(frames, len(nodes) + 2, NUMBERS + 2 * words)
            neighbourhood.mark(marks, nodes)
            steps -= neighbourhood.link_candidates(graph, nodes, marks, rows, words) * (height == 0)
            neighbourhood.unmark(marks, nodes)
            height, steps = _walk(problem, first, rows, work, height, max(steps, 1), paths, tally)
            if height > 0:
                return first, stack.save(work, height)
        first, frames = first + 1, frames[:0]
    return first, frames


@inner
def _walk(
    problem: Problem, root: int, rows: BitMatrix, work: Frames, height: int, steps: int, paths: Paths, tally: Tally
) -> tuple[int, int]:
    """Start the root if `height` is 0, and go on until the stack is empty or it is time to pause."""
    words, width = rows.shape[1], work.shape[1]
    if height == 0:
        bitset.clear(row(work, 0, width))
        bitset.fill(view(work, NUMBERS, words), len(rows))
        work[0, LACKING], work[0, KEY], height = problem.size - 1, splitmix.derive(problem.key, root), 1
    while height > 0 and steps > 0:
        frame = row(work, height - 1, width)
        candidates, branches = view(frame, NUMBERS, words), view(frame, NUMBERS + words, words)
        node = bitset.first(branches)
        if node >= 0:
            bitset.remove(branches, node)
            bitset.remove(candidates, node)
            child = row(work, height, width)
            child[LACKING], child[PIVOTS] = frame[LACKING] - 1, frame[PIVOTS]
            child[KEY] = splitmix.derive(frame[KEY], node + 1)
            bitset.intersect(view(child, NUMBERS, words), candidates, row(rows, node, words))
            bitset.clear(view(child, NUMBERS + words, words))
            height, steps = height + 1, steps - 10 * words
            continue
        pivot, edges = _take_pivots(rows, frame, candidates, branches)
        left = bitset.count(candidates)
        steps -= 50 + 5 * left * words
        if frame[LACKING] > 2 and left > 2 and frame[PIVOTS] + left >= frame[LACKING]:
            is_settled, cost = _sample_if_cheap(problem, rows, frame, edges, paths, tally)
            steps -= cost
            if not is_settled:
                bitset.subtract(branches, candidates, row(rows, pivot, words))
                bitset.remove(branches, pivot)  # Once the others are done, it is adjacent to all that are left.
                continue
        for taken, cliques in enumerate((1, left, edges)):  # The cliques with up to two candidates are known.
            if 0 <= frame[LACKING] - taken <= frame[PIVOTS]:
                tally.exact[frame[PIVOTS], frame[LACKING] - taken] += cliques
        height -= 1
    return height, steps


@inline
def _take_pivots(rows: BitMatrix, frame: np.ndarray, candidates: BitSet, spare: BitSet) -> tuple[int, int]:
    """Make pivots of the candidates adjacent to all others. Return the best linked of the rest, and their edges.

    `spare` is empty before and after.
    """
    left, best, most, arcs = bitset.count(candidates), -1, -1, 0
    for node in members(candidates):
        degree = bitset.count_common(candidates, row(rows, node, len(candidates)))
        if degree == left - 1:
            bitset.add(spare, node)
        else:
            arcs += degree
            if degree > most:
                best, most = node, degree
    taken = bitset.count(spare)
    frame[PIVOTS] += taken
    bitset.subtract(candidates, candidates, spare)
    bitset.clear(spare)
    return best, (arcs - taken * (left - taken)) // 2


@inline
def _sample_if_cheap(
    problem: Problem, rows: BitMatrix, frame: np.ndarray, edges: int, paths: Paths, tally: Tally
) -> tuple[bool, int]:
    """Sample the frame's cliques with three candidates or more, if few samples do. Say so, and return the steps."""
    lacking, pivots, candidates = frame[LACKING], frame[PIVOTS], view(frame, NUMBERS, rows.shape[1])
    shortest, longest = max(lacking - pivots, 3), min(lacking, colour_paths.colour(rows, candidates, paths))
    if longest < shortest:
        return True, 0
    if problem.rate >= 1:
        return False, 0
    colour_paths.count(candidates, longest, paths)
    total, steps = 0.0, edges * (4 + longest)
    for length in range(shortest, longest + 1):
        for node in members(candidates):
            total += problem.binomials[pivots, lacking - length] * paths.counts[node, length]
    if not problem.rate * total <= _SAMPLES_PER_CANDIDATE * bitset.count(candidates):  # also if it has overflowed
        return False, steps
    tally.largest[0] = max(tally.largest[0], total)
    paths.chance[0] = splitmix.derive(frame[KEY], 0)
    for length in range(shortest, longest + 1):
        rate = problem.rate * problem.binomials[pivots, lacking - length]
        tally.hits[0] += colour_paths.sample(candidates, length, rate, paths)
    return True, steps + int(20 * longest * problem.rate * total)
