"""Core and truss numbers."""

import numpy as np

from tightknit._engine.run import Run
from tightknit._graph.graph import Graph
from tightknit._models.signature import algorithm
from tightknit._results.values import EdgeValues, NodeValues
from tightknit_kernels.graph import fold, renumber, trusses


@algorithm
def core_numbers(graph: Graph) -> NodeValues:
    """Give each node the largest k for which it lies in a subgraph where every node has k neighbours or more.

    Takes linear time. The definition is Seidman's (1983).

    >>> import networkx, tightknit as tk
    >>> tk.core_numbers(tk.Graph.from_networkx(networkx.bull_graph())).to_frame()["core_number"].tolist()
    [2, 2, 2, 1, 1]
    """
    with Run({}) as run:
        return NodeValues(graph, "core_number", run.prepare(lambda: graph._peeled[1]))


@algorithm
def truss_numbers(graph: Graph) -> EdgeValues:
    """Give each edge the largest k for which it lies in a subgraph where every edge is in k - 2 triangles or more.

    An edge in no triangle gets 2, and the edges of a k-clique at least k. Takes O(m^1.5) time for m edges (Wang and
    Cheng, 2012).

    >>> import networkx, tightknit as tk
    >>> tk.truss_numbers(tk.Graph.from_networkx(networkx.bull_graph())).to_frame()["truss_number"].tolist()
    [3, 3, 3, 2, 2]
    """
    with Run({}) as run:
        return EdgeValues(graph, "truss_number", run.prepare(lambda: trusses.truss_numbers(numbered_edges(graph)[0])))


def numbered_edges(graph: Graph) -> tuple[trusses.Edges, np.ndarray]:
    """Return the graph in degeneracy order with edges numbered as in `Parts.edges()`, and each original arc's edge."""
    adjacency, order = graph._parts.adjacency, graph._peeled[0]
    lows, highs, _ = graph._parts.edges()
    numbers = np.arange(len(lows), dtype=np.int32)
    of_arc = fold.spread(adjacency.offsets, lows, highs, numbers, numbers)
    ordered = renumber.renumber(adjacency, order)
    return trusses.number_edges(ordered, renumber.carry(adjacency, order, ordered, of_arc)), of_arc
