import itertools
import sys

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

import tightknit as tk
from support.datasets import read_tables, real_graph
from support.graphs import member_sets


def communities(graph, **arguments):
    return tk.spectral_communities(tk.Graph.from_networkx(graph), **arguments)


def blocks(*sizes):
    return {frozenset(range(*span)) for span in itertools.pairwise([0, *itertools.accumulate(sizes)])}


@pytest.mark.parametrize(("model", "size"), [("clique", 3), ("defective", 3), ("defective", 4), ("plex", 4)])
def test_planted_groups_of_unequal_size(model, size):
    graph = nx.random_partition_graph([15, 25, 40], 0.8, 0.02, seed=1)
    assert member_sets(communities(graph, clusters=3, model=model, size=size)) == blocks(15, 25, 40)


def test_a_graph_for_the_sparse_solver_and_the_same_seed_twice():
    graph = nx.random_partition_graph([150] * 5, 0.15, 0.002, seed=2)
    assert member_sets(communities(graph, clusters=5)) == blocks(*[150] * 5)
    one, other = (communities(graph, clusters=9, seed=2**40, threads=threads) for threads in (1, 2))
    assert len(one) == 9
    assert one.to_frame().equals(other.to_frame())


def test_conductance_follows_its_definition():
    graph = nx.karate_club_graph()
    for source, target, _, count in (
        tk.count_plexes(tk.Graph.from_networkx(graph), sizes=4, per="edge").to_frame().values
    ):
        graph.edges[source, target]["count"] = count
    for community in communities(graph, clusters=3, model="plex", size=4):
        assert community.scores["conductance"] == pytest.approx(
            nx.conductance(graph, community.members, weight="count")
        )


def test_each_piece_gets_a_community_and_the_cheapest_cut_comes_next():
    graph = nx.disjoint_union_all([nx.complete_graph(20), nx.barbell_graph(5, 0), nx.complete_graph(3)])
    found = communities(graph, clusters=3)
    assert member_sets(found) == blocks(20, 10, 3)
    assert found.to_frame()["conductance"].tolist() == [0, 0, 0]
    assert member_sets(communities(graph, clusters=4)) == blocks(20, 5, 5, 3)


def test_more_pieces_than_clusters():
    graph = nx.disjoint_union_all(map(nx.complete_graph, [9, 5, 4, 3]))
    with pytest.warns(tk.TightknitWarning, match="4 unconnected pieces"):
        assert member_sets(communities(graph, clusters=3)) == blocks(9, 5, 7)


def test_nodes_in_no_counted_subgraph_are_left_out():
    found = communities(nx.lollipop_graph(5, 3), clusters=1, model="clique")
    assert member_sets(found) == blocks(5)
    assert found.note == "Left out, being in no counted subgraph: 3 nodes."
    for graph in (nx.path_graph(5), nx.empty_graph(0)):
        empty = communities(graph, clusters=2, model="clique")
        assert (len(empty.to_frame()), empty.note) == (0, "The graph has no cliques of size 3.")


@pytest.mark.parametrize("graph", [nx.complete_graph(6), nx.star_graph(5), nx.cycle_graph(6)])
@pytest.mark.parametrize("clusters", [2, 6])
def test_graphs_without_structure_still_give_a_partition(graph, clusters):
    found = communities(graph, clusters=clusters)
    assert len(found) == clusters
    assert sorted(found.memberships()["node"]) == list(range(6))


def test_counts_beyond_64_bits_as_weights():
    graph = nx.disjoint_union(nx.complete_graph(80), nx.complete_graph(75))
    assert member_sets(communities(graph, clusters=2, model="clique", size=40)) == blocks(80, 75)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"clusters": 0}, "clusters must be"),
        ({"clusters": 7}, "only 6 nodes"),
        ({"clusters": 2, "model": "plexes"}, "Did you mean 'plex'"),
        ({"clusters": 2, "missing": 2}, "smallest valid size .* is 4"),
        ({"clusters": 2, "model": "clique", "size": 1}, "at least 2"),
        ({"clusters": 2, "seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(tk.InputError, match=message):
        communities(nx.complete_graph(6), **arguments)


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.cluster", None)
    with pytest.raises(tk.MissingExtraError, match=r"pip install '\.\[spectral\]'"):
        communities(nx.complete_graph(6), clusters=2)


def test_departments_of_a_real_graph():
    graph, departments = real_graph("email-eu-core"), read_tables("email-eu-core")[1].set_index("id")["labels"].str[0]
    scores = []
    for seed in range(5):
        members = tk.spectral_communities(graph, clusters=42, seed=seed).memberships()
        found = members.set_index("node")["community"].reindex(departments.index).fillna("none")
        scores.append([score(departments, found) for score in (adjusted_rand_score, normalized_mutual_info_score)])
    assert (np.mean(scores, axis=0) >= [0.47, 0.68]).all()
