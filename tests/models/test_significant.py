import itertools
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

import tightknit as tk
from support.datasets import real_graph
from support.graphs import finely_split, finely_unfolded, maximal_only, member_sets, sizes_of_graph, small_graphs
from tightknit._models import significant as model
from tightknit_kernels.graph import cores

pytestmark = pytest.mark.kernels

thresholds = st.sampled_from([3, 2, 4, 1, 6, 0, 9, Fraction(1, 2), 14])


@st.composite
def labelled_graphs(draw, most_nodes=10):
    """Draw a graph whose nodes have no label, one, or several with repeats, and weights for the labels."""
    graph, names = draw(small_graphs(most_nodes)), draw(st.sampled_from(["AB", "ABC", "ABCD"]))
    chance, counts = draw(st.randoms(use_true_random=True)), draw(st.sampled_from([[1], [1, 1, 2, 3, 0]]))
    for node in graph:
        graph.nodes[node]["labels"] = chance.choices(names, k=chance.choice(counts) if node else 1)
    return graph, {name: draw(st.sampled_from([1, 1, 2, 5])) for name in names}


def chi_square(graph, nodes, weights):
    counts = Counter(label for node in nodes for label in graph.nodes[node]["labels"])
    total, whole = counts.total(), sum(weights.values())
    return sum(Fraction(count**2 * whole, total * weights[label]) for label, count in counts.items()) - total


def significant(graph, weights, min_size, threshold):
    cliques = (frozenset(clique) for clique in nx.enumerate_all_cliques(graph) if len(clique) >= min_size)
    return [clique for clique in cliques if chi_square(graph, clique, weights) >= threshold]


def ours(graph):
    return tk.Graph.from_networkx(graph, labels="labels")


def labelled(graph, labels):
    nx.set_node_attributes(graph, {node: [label] for node, label in zip(graph, labels, strict=True)}, "labels")
    return graph


@given(labelled_graphs(), st.integers(1, 4), thresholds, st.data())
def test_cliques_match_the_definition(case, min_size, threshold, data):
    graph, weights = case
    expected = maximal_only(significant(graph, weights, min_size, threshold))
    arguments = {"min_size": min_size, "min_chi_square": float(threshold), "expected": weights}
    found = tk.significant_cliques(ours(graph), **arguments)
    assert member_sets(found) == expected
    for clique in found:
        assert clique.scores["chi_square"] == pytest.approx(float(chi_square(graph, clique, weights)), abs=1e-9)
    required = data.draw(st.sets(st.sampled_from(list(graph)), max_size=3)) if len(graph) else set()
    with finely_split():
        assert list(tk.significant_cliques(ours(graph), **arguments, threads=2)) == list(found)
        assert list(tk.significant_cliques(ours(graph), **arguments, top=2)) == list(found)[:2]
        local = tk.significant_cliques(ours(graph), **arguments, containing=required)
    assert member_sets(local) == {clique for clique in expected if required <= clique}


