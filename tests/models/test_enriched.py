"""Enriched cliques and the label scores, against their definitions."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tightknit as tk
from support.datasets import read_tables, real_graph
from support.graphs import finely_split, finely_unfolded, member_sets, moon_moser, small_graphs
from tightknit_kernels.enriched import shuffle
from tightknit_kernels.label_scores import hypergeometric, multinomial
from tightknit_kernels.toolkit.arrays import Sets

NEW_SCORES = ["enriched_label", "enriched_share", "enrichment_p_value", "exact_p_value"]


@st.composite
def labelled_graphs(draw):
    """Nodes have one label each, or up to three with repeats. Isolated nodes make some labels rare."""
    graph, chance = draw(small_graphs()), draw(st.randoms(use_true_random=True))
    counts, linked = draw(st.sampled_from([[1], [0, 1, 2, 3], [2, 3]])), len(graph)
    graph.add_nodes_from(range(linked + draw(st.sampled_from([2, 12]))))
    for node in graph:
        weights = [5, 3, 1] if node < linked else [2, 1, 5]
        graph.nodes[node]["labels"] = chance.choices("ABC", weights, k=chance.choice(counts))
    graph.nodes[linked]["labels"], graph.nodes[linked + 1]["labels"] = ["A"], ["C"]
    return graph


def build(graph):
    return tk.Graph.from_networkx(graph, labels="labels")


def labels_of(graph):
    return [set(graph.nodes[node]["labels"]) for node in range(len(graph))]


def tail(labels, label, members):
    carriers, size = sum(label in each for each in labels), len(members)
    hits = range(sum(label in labels[node] for node in members), size + 1)
    ways = sum(math.comb(carriers, hit) * math.comb(len(labels) - carriers, size - hit) for hit in hits)
    return Fraction(ways, math.comb(len(labels), size))


def cliques_by_definition(graph, labels, min_size):
    """Return each result's p-value under the rarest label that all its members carry."""
    names, found = set().union(*labels), {}
    for label in names:
        for clique in nx.find_cliques(graph.subgraph(node for node in graph if label in labels[node])):
            if len(clique) >= min_size:
                shared = set.intersection(*(labels[node] for node in clique))
                found[frozenset(clique)] = min(1, len(names) * min(tail(labels, each, clique) for each in shared))
    return found


def donors(seed, number, count):
    keys = np.random.SeedSequence([seed, number]).generate_state(shuffle.ROUNDS, np.uint64)
    return [shuffle.donor(keys, node, count) for node in range(count)]


def adjusted_by_definition(graph, min_size, permutations, seed):
    labels = labels_of(graph)
    deals = ([labels[donor] for donor in donors(seed, number, len(graph))] for number in range(permutations))
    smallest = [min(cliques_by_definition(graph, deal, min_size).values(), default=1) for deal in deals]
    return {
        clique: (1 + sum(each <= p_value for each in smallest)) / (1 + permutations)
        for clique, p_value in cliques_by_definition(graph, labels, min_size).items()
    }


def adjusted(found):
    assert len(member_sets(found)) == len(found)
    return {frozenset(each): each.scores["adjusted_p_value"] for each in found}


@pytest.mark.kernels
@given(labelled_graphs(), st.integers(1, 4), st.sampled_from([1, 0.6, 0.2]), st.integers(0, 9), st.data())
def test_results_and_adjusted_p_values_follow_the_definition(graph, min_size, threshold, seed, data):
    wanted = {clique: p for clique, p in adjusted_by_definition(graph, min_size, 4, seed).items() if p <= threshold}
    settings = {"min_size": min_size, "max_adjusted_p_value": threshold, "permutations": 4, "seed": seed}
    found = tk.enriched_cliques(build(graph), **settings)
    assert adjusted(found) == wanted
    p_values = found.to_frame()["enrichment_p_value"].to_numpy()
    assert all(p_values[:-1] <= p_values[1:] * (1 + 1e-8))

    required = data.draw(st.sets(st.integers(0, min(len(graph) - 1, 5)), min_size=1, max_size=2))
    holding = {clique: p for clique, p in wanted.items() if required <= clique}
    assert adjusted(tk.enriched_cliques(build(graph), containing=required, **settings)) == holding
    assert (
        list(tk.enriched_cliques(build(graph), containing=required, top=1, **settings))
        == [each for each in found if required <= set(each)][:1]
    )
    with data.draw(st.sampled_from([finely_split, finely_unfolded]))():
        assert adjusted(tk.enriched_cliques(build(graph), threads=2, **settings)) == wanted
        assert list(tk.enriched_cliques(build(graph), top=2, **settings)) == found[:2]


