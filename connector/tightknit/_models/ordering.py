"""Choosing and ordering the nodes that a clique search looks at."""

import numpy as np

from tightknit._graph.graph import Graph
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.toolkit.arrays import Adjacency


def core_order(graph: Graph, least_degree: int) -> np.ndarray:
    """Return the nodes of the `least_degree`-core, in degeneracy order."""
    order, numbers = graph._peeled
    return order[numbers[order] >= least_degree]


def clique_order(graph: Graph, min_size: int, required: np.ndarray) -> tuple[np.ndarray, int]:
    """Return, in search order, the nodes that can share a clique of `min_size` with `required`, and the root count.

    Only the common neighbours of the required nodes are looked at. The required nodes come last, so that they are
    the last candidates of every root; the first of them is the last root, for the clique of them alone.
    """
    if len(required) == 0:
        order = core_order(graph, min_size - 1)
        return order, len(order)
    parts = graph._parts
    common = parts.neighbours(required[0])
    for position, node in enumerate(required[1:], 1):
        if not np.isin(required[:position], parts.neighbours(node)).all():
            return required[:0], 0
        common = np.intersect1d(common, parts.neighbours(node), assume_unique=True)
    around = renumber.renumber(parts.adjacency, common)
    order, numbers = cores.peel(Adjacency(around.offsets, around.neighbours))
    order = common[order[numbers[order] >= min_size - len(required) - 1]]
    return np.concatenate([order, required]), len(order) + 1