@pytest.mark.parametrize("seed", range(6))
def test_large_leaves_with_few_mixes(seed):
    chance = np.random.default_rng(seed)
    graph = labelled(nx.complete_graph(13), chance.choice(list("ABC"[: 2 + seed % 2]), 13))
    graph.remove_edges_from(chance.integers(0, 13, (seed // 2, 2)).tolist())
    weights = dict.fromkeys("ABC"[: 2 + seed % 2], 1)
    sets = significant(graph, weights, 3, 3)
    masks = np.array([sum(1 << node for node in each) for each in sets])
    expected = {each for each, mask in zip(sets, masks, strict=True) if np.count_nonzero(masks & mask == mask) == 1}
    with finely_unfolded(steps=500):
        found = tk.significant_cliques(ours(graph), min_chi_square=3, expected=weights, threads=2)
    assert member_sets(found) == expected


@given(st.randoms(use_true_random=True), st.sampled_from([[1], [1, 2, 3], [0, 1, 1, 2]]), thresholds, st.integers(1, 6))
def test_the_top_of_large_leaves_matches_the_definition(chance, counts, threshold, top):
    graph, names = nx.complete_graph(13), "ABCD"[: chance.randint(2, 4)]
    graph.remove_edges_from(chance.sample(range(13), 2) for _ in range(chance.randint(0, 2)))
    graph.add_edges_from(itertools.combinations(range(13, 13 + chance.randint(0, 4)), 2))  # These may raise the floor.
    for node in graph:
        graph.nodes[node]["labels"] = chance.choices(names, k=chance.choice(counts)) if 0 < node < 13 else ["A"] * 2
    weights = {name: chance.choice([1, 1, 2]) for name in names}
    arguments = {"min_size": 2, "min_chi_square": float(threshold), "expected": weights}
    whole = tk.significant_cliques(ours(graph), **arguments)
    assert member_sets(whole) == maximal_significant(graph, weights, threshold)
    with finely_split(steps=300):
        assert list(tk.significant_cliques(ours(graph), **arguments, top=top, threads=1)) == list(whole)[:top]


def maximal_significant(graph, weights, threshold):
    """Try all subsets of two nodes or more at once, in whole numbers."""
    subsets, nodes = np.arange(2 ** len(graph)), np.arange(len(graph))
    holds = subsets[:, None] >> nodes & 1
    counts = holds @ np.array([[graph.nodes[node]["labels"].count(name) for name in weights] for node in graph])
    totals, shares = counts.sum(axis=1), np.array(list(weights.values()))
    excess = counts**2 @ (2 * shares.sum() // shares) - 2 * totals**2  # twice the total times the chi-square
    passes = np.where(totals > 0, excess >= int(2 * threshold) * totals, threshold == 0) & (holds.sum(axis=1) >= 2)
    for one, other in nx.non_edges(graph):
        passes &= holds[:, one] & holds[:, other] == 0
    above = passes.astype(int)  # how many supersets pass
    for node in nodes:
        pairs = above.reshape(-1, 2, 1 << node)
        pairs[:, 0] += pairs[:, 1]
    return {frozenset(np.flatnonzero(each).tolist()) for each in holds[passes & (above == 1)]}


def test_astronomically_many_ties_give_the_right_scores_and_always_the_same_cliques():
    """Among 60 As and 60 Bs, a result has all of one label and any 40 of the other."""
    graph = ours(labelled(nx.complete_graph(120), "AB" * 60))
    found = tk.significant_cliques(graph, min_chi_square=4, top=5, threads=1)
    assert found.complete
    assert [(each.size, each.scores["chi_square"]) for each in found] == [(100, pytest.approx(4))] * 5
    with finely_unfolded(steps=1_000_000):
        assert list(tk.significant_cliques(graph, min_chi_square=4, top=5, threads=3)) == list(found)


def test_ties_go_by_id_up_to_the_limit(monkeypatch):
    graph = ours(labelled(nx.complete_graph(16), "A" * 8 + "B" * 7 + "C"))
    arguments = {"min_chi_square": 12, "expected": {"A": 1, "B": 2, "C": 1}}
    whole = list(tk.significant_cliques(graph, **arguments))
    assert list(tk.significant_cliques(graph, **arguments, top=3)) == whole[:3]
    monkeypatch.setattr(model, "_MOST_TIES", 1)
    few = list(tk.significant_cliques(graph, **arguments, top=3))
    assert few != whole[:3]
    assert set(few) <= set(whole)
    assert [each.scores["chi_square"] for each in few] == [each.scores["chi_square"] for each in whole[:3]]
    assert list(tk.significant_cliques(graph, **arguments)) == whole


def test_neighbourhoods_wider_than_a_word():
    """In a clique of 70 As and 3 Bs, all the As with two Bs score 64.2, and with three 61.5."""
    graph = labelled(nx.complete_graph(73), "B" + "A" * 70 + "BB")
    found = tk.significant_cliques(ours(graph), min_chi_square=64, expected={"A": 1, "B": 1})
    assert member_sets(found) == {frozenset(graph) - {left_out} for left_out in (0, 71, 72)}


@pytest.mark.parametrize("bystanders", [0, 2100])
def test_only_several_nodes_together_extend_a_clique(bystanders):
    """AA scores 2, and with one to five Bs less; with six it scores 2 again."""
    graph = nx.complete_graph(8)
    graph.add_edges_from((hub, 8 + other) for hub in (0, 1) for other in range(bystanders))
    graph = labelled(graph, "AA" + "B" * (6 + bystanders))
    found = tk.significant_cliques(ours(graph), min_size=2, min_chi_square=2, expected={"A": 1, "B": 1})
    assert member_sets(found) == {frozenset(range(8))}


def peel(graph, failing, remove):
    graph = graph.copy()
    while doomed := failing(graph):
        remove(graph, doomed)
    return graph


@given(labelled_graphs(12), st.integers(0, 4), thresholds, st.booleans(), sizes_of_graph)
def test_cores_match_the_definition(case, k, threshold, colorful, size):
    graph, weights = case
    whole, threshold = ours(graph), 2 * threshold
    colours = cores.colour(whole._parts.adjacency, whole._parts.peeled[0]) if colorful else range(len(graph))
    assert all(colours[one] != colours[other] for one, other in graph.edges)

    def fails(left, node):
        best = {}
        for other in left[node]:
            best[colours[other]] = max(best.get(colours[other], 0), chi_square(graph, [other], weights))
        return len(best) < k or chi_square(graph, [node], weights) + sum(best.values()) < threshold

    expected = peel(graph, lambda left: [node for node in left if fails(left, node)], nx.Graph.remove_nodes_from)
    with size():
        core = tk.significant_core(whole, k=k, min_chi_square=float(threshold), expected=weights, colorful=colorful)
    assert core.nodes == sorted(expected)
    assert nx.utils.edges_equal(core.to_networkx().edges, expected.edges)
    assert all(clique <= set(core.nodes) for clique in significant(graph, weights, k + 1, threshold))


@given(labelled_graphs(12), st.integers(2, 5), thresholds, sizes_of_graph)
def test_trusses_match_the_definition(case, k, threshold, size):
    graph, weights = case

    def fails(left, edge):
        thirds = list(nx.common_neighbors(left, *edge))
        total = chi_square(graph, edge, weights) + sum(chi_square(graph, [node], weights) for node in thirds)
        return len(thirds) < k - 2 or total < threshold

    expected = peel(graph, lambda left: [edge for edge in left.edges if fails(left, edge)], nx.Graph.remove_edges_from)
    with size():
        truss = tk.significant_truss(ours(graph), k=k, min_chi_square=float(threshold), expected=weights)
    assert nx.utils.edges_equal(truss.to_networkx().edges, expected.edges)
    assert truss.nodes == sorted(node for node in expected if expected.degree(node))


def test_a_subgraph_keeps_its_parents_expectation():
    graph = real_graph("cora")
    core = tk.significant_truss(graph, k=4, min_chi_square=25)
    assert 0 < core.node_count < graph.node_count
    whole, part = (tk.significant_cliques(each, min_size=4, min_chi_square=25) for each in (graph, core))
    assert len(whole) == 60
    pd.testing.assert_frame_equal(whole.to_frame(), part.to_frame())


@given(labelled_graphs(8), st.integers(1, 4), st.integers(0, 5))
def test_adjusted_p_values_match_the_definition(case, min_size, seed):
    graph, weights = case
    maxima = []
    for shuffle in range(7):
        shuffled, places = graph.copy(), np.random.default_rng([seed, shuffle]).permutation(len(graph))
        nx.set_node_attributes(shuffled, {node: graph.nodes[places[node]]["labels"] for node in graph}, "labels")
        scores = [chi_square(shuffled, each, weights) for each in significant(shuffled, weights, min_size, 0)]
        maxima.append(max(scores, default=-1))
    with finely_split(steps=100):
        found = tk.significant_cliques(
            ours(graph), min_size=min_size, min_chi_square=1, expected=weights, permutations=7, seed=seed, threads=2
        )
    for clique in found:
        reached = sum(maximum >= chi_square(graph, clique, weights) for maximum in maxima)
        assert clique.scores["adjusted_p_value"] == (1 + reached) / 8
    for clique in found[:1]:
        arguments = {"min_size": min_size, "min_chi_square": 1, "expected": weights, "permutations": 7, "seed": seed}
        (alone,) = tk.significant_cliques(ours(graph), containing=clique.members, **arguments)
        assert alone.scores == clique.scores


def test_adjusted_p_values_hold_the_family_wise_error_and_find_planted_groups():
    graph, alarms, runs = nx.powerlaw_cluster_graph(150, 5, 0.8, seed=1), 0, 200
    for run in range(runs):
        labelled(graph, np.random.default_rng(run).choice(list("ABCD"), 150))
        found = tk.significant_cliques(ours(graph), permutations=39, seed=run, threads=1)
        alarms += bool((found.to_frame()["adjusted_p_value"] <= 0.05).any())
    assert alarms <= 0.05 * runs + 2 * (0.05 * runs) ** 0.5
    planted = range(100, 112)
    graph.add_edges_from(itertools.combinations(planted, 2))
    nx.set_node_attributes(graph, {node: ["A"] for node in planted}, "labels")
    best = tk.significant_cliques(ours(graph), permutations=99)[0]
    assert set(best) == set(planted)
    assert best.scores["adjusted_p_value"] <= 0.05
    assert best.scores["top_label"] == "A"


def test_p_value_is_the_same_threshold_in_other_units():
    graph = ours(labelled(nx.gnp_random_graph(40, 0.4, seed=2), np.random.default_rng(2).choice(list("ABC"), 40)))
    weights = {"A": 1, "B": 1, "C": 1, "unseen": 1}
    found = tk.significant_cliques(graph, expected=weights).to_frame()
    same = tk.significant_cliques(graph, expected=weights, min_chi_square=chi2.isf(0.05, 3)).to_frame()
    pd.testing.assert_frame_equal(found, same)
    assert len(found) > 0
    assert found["p_value"].tolist() == pytest.approx(chi2.sf(found["chi_square"], 3).tolist())


@pytest.mark.parametrize(
    ("labels", "arguments", "message"),
    [
        ("AAA", {}, "only the label 'A'.*labels="),
        ("AAB", {"expected": {"A": 1}}, "no weight above 0 to 'B'"),
        ("AAB", {"expected": {"A": 1, "B": 0}}, "no weight above 0 to 'B'"),
        ("AAB", {"expected": {"A": 1, "b": 1}}, "Did you mean 'b'"),
        ("AAB", {"expected": {"A": 1, "B": -1}}, "at least 0"),
        ("AAB", {"expected": [1, 2]}, "must map each label"),
        ("AAB", {"min_chi_square": 1, "max_p_value": 0.1}, "not both"),
        ("AAB", {"max_p_value": 5}, "at most 1"),
        ("AAB", {"min_chi_square": float("nan")}, "min_chi_square must be a number"),
    ],
)
def test_bad_arguments(labels, arguments, message):
    with pytest.raises(tk.InputError, match=message):
        tk.significant_cliques(ours(labelled(nx.complete_graph(3), labels)), **arguments)


def test_a_thousand_clique():
    sources, targets = np.triu_indices(1000, 1)
    nodes = pd.DataFrame({"id": range(1000), "labels": np.random.default_rng(0).choice(list("ABCD"), 1000)})
    graph = tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}), nodes, labels="labels")
    assert tk.significant_cliques(graph, expected={"A": 2, "B": 1, "C": 1, "D": 1}).sizes.tolist() == [1000]
    with pytest.warns(tk.IncompleteWarning):  # Against its own frequencies, there are astronomically many.
        assert len(tk.significant_cliques(graph, limit=10)) == 10


def test_real_graph():
    assert len(tk.significant_cliques(real_graph("yeast"), min_chi_square=10)) == 2723