@pytest.mark.kernels
def test_roots_wider_than_a_word():
    graph = nx.complete_graph(150)
    graph.remove_edges_from((node, node + 1) for node in range(0, 12, 2))
    graph.add_nodes_from(range(160))
    nx.set_node_attributes(graph, {node: ["A"] if node % 9 and node < 158 else ["B"] for node in graph}, "labels")
    found = tk.enriched_cliques(build(graph), max_adjusted_p_value=1, permutations=5)
    assert adjusted(found) == adjusted_by_definition(graph, 3, 5, 0)


@pytest.mark.kernels
def test_more_labels_than_a_word_has_bits():
    graph = nx.gnp_random_graph(40, 0.5, seed=0)
    graph.add_nodes_from(range(110))
    names = {node: [f"{node - 40:02}" if node >= 40 else ("00", "64", "01", "65")[node % 4]] for node in graph}
    nx.set_node_attributes(graph, names, "labels")
    found = tk.enriched_cliques(build(graph), min_size=2, max_adjusted_p_value=1, permutations=19)
    assert adjusted(found) == adjusted_by_definition(graph, 2, 19, 0) and len(set(adjusted(found).values())) > 1


@pytest.mark.kernels
def test_every_deal_is_a_permutation_and_equally_likely():
    for count in (1, 2, 255, 256, 257, 1000):
        assert sorted(donors(0, count, count)) == list(range(count))
    deals = Counter(tuple(donors(1, number, 4)) for number in range(4800))
    assert len(deals) == 24 and stats.chisquare(list(deals.values())).pvalue > 1e-3
    hits = Counter(sum(donor < 150 for donor in donors(2, number, 300)[:8]) for number in range(600))
    wanted = 600 * stats.hypergeom.pmf(range(9), 300, 150, 8)
    assert stats.chisquare([hits[each] for each in range(9)], wanted).pvalue > 1e-3


@pytest.mark.kernels
@given(labelled_graphs())
def test_scores_of_any_model_of_subgraphs_and_of_merged_results(graph):
    labels, whole = labels_of(graph), build(graph)
    core = tk.significant_core(whole, k=1, min_chi_square=0, expected={"A": 1, "B": 2, "C": 3})
    cliques = tk.maximal_cliques(whole, min_size=1)
    for each in (*cliques, *cliques.merge(), *tk.maximal_cliques(core, min_size=2).merge()):
        carried = set().union(*(labels[node] for node in each))
        least, label = min(((tail(labels, name, each.members), name) for name in carried), default=(1, None))
        assert each.scores["enriched_label"] == label
        assert each.scores["enriched_share"] == sum(label in labels[node] for node in each) / each.size
        assert each.scores["enrichment_p_value"] == pytest.approx(min(1, len(set().union(*labels)) * least), rel=1e-9)


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("population", "marked", "drawn"), [(3504, 586, 30), (4_000_000, 5, 900), (4_000_000, 10**6, 3000), (200, 190, 150)]
)
def test_tails_agree_with_scipy_far_below_the_smallest_float(population, marked, drawn):
    for hits in np.unique(np.linspace(max(drawn + marked - population, 1), min(drawn, marked), 9).astype(int)):
        carried = Sets.from_sizes(np.arange(drawn) < hits, np.zeros(hits))
        group = Sets.from_sizes(np.array([drawn]), np.arange(drawn))
        [logarithm] = hypergeometric.enrichments(group, carried, np.array([marked]), population)[2]
        assert logarithm == pytest.approx(stats.hypergeom.logsf(hits - 1, population, marked, drawn), abs=1e-6)


def enumerated(shares, total):
    """Return the chi-square and the probability of every outcome."""
    draws = itertools.combinations_with_replacement(range(len(shares)), total)
    counts = np.array([np.bincount(draw, minlength=len(shares)) for draw in draws])
    return (counts**2 / (total * shares)).sum(axis=1) - total, stats.multinomial.pmf(counts, total, shares)


@pytest.mark.kernels
@given(st.lists(st.sampled_from([1, 1, 2, 3, 7, 50, 51, 2000]), min_size=2, max_size=6), st.integers(1, 8))
def test_exact_p_values_bound_the_enumerated_multinomial_within_a_factor_of_two(weights, total):
    shares = np.array(weights) / sum(weights)
    values, chances = enumerated(shares, total)
    true = (values >= values[:, None] - 1e-12 * (values[:, None] + total)) @ chances
    bounds = multinomial.exact_p_values(shares, np.full(len(values), total), values)
    assert all(true * (1 - 1e-12) <= bounds) and all(bounds <= 2 * true)
    with_others = multinomial.exact_p_values(shares, np.array([total, 11]), np.array([values[0], 3.0]))
    assert with_others[0] == bounds[0]


