import itertools
import re
from decimal import Decimal
from fractions import Fraction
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
from tightknit._engine.progress import Progress
from tightknit._engine.run import Run
from tightknit._models.enumeration import Pile
from tightknit._models.quasi import listing, query
from tightknit_kernels.quasi import candidates
from tightknit_kernels.toolkit.arrays import Sets

pytestmark = pytest.mark.kernels

gammas = st.sampled_from(["0.5", "0.51", "0.56", "0.6", "2/3", "0.7", "0.75", "0.8", "0.85", "0.9", "1"]).map(Fraction)


def is_quasi_clique(graph, nodes, gamma):
    return all(len(nodes & graph[node].keys()) >= gamma * (len(nodes) - 1) for node in nodes)


def by_definition(graph, gamma, min_size):
    """Try every subset of a graph on 0 to n - 1, as a bit mask."""
    masks = np.arange(1 << len(graph))
    sizes = np.bitwise_count(masks).astype(int)
    valid = sizes >= min_size
    for node in graph:
        degrees = np.bitwise_count(masks & sum(1 << other for other in graph[node])).astype(int)
        valid &= (masks >> node & 1 == 0) | (degrees * gamma.denominator >= gamma.numerator * (sizes - 1))
    left, maximal = masks[valid], set()
    while len(left):
        mask = left[-1]  # A superset has a higher mask, so this one has none.
        maximal.add(frozenset(node for node in graph if mask >> node & 1))
        left = left[left & ~mask != 0]
    return maximal


def star(leaves):
    return tk.Graph.from_pandas(pd.DataFrame({"source": 0, "target": np.arange(1, leaves + 1)}))


@given(small_graphs(15), gammas, st.integers(1, 8))
def test_results_match_the_definition(graph, gamma, min_size):
    found = tk.quasi_cliques(tk.Graph.from_networkx(graph), gamma=gamma, min_size=min_size)
    assert found.complete
    assert member_sets(found) == by_definition(graph, gamma, min_size)


@given(small_graphs(), gammas, st.integers(1, 6), st.sampled_from([finely_split, finely_unfolded]))
def test_splitting_changes_nothing(graph, gamma, min_size, pacing):
    with pacing():
        found = tk.quasi_cliques(tk.Graph.from_networkx(graph), gamma=gamma, min_size=min_size, threads=2)
    assert member_sets(found) == by_definition(graph, gamma, min_size)


@given(small_graphs(13), gammas, st.integers(1, 7), st.sampled_from([0, 128]), st.data())
def test_containing_with_one_root_and_with_many(graph, gamma, min_size, sole_root_degree, data):
    required = data.draw(st.sets(st.sampled_from(list(graph)), max_size=3)) if len(graph) else set()
    with mock.patch.object(query, "_MOST_NEIGHBOURS_OF_SOLE_ROOT", sole_root_degree):
        found = tk.quasi_cliques(tk.Graph.from_networkx(graph), gamma=gamma, min_size=min_size, containing=required)
    assert member_sets(found) == {each for each in by_definition(graph, gamma, min_size) if required <= each}


@given(st.integers(0, 10**6), st.integers(1, 3), gammas.filter(lambda gamma: gamma < 0.8), st.integers(3, 6))
def test_roots_too_wide_for_a_matrix(seed, hubs, gamma, min_size):
    graph = nx.gnp_random_graph(13, 0.2, seed)
    graph.add_edges_from(itertools.product(range(hubs), range(hubs, 13)))
    expected, ours = by_definition(graph, gamma, min_size), tk.Graph.from_networkx(graph)
    with mock.patch.object(candidates, "MOST_FAR", 0):
        assert member_sets(tk.quasi_cliques(ours, gamma=gamma, min_size=min_size)) == expected
        with finely_unfolded(steps=1500):
            local = tk.quasi_cliques(ours, gamma=gamma, min_size=min_size, containing=[12], threads=2)
    assert member_sets(local) == {each for each in expected if 12 in each}


