import itertools
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import as_if_large, member_sets
from tightknit._results.communities import Scoring
from tightknit_kernels import parallel
from tightknit_kernels.toolkit.arrays import Sets

pytestmark = pytest.mark.kernels

overlaps = st.sampled_from(["0.5", "0.7", "0.3", "0.55", "0.9", "1", "0.01"]).map(Fraction)
NODES = tk.Graph.from_networkx(nx.path_graph(1000))


class Group(NamedTuple):
    count: int
    tallies: Counter

    @property
    def members(self):
        return frozenset(self.tallies)


@st.composite
def families(draw):
    """Draw distinct sets: small ones that overlap a lot, or large ones whose sketches tell little."""
    chance, (nodes, most) = (
        draw(st.randoms(use_true_random=True)),
        draw(st.sampled_from([(12, 6), (30, 9), (400, 250), (1000, 40)])),
    )
    return list({frozenset(chance.sample(range(nodes), chance.randint(1, most))) for _ in range(chance.randint(0, 40))})


def communities(sets):
    members = np.array([node for each in sets for node in each], np.int32)
    return tk.Communities(NODES, Sets.from_sizes(np.array([len(each) for each in sets], int), members), Scoring())


def gathered(groups, is_enough):
    ids = {frozenset(each): each.id for each in communities({group.members for group in groups})}
    seeds = {}
    for group in sorted(groups, key=lambda group: (-len(group.members), ids[group.members])):
        near = [seed for seed in seeds if is_enough(len(seed & group.members), len(group.members), len(seed))]
        seeds.setdefault(max(near, key=lambda seed: len(seed & group.members), default=group.members), []).append(group)
    return [
        Group(sum(each.count for each in run), sum((each.tallies for each in run), Counter())) for run in seeds.values()
    ]


def merged_by_definition(groups, overlap):
    groups, before = gathered(groups, lambda shared, own, _: shared >= overlap * own), None
    while len(groups) != before:
        before, groups = len(groups), gathered(groups, lambda shared, own, seed: shared >= min(own, overlap * seed))
    return groups


def assert_same(merged, groups):
    rows = merged.memberships().merge(merged.to_frame(), left_on="community", right_on="id")
    assert len(merged) == len(groups)
    assert {(frozenset(row.members), row.merged_count, row.node, row.share) for row in rows.itertuples()} == {
        (group.members, group.count, node, tally / group.count)
        for group in groups
        for node, tally in group.tallies.items()
    }


@given(families(), overlaps, overlaps)
def test_merging_matches_the_definition_in_any_order(sets, overlap, next_overlap):
    expected = merged_by_definition([Group(1, Counter(each)) for each in sets], overlap)
    merged = communities(sets).merge(float(overlap))
    assert_same(merged, expected)
    assert_same(communities(sets[::-1]).merge(float(overlap), threads=1), expected)
    with as_if_large():
        assert_same(communities(sets).merge(float(overlap), threads=3), expected)
    assert_same(merged.merge(float(next_overlap)), merged_by_definition(expected, next_overlap))


@pytest.mark.parametrize("overlap", [Fraction(tenths, 10) for tenths in (3, 5, 9)])
def test_more_hubs_than_a_sketch_has_bits(overlap):
    chance = np.random.default_rng(0)
    sets = list(
        {frozenset((1000 * chance.random(chance.integers(1, 12)) ** 4).astype(int).tolist()) for _ in range(500)}
    )
    expected = merged_by_definition([Group(1, Counter(each)) for each in sets], overlap)
    assert_same(communities(sets).merge(float(overlap), threads=1), expected)
    with parallel.setting(parallel.GRAIN, 16):
        assert_same(communities(sets).merge(float(overlap), threads=2), expected)


