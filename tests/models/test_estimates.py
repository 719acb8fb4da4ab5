import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy.stats import binom

import tightknit as tk
from support.command_line import tightknit
from support.graphs import finely_split, finely_unfolded, moon_moser, small_graphs
from tightknit._engine.run import Run
from tightknit_kernels import parallel

pytestmark = pytest.mark.kernels

USUAL_GRAIN = parallel.GRAIN.get()  # Another would order the graph differently, and so draw other samples.


def random_graph(nodes, density):
    return tk.Graph.from_networkx(nx.gnp_random_graph(nodes, density, seed=1))


def row(graph, size, **options):
    return next(tk.estimate_cliques(graph, sizes=size, **options).to_frame().itertuples())


@given(small_graphs())
def test_small_counts_are_exact(graph):
    counts, sizes = Counter(map(len, nx.enumerate_all_cliques(graph))), [*range(1, 8), 10**15]
    with finely_split():
        found = tk.estimate_cliques(tk.Graph.from_networkx(graph), sizes=sizes, threads=2)
    assert found.complete
    assert found.to_frame().to_numpy().tolist() == [[size, *[counts[size]] * 3] for size in sizes]


@pytest.mark.parametrize(("size", "error", "confidence"), [(6, 0.1, 0.8), (9, 0.5, 0.9), (11, 0.9, 0.5)])
def test_intervals_hold_as_often_as_they_claim(size, error, confidence):
    """The largest size is rare: the graph has only some dozens of such cliques."""
    graph, seeds = random_graph(60, 0.7), 200
    exact = tk.count_cliques(graph, sizes=size).totals[size]
    options = {"relative_error": error, "confidence": confidence, "threads": 1}
    rows = pd.DataFrame(row(graph, size, seed=seed, **options) for seed in range(seeds))
    assert ((rows.low <= exact) & (exact <= rows.high)).sum() >= binom.ppf(0.001, seeds, confidence)
    assert (rows.estimate - rows.low <= error * rows.low).all()
    assert (rows.high - rows.estimate <= error * rows.estimate).all()
    assert rows.estimate.nunique() > 10
    assert rows.estimate.mean() == pytest.approx(exact, rel=error / 5)


def test_wide_neighbourhoods_against_a_formula():
    found = row(tk.Graph.from_networkx(moon_moser(50)), 12, relative_error=0.005, confidence=0.9999)
    assert found.low < math.comb(50, 12) * 3**12 < found.high


def test_a_count_that_no_float_equals_lies_in_its_interval():
    found = row(tk.Graph.from_networkx(nx.complete_graph(100)), 40)
    assert float(found.low) < math.comb(100, 40) < float(found.high) < found.low * (1 + 1e-15)


def test_a_count_beyond_floats_is_refused():
    edges = pd.DataFrame(dict(zip(("source", "target"), np.triu_indices(1035, 1), strict=True)))
    with pytest.raises(tk.InputError, match="than a float can hold"):
        tk.estimate_cliques(tk.Graph.from_pandas(edges), sizes=517)


def test_zero_is_proved_among_many_near_misses():
    assert row(random_graph(150, 0.6), 14)[2:] == (0, 0, 0)


@pytest.mark.parametrize("seed", [0, 1, 2**40])
def test_a_seed_gives_one_answer_however_the_work_is_shared(seed):
    graph, options = random_graph(30, 0.8), {"relative_error": 0.2, "seed": seed}
    expected = row(graph, 7, threads=1, **options)
    assert expected.low < expected.high
    with finely_unfolded(steps=20_000), parallel.setting(parallel.GRAIN, USUAL_GRAIN):
        assert row(graph, 7, threads=3, **options) == expected


@pytest.mark.parametrize("rounds", [1, 2])
def test_a_timeout_gives_wider_intervals_or_else_an_error(monkeypatch, rounds):
    search, calls, graph = Run.search, itertools.count(), random_graph(60, 0.7)
    exact = tk.count_cliques(graph, sizes=6).totals[6]
    monkeypatch.setattr(Run, "search", lambda *given, **named: next(calls) < rounds and search(*given, **named))
    if rounds == 1:
        with pytest.raises(tk.IncompleteError):
            tk.estimate_cliques(graph, sizes=6, timeout=600)
        return
    with pytest.warns(tk.IncompleteWarning, match="wider than relative_error=0.01"):
        found = tk.estimate_cliques(graph, sizes=6, timeout=600)
    [(_, _, low, high)] = found.to_frame().to_numpy()
    assert not found.complete
    assert "cut short" in repr(found)
    assert low < exact < high
    assert high > 1.05 * low


def test_an_exact_count_that_runs_out_of_time_names_the_estimate():
    with pytest.raises(tk.IncompleteError, match="use estimate_cliques"):
        tk.count_cliques(tk.Graph.from_networkx(moon_moser(40)), sizes=20, timeout=0.05)


@pytest.mark.parametrize(
    "wrong",
    [{"sizes": None}, {"sizes": []}, {"sizes": 0}, {"relative_error": 0}, {"confidence": 1}, {"confidence": 95}],
)
def test_options_are_checked(wrong):
    with pytest.raises(tk.InputError, match=next(iter(wrong))):
        tk.estimate_cliques(random_graph(5, 0.5), **{"sizes": 3, **wrong})


def test_the_command_prints_the_intervals(tmp_path):
    nx.to_pandas_edgelist(moon_moser(20)).to_csv(tmp_path / "edges.csv", index=False)
    command = ["estimate-cliques", "--edges", tmp_path / "edges.csv", "--sizes", "2,8", "--relative-error", 0.05]
    shown = tightknit(*command)
    assert shown.out.split()[:4] == ["size", "estimate", "low", "high"]
    assert "about" in shown.err
    edges, eights = tightknit(*command, "--format", "json").json()
    assert edges == {"size": 2, "estimate": 1710, "low": 1710, "high": 1710}
    assert eights["low"] < math.comb(20, 8) * 3**8 < eights["high"]
