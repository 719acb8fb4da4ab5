"""Significant cores and trusses: the parts of a graph that could hold a significant clique."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from tightknit._engine.run import Run, ThreadCount
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation
from tightknit._models import ordering
from tightknit._models.algorithm import algorithm
from tightknit._models.chi_square import Expected, expectation_for
from tightknit._models.cores import numbered_edges
from tightknit._support.options import Option
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.graph.sieve import sieve
from tightknit_kernels.sets.scores import chi_squares
from tightknit_kernels.significant import peeling
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets


@algorithm
def significant_core(
    graph: Graph,
    *,
    k: Annotated[int, Option("The fewest neighbours.")],
    min_chi_square: Annotated[float, Option("The threshold.")],
    expected: Expected = None,
    colorful: Annotated[
        bool,
        Option(
            "Colour the graph greedily in reverse degeneracy order, and count only the best neighbour of each colour,"
            " since a clique has no more. This keeps fewer nodes.",
            check=lambda name, value: bool(value),  # as release 0.1.0 read it
        ),
    ] = False,
    threads: ThreadCount = None,
) -> Graph:
    """Keep the nodes with k neighbours or more, whose chi-square and their neighbours' add up to the threshold.

    The result is the largest subgraph in which that holds for every node. It contains every significant clique of
    more than k nodes, and keeps the expected frequencies. Takes O(m log n) time (Qiu, Wen, Li, Qin, Yu and Lin,
    "Computing Significant Cliques in Large Labeled Networks", 2023).

    Returns:
        The subgraph, which may be empty.

    Raises:
        InputError: There are fewer than two labels, or `expected` lacks one.
    """
    threshold = eased(min_chi_square)
    expectation, parts = expectation_for(graph, expected), parts_of(graph)

    def peel() -> Graph:
        colours = order = np.arange(graph.node_count, dtype=np.int32)
        scores = _chi_squares(graph, expectation, order)
        if colorful:
            order = ordering.peel(graph).core(k)  # Their colours do not depend on the nodes before them.
            colours = cores.colour(parts.adjacency, order)
            order = order[np.lexsort((-scores[order], colours[order]))]
        kept = peeling.core(renumber.renumber(parts.adjacency, order), colours[order], scores[order], k, threshold)
        return Graph(replace(parts.keep_nodes(np.sort(order[kept])), expectation=expectation))

    with Run({"threads": threads}) as run:
        return run.prepare(peel)


@algorithm
def significant_truss(
    graph: Graph,
    *,
    k: Annotated[int, Option("The size of the smallest clique to keep.", least=2)],
    min_chi_square: Annotated[float, Option("The threshold.")],
    expected: Expected = None,
    threads: ThreadCount = None,
) -> Graph:
    """Keep the edges in k - 2 triangles or more, whose chi-square and the third nodes' add up to the threshold.

    The result is the largest subgraph in which that holds for every edge, without isolated nodes. It contains every
    significant clique of k nodes or more, and keeps the expected frequencies. Takes O(m^1.5) time
    (Qiu, Wen, Li, Qin, Yu and Lin, "Computing Significant Cliques in Large Labeled Networks", 2023).

    Returns:
        The subgraph, which may be empty.

    Raises:
        InputError: There are fewer than two labels, or `expected` lacks one.
    """
    threshold = eased(min_chi_square)
    expectation = expectation_for(graph, expected)

    def peel() -> Graph:
        sieved = sieve(parts_of(graph).adjacency, k - 1, math.comb(k - 1, 2))
        part = graph if sieved is None else Graph(parts_of(graph).keep_nodes(sieved))
        (edges, of_arc), order = numbered_edges(part), parts_of(part).peeled[0]
        edge_scores, scores = (_chi_squares(part, expectation, nodes) for nodes in (order[edges.ends], order))
        peeling.truss(edges, edge_scores, scores, k - 2, threshold)
        kept = parts_of(part).keep_arcs((edges.triangles >= 0)[of_arc])
        return Graph(replace(kept.keep_nodes(np.flatnonzero(kept.degrees())), expectation=expectation))

    with Run({"threads": threads}) as run:
        return run.prepare(peel)


def _chi_squares(graph: Graph, expectation: Expectation, nodes: np.ndarray) -> np.ndarray:
    """Score each node, or each row of nodes."""
    sets = Sets.from_sizes(np.full(len(nodes), 1 if nodes.ndim == 1 else nodes.shape[1]), nodes.ravel())
    return chi_squares(sets, parts_of(graph).labels.codes, expectation.shares)[0]
