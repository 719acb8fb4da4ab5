import json
import threading

import numpy as np
import pandas as pd
import pytest

import tightknit as tk
from tightknit._neo4j.failures import ServerMemoryError
from tightknit._neo4j.projection import by_name, nodes, relationships
from tightknit.testing import Neo4jServer

pytestmark = pytest.mark.database

PEOPLE = """
CREATE (a:Person {name: 'a', teams: ['x', 'y']}), (b:Person:Admin {name: 'b', teams: 'x'}), (c:Person {name: 'c'}),
  (:Person {name: 'alone', teams: []}), (firm:Firm {name: 'f', code: 1}),
  (a)-[:KNOWS {w: 1, p: 0.5}]->(b), (a)-[:KNOWS {w: 2.5, p: 0.25}]->(b), (b)-[:KNOWS {w: 4, p: 0.75}]->(a),
  (a)-[:KNOWS {w: 1, p: 1}]->(a), (b)-[:KNOWS {w: 8, p: 0.125}]->(c), (a)-[:KNOWS]->(firm), (c)-[:LIKES]->(a)
"""


@pytest.fixture
def run(neo4j_driver):
    return neo4j_driver.execute_query


@pytest.fixture
def db(tightknit_db, run):
    run(PEOPLE)
    return tightknit_db


def edges(graph, attribute="weight"):
    return {frozenset((a, b)): value for a, b, value in graph.to_networkx().edges(data=attribute)}


def pairs(**values):
    return {frozenset(ends): value for ends, value in values.items()}


def test_loops_parallels_isolated_nodes_and_several_labels(db, each_kind_of_id):
    graph = db.project("Person", "KNOWS", key="name", weight="w", probability="p")
    assert graph.nodes == ["a", "alone", "b", "c"]
    assert edges(graph) == pairs(ab=7.5, bc=8)
    assert edges(graph, "probability") == pairs(ab=0.75, bc=0.125)
    assert (graph.dropped_loops, graph.folded_relationships) == (1, 2)
    assert graph.labels == {"Admin": 1, "Person": 4}
    assert json.loads(json.dumps(graph._parts.origin.projection))["nodes"] == ["Person"]


def test_lists_of_names_and_everything(db):
    assert db.project(["Admin", "Person"], ["KNOWS", "LIKES"], key="name").edge_count == 3
    assert edges(db.project(key="name", aggregate="count")) == pairs(ab=3, bc=1, af=1, ac=1)
    assert db.project("Firm", key="code").nodes == [1]


def test_labels_from_a_property(db):
    assert db.project("Person", key="name", labels="teams").labels == {"x": 2, "y": 1}


@pytest.mark.parametrize("by_rows", [False, True])
def test_chunks_of_nodes_may_differ_in_their_kinds_of_value(tightknit_db, run, monkeypatch, by_rows):
    def statement(path, real=nodes.statement, **names):
        if by_rows and path.endswith("node_columns"):
            raise ServerMemoryError
        return real(path, **names)

    monkeypatch.setattr(nodes, "_CHUNK", 2)
    monkeypatch.setattr(nodes, "statement", statement)
    run(
        "CREATE (:A {k: 1, team: 'x'}), (:A {k: $large, team: 'x'}), (:A:B {k: 2.5, team: 7}), (:A {k: 'one'}),"
        " (:B {k: 3, team: 7.0}), ({k: 4, team: 'y'})",
        large=2**62 + 1,
    )
    graph = tightknit_db.project(key="k", labels="team")
    assert (graph.nodes, graph.labels) == ([1, 2.5, 3, 4, 2**62 + 1, "one"], {"7": 2, "x": 2, "y": 1})
    assert tightknit_db.project(key="k").labels == {"A": 4, "B": 2}


def test_an_integer_key_is_shown_plainly(db, run):
    run("MATCH (f:Firm) CREATE (f)-[:OWNS {w: -1}]->(:Firm {code: 2})")
    with pytest.raises(tk.InputError, match=r"\(:Firm \{code: 1\}\)-\[:OWNS\]->\(:Firm \{code: 2\}\)"):
        db.project("Firm", key="code", weight="w")


def test_an_empty_database(tightknit_db):
    graph = tightknit_db.project(key="name", weight="w", labels="team")
    assert (graph.node_count, graph.edge_count) == (0, 0)


