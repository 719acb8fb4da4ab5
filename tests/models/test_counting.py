import itertools
import math
import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tightknit as tk
from support.datasets import real_graph
from support.graphs import finely_split, finely_unfolded, moon_moser, small_graphs
from tightknit._models.counting import local_counts, search
from tightknit._models.counting.definitions import Model
from tightknit._models.ordering import peel

pytestmark = pytest.mark.kernels

COUNT = {"defective": tk.count_defective_cliques, "plex": tk.count_plexes}
SMALLEST = {"defective": lambda missing: missing + 2, "plex": lambda missing: 2 * missing + 1}


def all_sets(graph, model, missing, most=math.inf):
    """List the model's sets from the definition. Every subset of one is one, so they can be grown node by node."""

    def allowed(nodes):
        lacks = [len(nodes) - 1 - len(neighbours[node] & nodes) for node in nodes]
        return max(lacks) <= missing if model == "plex" else sum(lacks) <= 2 * missing

    neighbours = {node: set(graph[node]) for node in graph}
    found, level = [], [frozenset([node]) for node in graph]
    while level and len(level[0]) <= most:
        found += level
        level = [each | {node} for each in level for node in range(max(each) + 1, len(graph)) if allowed(each | {node})]
    return found


def check(count, graph, sets, sizes, **arguments):
    """Compare totals and both kinds of local count with the listed `sets`, all of which are of `sizes`, if given."""
    totals = dict.fromkeys(sizes or (), 0) | Counter(map(len, sets))
    by_node = Counter((node, len(each)) for each in sets for node in each)
    by_pair = Counter((*pair, len(each)) for each in sets for pair in itertools.combinations(sorted(each), 2))
    subjects = {"node": [(node,) for node in sorted(graph)], "edge": sorted(tuple(sorted(e)) for e in graph.edges)}
    ours = tk.Graph.from_networkx(graph)
    assert count(ours, sizes=sizes, **arguments).totals == totals
    for per, expected in (("node", by_node), ("edge", by_pair)):
        counts = count(ours, sizes=sizes, per=per, **arguments)
        assert counts.totals == totals
        rows = [(*subject, size, expected[*subject, size]) for subject in subjects[per] for size in sorted(totals)]
        assert list(counts.to_frame().itertuples(index=False, name=None)) == rows


def chosen_sizes(data, smallest):
    return data.draw(st.none() | st.lists(st.integers(smallest, smallest + 5), min_size=1, max_size=3))


def of_sizes(sets, sizes, smallest):
    return [each for each in sets if (len(each) in sizes if sizes else len(each) >= max(smallest, 3))]


def complete_graph(size):
    sources, targets = np.triu_indices(size, 1)
    return tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}))


@given(small_graphs(), st.data())
def test_cliques_match_the_definition(graph, data):
    sizes = chosen_sizes(data, 1)
    sets = of_sizes(all_sets(graph, "plex", 0), sizes, 1)
    check(tk.count_cliques, graph, sets, sizes, threads=1)
    with finely_split():
        check(tk.count_cliques, graph, sets, sizes, threads=2)


