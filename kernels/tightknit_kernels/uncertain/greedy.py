"""A likely clique that is quick to find, whose size lets the search for the largest drop most of the graph."""

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.uncertain import cores
from tightknit_kernels.uncertain.likely import likely_subgraph

_STARTS = 8
_SHARPNESS = 8  # An edge is weighed by this power of its probability.


def greedy_clique(graph: Adjacency, probabilities: np.ndarray, threshold: float) -> np.ndarray:
    """Return some clique that is surely likely enough.

    It is looked for in the deepest top-k cores first, with k halving: they are small, and in the whole graph the
    nodes with most likely edges are hubs, whose neighbours are strangers to each other.
    """
    best = np.zeros(0, np.int32)
    at_least = np.cumsum(np.bincount(np.diff(graph.offsets))[::-1])[::-1]  # how many nodes have each degree or more
    most = int(np.count_nonzero(at_least > np.arange(len(at_least)))) - 1  # No core is deeper.
    k = 1 << most.bit_length() >> 1 if most >= 0 else -1
    while len(best) <= k:
        if len(nodes := cores.core(graph, probabilities, k, threshold, top_k=True)):
            likely = likely_subgraph(graph, probabilities, nodes, threshold)
            found = _grow(likely.graph, parallel.take(probabilities, likely.arcs), threshold)
            best = max(best, nodes[found], key=len)
        k = k // 2 if k else -1
    return best


def _grow(graph: Adjacency, probabilities: np.ndarray, threshold: float) -> list[int]:
    """Grow a clique from each of the few nodes with the most nearly certain edges, and return the largest."""
    offsets, neighbours = graph
    strengths, linked = np.zeros(len(offsets) - 1), np.flatnonzero(np.diff(offsets))
    strengths[linked] = np.add.reduceat(probabilities**_SHARPNESS, offsets[linked])
    strong = np.flatnonzero(strengths >= strengths.max() / 4)
    best: list[int] = []
    for start in strong[np.argsort(-strengths[strong], kind="stable")[:_STARTS]]:
        clique, arcs, least = [start], slice(*offsets[start : start + 2]), threshold
        candidates, chances = neighbours[arcs], probabilities[arcs]  # of each one's edges to the clique
        while (fits := chances >= least).any():
            candidates, chances = candidates[fits], chances[fits]
            chosen = np.argmax(chances**_SHARPNESS * strengths[candidates])
            clique.append(candidates[chosen])
            arcs, least = slice(*offsets[clique[-1] : clique[-1] + 2]), least / chances[chosen]
            candidates, old, new = np.intersect1d(candidates, neighbours[arcs], assume_unique=True, return_indices=True)
            chances = chances[old] * probabilities[arcs][new]
        best = max(best, clique, key=len)
    return best