def test_odd_names(tightknit_db):
    label, type_, key, weight, team = (f"{name} `\\u0060\\" for name in "LTkwt")
    people = pd.DataFrame({key: ["a", "b"], team: ["x", "y"]})
    table = pd.DataFrame({"source": ["a"], "target": ["b"], weight: [2]})
    tightknit_db.load(table, people, label=label, relationship=type_, key=key)
    graph = tightknit_db.project(label, type_, weight=weight, labels=team)
    assert (edges(graph), graph.labels) == (pairs(ab=2), {"x": 1, "y": 1})


def test_keys_come_from_constraints_or_are_element_ids(db, run, each_kind_of_id):
    assert db.project("Firm").nodes == [run("MATCH (f:Firm) RETURN elementId(f)").records[0][0]]
    run("CREATE CONSTRAINT FOR (n:Person) REQUIRE n.name IS UNIQUE")
    run("CREATE CONSTRAINT FOR (n:Firm) REQUIRE n.code IS UNIQUE")
    assert db.project().nodes == [1, "a", "alone", "b", "c"]
    assert db.project("Admin").nodes == ["b"]
    assert db.project(key={"Firm": "name"}).nodes == ["a", "alone", "b", "c", "f"]


def test_a_key_under_two_labels_carries_its_label(db, run):
    run("MATCH (f:Firm) SET f.name = 'c'")
    assert set(db.project(key="name").nodes) == {"a", "alone", "b", ("Firm", "c"), ("Person", "c")}


@pytest.mark.parametrize(
    ("extra", "message"),
    [("{}", r"\(:Person element id .* has no key"), ("{name: 'a'}", "another node has too"), ("{name: [1]}", "a list")],
)
def test_unusable_keys(db, run, extra, message):
    run(f"CREATE (:Person {extra})")
    with pytest.raises(tk.InputError, match=message):
        db.project("Person", key="name")


@pytest.mark.parametrize(
    ("mistake", "meant"),
    [
        ({"nodes": "person"}, "Person"),
        ({"relationships": ["KNOWS", "LIKE"]}, "LIKES"),
        ({"key": "nmae"}, "name"),
        ({"key": {"Persn": "name"}}, "Person"),
        ({"labels": "team"}, "teams"),
        ({"weight": "W"}, "w"),
        ({"probability": "P", "default": 1}, "p"),
        ({"wieght": "w"}, "weight"),
    ],
)
def test_a_mistyped_name_suggests_the_right_one(db, mistake, meant):
    with pytest.raises(tk.InputError, match=f"Did you mean '{meant}'"):
        db.project(**{"nodes": "Person", "key": "name", **mistake})


@pytest.mark.parametrize("value", ["null", "'0.5'", "NaN", "303", "-1", "true", "[0.5]"])
def test_a_bad_probability_names_its_relationship(db, run, value):
    run(f"MATCH ({{name: 'b'}})-[r]->({{name: 'c'}}) SET r.p = {value}")
    with pytest.raises(tk.InputError, match=r"\{name: 'b'\}\)-\[:KNOWS\]->\(:Person \{name: 'c'\}\) has .* 1 of 5"):
        db.project("Person", "KNOWS", key="name", probability="p")


def test_a_default_stands_in_without_shifting_other_values(db):
    assert edges(db.project(key="name", weight="w", default=100)) == pairs(ab=7.5, bc=8, af=100, ac=100)


def test_our_own_nodes_are_skipped(db, run):
    run("CREATE (:TightknitRequest), (:Community {name: 'theirs'})")
    run("MATCH (p:Person) CREATE (p)-[:IN_COMMUNITY]->(:Community:Tightknit)")
    graph = db.project(key="name")
    assert (graph.nodes, graph.edge_count) == (["a", "alone", "b", "c", "f", "theirs"], 4)
    assert db.project("Community", key="name").nodes == ["theirs"]


def with_hubs(size, count):
    random = np.random.default_rng(0)
    sources = np.where(
        random.random(count) < 0.6, random.choice([3, 4, size - 1], count), random.integers(size, size=count)
    )
    return pd.DataFrame(
        {
            "source": sources,
            "target": random.integers(size, size=count),
            "w": random.integers(100, size=count),
            "type": random.choice(["A", "B"], count),
        }
    )


def test_batches_are_cut_around_hubs(tightknit_db, monkeypatch, each_kind_of_id):
    for name, value in {"_BATCH": 40, "_MOST": 100, "_FEWEST_NODES": 10}.items():
        monkeypatch.setattr(relationships, name, value)
    table = with_hubs(200, 1500)
    tightknit_db.load(table, label="N", type="type")
    assert edges(tightknit_db.project(weight="w")) == edges(tk.Graph.from_pandas(table, weight="w"))


