import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import as_if_large, sizes_of_graph

relationships = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from([0, 0.1, 0.2, 0.7, 1]), st.sampled_from("XYZ")),
    max_size=30,
)


def table(rows):
    return pd.DataFrame(rows, columns=["source", "target", "value", "type"][: len(rows[0]) if rows else 4])


def edge_values(graph, name):
    return {(one, other): data[name] for one, other, data in graph.to_networkx().edges(data=True)}


@given(relationships, st.sampled_from(["sum", "max", "min", "mean"]), st.randoms())
def test_folding_matches_the_definition_in_any_row_order(rows, aggregate, chance):
    groups = {}
    for source, target, value, _ in rows:
        if source != target:
            groups.setdefault((min(source, target), max(source, target)), []).append(value)
    combine = {"sum": sum, "max": max, "min": min, "mean": np.mean}[aggregate]
    graph = tk.Graph.from_pandas(table(rows), weight="value", aggregate=aggregate)
    assert edge_values(graph, "weight") == pytest.approx({pair: combine(each) for pair, each in groups.items()})
    assert graph.dropped_loops == sum(row[0] == row[1] for row in rows)
    assert graph.folded_relationships == sum(len(each) - 1 for each in groups.values())
    with as_if_large():
        shuffled = tk.Graph.from_pandas(table(chance.sample(rows, len(rows))), weight="value", aggregate=aggregate)
    assert edge_values(shuffled, "weight") == edge_values(graph, "weight")
    likely = tk.Graph.from_pandas(table(rows), probability="value")
    assert edge_values(likely, "probability") == {pair: max(each) for pair, each in groups.items() if max(each)}


@pytest.mark.parametrize("aggregate", ["sum", "mean"])
def test_a_lone_weight_of_minus_zero_folds_to_zero(aggregate):
    graph = tk.Graph.from_pandas(table([("a", "b", -0.0)]), weight="value", aggregate=aggregate)
    assert str(edge_values(graph, "weight")["a", "b"]) == "0.0"


def kinds_of(parts):
    sources, targets = parts.identities[parts.arc_sources()], parts.identities[parts.adjacency.neighbours]
    arcs = zip(sources, targets, parts.kinds.codes, strict=True)
    return {(one, other, *kind) for one, other, code in arcs for kind in parts.kinds.table[code]}


@given(relationships, st.sampled_from([1, 32, 40, 300]), sizes_of_graph)
def test_types_and_directions_are_kept(rows, extra_types, size):
    rows = (
        rows
        + [(7, 8 + index % (3 if extra_types < 100 else 200), 1, f"T{index}") for index in range(extra_types - 3)]
        + [(0, 1, 1, "X")]
    )
    expected = {(source, target, kind, True) for source, target, _, kind in rows if source != target}
    expected |= {(target, source, kind, False) for source, target, kind, _ in expected}
    with size():
        parts = tk.Graph.from_pandas(table(rows), type="type")._parts
    assert kinds_of(parts) == expected
    part = parts.keep_nodes(np.arange(1, len(parts.identities)))
    assert kinds_of(part) == {arc for arc in expected if 0 not in arc[:2]}


def test_weights_become_probabilities_and_filter_edges():
    edges = table([("a", "b"), ("b", "a"), ("a", "b"), ("b", "c")])
    graph = tk.Graph.from_pandas(edges, aggregate="count", weight_scale=2, min_weight=2)
    assert edge_values(graph, "probability") == {("a", "b"): pytest.approx(1 - math.exp(-1.5))}
    assert (graph.node_count, graph.filtered_edges) == (3, 1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([0.5, None, None], r"\('b'\)--\('c'\) in row 1 has no value.*2 of 3 relationships.*default="),
        ([0.5, "0.5", 1], r"has value '0.5', which is text.*1 of 3"),
        ([0.5, True, 1], "has value True, which is not a number"),
        ([303, 989, 1], r"lies in \[0, 1\]; 2 of 3.*scale=1000"),
        ([0.5, -0.1, float("inf")], r"has value -0.1.*2 of 3"),
    ],
)
def test_unusable_probabilities(values, message, recwarn):
    edges = table([("a", "b"), ("b", "c"), ("c", "d")]).assign(value=pd.Series(values))
    with pytest.raises(tk.InputError, match=message):
        tk.Graph.from_pandas(edges, probability="value")
    assert edge_values(tk.Graph.from_pandas(edges, probability="value", default=0.25), "probability")["b", "c"] == 0.25
    assert len(recwarn) == (None not in values)


@pytest.mark.parametrize(
    ("nodes", "options", "message"),
    [
        (None, {"weight": "valeu"}, "no column 'valeu'.*Did you mean 'value'"),
        (None, {"wieght": "value"}, "Did you mean 'weight'"),
        (None, {"labels": "kind"}, "no node table"),
        (None, {"labels": ["a", "b"]}, "names one property or column"),
        (None, {"min_weight": 1}, "needs weights"),
        (None, {"scale": 10}, "needs probability="),
        (None, {"probability": "value", "aggregate": "sum"}, "cannot be summed"),
        (None, {"probability": "value", "default": 2}, "at most 1"),
        ([1, 2, 2], {}, "key 2, which another node has too"),
        ([1, 2, None], {}, "in row 2 has no key"),
        ([1], {}, "names the node 2, which the node table lacks"),
        (["1", "2"], {}, "as text and the other as numbers"),
    ],
)
def test_bad_tables(nodes, options, message):
    with pytest.raises(tk.InputError, match=message):
        tk.Graph.from_pandas(table([(1, 2, 0.5)]), nodes and pd.DataFrame({"id": nodes}), **options)


