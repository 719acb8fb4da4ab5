import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import as_if_large, sizes_of_graph, small_graphs

pytestmark = pytest.mark.kernels


@given(small_graphs(14))
def test_core_numbers_match_the_definition(graph):
    expected, left = {}, graph.copy()
    for k in range(len(graph)):
        while weak := [node for node in left if left.degree(node) < k]:
            left.remove_nodes_from(weak)
        expected |= dict.fromkeys(left, k)
    frame = tk.core_numbers(tk.Graph.from_networkx(graph)).to_frame()
    assert dict(zip(frame["node"], frame["core_number"], strict=True)) == expected


def truss_numbers_by_definition(graph):
    numbers, left, k = {}, graph.copy(), 2
    while left.edges:
        numbers |= {tuple(sorted(edge)): k for edge in left.edges}
        k += 1
        while weak := [edge for edge in left.edges if len(nx.common_neighbors(left, *edge)) < k - 2]:
            left.remove_edges_from(weak)
    return numbers


def truss_numbers(graph):
    frame = tk.truss_numbers(tk.Graph.from_networkx(graph)).to_frame()
    return {(row.source, row.target): row.truss_number for row in frame.itertuples()}


@given(small_graphs(14), sizes_of_graph)
def test_truss_numbers_match_the_definition(graph, size):
    with size():
        assert truss_numbers(graph) == truss_numbers_by_definition(graph)


def test_truss_numbers_with_hubs():
    graph = nx.powerlaw_cluster_graph(400, 8, 0.9, seed=0)
    assert truss_numbers(graph) == truss_numbers_by_definition(graph)


def contents(graph):
    exported = graph.to_networkx()
    return set(exported), {frozenset(edge) for edge in exported.edges}


@given(small_graphs(14), st.integers(0, 8), sizes_of_graph)
def test_k_core_matches_the_definition(graph, k, size):
    with size():
        found = tk.k_core(tk.Graph.from_networkx(graph), k=k)
    while weak := [node for node in graph if graph.degree(node) < k]:
        graph.remove_nodes_from(weak)
    assert contents(found) == (set(graph), set(map(frozenset, graph.edges)))


@given(small_graphs(14), st.integers(2, 8), sizes_of_graph)
def test_k_truss_matches_the_definition(graph, k, size):
    edges = {frozenset(edge) for edge, number in truss_numbers_by_definition(graph).items() if number >= k}
    with size():
        assert contents(tk.k_truss(tk.Graph.from_networkx(graph), k=k)) == (set().union(*edges), edges)


@pytest.mark.parametrize("function", [tk.k_core, tk.k_truss])
def test_a_subgraph_scores_its_cliques_as_the_whole_graph_does(function):
    graph = tk.Graph.from_networkx(nx.karate_club_graph(), labels="club", weight="weight")
    part = function(graph, k=3)
    assert (part.algorithm, part.parameters) == (function.__name__, {"k": 3})
    assert part.node_count < graph.node_count
    assert tk.maximal_cliques(part, min_size=4).to_frame().equals(tk.maximal_cliques(graph, min_size=4).to_frame())
    with as_if_large():
        assert function(graph, k=2**62).node_count == 0