def test_the_exact_p_value_counts_repeats_and_labels_that_are_expected_but_never_seen():
    graph = nx.complete_graph(3)
    nx.set_node_attributes(graph, {0: ["A", "A"], 1: ["A"], 2: ["B"]}, "labels")
    [clique] = tk.significant_cliques(build(graph), min_chi_square=0, expected={"A": 3, "B": 4, "C": 1, "D": 2})
    values, chances = enumerated(np.array([0.3, 0.4, 0.1, 0.2]), 4)
    true = chances[values >= clique.scores["chi_square"] - 1e-9].sum()
    assert clique.scores["exact_p_value"] == pytest.approx(true)
    assert (clique.scores["enriched_label"], clique.scores["enriched_share"]) == ("A", 2 / 3)


def test_an_exact_p_value_that_is_out_of_reach_is_absent():
    graph = nx.complete_graph(400)
    nx.set_node_attributes(graph, {node: [node % 50] for node in graph}, "labels")
    [clique] = tk.maximal_cliques(build(graph))
    assert math.isnan(clique.scores["exact_p_value"]) and clique.scores["p_value"] == pytest.approx(1)


def two_kinds(graph, others=0):
    graph = graph.copy()
    nx.set_node_attributes(graph, "A", "labels")
    graph.add_nodes_from(range(len(graph), len(graph) + others), labels="B")
    return build(graph)


def test_limit_and_timeout_say_that_they_cut_the_result_short():
    graph = two_kinds(moon_moser(20), 600)
    with pytest.warns(tk.IncompleteWarning, match="limit=5"):
        found = tk.enriched_cliques(graph, limit=5, permutations=19)
    assert not found.complete and found.to_frame()["adjusted_p_value"].tolist() == [0.05] * 5
    with pytest.warns(tk.IncompleteWarning, match="timeout"):
        found = tk.enriched_cliques(graph, permutations=10**7, timeout=0.05)
    assert not found.complete and len(found) == 0 and "adjusted_p_value" in found.to_frame()


def test_bad_input_and_empty_results_are_explained():
    graph = two_kinds(nx.complete_graph(4), 1)
    with pytest.raises(tk.InputError, match=r"permutations=18 .* Pass permutations=19 or more"):
        tk.enriched_cliques(graph, permutations=18)
    with pytest.raises(tk.InputError, match="only the label 'A'"):
        tk.enriched_cliques(two_kinds(nx.complete_graph(4)))
    assert "max_adjusted_p_value=1 lists them all" in tk.enriched_cliques(graph).note
    assert tk.enriched_cliques(graph, min_size=10**12).note == "The largest clique has 4 nodes."
    assert tk.enriched_cliques(graph, max_adjusted_p_value=1, permutations=0)[0].scores["adjusted_p_value"] == 1
    assert tk.enriched_cliques(tk.Graph.from_networkx(nx.Graph())).to_frame().empty


def test_significant_cliques_keeps_its_columns_and_records_its_threshold():
    graph = two_kinds(nx.complete_graph(6), 6)
    found = tk.significant_cliques(graph, permutations=3)
    released = ["id", "size", "members", "density", "chi_square", "p_value", "top_label", "adjusted_p_value"]
    assert list(found.to_frame()) == [*released, *NEW_SCORES]
    assert found.parameters["max_p_value"] == 0.05
    assert list(tk.significant_cliques(graph, **found.parameters)) == list(found)
    assert "max_p_value" not in tk.significant_cliques(graph, min_chi_square=2).parameters


def test_significant_cliques_warns_where_the_nominal_p_value_misleads():
    graph = two_kinds(nx.complete_graph(3), 97)  # Two of three from 3% have the chance 0.0026, and a chi-square of 42.
    with pytest.warns(tk.TightknitWarning, match=r"2\.5e-10, .* about 0\.0026\..* enriched_cliques"):
        assert len(tk.significant_cliques(graph, min_chi_square=40)) == 1


def test_real_departments_are_found_and_shuffled_ones_are_not():
    assert tk.enriched_cliques(real_graph("email-eu-core")).to_frame()["enriched_label"].nunique() >= 25
    (edges, nodes), chance = read_tables("email-eu-core"), np.random.default_rng(0)
    shuffled = (nodes.assign(labels=chance.permutation(nodes["labels"])) for _ in range(100))
    graphs = (tk.Graph.from_pandas(edges, each, labels="labels") for each in shuffled)
    assert sum(len(tk.enriched_cliques(each, permutations=19, seed=run)) > 0 for run, each in enumerate(graphs)) <= 10


def test_about_one_run_in_twenty_finds_anything_in_random_labels():
    edges, chance = nx.to_pandas_edgelist(nx.gnp_random_graph(60, 0.4, seed=1)), np.random.default_rng(0)
    nodes = (pd.DataFrame({"id": range(60), "kind": chance.geometric(0.3, 60)}) for _ in range(200))
    graphs = (tk.Graph.from_pandas(edges, each, labels="kind") for each in nodes)
    runs = sum(len(tk.enriched_cliques(each, permutations=19, seed=run)) > 0 for run, each in enumerate(graphs))
    assert 1 <= runs <= 18
