"""The search of its own that a motif of two labels gets, against the definition and against the general search."""

import random
import warnings
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import finely_split, finely_unfolded, member_sets
from tightknit._models.motif import bicliques
from tightknit_kernels.bicliques import packing
from tightknit_kernels.toolkit.compile import kernel

pytestmark = pytest.mark.kernels

MOTIF = "(:A)--(:B)"
seeds = st.integers(0, 2**32)


def graph_of(table):
    """Each row is an A, and each column a B."""
    left, right = table.shape
    sources, targets = np.nonzero(table)
    nodes = pd.DataFrame({"id": range(left + right), "labels": ["A"] * left + ["B"] * right})
    return tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": left + targets}), nodes, labels="labels")


def skewed_table(seed, left, right, density):
    chance = np.random.default_rng(seed)
    return chance.random((left, right)) < density * np.outer(*(2 * chance.random(count) for count in (left, right)))


def by_definition(table, least):
    """The columns of a maximal biclique are what some rows have in common, and its rows are all that have those."""
    rows = [frozenset((len(table) + np.flatnonzero(each)).tolist()) for each in table]
    common = set()
    for row in rows:
        common |= {row, *(row & each for each in common)}
    pairs = (({node for node, row in enumerate(rows) if each <= row}, each) for each in common)
    return {right | left for left, right in pairs if len(left) >= least["A"] and len(right) >= least["B"]}


@given(seeds, st.sampled_from([(5, 5), (10, 12), (7, 70), (7, 200), (150, 6), (30, 30)]))
def test_every_option_matches_the_definition(seed, sides):
    chance = random.Random(seed)
    table = skewed_table(seed, *sides, chance.choice([0.1, 0.4] if sides == (30, 30) else [0.1, 0.4, 0.8, 2]))
    least = {"A": chance.choice([1, 1, 2, 3, 5]), "B": chance.choice([1, 1, 2, 3, 5])}
    graph, expected = graph_of(table), by_definition(table, least)

    def search(**options):
        return tk.motif_cliques(graph, motif=MOTIF, min_per_label=least, **options)

    whole = search(threads=1)
    assert (member_sets(whole), len(whole)) == (expected, len(expected))
    with finely_unfolded(steps=1 if len(expected) < 100 else 3000):
        split = search(threads=2)
    assert (member_sets(split), len(split)) == (expected, len(expected))
    top = chance.randint(1, 12)
    with finely_split(steps=chance.choice([300, 3000])):
        assert list(search(top=top, threads=1)) == whole[:top]
    among = sorted(chance.choice([range(sum(sides)), *sorted(map(sorted, expected))[:3]]))
    required = set(chance.sample(among, chance.randint(1, min(len(among), 3))))
    assert member_sets(search(containing=required)) == {each for each in expected if required <= each}


@pytest.mark.parametrize("least", [{"A": 12, "B": 2}, {"A": 5, "B": 5}, {"A": 2, "B": 9}])
def test_the_general_search_agrees_on_rows_of_several_words(least):
    graph = graph_of(skewed_table(1, 260, 60, 0.18))
    with mock.patch.object(bicliques, "_MOST_WORDS", 0):
        expected = tk.motif_cliques(graph, motif=MOTIF, min_per_label=least)
    assert len(expected) > 100
    with finely_unfolded(steps=50_000):
        found = tk.motif_cliques(graph, motif=MOTIF, min_per_label=least, threads=2)
        best = tk.motif_cliques(graph, motif=MOTIF, min_per_label=least, top=20, threads=2)
    assert (member_sets(found), len(found)) == (member_sets(expected), len(expected))
    assert list(best) == expected[:20]


@pytest.mark.parametrize("hubs", [1, 2])
def test_baskets_that_hold_nearly_everything(hubs):
    table = skewed_table(hubs, 300, 400, 0.004)
    table[:hubs] = np.random.default_rng(0).random((hubs, 400)) < 0.9
    for least in ({"A": 1, "B": 1}, {"A": 2, "B": 1}):
        found = tk.motif_cliques(graph_of(table), motif=MOTIF, min_per_label=least)
        assert member_sets(found) == by_definition(table, least)
        assert len(found) == len(member_sets(found))


def test_results_that_nest_deeper_than_the_stack():
    table = np.tri(300, dtype=bool)
    assert member_sets(tk.motif_cliques(graph_of(table), motif=MOTIF)) == by_definition(table, {"A": 1, "B": 1})


def test_a_search_too_deep_for_the_stack_goes_on():
    """Any rows, with the columns of the others, are a result."""
    table = ~np.eye(140, dtype=bool)
    with warnings.catch_warnings(action="ignore", category=tk.IncompleteWarning):
        found = tk.motif_cliques(graph_of(table), motif=MOTIF, limit=2000, threads=1)
    assert found.sizes.tolist() == [140] * 2000
    assert len(member_sets(found)) == 2000


@kernel
def _pack(target, source, columns):
    packing.pack(target, source, columns)


@given(seeds, st.integers(1, 4), st.sampled_from([0.05, 0.5, 1]))
def test_packing(seed, words, density):
    chance = np.random.default_rng(seed)
    source, columns = chance.random(64 * words) < 0.5, chance.random(64 * words) < density
    expected = np.pad(source[columns], (0, -columns.sum() % 64 if columns.any() else 64))
    target = np.ones(len(expected) // 64, np.int64)
    _pack(target, *(np.packbits(each, bitorder="little").view(np.int64) for each in (source, columns)))
    assert np.unpackbits(target.view(np.uint8), bitorder="little").tolist() == expected.tolist()
