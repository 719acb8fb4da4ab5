"""Cores of a graph whose edges exist independently, each with its own probability.

The paper updates a node's degree distribution by dividing by 1 - p, which fails at 1 and loses nodes near it. Here a
distribution is computed afresh, once the node has lost enough neighbours to be in doubt.
"""

from typing import Annotated

import numpy as np

from tightknit._engine.run import Run, ThreadCount
from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._results.values import NodeValues
from tightknit._support.options import Option
from tightknit_kernels.thresholds import eased
from tightknit_kernels.uncertain import cores

Degree = Annotated[int, Option("How many neighbours each node needs inside the core.")]
MinProbability = Annotated[
    float,
    Option(
        "How likely a clique's edges, or a node's neighbours in a core, must be: above 0, up to 1.", most=1, above=True
    ),
]


@algorithm
def uncertain_core(graph: Graph, *, k: Degree, min_probability: MinProbability, threads: ThreadCount = None) -> Graph:
    """Find the largest subgraph in which every node is likely enough to have at least k neighbours.

    This is the (k, tau)-core (Bonchi, Gullo, Kaltenbrunner and Volkovich, "Core Decomposition of Uncertain Graphs", KDD
    2014), as the paper behind `top_k_core` defines it. One pass takes O(k m) time for m edges, and a node is looked at
    again only when it has lost enough neighbours to be in doubt.

    >>> import networkx, tightknit as tk
    >>> networkx.set_edge_attributes(complete := networkx.complete_graph(4), 0.5, "p")
    >>> graph = tk.Graph.from_networkx(complete, probability="p")
    >>> [tk.uncertain_core(graph, k=k, min_probability=0.5).node_count for k in (2, 3)]
    [4, 0]

    Returns:
        The Graph on those nodes, which may be empty.

    Raises:
        InputError: The graph has no probabilities, or an option is out of range.
    """
    return _core(graph, k, min_probability, threads, top_k=False)


@algorithm
def top_k_core(graph: Graph, *, k: Degree, min_probability: MinProbability, threads: ThreadCount = None) -> Graph:
    """Find the largest subgraph in which every node's k likeliest edges are likely enough to exist all at once.

    It lies inside `uncertain_core`, and holds every uncertain clique of more than k nodes (Li, Dai, Wang, Ming, Qin and
    Yu, "Improved Algorithms for Maximal Clique Search in Uncertain Networks", ICDE 2019).

    >>> import networkx, tightknit as tk
    >>> networkx.set_edge_attributes(complete := networkx.complete_graph(4), 0.7, "p")
    >>> graph = tk.Graph.from_networkx(complete, probability="p")
    >>> [tk.top_k_core(graph, k=k, min_probability=0.49).node_count for k in (2, 3)]
    [4, 0]

    Returns:
        The Graph on those nodes, which may be empty.

    Raises:
        InputError: The graph has no probabilities, or an option is out of range.
    """
    return _core(graph, k, min_probability, threads, top_k=True)


@algorithm
def uncertain_core_numbers(graph: Graph, *, min_probability: MinProbability, threads: ThreadCount = None) -> NodeValues:
    """Give each node the largest k for which `uncertain_core` holds it.

    With certain edges these are the ordinary core numbers. All the cores are peeled in one sweep. The definition is
    that of Bonchi, Gullo, Kaltenbrunner and Volkovich ("Core Decomposition of Uncertain Graphs", KDD 2014).

    >>> import networkx, tightknit as tk
    >>> networkx.set_edge_attributes(complete := networkx.complete_graph(4), 0.5, "p")
    >>> graph = tk.Graph.from_networkx(complete, probability="p")
    >>> tk.uncertain_core_numbers(graph, min_probability=0.5).to_frame()["core_number"].tolist()
    [2, 2, 2, 2]

    Returns:
        NodeValues named `core_number`.

    Raises:
        InputError: The graph has no probabilities, or an option is out of range.
    """
    threshold = eased(min_probability)
    with Run({"threads": threads}) as run:
        numbers = run.prepare(cores.core_numbers, parts_of(graph).adjacency, probabilities_of(graph), threshold)
    return NodeValues(graph, "core_number", numbers)


def _core(graph: Graph, k: int, min_probability: float, threads: int | None, *, top_k: bool) -> Graph:
    threshold = eased(min_probability)
    with Run({"threads": threads}) as run:
        nodes = run.prepare(cores.core, parts_of(graph).adjacency, probabilities_of(graph), k, threshold, top_k=top_k)
        return Graph(run.prepare(parts_of(graph).keep_nodes, nodes))


def probabilities_of(graph: Graph) -> np.ndarray:
    """Return each arc's probability, or say how to supply them."""
    if (probabilities := parts_of(graph).probabilities) is not None:
        return probabilities
    weighted = parts_of(graph).weights is not None
    raise InputError(
        f"This graph has {'weights but ' * weighted}no edge probabilities. When you project or read it, name the"
        f" property that holds them with {keyword('probability', ...)} (add {keyword('scale', 1000)} for scores out of"
        f" 1000), or turn weights into 1 - exp(-weight / lambda) with {keyword('weight', ...)} and"
        f" {keyword('weight_scale', ...)}. To take the number of parallel relationships as the weight, pass"
        f" {keyword('aggregate', 'count')} and {keyword('weight_scale', ...)}."
    )
