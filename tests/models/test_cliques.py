import itertools
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import finely_split, finely_unfolded, maximal_only, member_sets, moon_moser, small_graphs
from tightknit._models import cliques as model
from tightknit._models.ordering import peel

pytestmark = pytest.mark.kernels


def all_cliques(graph):
    return [
        frozenset(nodes)
        for size in range(1, len(graph) + 1)
        for nodes in itertools.combinations(graph, size)
        if all(graph.has_edge(*pair) for pair in itertools.combinations(nodes, 2))
    ]


@given(small_graphs(), st.integers(1, 5), st.data())
def test_maximal_cliques_match_the_definition(graph, min_size, data):
    required = data.draw(st.sets(st.sampled_from(list(graph)), max_size=3)) if len(graph) else set()
    expected = {clique for clique in maximal_only(all_cliques(graph)) if len(clique) >= min_size}
    ours = tk.Graph.from_networkx(graph)
    assert member_sets(tk.maximal_cliques(ours, min_size=min_size)) == expected
    with finely_split():
        assert member_sets(tk.maximal_cliques(ours, min_size=min_size, threads=2)) == expected
        local = tk.maximal_cliques(ours, min_size=min_size, containing=required)
    assert member_sets(local) == {clique for clique in expected if required <= clique}


@given(small_graphs(), st.integers(1, 6))
def test_top_is_the_head_of_the_whole_result(graph, top):
    ours = tk.Graph.from_networkx(graph)
    whole = list(tk.maximal_cliques(ours, min_size=1))
    assert whole == sorted(whole, key=lambda clique: (-clique.size, clique.id))
    with finely_split():
        best = tk.maximal_cliques(ours, min_size=1, top=top)
    assert best.complete
    assert list(best) == whole[:top]


@given(small_graphs())
def test_maximum_clique_is_largest_and_always_the_same(graph):
    cliques, ours = all_cliques(graph), tk.Graph.from_networkx(graph)
    found = list(tk.maximum_clique(ours, threads=1))
    assert [clique.size for clique in found] == sorted(map(len, cliques))[-1:]
    assert all(frozenset(clique) in cliques for clique in found)
    with finely_split():
        assert list(tk.maximum_clique(ours, threads=3)) == found


def searched_from_nothing(graph, **options):
    """The head start is usually a largest clique already, and would hide a bound that prunes too much."""
    with mock.patch.object(model, "_head_start", lambda graph: (np.zeros(0, np.int32), peel(graph).order)):
        return tk.maximum_clique(graph, **options)


def assert_largest(graph, size):
    ours = tk.Graph.from_networkx(graph)
    for search in (tk.maximum_clique, searched_from_nothing):
        [found] = search(ours, threads=1)
        assert found.size == size
        assert graph.subgraph(found).number_of_edges() == size * (size - 1) // 2
        assert list(search(ours, threads=3)) == [found]


@given(st.integers(1, 36), st.sampled_from([0.6, 0.8, 0.9]), st.integers(0, 10**6))
def test_maximum_clique_of_a_dense_graph(nodes, density, seed):
    graph = nx.gnp_random_graph(nodes, density, seed)
    size = nx.max_weight_clique(graph, weight=None)[1]
    assert_largest(graph, size)
    with finely_unfolded(steps=2000):
        assert searched_from_nothing(tk.Graph.from_networkx(graph), threads=2).sizes.tolist() == [size]


@pytest.mark.parametrize("half", [50, 80, 150])
def test_maximum_clique_at_each_width(half):
    """By König's theorem, the complement of a bipartite graph has a clique that lacks one node a matched pair."""
    gaps = nx.bipartite.gnmk_random_graph(half, half, half, seed=half)
    matched = nx.bipartite.maximum_matching(gaps, top_nodes=range(half))
    assert_largest(nx.complement(gaps), 2 * half - len(matched) // 2)


@pytest.mark.parametrize("seed", range(3))
def test_neighbourhoods_wider_than_a_word(seed):
    graph, chance = nx.complete_graph(140), np.random.default_rng(seed)
    graph.remove_edges_from(chance.integers(0, 140, (9, 2)).tolist())
    graph.add_edges_from((140 + extra, node) for extra in range(20) for node in chance.integers(0, 140, 9).tolist())
    expected, ours = set(map(frozenset, nx.find_cliques(graph))), tk.Graph.from_networkx(graph)
    with finely_unfolded(steps=5000):
        assert member_sets(tk.maximal_cliques(ours, min_size=1, threads=2)) == expected
        assert tk.maximum_clique(ours, threads=2).sizes.tolist() == [max(map(len, expected))]


def test_a_thousand_clique():
    sources, targets = np.triu_indices(1000, 1)
    graph = tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}))
    assert tk.maximal_cliques(graph).sizes.tolist() == tk.maximum_clique(graph).sizes.tolist() == [1000]


def test_a_star_with_a_million_leaves():
    graph = tk.Graph.from_pandas(pd.DataFrame({"source": 0, "target": np.arange(1, 1_000_001)}))
    assert len(tk.maximal_cliques(graph, min_size=2, containing=[0])) == 1_000_000
    assert tk.maximal_cliques(graph).note == "The largest clique has 2 nodes."


def test_one_maximum_among_three_to_the_thirtieth():
    assert tk.maximum_clique(tk.Graph.from_networkx(moon_moser(30))).sizes.tolist() == [30]


def test_real_graph():
    graph = real_graph("email-eu-core")
    assert len(tk.maximal_cliques(graph, min_size=2)) == 42_709
    assert tk.maximum_clique(graph).sizes.tolist() == [18]
