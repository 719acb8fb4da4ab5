"""A node's *support* among the nodes that have not gone.

That is the largest j such that, with probability at least the threshold, it has j neighbours or, for the top-k core,
has all of its j best edges. Nothing is ever divided by 1 - p.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import view

SETTLED, WAITING, GONE = range(3)


class Peeling(NamedTuple):
    graph: Adjacency
    probabilities: np.ndarray  # one an arc
    threshold: float
    top_k: bool
    states: np.ndarray  # uint8
    supports: np.ndarray  # int32: a lower bound on each node's support
    numbers: np.ndarray  # int32: for each node that has gone, the last k that it lasted through
    following: np.ndarray  # int32: the next node in the same queue
    firsts: np.ndarray  # int32, by queue
    lasts: np.ndarray


@inner
def support_of(peeling: Peeling, node: int, enough: int, scratch: np.ndarray) -> int:
    """Count no further than `enough`. `scratch` has room for twice one more than that, or than the degree."""
    start, end = peeling.graph.offsets[node], peeling.graph.offsets[node + 1]
    if peeling.top_k:
        return _likely_best_edges(peeling, start, end, min(enough, end - start), scratch)
    return _likely_degree(peeling, start, end, min(enough, end - start), scratch)


@inline
def _likely_degree(peeling: Peeling, start: int, end: int, enough: int, scratch: np.ndarray) -> int:
    """Return the largest j, up to `enough`, such that j or more of these arcs exist with the threshold's probability.

    After each arc, `tails[j]` is the probability that at least j of those so far exist.
    """
    tails, before = view(scratch, 0, enough + 1), view(scratch, enough + 1, enough + 1)
    for count in range(enough + 1):
        tails[count] = before[count] = count == 0
    seen = 0
    for arc in range(start, end):
        if peeling.states[np.uint32(peeling.graph.neighbours[np.uint64(arc)])] != GONE:
            tails, before, probability, seen = before, tails, peeling.probabilities[np.uint64(arc)], seen + 1
            for count in range(min(seen, enough)):
                tails[count + 1] = before[count + 1] + probability * (before[count] - before[count + 1])
            if tails[enough] >= peeling.threshold:
                return enough
    support = 0
    while support < enough and tails[support + 1] >= peeling.threshold:
        support += 1
    return support


@inline
def _likely_best_edges(peeling: Peeling, start: int, end: int, enough: int, best: np.ndarray) -> int:
    """Return how many of the best of these arcs, up to `enough`, exist together with the threshold's probability."""
    kept, check = 0, start + 2 * enough  # `best` falls.
    for arc in range(start, end):
        probability = peeling.probabilities[np.uint64(arc)]
        bar = best[enough - 1] if kept == enough else 0.0
        if probability > bar and peeling.states[np.uint32(peeling.graph.neighbours[np.uint64(arc)])] != GONE:
            kept = min(kept + 1, enough)
            position = kept - 1
            while position > 0 and best[position - 1] < probability:
                best[position] = best[position - 1]
                position -= 1
            best[position] = probability
        if arc == check:  # The first few of a hub's arcs are usually enough.
            if _affordable(best, kept, peeling.threshold) == enough:
                return enough
            check += check - start
    return _affordable(best, kept, peeling.threshold)


@inline
def _affordable(best: np.ndarray, kept: int, threshold: float) -> int:
    product = 1.0
    for support in range(kept):
        product *= best[support]
        if product < threshold:
            return support
    return kept
