import pytest

import tightknit as tk
from tightknit._neo4j.projection import by_query

pytestmark = pytest.mark.database

ENDS = "RETURN elementId(a) AS source, elementId(b) AS target"
SHARED = f"MATCH (a:User)-[:SAW]->(f)<-[:SAW]-(b) WHERE a.name < b.name AND f.year >= $year {ENDS}, count(f) AS weight"


@pytest.fixture
def db(tightknit_db, neo4j_driver):
    neo4j_driver.execute_query("CREATE CONSTRAINT FOR (n:User) REQUIRE n.name IS UNIQUE")
    neo4j_driver.execute_query(
        "CREATE (a:User {name: 'a', team: 1}), (b:User {name: 'b', team: 2}), (c:User {name: 'c'}), (:User {name: 'd'})"
        ", (a)-[:SAW]->(f:Film {year: 1})<-[:SAW]-(b), (a)-[:SAW]->(:Film {year: 2})<-[:SAW]-(b), (c)-[:SAW]->(f),"
        " (a)-[:KNOWS {score: 500}]->(b), (a)-[:IN_COMMUNITY]->(:Community:Tightknit)"
    )
    return tightknit_db


def edges(graph, attribute="weight"):
    return {"".join(sorted((a, b))): value for a, b, value in graph.to_networkx().edges(data=attribute)}


@pytest.mark.parametrize("form", ["{}", "{};\n", "{} // note", "CYPHER 5 {}", "{0} UNION {0}", "{} ORDER BY weight"])
def test_a_derived_graph(db, form):
    graph = db.project_cypher(form.format(SHARED), {"year": 1}, labels="team")
    assert (edges(graph), graph.labels) == ({"ab": 2, "ac": 1, "bc": 1}, {"1": 1, "2": 1})


def test_a_small_answer_comes_in_one_record_and_a_large_one_by_rows(db, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(by_query, "transposed", lambda _: pytest.fail("read by rows"))
        small = db.project_cypher(SHARED, {"year": 1})
    monkeypatch.setattr(by_query, "_MOST", 2)
    assert edges(db.project_cypher(SHARED, {"year": 1})) == edges(small)


def test_no_rows(db):
    assert db.project_cypher(SHARED, {"year": 3}).node_count == 0


def test_a_null_end_adds_an_isolated_node(db):
    query = f"MATCH (a:User) OPTIONAL MATCH (a)-[r:KNOWS]->(b) {ENDS}, r.score AS score, type(r) AS type"
    graph = db.project_cypher(query, probability="score", scale=1000)
    assert (graph.nodes, edges(graph, "probability")) == (["a", "b", "c", "d"], {"ab": 0.5})


def test_our_own_nodes_are_skipped(db):
    assert db.project_cypher(f"MATCH (a)-[:KNOWS|IN_COMMUNITY]->(b) {ENDS}").nodes == ["a", "b"]
    assert db.project_cypher(f"MATCH (a:Community), (b:Community) {ENDS}").nodes == []


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (f"MATCH (a)-->(b) SET a.touched = true {ENDS}", "cannot write"),
        (f"MATCH (a)-->(b) CALL (a) {{ SET a.touched = true }} {ENDS}", "cannot write"),
        ("MATCH (a)-->(b) RETURN elementId(a) AS source, elementId(b) AS targte", "Did you mean 'targte'"),
        ("MATCH (a)-->(b) RETURN a AS source, b AS target", "a whole node"),
        ("MATCH (a)-[:KNOWS]->(b) RETURN a.name AS source, b.name AS target", "returned 'a'. Return element ids"),
        ("MATCH (a)-[:KNOWS]->(b) RETURN a.team AS source, b.team AS target", "returned 1 as source"),
        (f"MATCH (a)-[:KNOWS]->(b) {ENDS}, null AS weight", r"'a'\}\)-->\(:User .* has no weight"),
        (f"MATCH (a)-[:KNOWS]->(b) {ENDS}, null AS type", "null type in 1 row"),
        ("MATCH (a RETURN a", "query failed: Invalid input"),
        (SHARED, "query failed: .*year"),
    ],
)
def test_mistakes(db, neo4j_driver, query, message):
    with pytest.raises(tk.InputError, match=message):
        db.project_cypher(query)
    assert not neo4j_driver.execute_query("MATCH (n {touched: true}) RETURN n").records


@pytest.mark.parametrize("during", [1, 2])
def test_a_node_that_takes_over_an_element_id_does_not_get_its_edges(db, neo4j_driver, monkeypatch, recwarn, during):
    run, runs = by_query._run, []

    def run_then_write(*arguments):
        runs.append(run(*arguments))
        neo4j_driver.execute_query("CREATE (:Noise)")
        if len(runs) == during:  # To a reader, this is the same as a delete and a create that reuses the id.
            neo4j_driver.execute_query("MATCH (c:User {name: 'c'})-[r]-() DELETE r SET c.name = 'new'")
        return runs[-1]

    monkeypatch.setattr(by_query, "_run", run_then_write)
    graph = db.project_cypher(SHARED, {"year": 1})
    assert (graph.nodes, edges(graph)) == (["a", "b"], {"ab": 2})
    assert any("leaves out 1 node" in str(each.message) for each in recwarn) == (during == 2)
