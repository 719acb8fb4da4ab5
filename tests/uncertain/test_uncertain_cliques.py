import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import as_if_large, finely_split, finely_unfolded, member_sets, moon_moser
from support.uncertain import (
    clique_probability,
    complete,
    from_arrays,
    maximal_likely_cliques,
    ours,
    thresholds,
    uncertain_graphs,
)
from tightknit._engine.search import NO_FRAMES
from tightknit._models import uncertain
from tightknit_kernels.uncertain import greedy

pytestmark = pytest.mark.kernels


@given(uncertain_graphs(), thresholds, st.integers(1, 6), st.data())
def test_cliques_match_the_definition(graph, threshold, min_size, data):
    required = data.draw(st.sets(st.sampled_from(list(graph)), max_size=3)) if len(graph) else set()
    expected = {clique for clique in maximal_likely_cliques(graph, threshold) if len(clique) >= min_size}
    subject, settings = ours(graph), {"min_size": min_size, "min_probability": float(threshold)}
    found = tk.uncertain_cliques(subject, **settings)
    assert member_sets(found) == expected
    for clique in found:
        assert clique.scores["probability"] == pytest.approx(float(clique_probability(graph, clique)), rel=1e-12, abs=0)
    with finely_split():
        assert list(tk.uncertain_cliques(subject, threads=2, **settings)) == list(found)
        local = tk.uncertain_cliques(subject, containing=required, **settings)
    assert member_sets(local) == {clique for clique in expected if required <= clique}


@given(uncertain_graphs(), thresholds)
def test_the_maximum_is_largest_and_always_the_same(graph, threshold):
    cliques, subject = maximal_likely_cliques(graph, threshold), ours(graph)
    found = tk.maximum_uncertain_clique(subject, min_probability=float(threshold), threads=1)
    assert found.complete
    assert found.sizes.tolist() == sorted(map(len, cliques))[-1:]
    assert member_sets(found) <= cliques
    with as_if_large():  # Large graphs are put in another order, but again in the same one on every run.
        found = tk.maximum_uncertain_clique(subject, min_probability=float(threshold), threads=1)
    assert found.sizes.tolist() == sorted(map(len, cliques))[-1:]
    with finely_split():
        assert list(tk.maximum_uncertain_clique(subject, min_probability=float(threshold), threads=3)) == list(found)


@given(uncertain_graphs(), thresholds, st.integers(1, 6))
def test_top_is_the_head_by_size_and_then_probability(graph, threshold, top):
    subject, settings = ours(graph), {"min_size": 1, "min_probability": float(threshold)}
    whole = list(tk.uncertain_cliques(subject, **settings))
    ranks = [(clique.size, round(math.log(clique_probability(graph, clique)), 8)) for clique in whole]
    assert ranks == sorted(ranks, reverse=True)
    with finely_split():
        best = tk.uncertain_cliques(subject, top=top, **settings)
    assert best.complete
    assert list(best) == whole[:top]


def random_graph(seed, count, density, probabilities):
    graph, chance = nx.gnp_random_graph(count, density, seed), np.random.default_rng(seed)
    for edge in graph.edges.values():
        edge["p"] = float(chance.choice(probabilities))
    return graph


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("probabilities", [np.linspace(0.8, 1, 50), [1, 1, 1, 1, 0.99, 0.6], [0.9, 0.91]])
def test_the_bounds_lose_nothing_on_deeper_searches(seed, probabilities, monkeypatch):
    graph = random_graph(seed, 18, 0.8, probabilities)
    cliques, subject = maximal_likely_cliques(graph, 0.11), ours(graph)
    largest = max(map(len, cliques))
    monkeypatch.setattr(uncertain, "_TABLE_CELLS", 10 * seed)  # as for a hub, whose table cannot hold everyone
    monkeypatch.setattr(greedy, "_STARTS", seed % 2)
    for min_size in (2, largest - 1, largest):
        expected = {clique for clique in cliques if len(clique) >= min_size}
        assert member_sets(tk.uncertain_cliques(subject, min_size=min_size, min_probability=0.11)) == expected
    assert member_sets(tk.maximum_uncertain_clique(subject, min_probability=0.11)) <= expected
    with as_if_large():
        best = tk.maximum_uncertain_clique(subject, min_probability=0.11, threads=1)
    assert member_sets(best) <= expected
    with finely_unfolded():
        assert member_sets(tk.uncertain_cliques(subject, min_size=largest, min_probability=0.11)) == expected
        assert list(tk.maximum_uncertain_clique(subject, min_probability=0.11, threads=2)) == list(best)


