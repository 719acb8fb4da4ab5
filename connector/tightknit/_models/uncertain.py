"""Cliques of a graph whose edges exist independently, each with its own probability.

The search keeps the top-k core for k = `min_size` - 1. `tightknit_kernels.uncertain` explains costs and tolls.

- A candidate is dropped if it cannot be paid for together with the cheapest others that `min_size` needs.
- A greedy clique of the cheapest candidates is tested whole, and only the other candidates get branches. Where the
  budget covers all the edges that are left, the classic pivot holds and is used.
- Where the greedy clique falls short, each candidate is also charged half of its cheapest edges to the others. This
  sharpens the paper's top-k core of a branch.
- The maximum starts from a greedy clique in a deep top-k core, and adds the paper's three colour bounds with a fresh
  colouring of each branch.

The first rule stands in for the paper's low-probability cut. At a root's first branch, it drops an edge unless that is
likely enough together with its k - 1 best common neighbours. Each of those adds an edge to any cut that the edge
crosses, so no edge of a low-probability cut passes. benchmarks/uncertain.py counts the edges that each rule leaves.
"""

import functools
from typing import Unpack

import numpy as np

from tightknit._engine.run import SearchOptions
from tightknit._engine.sets import SetSearch
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.cliques import briefly, no_edges
from tightknit._models.enumeration import EnumerationOptions, MinSize, enumerate_sets
from tightknit._models.largest import find_largest
from tightknit._models.uncertain_cores import MinProbability, probabilities_of
from tightknit._results.communities import Communities, Scoring
from tightknit._support.messages import counted
from tightknit_kernels import parallel
from tightknit_kernels.graph import renumber
from tightknit_kernels.graph.cores import peel
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.uncertain import cliques, cores
from tightknit_kernels.uncertain.costs import budget_for, to_costs
from tightknit_kernels.uncertain.greedy import greedy_clique
from tightknit_kernels.uncertain.likely import likely_subgraph

_SCORING = Scoring(ranking=("size", "probability"), cliques=True)
_LENIENCE = 1 - 1e-9  # Pruning multiplies where the search adds costs, so it keeps whatever is close.
_TABLE_CELLS = 1 << 21


@algorithm
def uncertain_cliques(
    graph: Graph, *, min_size: MinSize = 3, min_probability: MinProbability, **options: Unpack[EnumerationOptions]
) -> Communities:
    """Find the cliques that are likely enough, and would not be with one more member. Largest, then likeliest, first.

    A clique's probability is the product of its edges'. These are the maximal (k, tau)-cliques with `min_size` = k + 1
    (Li, Dai, Wang, Ming, Qin and Yu, "Improved Algorithms for Maximal Clique Search in Uncertain Networks", ICDE 2019).
    There can be exponentially many, even inside one clique of the graph.

    >>> import networkx, tightknit as tk
    >>> networkx.set_edge_attributes(complete := networkx.complete_graph(4), 0.9, "p")
    >>> graph = tk.Graph.from_networkx(complete, probability="p")
    >>> [tk.uncertain_cliques(graph, min_probability=least).sizes.tolist() for least in (0.5, 0.7)]
    [[4], [3, 3, 3, 3]]

    Returns:
        Communities. `complete` is False if `limit` or `timeout` cut the search short.

    Raises:
        InputError: The graph has no probabilities, an option is out of range, or `containing` names an unknown node.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    return enumerate_sets(
        graph,
        lambda required: _prepare(graph, min_size, min_probability, required, largest=False),
        _SCORING,
        options,
        lambda: _explain_none(graph, min_size, min_probability),
    )


@algorithm
def maximum_uncertain_clique(
    graph: Graph, *, min_probability: MinProbability, **options: Unpack[SearchOptions]
) -> Communities:
    """Find one largest clique that is likely enough, the same on every run.

    Branch and bound with three colour bounds (Li, Dai, Wang, Ming, Qin and Yu, "Improved Algorithms for Maximal Clique
    Search in Uncertain Networks", ICDE 2019): exponential at worst, and far quicker than listing. It need not be the
    likeliest of its size. A run cut short by `timeout` returns the largest that it found.

    >>> import networkx, tightknit as tk
    >>> networkx.set_edge_attributes(complete := networkx.complete_graph(30), 0.9, "p")
    >>> graph = tk.Graph.from_networkx(complete, probability="p")
    >>> tk.maximum_uncertain_clique(graph, min_probability=0.1).sizes.tolist()
    [7]

    Returns:
        Communities with that one clique, or with none if the graph has no nodes.

    Raises:
        InputError: The graph has no probabilities, or an option is out of range.
    """
    greedy = functools.cache(lambda: greedy_clique(parts_of(graph).adjacency, probabilities_of(graph), min_probability))

    def prepare() -> SetSearch:
        return _prepare(graph, max(len(greedy()), 1), min_probability, np.zeros(0, np.int32), largest=True)

    return find_largest(graph, prepare, _SCORING, options, head_start=greedy)


def _prepare(graph: Graph, min_size: int, min_probability: float, required: np.ndarray, *, largest: bool) -> SetSearch:
    """Keep the top-k core, which holds every result and every node that could extend one, and order it."""
    adjacency, probabilities = parts_of(graph).adjacency, probabilities_of(graph)
    threshold = min_probability * _LENIENCE
    if len(required):
        around = _around(adjacency, probabilities, required, threshold)
        adjacency, arcs = likely_subgraph(adjacency, probabilities, around, threshold)
        probabilities = probabilities[arcs]
    nodes = cores.core(adjacency, probabilities, min_size - 1, threshold, top_k=True)
    likely = likely_subgraph(adjacency, probabilities, nodes, threshold)
    order = peel(likely.graph)[0]
    first_required = root_count = len(order)
    if len(required):
        # The required nodes come last. The first of them is the last root, for the clique of them alone.
        nodes = around[nodes]
        is_required = np.isin(nodes[order], required)
        order = np.concatenate([order[~is_required], order[is_required]])
        first_required -= len(required)
        root_count = first_required + 1 if is_required.sum() == len(required) else 0
    ordered, arcs = renumber.renumber_with_arcs(likely.graph, order)
    costs = parallel.compute(
        lambda part: to_costs(probabilities.take(likely.arcs.take(arcs[part])), min_probability), len(arcs), float
    )
    budget = budget_for(min_probability)
    problem = cliques.Problem(ordered, costs, budget, min_size, first_required, largest, _TABLE_CELLS)
    return SetSearch(cliques.search, problem, nodes[order], root_count)


def _around(adjacency: Adjacency, probabilities: np.ndarray, required: np.ndarray, threshold: float) -> np.ndarray:
    """Return the nodes with a likely edge to every required node but themselves."""
    near: list[np.ndarray] = []
    for node in required:
        arcs = slice(*adjacency.offsets[node : node + 2])
        near += [adjacency.neighbours[arcs][probabilities[arcs] >= threshold], np.array([node])]
    nodes, counts = np.unique(np.concatenate(near), return_counts=True)
    return nodes[counts == len(required)].astype(np.int32)


def _explain_none(graph: Graph, min_size: int, min_probability: float) -> str | None:
    """Say so if no clique of `min_size` is likely enough, and that is quick to find out."""
    if reason := no_edges(graph):
        return reason
    best = briefly(maximum_uncertain_clique, graph, min_probability=min_probability)
    if best.complete and best.sizes[0] < min_size:
        size = counted(int(best.sizes[0]), "node")
        return f"The largest clique with a probability of at least {min_probability:g} has {size}."
    return None
