import datetime

import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from support.proxy import Proxy
from tightknit._neo4j.loading import loader

pytestmark = pytest.mark.database

NAMES = {"label": "Person", "relationship": "KNOWS"}


def edge_table(*rows, columns=("source", "target", "w")):
    return pd.DataFrame(rows, columns=list(columns[: len(rows[0])]))


def values(driver, query):
    return sorted((tuple(record) for record in driver.execute_query(query).records), key=repr)


def links(driver):
    return values(driver, "MATCH (a)-[r]->(b) RETURN a.id, b.id, r.w")


def test_loading_again_adds_nothing_and_keeps_parallel_rows(tightknit_db, neo4j_driver):
    rows = [("a", "a", 5.0), ("a", "b", 1.0), ("a", "b", 2.0), ("a", "b", None), ("b", "a", 3.0), ("b", "c", 4.0)]
    first, second = (tightknit_db.load(edge_table(*rows), **NAMES) for _ in range(2))
    assert first == loader.LoadSummary(3, 6, 3, 6)
    assert second == loader.LoadSummary(3, 6, 0, 0)
    assert links(neo4j_driver) == rows
    assert values(neo4j_driver, "SHOW CONSTRAINTS YIELD labelsOrTypes, properties") == [(["Person"], ["id"])]


def test_a_later_load_updates_and_extends(tightknit_db, neo4j_driver):
    tightknit_db.load(edge_table((1, 2, 1), (2, 3, 1)), pd.DataFrame({"id": [1], "age": [30]}), **NAMES)
    nodes = pd.DataFrame({"id": [1, 2], "age": pd.array([None, 40], dtype="Int64")})
    tightknit_db.load(edge_table((1, 2, 9), (1, 3, 2), (3, 4, 3)), nodes, **NAMES)
    assert links(neo4j_driver) == [(1, 2, 9), (1, 3, 2), (2, 3, 1), (3, 4, 3)]
    assert values(neo4j_driver, "MATCH (n) RETURN n.id, n.age") == [(1, 30), (2, 40), (3, None), (4, None)]


def test_an_interrupted_load_is_finished_by_repeating_it(tightknit_db, neo4j_driver, monkeypatch):
    monkeypatch.setattr(loader, "_BATCH_ROWS", 7)
    rows = [(a, b, a * b) for a in range(9) for b in range(a)]

    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tightknit_db.load(edge_table(*rows), progress=interrupt, **NAMES)
    assert 0 < len(links(neo4j_driver)) < len(rows)
    fractions = []
    tightknit_db.load(edge_table(*rows), progress=fractions.append, **NAMES)
    assert links(neo4j_driver) == rows
    assert fractions[-1] == 1


@pytest.mark.parametrize("label", [None, "Thing"])
def test_labels_and_types_by_row(tightknit_db, neo4j_driver, label):
    nodes = pd.DataFrame({"id": ["u", "p", "q"], "kind": ["User", ["Pro`duct", "On \\ sale"], ["Pro`duct"]]})
    edges = edge_table(("u", "p", "BOUGHT"), ("u", "q", None), columns=("source", "target", "how"))
    for _ in range(2):
        tightknit_db.load(edges, nodes, label=label, relationship="SAW", labels="kind", type="how")
    found = values(neo4j_driver, "MATCH (n) RETURN n.id, labels(n), keys(n)")
    assert [(key, set(labels) - {label}, keys) for key, labels, keys in found] == [
        ("p", {"Pro`duct", "On \\ sale"}, ["id"]),
        ("q", {"Pro`duct"}, ["id"]),
        ("u", {"User"}, ["id"]),
    ]
    assert values(neo4j_driver, "MATCH ()-[r]->(b) RETURN type(r), b.id") == [("BOUGHT", "p"), ("SAW", "q")]


def test_kinds_of_value(tightknit_db, neo4j_driver):
    cells = {"id": "007", "day": datetime.date(2020, 1, 2), "at": pd.Timestamp("2020-01-02 03:04"), "on": True}
    nodes = pd.DataFrame([{**cells, "vector": np.array([1, 2]), "gap": np.nan}])
    tightknit_db.load(pd.DataFrame(columns=["source", "target"]), nodes, **NAMES)
    [(stored,)] = values(neo4j_driver, "MATCH (n) RETURN properties(n)")
    native = {name: value.to_native() if hasattr(value, "to_native") else value for name, value in stored.items()}
    assert native == {**cells, "vector": [1, 2]}