@pytest.mark.parametrize("dtype", ["int64", "int8", "uint64", "float64", "Int64", "object", "category"])
def test_ids_do_not_depend_on_the_columns_type(dtype):
    edges = table([(1, 2), (2, 3), (3, 1)])
    assert tk.maximal_cliques(tk.Graph.from_pandas(edges.astype(dtype)))[0].members == (1, 2, 3)
    nodes = pd.DataFrame({"id": [4, 3, 2, 1]}).astype(dtype)
    assert (
        tk.maximal_cliques(tk.Graph.from_pandas(edges, nodes))[0] == tk.maximal_cliques(tk.Graph.from_pandas(edges))[0]
    )


def test_community_ids_are_those_of_stored_format_one():
    groups = [[1, 2, 3], ["1", "2", "3"], [("Person", "x"), ("Movie", "x"), 2.5]]
    ids = [tk.maximal_cliques(tk.Graph.from_networkx(nx.complete_graph(group)))[0].id for group in groups]
    assert ids == ["1584bd73dfb7d7dd2822", "b911d1e9edb9c6e84063", "891707db5fa766e60862"]


def test_networkx_both_ways():
    given = nx.MultiDiGraph(
        [((0, 1), "b", {"w": 1}), ("b", (0, 1), {"w": 2}), ("b", "b", {"w": 1}), ("b", 3, {"w": 5})]
    )
    given.add_node("alone", kind=["x", "y", "x"])
    given.add_node(3, kind=7)
    graph = tk.Graph.from_networkx(given, labels="kind", weight="w")
    assert repr(graph) == "<Graph: 4 nodes, 2 edges, 3 labels, weights; 1 loop dropped, 1 relationship folded>"
    back = graph.to_networkx()
    assert dict(back.nodes(data="labels")) == {3: ["7"], "alone": ["x", "y", "x"], "b": [], (0, 1): []}
    assert back["b"][0, 1]["weight"] == 3
    assert [clique.members for clique in tk.maximal_cliques(graph, min_size=2, containing=(0, 1))] == [("b", (0, 1))]


@pytest.mark.parametrize("edges", [pd.DataFrame(), table([])])
def test_an_empty_graph(edges):
    graph = tk.Graph.from_pandas(edges)
    found = tk.maximal_cliques(graph)
    assert (graph.node_count, graph.edge_count, len(found), found.note) == (0, 0, 0, "The graph has no nodes.")
    assert list(found.to_frame()) == ["id", "size", "members", "density"]
    assert found.memberships().empty
    assert len(tk.core_numbers(graph)) == len(tk.truss_numbers(graph)) == len(tk.maximum_clique(graph)) == 0


def test_scores_come_with_any_model():
    edges = table([("a", "b", 0.5), ("b", "c", 0.5), ("a", "c", 0.8), ("c", "d", 1)])
    nodes = pd.DataFrame({"id": list("abcd"), "kind": ["x", "x", ["x", "y"], ["y", "y"]]})
    graph = tk.Graph.from_pandas(edges, nodes, labels="kind", weight="value", probability="value")
    found = tk.maximal_cliques(graph)
    expected = {
        "density": 1,
        "chi_square": 1,
        "p_value": 0.3173105,
        "top_label": "x",
        "probability": 0.2,
        "weight": 1.8,
        **{"enriched_label": "x", "enriched_share": 1, "enrichment_p_value": 0.5, "exact_p_value": 0.625},
    }
    assert found[0].scores == pytest.approx(expected)
    assert found.memberships().to_dict("list") == {
        "community": [found[0].id] * 3,
        "node": list("abc"),
        "degree": [2] * 3,
    }


def test_ids_that_are_text_in_one_column_and_numbers_in_the_other():
    with pytest.raises(tk.InputError, match="both as text and as numbers"):
        tk.Graph.from_pandas(table([(1, "2"), (2, "x")]))


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "object"])
def test_single_precision_is_read_as_the_decimal_it_prints_as(dtype):
    edges = table([(1, 2), (2, 3)]).assign(value=pd.Series([np.float32(0.7), np.float32(0.8)], dtype=dtype))
    assert tk.Graph.from_pandas(edges, weight="value", min_weight=0.7).edge_count == 2
    assert tk.Graph.from_pandas(edges, weight="value", min_weight=np.float32(0.8)).edge_count == 1


def test_communities_behave_like_a_sequence_of_values():
    found = tk.maximal_cliques(tk.Graph.from_networkx(nx.karate_club_graph()), containing=pd.Series([0], index=[9]))
    assert found.parameters["containing"] == [0]
    assert found[1:3] == list(found)[1:3]
    merged = pickle.loads(pickle.dumps(found)).merge()
    assert list(merged) == list(found.merge())
    edited = merged.memberships()
    edited.loc[0, "degree"] = 999
    assert merged.memberships()["degree"].max() < 999


def test_text_that_spells_two_composite_keys_is_refused():
    graph = tk.Graph.from_networkx(nx.Graph([(("a/b", "c"), 1), (("a", "b/c"), 2)]))
    with pytest.raises(tk.InputError, match="several keys spell"):
        tk.maximal_cliques(graph, min_size=2, containing="a/b/c")
    assert tk.maximal_cliques(graph, min_size=2, containing="('a', 'b/c')")[0].members == (2, ("a", "b/c"))
