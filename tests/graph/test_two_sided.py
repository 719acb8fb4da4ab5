import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tightknit as tk
from tightknit._graph import through
from tightknit._graph.graph import parts_of

ROLES = pd.DataFrame(
    [("ann", "Up"), ("bo", "Up"), ("cy", "Up"), ("ann", "Jaws"), ("bo", "Jaws"), ("bo", "Jaws"), ("di", None)],
    columns=["actor", "film"],
)


def weights(graph, name="weight"):
    return {tuple(sorted(ends)): value for *ends, value in graph.to_networkx().edges(data=name)}


def by_definition(rows, least, most):
    sharers = defaultdict(set)
    for node, thing in rows:
        sharers[thing].add(node)
    counts = defaultdict(int)
    for nodes in sharers.values():
        for pair in itertools.combinations(sorted(nodes), 2) if len(nodes) <= most else ():
            counts[pair] += 1
    return {pair: count for pair, count in counts.items() if count >= least}


@pytest.mark.kernels
@pytest.mark.filterwarnings("ignore:Ignored")
@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 11), st.integers(0, 7)), max_size=70),
    st.sampled_from([0, 40]),
    st.sampled_from([None, 0, 1, 1.5, 2, 3, 4, 1e300]),
    st.sampled_from([None, 2, 4, 50]),
    st.sampled_from([1, 10**6]),
)
def test_pairs_match_the_definition(rows, hub, least, most, steps):
    rows = rows + [(node, thing) for thing in (8, 9) for node in range(thing - 8, hub, thing - 7)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(through, "_STEPS", steps)
        table = pd.DataFrame(rows, columns=["source", "target"])
        graph = tk.Graph.from_pandas(table, through="target", min_weight=least, max_sharers=most)
    assert weights(graph) == by_definition(rows, least or 1, most or 100)
    assert graph.nodes == sorted({node for node, _ in rows})


@pytest.mark.parametrize(
    "columns", [{}, {"source": "actor"}, {"source": "actor", "target": "film"}, {"source": "film", "target": "actor"}]
)
def test_the_other_column_holds_the_nodes(columns):
    graph = tk.Graph.from_pandas(ROLES, through="film", **columns)
    assert weights(graph) == {("ann", "bo"): 2, ("ann", "cy"): 1, ("bo", "cy"): 1}
    assert graph.nodes == ["ann", "bo", "cy", "di"]


def test_through_with_a_node_table_and_probabilities():
    actors = pd.DataFrame({"id": ["ed", "di", "cy", "bo", "ann"], "from": [*"xxyyy"]})
    graph = tk.Graph.from_pandas(ROLES, actors, through="film", labels="from", min_weight=2, weight_scale=2)
    assert weights(graph, "probability") == {("ann", "bo"): pytest.approx(1 - np.exp(-1))}
    assert graph.labels == {"x": 2, "y": 3}
    assert tk.Graph.from_pandas(ROLES, through="film", bipartite=True).labels == {"actor": 4}


def test_a_subgraph_knows_what_its_nodes_share():
    parts = parts_of(tk.Graph.from_pandas(ROLES[::-1], through="film"))
    shared = [(label, name, nodes.tolist()) for label, name, nodes in parts.sharing.among(np.arange(4), 5)]
    assert shared == [("film", "Up", [0, 1, 2]), ("film", "Jaws", [0, 1])]
    assert [each.name for each in parts.keep_nodes(np.array([1, 2])).sharing.among(np.arange(2), 5)] == ["Up"]


def test_ignored_hubs_are_reported():
    with pytest.warns(tk.TightknitWarning, match=r"Ignored 1 shared node .*max_sharers=2.* film 'Up' \(3 sharers\)"):
        graph = tk.Graph.from_pandas(ROLES, through="film", max_sharers=2)
    assert repr(graph) == "<Graph: 4 nodes, 1 edge, weights; 1 shared node ignored>"


def test_pairs_beyond_the_memory_are_refused_but_a_hub_alone_is_no_reason(monkeypatch):
    monkeypatch.setattr(through, "usable_memory", lambda: 10**8)
    accounts = np.arange(300_000)
    table = pd.DataFrame({"source": np.r_[accounts, accounts], "target": np.r_[accounts * 0 - 1, accounts // 2]})
    with pytest.raises(tk.MemoryLimitError, match=r"target -1 \(300,000 sharers\).*max_sharers=.*min_weight=2"):
        tk.Graph.from_pandas(table, through="target")
    graph = tk.Graph.from_pandas(table, through="target", min_weight=2)
    assert (graph.edge_count, set(parts_of(graph).weights)) == (150_000, {2})


@pytest.mark.parametrize("second", [2, "2"])
def test_bipartite_keeps_the_columns_apart(second):
    table = pd.DataFrame({"user": [1, 2, 2], "item": [second, second, 7], "stars": [5, 3, 4]})
    graph = tk.Graph.from_pandas(table, source="user", target="item", bipartite=True, weight="stars")
    found = {frozenset(ends): value for *ends, value in graph.to_networkx().edges(data="weight")}
    user, item = ("user", 2), ("item", second)
    assert found == {frozenset((1, item)): 5, frozenset((user, item)): 3, frozenset((user, 7)): 4}
    assert dict(graph.to_networkx().nodes(data="labels")) == {1: ["user"], user: ["user"], item: ["item"], 7: ["item"]}


@pytest.mark.parametrize("options", [{"bipartite": True}, {"through": "target"}, {"mutual": True}])
def test_an_empty_table(options):
    assert tk.Graph.from_pandas(pd.DataFrame({"source": [], "target": []}), **options).node_count == 0


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from("XY")), max_size=30), st.integers(1, 3))
def test_mutual_matches_the_definition(rows, least):
    ends = [row[:2] for row in rows]
    counts = {(a, b): ends.count((a, b)) + ends.count((b, a)) for a, b in ends if a < b and (b, a) in ends}
    table = pd.DataFrame(rows, columns=["source", "target", "type"])
    graph = tk.Graph.from_pandas(table, type="type", mutual=True, aggregate="count", min_weight=least)
    assert weights(graph) == {pair: count for pair, count in counts.items() if count >= least}
    assert weights(tk.Graph.from_networkx(nx.DiGraph(ends), mutual=True)).keys() == counts.keys()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"through": "flim"}, "Did you mean 'film'"),
        ({"through": "film", "mutual": True}, "mutual does not go with through"),
        ({"through": "film", "aggregate": "count"}, "aggregate does not go with through"),
        ({"through": "film", "source": "actor", "target": "actor"}, "Leave out target"),
        ({"through": "film", "source": "film", "target": "film"}, "cannot hold both"),
        ({"through": "film", "nodes": pd.DataFrame({"id": ["ann", "ann"]})}, "another node has too"),
        ({"max_sharers": 5}, "needs through="),
        ({"bipartite": True, "mutual": True}, "no pair is mutual"),
        ({"bipartite": True, "source": "actor", "target": "actor"}, "needs two columns"),
        ({"bipartite": True, "source": "actor", "target": "actor", "nodes": ROLES}, "table of nodes"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(tk.InputError, match=message):
        tk.Graph.from_pandas(ROLES, **options)
