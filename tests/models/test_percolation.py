import itertools
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import finely_split, finely_unfolded, member_sets, moon_moser, small_graphs

pytestmark = pytest.mark.kernels


def by_definition(graph, k):
    """Join each k-clique with its subsets of k - 1 nodes, and take the nodes of each component."""
    joined = nx.Graph()
    for clique in itertools.takewhile(lambda each: len(each) <= k, nx.enumerate_all_cliques(graph)):
        if len(clique) == k:
            joined.add_edges_from((frozenset(clique), frozenset(clique) - {node}) for node in clique)
    return {frozenset().union(*component) for component in nx.connected_components(joined)}


def percolate(graph, **options):
    return tk.clique_percolation(tk.Graph.from_networkx(graph), **options)


@given(small_graphs(13), st.integers(2, 7))
def test_results_match_the_definition(graph, k):
    expected = by_definition(graph, k)
    assert member_sets(percolate(graph, k=k, threads=1)) == expected
    for cut in (finely_split, finely_unfolded):
        with cut():
            assert member_sets(percolate(graph, k=k, threads=2)) == expected


@given(st.integers(0, 2**32).map(random.Random), st.integers(3, 6))
def test_near_the_threshold_at_which_communities_merge(chance, k):
    """There a community is a tree of cliques, so that any join that is missed splits it."""
    count = chance.randint(15, 40)
    graph = nx.gnp_random_graph(count, chance.uniform(0.8, 1.25) * ((k - 1) * count) ** (-1 / (k - 1)), chance)
    for _ in range(chance.randint(0, 3)):
        graph.add_edges_from(itertools.combinations(chance.sample(range(count), chance.randint(k, k + 4)), 2))
    assert member_sets(percolate(graph, k=k, threads=1)) == by_definition(graph, k)


@pytest.mark.parametrize("seed", range(4))
def test_overlapping_cliques_wider_than_a_word(seed):
    chance, graph = random.Random(seed), nx.Graph()
    for size in (150, 80, 70, 30, 12):
        graph.add_edges_from(itertools.combinations(chance.sample(range(260), size), 2))
    graph.remove_edges_from(chance.sample(sorted(graph.edges), 3))
    cliques, ours = list(nx.find_cliques(graph)), tk.Graph.from_networkx(graph)
    for k in (3, 12, 25, 45, 66, 140):
        with finely_unfolded(steps=200_000):
            found = member_sets(tk.clique_percolation(ours, k=k, threads=2))
        assert found == set(nx.community.k_clique_communities(graph, k, cliques))


def test_communities_with_the_same_members_are_one_result():
    graph = nx.circulant_graph(37, [1, 2, 7, 14])  # two rings of triangles that share every node and no edge
    assert len(list(nx.community.k_clique_communities(graph, 3))) == 2
    assert percolate(graph).sizes.tolist() == [37]


@pytest.mark.parametrize("k", [2, 3, 6, 150, 300])
def test_a_huge_clique(k):
    assert percolate(nx.complete_graph(300), k=k).sizes.tolist() == [300]


@pytest.mark.parametrize("k", [3, 8])
def test_countless_maximal_cliques(k):
    assert percolate(moon_moser(30), k=k).sizes.tolist() == [90]


@pytest.mark.parametrize("shape", ["strip", "book"])
def test_a_long_chain_and_a_hub_edge_are_not_quadratic(shape):
    nodes = np.arange(2, 200_000)
    targets = [nodes - 1, nodes - 2] if shape == "strip" else [0 * nodes, 0 * nodes + 1]
    edges = pd.DataFrame({"source": np.r_[0, nodes, nodes], "target": np.concatenate([[1], *targets])})
    assert tk.clique_percolation(tk.Graph.from_pandas(edges)).sizes.tolist() == [200_000]


def test_top_and_limit_choose_the_best():
    graph = nx.disjoint_union_all(nx.complete_graph(size) for size in (3, 5, 4, 4, 4))
    whole = list(percolate(graph))
    best = percolate(graph, top=2)
    assert (list(best), best.complete) == (whole[:2], True)
    assert percolate(graph, limit=5).complete
    with pytest.warns(tk.IncompleteWarning, match="limit=2"):
        first = percolate(graph, limit=2)
    assert (list(first), first.complete) == (whole[:2], False)


def test_a_run_that_is_cut_short_returns_nothing():
    with pytest.raises(tk.IncompleteError, match="timeout"):
        percolate(nx.gnp_random_graph(300, 0.8, seed=0), k=16, timeout=0.05)


def test_the_joins_respect_max_memory():
    with pytest.raises(tk.MemoryLimitError, match="the joins between cliques would need more than max_memory"):
        percolate(nx.gnp_random_graph(200, 0.1, seed=0), max_memory=2000)


@pytest.mark.parametrize(
    ("graph", "options", "note"),
    [
        (nx.Graph(), {}, "The graph has no nodes."),
        (nx.cycle_graph(5), {}, "The largest clique has 2 nodes."),
        (nx.bull_graph(), {"k": 2**62}, "The largest clique has 3 nodes."),
        (nx.bull_graph(), {"containing": [4]}, "No result holds all the nodes asked for."),
    ],
)
def test_an_empty_result_says_why(graph, options, note):
    found = percolate(graph, **options)
    assert (len(found), found.complete, found.note) == (0, True, note)
    assert found.memberships().empty


def test_k_is_at_least_two():
    with pytest.raises(tk.InputError, match="k must be a whole number of at least 2"):
        percolate(nx.bull_graph(), k=1)


def test_real_graph():
    found = tk.clique_percolation(real_graph("krogan"), k=4)
    assert (len(found), found.sizes[0]) == (67, 101)
