import networkx as nx
import pytest
from hypothesis import given

import tightknit as tk
from support.graphs import sizes_of_graph, small_graphs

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
