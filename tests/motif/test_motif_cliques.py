import itertools
import pickle
import random
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import finely_split, finely_unfolded, member_sets, small_graphs
from support.motifs import Network, Pattern, by_definition, random_network, random_pattern
from tightknit._engine.sets import SetSearch
from tightknit._models.motif import bicliques

pytestmark = pytest.mark.kernels

chances = st.integers(0, 2**32).map(random.Random)


def labelled(sources, targets, labels):
    nodes = pd.DataFrame({"id": range(len(labels)), "labels": labels})
    return tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}), nodes, labels="labels")


def biclique(left, right):
    sources, targets = np.divmod(np.arange(left * right), right)
    return labelled(sources, left + targets, ["A"] * left + ["B"] * right)


def check_every_option(network, pattern, chance):
    expected, graph, motif = by_definition(network, pattern), network.graph(), str(pattern)
    whole = tk.motif_cliques(graph, motif=motif, threads=1)
    assert member_sets(whole) == expected

    least = {label: chance.randint(1, 4) for label in sorted(set(pattern.labels)) if chance.random() < 0.6}
    large = {nodes for nodes in expected if Counter(network.labels[node] for node in nodes) >= Counter(least)}
    assert member_sets(tk.motif_cliques(graph, motif=motif, min_per_label=least, threads=1)) == large

    among = sorted(chance.choice([range(len(network.labels)), *sorted(map(sorted, expected))[:3]]))
    required = set(chance.sample(among, chance.randint(1, min(len(among), 5))))
    with finely_split(steps=chance.choice([1, 2000])):
        local = tk.motif_cliques(graph, motif=motif, containing=required, threads=2)
    assert member_sets(local) == {nodes for nodes in expected if required <= nodes}
    with finely_split(steps=2000):
        assert list(tk.motif_cliques(graph, motif=motif, top=2, threads=1)) == list(whole)[:2]
    with finely_unfolded():
        assert member_sets(tk.motif_cliques(graph, motif=motif, threads=2)) == expected


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("size", [2, 3, 4, 5])
@given(chance=chances)
def test_results_match_the_definition(size, typed, chance):
    pattern = random_pattern(chance, size, chance.choice(["A", "AB", "AB", "ABC"]), typed=typed)
    network = random_network(chance, chance.randint(size, 9), [*pattern.labels * 3, "C"], typed=typed)
    check_every_option(network, pattern, chance)


@given(chances)
def test_a_choice_of_labels_matches_the_definition_with_those_labels_made_one(chance):
    pattern = random_pattern(chance, chance.randint(2, 4), "AB", typed=chance.random() < 0.5)
    network = random_network(chance, chance.randint(4, 9), "AB", typed=True)
    split = [chance.choice(["B", "C", ["C", "B"]]) if label == "B" else label for label in network.labels]
    least = {"C|B": chance.randint(1, 3)} if "B" in pattern.labels else {}
    found = tk.motif_cliques(
        network._replace(labels=split).graph(), motif=str(pattern).replace(":B)", ":B|C)"), min_per_label=least
    )
    assert member_sets(found) == {
        nodes
        for nodes in by_definition(network, pattern)
        if sum(network.labels[node] == "B" for node in nodes) >= least.get("C|B", 0)
    }
    assert all(row.label == min(split[row.node]) for row in found.memberships().itertuples())