def test_a_server_with_little_memory_for_a_transaction():
    table = with_hubs(500, 60_000)
    with (
        Neo4jServer(settings={"db.memory.transaction.max": "3m"}) as small,
        tk.connect(small.uri, auth=small.auth) as db,
    ):
        db.load(table, label="N", type="type")
        expected = edges(tk.Graph.from_pandas(table, weight="w"))
        assert edges(db.project(weight="w")) == expected
        query = "MATCH (a)-[r]->(b) RETURN elementId(a) AS source, elementId(b) AS target, r.w AS weight"
        assert edges(db.project_cypher(query)) == expected


def test_a_node_that_takes_over_an_element_id_is_not_mistaken_for_the_old_one(db, run, monkeypatch, each_kind_of_id):
    read = by_name.RelationshipReader.read

    def replace_then_read(*arguments):
        # To a reader, this is the same as a delete and a create that reuses the id.
        run("MATCH (n {name: 'alone'}), (a {name: 'a'}) SET n.name = 'new' CREATE (a)-[:KNOWS {w: 1}]->(n)")
        run("MATCH (c {name: 'c'}) DETACH DELETE c")
        return read(*arguments)

    monkeypatch.setattr(by_name.RelationshipReader, "read", replace_then_read)
    graph = db.project("Person", "KNOWS", key="name", weight="w")
    assert (graph.nodes, edges(graph)) == (["a", "b"], pairs(ab=7.5))


def test_a_node_that_is_deleted_as_it_is_read_is_no_mistyped_key(db, run, monkeypatch):
    by_label = nodes.NodeReader.by_label

    def read_then_delete(*arguments):
        found = by_label(*arguments)
        run("MATCH (n:Brief) DELETE n")
        return found

    run("CREATE (:Brief)")  # A node that is being deleted shows no properties either.
    monkeypatch.setattr(nodes.NodeReader, "by_label", read_then_delete)
    assert db.project(key="name").nodes == ["a", "alone", "b", "c", "f"]
    run("CREATE (:Brief)")
    with pytest.raises(tk.InputError, match="Did you mean 'name'"):
        db.project(key="nmae")


def test_others_may_write_meanwhile(tightknit_db, run):
    table = with_hubs(500, 2000)
    tightknit_db.load(table, label="N", type="type")
    expected, stop, rounds = edges(tk.Graph.from_pandas(table, weight="w")), threading.Event(), []

    def churn():
        while not stop.is_set():
            run("MATCH (a:N) WITH a LIMIT 300 CREATE (a)<-[:A {w: 1}]-(:N:Brief {id: randomUUID()})")
            run("MATCH (b:Brief) DETACH DELETE b")
            rounds.append(True)

    writer = threading.Thread(target=churn)
    writer.start()
    try:
        projections = 0
        while projections < 15 or (len(rounds) < 5 and writer.is_alive()):
            found = edges(tightknit_db.project("N", weight="w"))
            assert {ends: w for ends, w in found.items() if all(isinstance(end, int) for end in ends)} == expected
            projections += 1
    finally:
        stop.set()
        writer.join()
    assert len(rounds) >= 5


@pytest.mark.parametrize("default", [None, 100])
def test_a_relationship_that_is_deleted_as_it_is_read_is_gone(db, run, monkeypatch, default, each_kind_of_id):
    fetch = relationships.RelationshipReader._fetch

    def fetch_then_delete(*arguments):
        found = fetch(*arguments)
        run("MATCH ()-[r:KNOWS {brief: true}]->() DELETE r")
        return found

    # A relationship that is being deleted shows no weight either.
    run("MATCH (a {name: 'a'})-->(b {name: 'b'})-->(c {name: 'c'}) CREATE (b)<-[:KNOWS {brief: true}]-(c)")
    monkeypatch.setattr(relationships.RelationshipReader, "_fetch", fetch_then_delete)
    assert edges(db.project("Person", "KNOWS", key="name", weight="w", default=default)) == pairs(ab=7.5, bc=8)


@pytest.mark.parametrize(
    "settings",
    [{}, None, "KNOWS", {"orientation": "undirected", "type": "KNOWS", "properties": [], "aggregation": "DEFAULT"}],
)
def test_a_map_that_asks_for_nothing_more_stands_for_its_keys(db, settings):
    assert db.project({"Person": {"label": "Person"}}, {"KNOWS": settings}, key="name").edge_count == 2
