"""Graphs with edge probabilities, and the definitions of their cliques and cores in exact fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import small_graphs

PALETTES = [
    ["1", "0.999999", "1e-9"],
    ["1", "0.9", "0.7", "0.5"],
    ["0.7"],
    ["1", "1", "1", "0.99", "0.1"],
    ["0.99", "0.98", "0.95", "0.93", "0.9", "0.81"],
    ["1"],
]
THRESHOLDS = ["0.1", "0.49", "0.343", "0.5", "0.81", "0.01", "1", "0.999999", "0.999997", "1e-9", "1e-18", "1e-200"]
thresholds = st.sampled_from(THRESHOLDS).map(Fraction)


@st.composite
def uncertain_graphs(draw, most_nodes=10):
    """Draw a NetworkX graph whose edges have a Fraction `p`. Few distinct values make for many exact ties."""
    graph, palette = draw(small_graphs(most_nodes)), draw(st.sampled_from(PALETTES))
    chance = draw(st.randoms(use_true_random=True))
    for edge in graph.edges.values():
        edge["p"] = Fraction(chance.choice(palette))
    return graph


def ours(graph):
    return tk.Graph.from_networkx(graph, probability="p")


def from_arrays(sources, targets, probabilities):
    edges = pd.DataFrame({"source": sources, "target": targets, "p": probabilities})
    return tk.Graph.from_pandas(edges, probability="p")


def complete(count, probabilities):
    return from_arrays(*np.triu_indices(count, 1), probabilities)


def reaches(probability, threshold):
    return probability >= threshold * (1 - Fraction(1, 10**12))


def clique_probability(graph, nodes):
    return math.prod(
        graph.edges[pair]["p"] if graph.has_edge(*pair) else 0 for pair in itertools.combinations(nodes, 2)
    )


def maximal_likely_cliques(graph, threshold):
    """Grow every likely clique a node at a time, and keep those that no node extends."""
    maximal, cliques = set(), {frozenset([node]) for node in graph}
    while cliques:
        tried = {clique | {node} for clique in cliques for node in graph[min(clique)] if node not in clique}
        larger = {clique for clique in tried if reaches(clique_probability(graph, clique), threshold)}
        maximal |= cliques - {clique - {node} for clique in larger for node in clique}
        cliques = larger
    return maximal


def chance_of_at_least(k, probabilities):
    exactly = [Fraction(1)]
    for p in probabilities:
        exactly = [same * (1 - p) + fewer * p for same, fewer in zip([*exactly, 0], [0, *exactly], strict=True)]
    return sum(exactly[k:])


def top_k_product(k, probabilities):
    return math.prod(sorted(probabilities, reverse=True)[:k]) if len(probabilities) >= k else 0


def peeled(graph, measure, k, threshold):
    """Return the largest set of nodes in which `measure(k, a node's probabilities)` reaches the threshold for all."""
    nodes, before = set(graph), None
    while nodes != before:
        inside = {node: [edge["p"] for other, edge in graph[node].items() if other in nodes] for node in nodes}
        before, nodes = nodes, {node for node in nodes if reaches(measure(k, inside[node]), threshold)}
    return nodes