@pytest.mark.parametrize("seed", range(3))
def test_neighbourhoods_wider_than_a_word(seed):
    """Nodes whose edges are all certain are in every result, so the rest can be solved by the definition."""
    small = random_graph(seed, 12, 0.9, [1, 0.9, 0.8, 0.6])
    graph, certain = small.copy(), frozenset(range(-130, 0))
    graph.add_edges_from(((one, other) for one in certain for other in range(one + 1, 12)), p=1)
    expected = {clique | certain for clique in maximal_likely_cliques(small, 0.2)}
    with finely_unfolded(steps=20_000):
        assert member_sets(tk.uncertain_cliques(ours(graph), min_probability=0.2, threads=2)) == expected
        best = tk.maximum_uncertain_clique(ours(graph), min_probability=0.2, threads=2)
    assert member_sets(best) <= expected
    assert best.sizes.tolist() == [max(map(len, expected))]


@pytest.mark.parametrize(("probability", "threshold"), [(1, 1), (0.9, 1e-30)])
def test_where_the_threshold_never_binds_these_are_the_maximal_cliques(probability, threshold):
    graph = ours(random_graph(0, 90, 0.6, [probability]))
    with finely_unfolded(steps=100_000):
        found = tk.uncertain_cliques(graph, min_probability=threshold)
    assert member_sets(found) == member_sets(tk.maximal_cliques(graph))
    assert tk.maximum_uncertain_clique(graph, min_probability=threshold).sizes == found.sizes[0]


@pytest.mark.parametrize("probability", [1, 0.999999])
def test_a_three_hundred_clique(probability):
    graph = complete(300, probability)
    assert tk.uncertain_cliques(graph, min_probability=0.5).sizes.tolist() == [300]
    assert tk.maximum_uncertain_clique(graph, min_probability=0.5).sizes.tolist() == [300]


def test_one_maximum_among_very_many():
    assert tk.maximum_uncertain_clique(complete(100, 0.99), min_probability=0.1).sizes.tolist() == [21]
    graph = from_arrays(*np.transpose(moon_moser(30).edges), 1)
    assert tk.maximum_uncertain_clique(graph, min_probability=1).sizes.tolist() == [30]


def test_two_hubs_with_the_same_hundred_thousand_neighbours():
    leaves = np.arange(2, 100_002)
    graph = from_arrays(np.r_[0, leaves, leaves], np.r_[1, 0 * leaves, 0 * leaves + 1], 0.9)
    assert len(tk.uncertain_cliques(graph, min_probability=0.729)) == 100_000
    assert len(tk.uncertain_cliques(graph, min_size=2, min_probability=0.8, containing=0)) == 100_001


@pytest.mark.parametrize("size", [3, 8, 20])
def test_a_probability_exactly_on_the_threshold_counts(size):
    graph, threshold = complete(size, 0.7), float(Fraction("0.7") ** math.comb(size, 2))
    assert tk.uncertain_cliques(graph, min_probability=threshold).sizes.tolist() == [size]
    assert tk.maximum_uncertain_clique(graph, min_probability=threshold * (1 + 1e-10)).sizes.tolist() == [size - 1]


def test_a_limit_cuts_the_search_short():
    with pytest.warns(tk.IncompleteWarning, match="limit=5"):
        found = tk.uncertain_cliques(complete(100, 0.9), min_probability=0.1, limit=5)
    assert (found.complete, found.sizes.tolist()) == (False, [7] * 5)


def test_a_maximum_that_is_cut_short_keeps_its_greedy_clique():
    graph = complete(200, np.random.default_rng(0).uniform(0.97, 1, math.comb(200, 2)))
    with pytest.warns(tk.IncompleteWarning, match="timeout"):
        found = tk.maximum_uncertain_clique(graph, min_probability=0.1, timeout=1)
    assert not found.complete
    assert found[0].size >= 12  # Any twelve are likely enough.
    assert found[0].scores["probability"] >= 0.1


def test_an_empty_result_says_why():
    graph = complete(6, 0.9)
    note = tk.uncertain_cliques(graph, min_size=5, min_probability=0.5).note
    assert note == "The largest clique with a probability of at least 0.5 has 4 nodes."
    assert "holds all the nodes" in tk.uncertain_cliques(graph, min_probability=0.5, containing=range(5)).note


def test_a_search_survives_pickling():
    search = uncertain._prepare(complete(6, 0.9), 3, 0.5, np.zeros(0, np.int32), largest=False)
    walker = pickle.loads(pickle.dumps(search)).walker()
    walker.advance(0, search.root_count, NO_FRAMES, 10**9, 0)
    assert walker.harvest().sizes.tolist() == [4] * math.comb(6, 4)


def test_real_graphs():
    collins = real_graph("collins")
    assert len(tk.uncertain_cliques(collins, min_size=11, min_probability=0.01)) == 503_016
    assert tk.maximum_uncertain_clique(collins, min_probability=0.1).sizes.tolist() == [19]
    assert len(tk.uncertain_cliques(real_graph("mathoverflow"), min_size=11, min_probability=0.5)) == 2701
