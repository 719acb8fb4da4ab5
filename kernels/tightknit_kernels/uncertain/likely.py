"""Subgraphs without the edges that are too unlikely to be in any result."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels import parallel
from tightknit_kernels.graph import renumber
from tightknit_kernels.toolkit.arrays import Adjacency


class Likely(NamedTuple):
    graph: Adjacency
    arcs: np.ndarray  # uint32: the whole graph's arc for each, which is half the size of its probability


def likely_subgraph(graph: Adjacency, probabilities: np.ndarray, nodes: np.ndarray, threshold: float) -> Likely:
    """Return the edges among the ascending `nodes` that reach the threshold, with `nodes[i]` as node i."""
    among, arcs = renumber.renumber_with_arcs(graph, nodes)
    kept = parallel.compute(lambda part: probabilities.take(arcs[part]) >= threshold, len(arcs), bool)
    if kept.all():
        return Likely(among.adjacency, arcs)
    return Likely(renumber.keep_arcs(among.adjacency, kept), parallel.select(arcs, kept))
