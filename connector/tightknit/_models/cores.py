"""Cores and trusses, and the numbers that rank nodes and edges by them."""

import math
from typing import Annotated

import numpy as np

from tightknit._engine.run import Run, ThreadCount
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.ordering import peel, peel_dense_part
from tightknit._results.values import EdgeValues, NodeValues
from tightknit._support.options import Option
from tightknit_kernels import parallel
from tightknit_kernels.graph import edges, renumber, trusses
from tightknit_kernels.graph.sieve import sieve


@algorithm
def core_numbers(graph: Graph, *, threads: ThreadCount = None) -> NodeValues:
    """Give each node the largest k for which it lies in a subgraph where every node has k neighbours or more.

    Takes linear time. The definition is Seidman's ("Network Structure and Minimum Degree", Social Networks 5, 1983).

    >>> import networkx, tightknit as tk
    >>> tk.core_numbers(tk.Graph.from_networkx(networkx.bull_graph())).to_frame()["core_number"].tolist()
    [2, 2, 2, 1, 1]

    Returns:
        NodeValues named `core_number`.

    Raises:
        InputError: An option is out of range.
    """
    with Run({"threads": threads}) as run:
        return NodeValues(graph, "core_number", run.prepare(lambda: parts_of(graph).peeled[1]))


@algorithm
def truss_numbers(graph: Graph, *, threads: ThreadCount = None) -> EdgeValues:
    """Give each edge the largest k for which it lies in a subgraph where every edge is in k - 2 triangles or more.

    An edge in no triangle gets 2, and the edges of a k-clique at least k. Takes O(m^1.5) time for m edges (Wang and
    Cheng, "Truss Decomposition in Massive Networks", PVLDB 5, 2012).

    >>> import networkx, tightknit as tk
    >>> tk.truss_numbers(tk.Graph.from_networkx(networkx.bull_graph())).to_frame()["truss_number"].tolist()
    [3, 3, 3, 2, 2]

    Returns:
        EdgeValues named `truss_number`.

    Raises:
        InputError: An option is out of range.
    """

    def decompose() -> EdgeValues:
        if (nodes := sieve(parts_of(graph).adjacency, 2, 1)) is None:
            return EdgeValues(graph, "truss_number", trusses.truss_numbers(numbered_edges(graph)[0]))
        numbers, kept = np.full(graph.edge_count, 2), np.zeros(graph.node_count, bool)
        kept[nodes] = True
        part = Graph(parts_of(graph).keep_nodes(nodes))
        numbers[edges.among(parts_of(graph).adjacency, kept)] = trusses.truss_numbers(numbered_edges(part)[0])
        return EdgeValues(graph, "truss_number", numbers)

    with Run({"threads": threads}) as run:
        return run.prepare(decompose)


@algorithm
def k_core(
    graph: Graph, *, k: Annotated[int, Option("How many neighbours each node needs.")], threads: ThreadCount = None
) -> Graph:
    """Find the largest subgraph in which every node has k neighbours or more.

    It holds every clique of more than k nodes. Takes linear time (Seidman, "Network Structure and Minimum Degree",
    Social Networks 5, 1983).

    >>> import networkx, tightknit as tk
    >>> tk.k_core(tk.Graph.from_networkx(networkx.bull_graph()), k=2).node_count
    3

    Returns:
        The Graph on the nodes whose core number is at least k, which may be empty.

    Raises:
        InputError: An option is out of range.
    """
    with Run({"threads": threads}) as run:
        return run.prepare(lambda: Graph(parts_of(graph).keep_nodes(np.sort(peel(graph).core(k)))))


@algorithm
def k_truss(
    graph: Graph,
    *,
    k: Annotated[int, Option("The size of the smallest clique to keep: each edge needs k - 2 triangles.", least=2)],
    threads: ThreadCount = None,
) -> Graph:
    """Find the largest subgraph in which every edge is in k - 2 triangles or more.

    It holds every clique of k nodes or more, and lies inside the (k - 1)-core. Takes O(m^1.5) time for m edges (Cohen,
    "Trusses: Cohesive Subgraphs for Social Network Analysis", National Security Agency technical report, 2008).

    >>> import networkx, tightknit as tk
    >>> tk.k_truss(tk.Graph.from_networkx(networkx.barbell_graph(4, 0)), k=4).edge_count
    12

    Returns:
        The Graph of the edges whose truss number is at least k, without isolated nodes. It may be empty.

    Raises:
        InputError: An option is out of range.
    """

    def keep() -> Graph:
        degree = min(k - 1, graph.node_count)
        nodes = peel_dense_part(graph, degree, math.comb(degree, 2)).core(degree)
        part = parts_of(graph).keep_nodes(np.sort(nodes))
        numbered, of_arc = numbered_edges(Graph(part))
        kept = part.keep_arcs((trusses.truss_numbers(numbered) >= k)[of_arc])
        return Graph(kept.keep_nodes(np.flatnonzero(kept.degrees())))

    with Run({"threads": threads}) as run:
        return run.prepare(keep)


def numbered_edges(graph: Graph) -> tuple[trusses.Edges, np.ndarray]:
    """Return the graph in degeneracy order with edges numbered as in `Parts.edges()`, and each original arc's edge."""
    of_arc = edges.of_arcs(parts_of(graph).adjacency)
    ordered, arcs = renumber.renumber_with_arcs(parts_of(graph).adjacency, parts_of(graph).peeled[0])
    return trusses.number_edges(ordered, parallel.take(of_arc, arcs)), of_arc