@pytest.mark.parametrize("clique_size", [60, 100, 150])
def test_matrices_of_several_words(clique_size):
    """A clique joined to all of a small graph: each member misses only what it misses there."""
    small, allowed = nx.gnp_random_graph(12, 0.5, clique_size), 3
    gamma, min_size = 1 - Fraction(allowed - 1, clique_size - 1), clique_size + 1
    subsets = (frozenset(nodes) for size in range(1, 13) for nodes in itertools.combinations(small, size))
    plexes = (each for each in subsets if all(len(each - small[node].keys()) <= allowed for node in each))
    clique = nx.complete_graph(range(12, 12 + clique_size))
    with finely_unfolded(steps=20_000):
        found = tk.quasi_cliques(tk.Graph.from_networkx(nx.full_join(small, clique)), gamma=gamma, min_size=min_size)
    assert member_sets(found) == {each.union(clique) for each in maximal_only(plexes)}


@given(small_graphs(12), gammas, st.integers(1, 4), st.integers(1, 12), st.sampled_from([0, 20_000]))
def test_top_is_the_head_of_the_whole_result(graph, gamma, min_size, top, most_in_a_leap):
    ours = tk.Graph.from_networkx(graph)
    whole = list(tk.quasi_cliques(ours, gamma=gamma, min_size=min_size))
    assert whole == sorted(whole, key=lambda group: (-group.size, -group.scores["density"], group.id))
    with mock.patch.object(listing, "_MOST_SETS_IN_A_LEAP", most_in_a_leap):
        best = tk.quasi_cliques(ours, gamma=gamma, min_size=min_size, top=top)
    assert best.complete
    assert list(best) == whole[:top]


def test_top_does_not_list_the_smaller_sets():
    graph = nx.disjoint_union(nx.complete_graph(70), nx.gnp_random_graph(60, 0.5, 1))
    best = tk.quasi_cliques(tk.Graph.from_networkx(graph), gamma=0.5, min_size=3, top=1, max_memory="10kB")
    assert best.complete
    assert best.sizes.tolist() == [70]


@pytest.mark.parametrize("seed", range(4))
def test_the_filter_on_many_blocks(seed):
    chance = np.random.default_rng(seed)
    sets = list(
        {frozenset(chance.geometric(0.3 / 4**seed, chance.integers(1, 9)).clip(0, 999).tolist()) for _ in range(4000)}
    )
    pile = Pile(Run({"threads": 2}))
    pile.add(Sets.from_sizes(np.array(list(map(len, sets))), np.array([node for each in sets for node in each])))
    with pile.run as run, finely_split(steps=20_000):
        assert listing.drop_nested(pile, run, 1000)
    kept = [frozenset(each) for each in np.split(pile.sets.members, pile.sets.offsets[1:-1])]
    assert len(kept) == pile.count
    assert set(kept) == maximal_only(sets)


