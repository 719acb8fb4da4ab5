"""Keeping part of a result: masks, positions and filters."""

import dataclasses
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from tightknit._results.communities import gathered


@pytest.fixture(scope="module")
def graph():
    return tk.Graph.from_networkx(nx.karate_club_graph(), labels="club", weight="weight")


@pytest.fixture(params=["maximal", "enriched", "merged", "motif"])
def found(request, graph):
    """Results that are ranked in different ways, and have columns of their own for communities and for members."""
    if request.param == "enriched":
        return tk.enriched_cliques(graph, max_adjusted_p_value=1, permutations=19)
    if request.param == "motif":
        return tk.motif_cliques(graph, motif="(:`Mr. Hi`)--(:Officer)")
    return tk.maximal_cliques(graph) if request.param == "maximal" else tk.maximal_cliques(graph).merge(0.7)


def assert_is_part(part, found, positions):
    frame, members = found.to_frame().iloc[positions].reset_index(drop=True), found.memberships()
    pd.testing.assert_frame_equal(part.to_frame(), frame)
    members = members.set_index("community").loc[frame["id"]].rename_axis("community").reset_index()
    pd.testing.assert_frame_equal(part.memberships(), members)
    assert part.sizes.tolist() == frame["size"].tolist() and (part.algorithm, part.complete) == (found.algorithm, True)


def test_masks_positions_and_filters_keep_every_score(found):
    small = np.flatnonzero(found.sizes == 3)
    assert 0 < len(small) < len(found)
    frame = found.to_frame().sort_values("id")
    for mask in (found.sizes == 3, (found.sizes == 3).tolist(), frame["size"] == 3):
        assert_is_part(found[mask], found, small)
    assert_is_part(found.filter("size = 3"), found, small)
    assert_is_part(found[[3, 1, -1, 3]], found, [3, 1, len(found) - 1])
    assert_is_part(pickle.loads(pickle.dumps(found[[3, 0, 1]][[2, 0]])), found, [1, 3])
    assert_is_part(gathered(found[2:4] + found[:3]), found, [2, 3, 0, 1])
    assert isinstance(found[1:3], list) and found[np.int64(1)] == found[1]


def test_a_part_merges_as_if_it_were_all_that_was_found(graph):
    part, alone = tk.maximal_cliques(graph).filter("size >= 4"), tk.maximal_cliques(graph, min_size=4)
    pd.testing.assert_frame_equal(part[[3, 2, 1, 0]].merge().to_frame(), alone.merge().to_frame())
    merged = part.merge().filter("merged_count > 1").filter("enrichedLabel = 'Mr. Hi'")
    assert [each.members for each in merged] == [(0, 1, 2, 3, 7, 13)]
    assert merged.parameters == {
        **{"min_size": 3, "keep_before_merge": "size >= 4", "merge": 0.5},
        "keep": "(merged_count > 1) AND (enrichedLabel = 'Mr. Hi')",
    }
    assert part.parameters == {"min_size": 3, "keep": "size >= 4"}


def test_an_empty_part_and_a_part_of_a_cut_result_say_so(graph):
    found = tk.maximal_cliques(graph)
    for empty in (found[[]], found.filter("weight < 0")):
        assert (empty.note, list(empty.to_frame())) == ("None of 25 results was kept.", list(found.to_frame()))
        assert len(empty.merge()) == len(empty.filter("size > 1")) == len(empty[empty.sizes > 1]) == 0
    with pytest.warns(tk.IncompleteWarning):
        part = tk.maximal_cliques(graph, limit=3)[[0]]
    assert not part.complete and "limit=3" in part.note


def test_mistakes_are_named(graph):
    found = tk.maximal_cliques(graph)
    for chosen, error in (([True], IndexError), ([25], IndexError), ([0.5], TypeError), ("size", TypeError)):
        with pytest.raises(error):
            found[chosen]
    with pytest.raises(tk.InputError, match="Did you mean 'density'"):
        found.filter("densty > 0.5")
    for mixed in ([], [found[0], tk.maximal_cliques(graph)[0]], [found[0], {1, 2}]):
        with pytest.raises(tk.InputError, match="list"):
            gathered(mixed)


def test_a_community_is_still_a_small_plain_value(graph):
    community = tk.maximal_cliques(graph)[0]
    assert list(dataclasses.asdict(community)) == list(vars(community)) == ["id", "members", "scores"]
    assert pickle.loads(pickle.dumps(community)) == community and len(pickle.dumps(community)) < 1000
