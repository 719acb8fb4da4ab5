"""The order, ids and members of a table of communities."""

import gc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from tightknit._results import listing
from tightknit._results.scores import by_scores
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

pytestmark = pytest.mark.kernels

halves = st.sampled_from([0, 1, 2, 2**63, 2**64 - 1]) | st.integers(0, 2**64 - 1)


@given(st.lists(st.tuples(halves, halves), unique=True))
def test_hashes_that_differ_only_in_late_bits_are_ordered(hashes):
    assert [hashes[each] for each in by_scores(np.array(hashes, np.uint64).reshape(-1, 2), [])] == sorted(hashes)


@given(st.lists(st.lists(st.integers(0, 200) | st.just(2**31 - 1), max_size=40)))
def test_members_are_sorted_with_or_without_repeats(lists):
    members = np.array([member for each in lists for member in each], np.int32)
    sets = Sets.from_sizes(np.array([len(each) for each in lists], int), members)
    arrange.sort_members(sets)
    assert sets.members.tolist() == [member for each in lists for member in sorted(each)]


@pytest.mark.parametrize("storage", ["pyarrow", "python"])
@pytest.mark.parametrize("name", [int, str, lambda node: (node, "x")])
def test_a_frame_says_what_the_communities_do(storage, name, monkeypatch):
    monkeypatch.setattr(listing, "_SETS_A_PART", 7)
    monkeypatch.setattr(listing, "_MANY_OBJECTS", 0)
    graph = nx.relabel_nodes(nx.karate_club_graph(), name)
    found = tk.significant_cliques(tk.Graph.from_networkx(graph, labels="club"), min_size=2, min_chi_square=1)
    with pd.option_context("mode.string_storage", storage):
        frame = found.to_frame()
        expected = pd.DataFrame([{"id": each.id, "size": each.size, "members": list(each)} for each in found])
    pd.testing.assert_frame_equal(frame[["id", "size", "members"]], expected)
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)
    frame.loc[0, "chi_square"] = -1
    assert found[0].scores["chi_square"] > 0