@pytest.mark.parametrize(
    ("gamma", "size", "degree", "is_enough"),
    [
        (0.56, 26, 14, True),  # 0.56 * 25 is a little over 14 in floats
        (0.55, 101, 56, True),
        (np.float32(0.8), 11, 8, True),  # a little over 0.8 as a double
        (np.float64(0.8), 11, 8, True),
        (Decimal("0.8"), 11, 8, True),
        (Decimal("0.8000000000000000000000000001"), 11, 8, False),
        (2 / 3, 31, 20, True),
        (Fraction(5, 6), 13, 10, True),
        (0.8333333333333334, 13, 10, False),
    ],
)
def test_gamma_is_the_decimal_that_was_typed(gamma, size, degree, is_enough):
    graph = tk.Graph.from_networkx(nx.circulant_graph(size, range(1, degree // 2 + 1)))
    assert len(tk.quasi_cliques(graph, gamma=gamma, min_size=size)) == is_enough


@pytest.mark.parametrize("gamma", [0.49, 0, -1, 1.01, 80, float("nan"), Decimal("NaN"), 10**400, "0.8", True, None])
def test_bad_gamma(gamma):
    with pytest.raises(tk.InputError, match=r"gamma must be a number from 0\.5 to 1"):
        tk.quasi_cliques(star(3), gamma=gamma, min_size=3)


def test_an_enormous_min_size():
    for containing in (None, [0]):
        assert len(tk.quasi_cliques(star(3), gamma=0.5, min_size=2**62, containing=containing)) == 0


@given(small_graphs(12), gammas.filter(lambda gamma: gamma < 1), st.integers(1, 5))
def test_limit(graph, gamma, min_size):
    expected, ours = by_definition(graph, gamma, min_size), tk.Graph.from_networkx(graph)
    with mock.patch("tightknit._models.quasi.listing._OVERTIME_SECONDS", 3600):
        whole = tk.quasi_cliques(ours, gamma=gamma, min_size=min_size, limit=max(len(expected), 1))
    assert whole.complete
    assert member_sets(whole) == expected
    if len(expected) > 1:
        with pytest.warns(tk.IncompleteWarning, match="may not be maximal"):
            part = tk.quasi_cliques(ours, gamma=gamma, min_size=min_size, limit=len(expected) - 1)
        assert not part.complete
        assert len(member_sets(part)) == len(expected) - 1
        assert all(is_quasi_clique(graph, each, gamma) for each in member_sets(part))


@pytest.mark.parametrize("stop", [{"limit": 50}, {"timeout": 0.3}, {"timeout": 0.3, "top": 3}])
def test_an_endless_run_is_cut_short(stop):
    graph = moon_moser(30)
    with pytest.warns(tk.IncompleteWarning, match="valid quasi-clique, but may not be maximal"):
        found = tk.quasi_cliques(tk.Graph.from_networkx(graph), gamma=0.98, min_size=30, **stop)
    assert not found.complete
    assert "may not be maximal" in found.note
    assert len(found) == stop.get("limit", len(found))
    assert all(is_quasi_clique(graph, set(group), Fraction("0.98")) for group in itertools.islice(found, 50))


def cut_short_at(steps):
    """Run out of time instead of lowering the size once more, after so many steps."""
    lower_to, calls = listing._Descent.lower_to, itertools.count()

    def stop(descent, *arguments):
        if next(calls) >= steps:
            raise descent.run.out_of_time()
        return lower_to(descent, *arguments)

    return mock.patch.object(listing._Descent, "lower_to", stop)


@pytest.mark.filterwarnings("ignore::tightknit.IncompleteWarning")
@given(small_graphs(13), gammas.filter(lambda gamma: gamma < 1), st.integers(1, 5), st.integers(0, 3), st.data())
def test_guesses_are_valid_distinct_and_not_nested(graph, gamma, min_size, steps, data):
    required = data.draw(st.sets(st.sampled_from(list(graph)), max_size=2)) if len(graph) else set()
    with cut_short_at(steps):
        found = tk.quasi_cliques(
            tk.Graph.from_networkx(graph), gamma=gamma, min_size=min_size, containing=required, top=4, timeout=600
        )
    sets = member_sets(found)
    assert len(maximal_only(sets)) == len(found) <= 4
    assert all(is_quasi_clique(graph, each, gamma) and len(each) >= min_size and required <= each for each in sets)


@pytest.mark.parametrize("containing", [[], [7]])
def test_a_top_that_cannot_be_proved_has_large_groups_and_shows_their_size(containing):
    graph = nx.gnp_random_graph(400, 0.3, 1)
    graph.add_edges_from(nx.random_regular_graph(36, 50, 1).edges)
    shown = []

    def stop_at_the_planted_size(progress, fraction, status, is_known=True):
        shown.append(status())
        if (size := re.search(r"largest so far: (\d+)", shown[-1])) and int(size[1]) >= 50:
            raise tk.IncompleteError("out of time")

    with mock.patch.object(Progress, "update", stop_at_the_planted_size), pytest.warns(tk.IncompleteWarning):
        found = tk.quasi_cliques(
            tk.Graph.from_networkx(graph), gamma=0.55, min_size=3, top=5, containing=containing, timeout=120
        )
    assert not found.complete
    assert "there may be larger" in found.note
    assert found.sizes[0] >= 50
    assert any(f"largest so far: {found.sizes[0]}; 0 proved" in each for each in shown)
    assert all(
        is_quasi_clique(graph, each, Fraction("0.55")) and set(containing) <= each for each in member_sets(found)
    )


def test_a_guess_is_never_called_the_largest():
    graph = tk.Graph.from_networkx(nx.lollipop_graph(5, 3))
    empty = [tk.quasi_cliques(graph, gamma=0.8, min_size=6, containing=nodes) for nodes in ([], [0])]
    with cut_short_at(0):
        assert [each.note for each in empty] == [None, None]


def test_the_memory_cap():
    with pytest.raises(tk.MemoryLimitError, match="higher gamma or min_size"):
        tk.quasi_cliques(star(5000), gamma=0.5, min_size=3, max_memory="1MB")


def test_progress_only_rises():
    seen = []
    with finely_split(steps=20_000), mock.patch("tightknit._engine.progress._INTERVAL_SECONDS", 0):
        tk.quasi_cliques(tk.Graph.from_networkx(nx.karate_club_graph()), gamma=0.5, min_size=4, progress=seen.append)
    assert len(set(seen)) > 3
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == 1


def test_an_empty_result_says_why():
    graph = tk.Graph.from_networkx(nx.lollipop_graph(5, 3))
    assert tk.quasi_cliques(graph, gamma=0.8, min_size=6).note == "At this gamma the largest quasi-clique has 5 nodes."
    assert "asked for has 2 nodes" in tk.quasi_cliques(graph, gamma=0.8, min_size=4, containing=[7]).note
    assert tk.quasi_cliques(graph, gamma=0.8, min_size=2, containing=[0, 7]).note.startswith("No result holds")
    assert tk.quasi_cliques(tk.Graph.from_networkx(nx.Graph()), gamma=0.8, min_size=2).note == "The graph has no nodes."


def test_a_thousand_clique():
    sources, targets = np.triu_indices(1000, 1)
    graph = tk.Graph.from_pandas(pd.DataFrame({"source": sources[3:], "target": targets[3:]}))
    assert tk.quasi_cliques(graph, gamma=0.9, min_size=10).sizes.tolist() == [1000]


def test_a_star_with_a_million_leaves():
    graph = star(1_000_000)
    assert len(tk.quasi_cliques(graph, gamma=0.51, min_size=2)) == 1_000_000
    assert tk.quasi_cliques(graph, gamma=0.5, min_size=3, containing=[1, 2])[0].members == (0, 1, 2)
    with pytest.warns(tk.IncompleteWarning):
        assert tk.quasi_cliques(graph, gamma=0.5, min_size=3, limit=10).sizes.tolist() == [3] * 10


def test_every_pair_of_leaves_of_a_hub():
    assert len(tk.quasi_cliques(star(700), gamma=0.5, min_size=3)) == 700 * 699 // 2
    assert len(tk.quasi_cliques(star(20_000), gamma=0.5, min_size=3, containing=[7])) == 19_999


@pytest.mark.parametrize(
    ("name", "gamma", "min_size", "count"),
    [("email-enron", 0.9, 23, 200), ("ca-grqc", 0.8, 10, 43_399), ("gse10158", 0.75, 28, 110_499)],
)
def test_real_graphs(name, gamma, min_size, count):
    assert len(tk.quasi_cliques(real_graph(name), gamma=gamma, min_size=min_size)) == count