def test_a_merge_reports_progress_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr("tightknit._engine.progress._INTERVAL_SECONDS", 0)
    found, fractions = communities([range(start, start + 9) for start in range(100)]), []

    def interrupt(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with as_if_large():
        merged = found.merge(progress=fractions.append)
        with pytest.raises(KeyboardInterrupt):
            found.merge(progress=interrupt)
        with pytest.raises(tk.IncompleteError, match="timeout"):
            found.merge(timeout=1e-9)
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 10
    assert fractions[-1] == 1
    assert list(found.merge()) == list(merged)
    assert merged.parameters == {"merge": 0.5}


def test_overlap_is_a_share_of_the_smaller_and_holds_on_a_tie():
    sets = [range(200), range(145, 245)]
    assert [len(communities(sets).merge(overlap)) for overlap in (0.55, 0.56)] == [1, 2]


def test_a_bridge_does_not_join_the_groups_at_its_ends():
    merged = communities([range(8), range(8, 16), [5, 6, 7, 8, 9, 10]]).merge()
    assert sorted(merged.to_frame()["merged_count"]) == [1, 2]


def test_hubs_do_not_chain_everything_into_one():
    """Each clique shares half its members with a triangle of two hubs, and every triangle holds the same hubs."""
    graph, teams = nx.Graph(), [range(start, start + 6) for start in range(2, 302, 6)]
    for team in teams:
        graph.add_edges_from(itertools.combinations(team, 2))
        graph.add_edges_from(itertools.combinations([0, 1, *team[:2]], 2))
    merged = tk.maximal_cliques(tk.Graph.from_networkx(graph)).merge()
    assert member_sets(merged) == {frozenset([0, 1, *team]) for team in teams}


def test_a_hub_in_three_hundred_thousand_results_needs_no_comparison_of_all_pairs():
    odd = np.arange(1, 600_000, 2)
    edges = pd.DataFrame({"source": np.r_[odd, odd, odd + 1], "target": np.r_[odd + 1, 0 * odd, 0 * odd]})
    assert len(tk.maximal_cliques(tk.Graph.from_pandas(edges)).merge()) == 300_000


@pytest.fixture
def two_triangles():
    edges = pd.DataFrame({"source": list("aabbc"), "target": list("bccdd"), "p": 0.5, "w": 2.0})
    nodes = pd.DataFrame({"id": list("abcdef"), "kind": list("xxxxyy")})
    return tk.Graph.from_pandas(edges, nodes, labels="kind", probability="p", weight="w")


def test_scores_are_recomputed(two_triangles):
    merged = tk.uncertain_cliques(two_triangles, min_probability=0.1).merge()
    assert merged[0].members == tuple("abcd")
    expected = {"density": 5 / 6, "probability": 0.5**5, "weight": 10, "chi_square": 2, "merged_count": 2}
    assert {name: merged[0].scores[name] for name in expected} == pytest.approx(expected)
    assert merged.memberships()[["degree", "share"]].to_numpy().tolist() == [[2, 0.5], [3, 1], [3, 1], [2, 0.5]]


def test_the_expectation_is_kept_and_a_models_own_scores_are_not(two_triangles):
    found = tk.significant_cliques(two_triangles, min_chi_square=1, expected={"x": 0.2, "y": 0.8}, permutations=3)
    assert "adjusted_p_value" in found[0].scores
    assert "adjusted_p_value" not in found.merge()[0].scores
    assert found.merge()[0].scores["chi_square"] == pytest.approx(16)


def test_a_merged_result_remembers_where_it_came_from(two_triangles):
    with pytest.warns(tk.IncompleteWarning):
        found = tk.maximal_cliques(two_triangles, limit=1)
    merged = found.merge(min_overlap=0.8)
    assert (merged.algorithm, merged.complete, merged.note) == ("maximal_cliques", False, found.note)
    assert merged.parameters == {"min_size": 3, "limit": 1, "merge": 0.8}
    assert merged.merge().parameters["merge"] == [0.8, 0.5]
    assert "merge" not in found.parameters


@pytest.mark.parametrize("overlap", [0, 50, -0.5, "half", None, True])
def test_min_overlap_is_checked(overlap):
    with pytest.raises(tk.InputError, match="min_overlap must be a number above 0 and at most 1"):
        communities([[1, 2]]).merge(min_overlap=overlap)