@pytest.mark.parametrize(
    ("edges", "nodes", "options", "message"),
    [
        ([("a", "b"), ("a", None)], None, {}, "Row 2 of the edges has no single value for 'target'"),
        ([("a", "b", {"x": 1})], None, {}, "cannot store a dict"),
        ([("a", "b", [1, "x"])], None, {}, "mixed kinds"),
        ([("a", "b", 2**70)], None, {}, "beyond 64 bits"),
        ([("a", "b")], {"id": ["a", "a"]}, {}, "Rows 1 and 2 of the nodes have the same key"),
        ([("1", "2")], {"id": [1, 2]}, {}, "differ only in type"),
        ([("a", "b")], {"Id": ["a"]}, {}, "Did you mean 'Id'"),
        ([("a", "b")], {"id": ["a"], "kind": ["A"]}, {"label": None, "labels": "kind"}, "'b', which is not among"),
        ([("a", "b")], None, {"label": "TightknitRequest"}, "reserved"),
        ([("a", "b")], None, {"relationship": None}, "Give relationship="),
    ],
)
def test_a_bad_table_writes_nothing(tightknit_db, neo4j_driver, edges, nodes, options, message):
    with pytest.raises(tk.InputError, match=message):
        tightknit_db.load(edge_table(*edges), nodes and pd.DataFrame(nodes), **NAMES | options)
    assert values(neo4j_driver, "MATCH (n) RETURN n") == values(neo4j_driver, "SHOW CONSTRAINTS") == []


def test_duplicates_or_an_index_already_in_the_database(tightknit_db, neo4j_driver):
    neo4j_driver.execute_query("CREATE (:Person {id: 1}), (:Person {id: 1})")
    with pytest.raises(tk.DatabaseError, match="Cannot make 'id' unique among 'Person' nodes"):
        tightknit_db.load(edge_table((1, 2)), **NAMES)
    neo4j_driver.execute_query("CREATE INDEX FOR (n:Pet) ON (n.id)")
    with pytest.warns(tk.TightknitWarning, match="index is in the way"):
        assert tightknit_db.load(edge_table((1, 2)), label="Pet", relationship="LIKES").relationships_created == 1


@pytest.mark.filterwarnings("error::tightknit.TightknitWarning")
@pytest.mark.parametrize("code", ["Schema.ConstraintAlreadyExists", "Security.Forbidden"], ids=["node key", "no right"])
def test_a_key_that_is_unique_already_needs_no_new_constraint(neo4j_server, neo4j_driver, code):
    neo4j_driver.execute_query("CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE")
    with Proxy(neo4j_server.uri) as proxy, tk.connect(proxy.uri, auth=neo4j_server.auth) as db:
        refused = proxy.refuse("CREATE CONSTRAINT", f"Neo.ClientError.{code}")
        assert db.load(edge_table((1, 2)), **NAMES) == loader.LoadSummary(2, 1, 2, 1)
    assert refused.is_set()


def test_without_the_right_to_create_constraints(neo4j_server, neo4j_driver, monkeypatch):
    monkeypatch.setattr(loader, "_BATCH_ROWS", 2)
    neo4j_driver.execute_query("CREATE (:Person {id: 2.0, age: 7}), (:Person {id: 9}), (:Person), (:Pet {id: 1})")
    edges, nodes = edge_table((1, 2, 0.5), (2, 3, 1.5)), pd.DataFrame({"id": [1, 2], "name": ["a", "b"]})
    with Proxy(neo4j_server.uri) as proxy, tk.connect(proxy.uri, auth=neo4j_server.auth) as db:
        proxy.refuse("CREATE CONSTRAINT", "Neo.ClientError.Security.Forbidden", times=3)
        with pytest.warns(tk.TightknitWarning, match="may not create the constraint.*key='id'"):
            summaries = [db.load(edges, nodes, **NAMES) for _ in range(2)]
            assert summaries == [loader.LoadSummary(3, 2, 2, 2), loader.LoadSummary(3, 2, 0, 0)]
            assert links(neo4j_driver) == [(1, 2, 0.5), (2, 3, 1.5)]
            assert values(neo4j_driver, "MATCH (p {age: 7}) RETURN p.name") == [("b",)]
            neo4j_driver.execute_query("CREATE (:Person {id: 1})")
            with pytest.raises(tk.DatabaseError, match="share a value of 'id'"):
                db.load(edges, nodes, **NAMES)
