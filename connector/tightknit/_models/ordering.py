"""Choosing and ordering the nodes that a search looks at.

On millions of edges this can take longer than the search, and mostly waits for memory. So the passes of
`tightknit_kernels.graph` read arrays in order where they can, and threads share them. No result depends on how many.

- The sieve drops the nodes that are in fewer triangles than a member needs. It is skipped below half a million edges,
  and where a sample shows that most of the graph would stay.
- The degeneracy order is peeled in rounds. Threads share the large rounds, which are sorted so that the order is always
  the same.
- Renumbering copies the rows of the nodes that are left, in that order, and sorts each row on its own.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from tightknit._graph.graph import Graph, parts_of
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.graph.sieve import sieve


class Peeled(NamedTuple):
    """Some of a graph's nodes in degeneracy order, and each node's core number among them."""

    order: np.ndarray
    numbers: np.ndarray  # by the graph's node numbers; meaningless for nodes that are not in `order`

    @property
    def deepest(self) -> int:
        return int(self.numbers[self.order[-1]]) if len(self.order) else 0

    def core(self, least_degree: int) -> np.ndarray:
        """Return the nodes of the `least_degree`-core, in order."""
        return self.order[bisect_left(self.order, least_degree, key=self.numbers.item) :]


def peel(graph: Graph, nodes: np.ndarray | None = None) -> Peeled:
    """Order the whole graph, which it remembers, or the subgraph on some ascending nodes."""
    if nodes is None:
        return Peeled(*parts_of(graph).peeled)
    order, own_numbers = cores.peel(renumber.renumber(parts_of(graph).adjacency, nodes).adjacency)
    numbers = np.zeros(graph.node_count, np.int32)
    numbers[nodes] = own_numbers
    return Peeled(nodes[order], numbers)


def peel_dense_part(graph: Graph, degree: int, triangles: int) -> Peeled:
    """Order a part of the graph that holds every set whose members each have so many neighbours and triangles in it."""
    return peel(graph, sieve(parts_of(graph).adjacency, degree, triangles))


def clique_order(graph: Graph, min_size: int, required: np.ndarray) -> tuple[np.ndarray, int]:
    """Return, in search order, the nodes that can share a clique of `min_size` with `required`, and the root count.

    Only the common neighbours of the required nodes are looked at. The required nodes come last, so that they are
    the last candidates of every root; the first of them is the last root, for the clique of them alone.
    """
    if len(required) == 0:
        order = peel_dense_part(graph, min_size - 1, math.comb(min_size - 1, 2)).core(min_size - 1)
        return order, len(order)
    parts = parts_of(graph)
    common = parts.neighbours(required[0])
    for position, node in enumerate(required[1:], 1):
        if not np.isin(required[:position], parts.neighbours(node)).all():
            return required[:0], 0
        common = np.intersect1d(common, parts.neighbours(node), assume_unique=True)
    order = peel(graph, common).core(min_size - len(required) - 1)
    return np.concatenate([order, required]), len(order) + 1
