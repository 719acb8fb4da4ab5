import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import tightknit as tk
from support.datasets import real_graph
from support.graphs import sizes_of_graph
from support.uncertain import (
    chance_of_at_least,
    complete,
    from_arrays,
    ours,
    peeled,
    thresholds,
    top_k_product,
    uncertain_graphs,
)

pytestmark = pytest.mark.kernels


def core_numbers(graph, threshold):
    frame = tk.uncertain_core_numbers(graph, min_probability=float(threshold)).to_frame()
    return dict(zip(frame["node"], frame["core_number"], strict=True))


@given(uncertain_graphs(14), thresholds, st.integers(0, 7), sizes_of_graph)
def test_cores_agree_with_exact_fractions(graph, threshold, k, size):
    for function, measure in ((tk.uncertain_core, chance_of_at_least), (tk.top_k_core, top_k_product)):
        with size():
            core = function(ours(graph), k=k, min_probability=float(threshold))
        expected = peeled(graph, measure, k, threshold)
        assert set(core.nodes) == expected
        kept = {frozenset(ends): p for *ends, p in core.to_networkx().edges(data="probability")}
        assert kept == {frozenset(ends): float(p) for *ends, p in graph.subgraph(expected).edges(data="p")}


@given(uncertain_graphs(12), thresholds, sizes_of_graph)
def test_core_numbers_agree_with_exact_fractions(graph, threshold, size):
    expected = {node: k for k in range(len(graph)) for node in peeled(graph, chance_of_at_least, k, threshold)}
    with size():
        assert core_numbers(ours(graph), threshold) == expected


def test_certain_edges_give_the_ordinary_core_numbers():
    graph = nx.disjoint_union(nx.powerlaw_cluster_graph(500, 9, 0.5, seed=1), nx.gnm_random_graph(300, 9000, seed=1))
    assert core_numbers(from_arrays(*np.transpose(graph.edges), 1), 1) == nx.core_number(graph)


def test_a_complete_graph_follows_the_binomial():
    expected = max(k for k in range(200) if binom.sf(k - 1, 199, 0.6) >= 0.9)
    assert set(core_numbers(complete(200, 0.6), 0.9).values()) == {expected}


@pytest.mark.parametrize("spoke", [1, 0.999999, 1e-5, 1e-9])
def test_a_hub_that_loses_a_hundred_thousand_edges_one_by_one(spoke):
    """The rim is a path that unravels from one end, and the hub is held up by a clique. Quadratic time would hang."""
    rim, (sources, targets) = np.arange(5, 100_005), np.triu_indices(5, 1)
    graph = from_arrays(
        np.r_[sources, rim[:-1], rim],
        np.r_[targets, rim[1:], 0 * rim],
        np.r_[np.ones(10 + len(rim) - 1), np.full(len(rim), spoke)],
    )
    k = 3 if spoke > 0.5 else 2
    for function in (tk.uncertain_core, tk.top_k_core):
        assert function(graph, k=k, min_probability=0.5).nodes == [0, 1, 2, 3, 4]
    assert list(core_numbers(graph, 0.5).values()) == [4] * 5 + [k - 1] * len(rim)


def test_krogan():
    graph = real_graph("krogan")
    assert tk.uncertain_core(graph, k=10, min_probability=0.1).node_count == 65
    assert tk.top_k_core(graph, k=10, min_probability=0.1).node_count == 62
    assert sum(number >= 10 for number in core_numbers(graph, 0.1).values()) == 65