@pytest.mark.parametrize("seed", range(16))
def test_the_largest_motifs_match_the_definition(seed):
    chance, size, typed = random.Random(seed), 6 + seed % 2, seed % 4 > 1
    pattern = random_pattern(chance, size, ["A", "AB", "ABC", "AB"][seed // 4], typed=typed)
    network = random_network(chance, size + 2 - (seed < 4), "A", typed=typed)
    labels = [*pattern.labels, *chance.choices(pattern.labels, k=len(network.labels) - size)]
    check_every_option(network._replace(labels=labels), pattern, chance)


@given(chances)
def test_many_twins_change_nothing_but_the_numbers(chance):
    """A class of twins is taken whole, or by fewer than the motif has of its label, so a small copy predicts it."""
    pattern = random_pattern(chance, chance.randint(3, 5), "AB", typed=chance.random() < 0.3)
    small = random_network(chance, 7, pattern.labels, typed=True)
    originals = chance.sample(range(7), 2)

    def with_twins(count):
        copies = [[node, *range(7 + count * place, 7 + count * (place + 1))] for place, node in enumerate(originals)]
        twins = {node: [node] for node in range(7)} | dict(zip(originals, copies, strict=True))
        related = {
            (*ends, name) for s, t, name in small.relationships for ends in itertools.product(twins[s], twins[t])
        }
        return Network(small.labels + [small.labels[node] for node in originals for _ in range(count)], related), copies

    def outline(sets, copies):
        """Keep the results whose twins of each class are the first few, and name a whole class by its original."""
        taken = [(nodes, [[node in nodes for node in each] for each in copies]) for nodes in sets]
        return {
            (nodes.difference(*copies), tuple("all" if all(each) else sum(each) for each in flags))
            for nodes, flags in taken
            if all(each == sorted(each, reverse=True) for each in flags)
        }

    most = max(Counter(pattern.labels).values())
    if most <= 2:
        (few, few_copies), (many, many_copies) = with_twins(most), with_twins(chance.choice([30, 70]))
        with finely_unfolded(steps=200_000):
            found = member_sets(tk.motif_cliques(many.graph(), motif=str(pattern), threads=2))
        assert outline(found, many_copies) == outline(by_definition(few, pattern), few_copies)


@given(small_graphs())
def test_a_one_label_edge_gives_the_maximal_cliques(graph):
    graph.add_node(99)
    nx.set_node_attributes(graph, "A", "kind")
    found = tk.motif_cliques(tk.Graph.from_networkx(graph, labels="kind"), motif="(:A)--(:A)")
    assert member_sets(found) == {frozenset(clique) for clique in nx.find_cliques(graph) if len(clique) > 1}


@pytest.mark.parametrize(("left", "right", "density"), [(6, 7, 0.5), (12, 150, 0.4), (90, 90, 0.08), (70, 70, 0.998)])
def test_the_general_search_gives_the_maximal_bicliques(left, right, density, monkeypatch):
    monkeypatch.setattr(bicliques, "_MOST_WORDS", 0)
    graph = nx.bipartite.random_graph(left, right, density, seed=1)
    with finely_unfolded(steps=20_000):
        found = tk.motif_cliques(tk.Graph.from_networkx(graph, labels="bipartite"), motif="(:`0`)--(:`1`)", threads=2)
    for side in (range(left), range(left, left + right)):
        graph.add_edges_from(itertools.combinations(side, 2))
    assert member_sets(found) == {frozenset(each) for each in nx.find_cliques(graph) if min(each) < left <= max(each)}


@pytest.mark.parametrize("seed", range(3))
def test_a_path_in_a_subgraph_wider_than_a_word(seed):
    """Three nodes hold a path unless one misses both others, so a result may lack only a matching."""
    chance, lacking = random.Random(seed), nx.Graph()
    lacking.add_edges_from(chance.sample(range(9), 2) for _ in range(8))
    graph = nx.complete_graph(80)
    graph.remove_edges_from(lacking.edges)
    nx.set_node_attributes(graph, "A", "kind")
    fitting = {
        frozenset(nodes)
        for size in range(10)
        for nodes in itertools.combinations(range(9), size)
        if all(degree <= 1 for _, degree in lacking.subgraph(nodes).degree)
    }
    expected = {nodes | set(range(9, 80)) for nodes in fitting if not any(nodes < other for other in fitting)}
    found = tk.motif_cliques(tk.Graph.from_networkx(graph, labels="kind"), motif="(:A)--(:A)--(:A)")
    assert member_sets(found) == expected


@pytest.mark.parametrize("motif", ["(:A)--(:A)", "(:A)--(:A)--(:A)", "(a:A)--(:A)--(:A), (:A)--(a)--(:A)"])
def test_a_thousand_clique(motif):
    assert tk.motif_cliques(labelled(*np.triu_indices(1000, 1), ["A"] * 1000), motif=motif).sizes.tolist() == [1000]


@pytest.mark.parametrize("sides", [(600, 600), (3, 100_000)])
def test_a_big_biclique(sides):
    graph = biclique(*sides)
    for motif in ("(:A)--(:B)", "(:B)--(:A)--(:B)", "(:A)--(:B)--(:A)--(:B)"):
        assert tk.motif_cliques(graph, motif=motif).sizes.tolist() == [sum(sides)]


def test_a_star_with_a_million_leaves():
    graph = labelled(0, np.arange(1, 1_000_002), ["A", "A"] + ["B"] * 1_000_000)
    assert tk.motif_cliques(graph, motif="(:A)--(:B)", containing=[7]).sizes.tolist() == [1_000_001]
    assert tk.motif_cliques(graph, motif="(:A)--(:A)--(:B)").sizes.tolist() == [1_000_002]
    assert tk.motif_cliques(graph, motif="(:B)--(a:A)--(:B), (a)--(:A)").sizes.tolist() == [1_000_002]


def test_limit_stops_an_endless_search():
    graph = labelled(0, np.arange(1, 100_001), ["A"] * 100_001)
    with pytest.warns(tk.IncompleteWarning, match="limit=10"):
        found = tk.motif_cliques(graph, motif="(:A)--(:A)--(:A)", limit=10)
    assert (found.sizes.tolist(), found.complete) == ([3] * 10, False)


def test_a_stack_that_outgrows_its_room(monkeypatch):
    """Each of 200 pairs gives either of its nodes, so the first result lies 200 branches deep."""
    monkeypatch.setattr(bicliques, "_MOST_WORDS", 0)
    sources, targets = np.nonzero(~np.eye(200, 300, dtype=bool))
    graph = labelled(sources, 200 + targets, ["A"] * 200 + ["B"] * 300)
    with pytest.warns(tk.IncompleteWarning):
        found = tk.motif_cliques(graph, motif="(:A)--(:B)", limit=50, threads=1)
    assert found.sizes.tolist() == [300] * 50
    assert len(member_sets(found)) == 50


def test_the_search_survives_pickling(monkeypatch):
    walker = SetSearch.walker
    monkeypatch.setattr(SetSearch, "walker", lambda search: walker(pickle.loads(pickle.dumps(search))))
    network = random_network(random.Random(0), 9, "AB", typed=False)
    pattern = Pattern(list("AAB"), [(0, 1, (), False), (1, 2, (), False)])
    assert (
        member_sets(tk.motif_cliques(network.graph(), motif=str(pattern))) == by_definition(network, pattern) != set()
    )


def test_real_graph():
    graph = real_graph("yeast")
    assert len(tk.motif_cliques(graph, motif="(:L0)--(:L2)--(:L3)")) == 577
    assert len(tk.motif_cliques(graph, motif="(:L0)--(:L3)--(:L0)--(:L3)")) == 17_909