@pytest.mark.parametrize("model", COUNT)
@pytest.mark.parametrize("missing", range(5))
@settings(max_examples=settings().max_examples // 2)
@given(graph=small_graphs(12), data=st.data())
def test_near_cliques_match_the_definition(model, missing, graph, data):
    smallest = SMALLEST[model](missing)
    sizes = chosen_sizes(data, smallest)
    sets = of_sizes(all_sets(graph, model, missing), sizes, smallest)
    with pytest.MonkeyPatch.context() as patch:
        admitted = data.draw(st.sampled_from([0, 2, 20]))
        patch.setattr(search, "_far_nodes_to_admit", lambda *_: admitted)
        check(COUNT[model], graph, sets, sizes, missing=missing, threads=1)


@pytest.mark.parametrize("model", COUNT)
@pytest.mark.parametrize("missing", [1, 2, 3])
@pytest.mark.parametrize("pacing", [finely_split, finely_unfolded])
def test_counts_do_not_depend_on_how_the_work_is_cut(model, missing, pacing):
    graph = nx.gnp_random_graph(11, 0.62, seed=missing)
    sets = of_sizes(all_sets(graph, model, missing), None, SMALLEST[model](missing))
    with pacing():
        check(COUNT[model], graph, sets, None, missing=missing, threads=2)


@pytest.mark.parametrize(("model", "missing"), [("defective", 1), ("defective", 3), ("plex", 1), ("plex", 2)])
def test_sparse_graphs_with_hubs(model, missing):
    graph = nx.powerlaw_cluster_graph(22, 3, 0.6, seed=missing)
    graph.add_edges_from((hub, leaf) for hub in (0, 1) for leaf in range(5, 22, hub + 1))
    sets = of_sizes(all_sets(graph, model, missing), None, SMALLEST[model](missing))
    check(COUNT[model], graph, sets, None, missing=missing)
    size = SMALLEST[model](missing) + 1
    with finely_split(steps=3000):
        check(COUNT[model], graph, of_sizes(sets, [size], size), [size], missing=missing, threads=2)


@pytest.mark.parametrize(("model", "missing"), [("plex", 0), *itertools.product(COUNT, [1, 2])])
@pytest.mark.parametrize("universal", [56, 130])
def test_subgraphs_wider_than_a_word(model, missing, universal):
    """Nodes adjacent to all others can be added to any set, so the answer follows from a small graph's."""
    small = nx.gnp_random_graph(10, 0.5, seed=universal)
    sets = [frozenset(), *all_sets(small, model, missing)]
    graph = nx.full_join(small, nx.complete_graph(range(10, 10 + universal)))
    ours, sizes = tk.Graph.from_networkx(graph), [5, 6, 40, universal + 2]

    def holding(nodes, size):
        rest = sum(node >= 10 for node in nodes)
        chosen = (size - len(each) - rest for each in sets if {node for node in nodes if node < 10} <= each)
        return sum(math.comb(universal - rest, taken) for taken in chosen if taken >= 0)

    with finely_unfolded(steps=30_000):
        assert COUNT[model](ours, sizes=sizes, missing=missing, threads=2).totals == {q: holding([], q) for q in sizes}
    for per in ("node", "edge"):
        rows = COUNT[model](ours, sizes=sizes, missing=missing, per=per).to_frame()
        for *nodes, size, count in rows.iloc[:: 1 if per == "node" else 37].itertuples(index=False):
            assert count == holding(nodes, size)


@pytest.mark.parametrize("count", [tk.count_cliques, tk.count_defective_cliques, tk.count_plexes])
def test_local_counts_on_a_hundred_clique(count):
    counts = count(complete_graph(100), per="node")
    assert counts.totals == {size: math.comb(100, size) for size in range(3, 101)}
    rows = counts.to_frame()
    assert rows["count"].tolist() == [math.comb(99, size - 1) for size in rows["size"]]
    assert rows.groupby("size")["count"].sum().to_dict() == {size: size * n for size, n in counts.totals.items()}
    edges = count(complete_graph(100), sizes=[4, 50], per="edge")._columns()
    assert [(each.dtype, set(each.tolist())) for each in edges.values()] == [
        (np.int64, {math.comb(98, 2)}),
        (object, {math.comb(98, 48)}),
    ]


def test_sums_that_outgrow_a_word(monkeypatch):
    monkeypatch.setattr(local_counts, "_SPILL_AT", 1000)
    with finely_split():
        rows = tk.count_cliques(complete_graph(70), sizes=[4, 35], per="node").to_frame()
    assert rows["count"].tolist() == [math.comb(69, 3), math.comb(69, 34)] * 70


def test_a_log_that_fills_up():
    graph = tk.Graph.from_networkx(moon_moser(13))
    counts = tk.count_cliques(graph, sizes=[9, 13], per="node", threads=1)
    assert counts.to_frame()["count"].tolist() == [math.comb(12, 8) * 3**8, 3**12] * 39


def test_a_thousand_clique():
    graph = complete_graph(1000)
    assert tk.count_cliques(graph).totals == {size: math.comb(1000, size) for size in range(3, 1001)}
    for count in COUNT.values():
        assert count(graph, sizes=900, missing=3).totals == {900: math.comb(1000, 900)}


def test_counts_beyond_the_range_of_floats():
    counts = tk.count_cliques(complete_graph(1040), sizes=520)
    assert counts.to_frame()["count"].tolist() == [math.comb(1040, 520)]


def test_a_star_with_a_million_leaves():
    graph = tk.Graph.from_pandas(pd.DataFrame({"source": 0, "target": np.arange(1, 1_000_001)}))
    assert tk.count_cliques(graph).totals == {}
    for count in COUNT.values():
        assert count(graph).totals == {3: math.comb(10**6, 2)}
        assert count(graph, missing=2).totals == {}
    assert set(tk.count_plexes(graph, sizes=3, per="edge").to_frame()["count"]) == {999_999}


def test_two_hops_too_wide_for_a_square_matrix():
    """The one root of interest sees 300,000 far nodes, in cliques that are too dense for the core to lose them."""
    pairs = np.array(list(itertools.combinations(range(4), 2)))
    cliques = (pairs + 4 * np.arange(75_000)[:, None, None]).reshape(-1, 2)
    spokes = np.stack([np.full(300_001, -1), [-2, *range(300_000)]], axis=1)
    graph = tk.Graph.from_pandas(pd.DataFrame(np.concatenate([cliques, spokes]), columns=["source", "target"]))
    assert tk.count_defective_cliques(graph, sizes=5).totals == {5: 75_000}


@pytest.mark.parametrize(("model", "missing", "size"), [("defective", 1, 5), ("defective", 2, 6), ("plex", 1, 6)])
def test_a_hub_whose_list_is_looked_up_in_instead_of_read(model, missing, size):
    """The hub's other neighbours have a deep core, so they come late in the order, but are in no counted set."""
    graph = nx.full_join(nx.gnp_random_graph(11, 0.6, seed=3), nx.empty_graph([11]))
    expected = len(of_sizes(all_sets(graph, model, missing), [size], size))
    graph = nx.disjoint_union(graph, nx.hypercube_graph(10))
    graph.add_edges_from((11, node) for node in range(12, len(graph)))
    assert COUNT[model](tk.Graph.from_networkx(graph), sizes=size, missing=missing).totals == {size: expected}


def test_a_search_can_be_pickled():
    graph = complete_graph(6)
    prepared = search.CountSearch(graph, peel(graph), Model("plex", 1), [4], "node")
    walker = pickle.loads(pickle.dumps(prepared)).walker()
    assert walker.advance(0, 6, np.zeros((0, 0), np.int64), 10**9, 0.0)[0] == 6
    assert pickle.loads(pickle.dumps(walker.harvest())).shares.sums.ravel().tolist() == [10] * 6


@pytest.mark.parametrize(
    ("count", "arguments", "message"),
    [
        (tk.count_defective_cliques, {"sizes": 3, "missing": 2}, "smallest valid size .* missing=2 is 4, not 3"),
        (tk.count_plexes, {"sizes": range(4, 9), "missing": 2}, "smallest valid size .* missing=2 is 5, not 4"),
        (tk.count_plexes, {"sizes": np.array([2])}, "smallest valid size .* is 3, not 2"),
        (tk.count_cliques, {"sizes": 0}, "at least 1, not 0"),
        (tk.count_cliques, {"sizes": "5"}, "whole number"),
        (tk.count_cliques, {"sizes": [3.5]}, "whole number"),
        (tk.count_cliques, {"sizes": []}, "sizes is empty"),
        (tk.count_cliques, {"sizes": range(3, 10**12)}, "Leave it out"),
        (tk.count_cliques, {"per": "nodes"}, "Did you mean 'node'"),
        (tk.count_plexes, {"missing": -1}, "missing must be"),
    ],
)
def test_bad_arguments(count, arguments, message):
    with pytest.raises(tk.InputError, match=message):
        count(complete_graph(5), **arguments)


def test_sizes_beyond_the_graph_count_zero():
    graph = complete_graph(5)
    assert tk.count_cliques(graph, sizes=(10**15, 5)).totals == {5: 1, 10**15: 0}
    assert tk.count_plexes(graph, missing=10**9).totals == {}
    assert repr(tk.count_plexes(graph, per="edge")) == "<Counts: 16 plexes of 3 to 5 nodes, per edge>"


def test_a_count_that_is_cut_short_raises():
    with pytest.raises(tk.IncompleteError, match="timeout"):
        tk.count_cliques(tk.Graph.from_networkx(moon_moser(30)), timeout=0.05)


def test_local_counts_respect_max_memory():
    with pytest.raises(tk.MemoryLimitError, match="counts per edge"):
        tk.count_cliques(complete_graph(100), per="edge", max_memory="1MB")


def test_real_graph():
    graph = real_graph("email-eu-core")
    assert tk.count_cliques(graph).totals[3] == 105_461
    assert tk.count_defective_cliques(graph, sizes=[3, 4, 10]).totals == {3: 972_294, 4: 2_893_970, 10: 50_012_532}
    assert tk.count_plexes(graph, sizes=15).totals == {15: 38_763_381}
