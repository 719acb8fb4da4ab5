import math
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

import tightknit as tk
from tightknit._neo4j.projection import by_query, query_rows
from tightknit_cypher import Fragment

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
def test_a_derived_graph(db, form, each_kind_of_id):
    graph = db.project_cypher(form.format(SHARED), {"year": 1}, labels="team")
    assert (edges(graph), graph.labels) == ({"ab": 2, "ac": 1, "bc": 1}, {"1": 1, "2": 1})


@pytest.mark.parametrize(
    ("most_bytes", "seconds_a_row", "end", "way"),
    [
        (10**6, 0, "b", "whole"),
        (40_000, math.inf, "b", "parts"),
        (40_000, 0, "b", "rows"),  # The query is too slow to be worth repeating.
        (40_000, math.inf, "a", "rows"),  # One pair has more rows than a part may.
    ],
)
def test_every_way_of_fetching_gives_the_same_graph(
    tightknit_db, neo4j_driver, monkeypatch, most_bytes, seconds_a_row, end, way
):
    neo4j_driver.execute_query("UNWIND range(0, 29) AS i CREATE (:N {name: toString(i) + ' ', i: i})")
    query = f"""
        MATCH (a:N), (b:N) WITH a, b, a.i * b.i AS w ORDER BY rand()
        MATCH (zero:N {{i: 0}}), (one:N {{i: 1}})
        WITH w, {"a, b" if end == "b" else "zero AS a, one AS b"}
        {ENDS}, w AS weight, CASE w % 2 WHEN 0 THEN 'EVEN' ELSE 'ODD' END AS type
    """
    expected = tightknit_db.project_cypher(f"CYPHER runtime=slotted {query}", key="name")
    ways, collected, by_rows = [], query_rows.QueryReader._collected, query_rows.QueryReader._by_rows

    def collect(self, prefix, *part):
        ways.append("parts" if part else "whole")
        return collected(self, prefix, *part)

    monkeypatch.setattr(query_rows.QueryReader, "_collected", collect)
    monkeypatch.setattr(query_rows.QueryReader, "_by_rows", lambda self: ways.append("rows") or by_rows(self))
    for name, value in {"_MOST_BYTES": most_bytes, "_SECONDS_A_ROW": seconds_a_row, "_CHUNK": 30}.items():
        monkeypatch.setattr(query_rows, name, value)
    graph = tightknit_db.project_cypher(query, key="name")
    assert ways[-1] == way
    assert (edges(graph), graph.folded_relationships) == (edges(expected), expected.folded_relationships)
    assert graph._parts.kinds.types == ("EVEN", "ODD")


@pytest.mark.parametrize(("expected_rows", "runs"), [(0, [()]), (math.inf, [(0, 1)])])
def test_the_planners_guess_only_decides_whether_to_count_first(db, monkeypatch, expected_rows, runs):
    explain, collected, parts = by_query._explain, query_rows.QueryReader._collected, []
    monkeypatch.setattr(by_query, "_explain", lambda *given: (explain(*given)[0], expected_rows))
    monkeypatch.setattr(
        query_rows.QueryReader, "_collected", lambda *given: parts.append(given[2:]) or collected(*given)
    )
    assert (edges(db.project_cypher(SHARED, {"year": 1})), parts) == ({"ab": 2, "ac": 1, "bc": 1}, runs)


def test_numbers_too_large_to_pair_travel_as_text(db, monkeypatch):
    monkeypatch.setattr(query_rows, "_BASE", 2)
    assert edges(db.project_cypher(SHARED, {"year": 1})) == {"ab": 2, "ac": 1, "bc": 1}


def test_columns_may_have_the_names_that_the_nesting_uses(db):
    query = f"MATCH (a)-[:KNOWS]->(b) {ENDS}, 2 AS pair, 0.5 AS rows, 'x' AS first, 9 AS weight"
    graph = db.project_cypher(query, weight="pair", probability="rows")
    assert (edges(graph), edges(graph, "probability")) == ({"ab": 2}, {"ab": 0.5})


@pytest.mark.parametrize("name", ["tightknitSource", "sourceNumber", "sourceCode"])
def test_a_column_never_takes_a_value_of_the_nestings(db, name):
    assert edges(db.project_cypher(f"MATCH (a)-[:KNOWS]->(b) {ENDS}, 0.5 AS {name}", weight=name)) == {"ab": 0.5}


@pytest.mark.parametrize("name", ["tightknitPart", "tightknitMost"])
def test_a_parameter_never_takes_a_value_of_the_nestings(db, name):
    assert edges(db.project_cypher(f"MATCH (a)-[:KNOWS]->(b) {ENDS}, ${name} AS weight", {name: 0.5})) == {"ab": 0.5}


@pytest.mark.parametrize("tail", ["{}.5", "{}e0", "-1"])
def test_text_that_only_resembles_an_element_id_names_no_node(db, neo4j_driver, tail):
    [[element_id]] = neo4j_driver.execute_query("MATCH (a:User {name: 'a'}) RETURN elementId(a)").records
    prefix, _, number = element_id.rpartition(":")
    odd = {"odd": f"{prefix}:{tail.format(number)}"}
    query = "MATCH (a:User {name: 'a'}), (b:User {name: 'b'}) UNWIND [$odd, elementId(a)] AS source"
    with pytest.warns(tk.TightknitWarning, match=f"1 id that no node has, such as '{odd['odd']}'"):
        assert edges(db.project_cypher(f"{query} RETURN source, elementId(b) AS target", odd)) == {"ab": None}
    with pytest.raises(tk.InputError, match="Return element ids"):
        db.project_cypher("RETURN $odd AS source, $odd AS target", odd)


def test_no_rows(db, each_kind_of_id):
    assert db.project_cypher(SHARED, {"year": 3}).node_count == 0


def test_a_null_end_adds_an_isolated_node(db, each_kind_of_id):
    query = f"MATCH (a:User) OPTIONAL MATCH (a)-[r:KNOWS]->(b) {ENDS}, r.score AS score, type(r) AS type"
    graph = db.project_cypher(query, probability="score", scale=1000)
    assert (graph.nodes, edges(graph, "probability")) == (["a", "b", "c", "d"], {"ab": 0.5})


@pytest.mark.filterwarnings("error::tightknit.TightknitWarning")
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
        ("MATCH (a)-[:KNOWS]->(b) RETURN elementId(a) AS source, b.name AS target", "returned 'b'. Return element"),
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


def test_a_query_that_an_administrator_stops_is_not_run_again(db, neo4j_driver):
    endless = f"MATCH (a)-[:KNOWS]->(b) UNWIND range(1, $endless) AS i WITH a, b WHERE i < 0 {ENDS}"
    stop = """
        SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery AS query, elapsedTime AS elapsed
        WHERE query CONTAINS '$end' + 'less' AND NOT query CONTAINS 'EXPLAIN' AND elapsed.milliseconds > 200
        TERMINATE TRANSACTIONS id YIELD transactionId RETURN transactionId
    """
    stopped = set()
    with ThreadPoolExecutor(1) as pool:
        projection = pool.submit(db.project_cypher, endless, {"endless": 2_000_000_000})
        while not wait([projection], 0.1).done:
            stopped.update(record[0] for record in neo4j_driver.execute_query(stop).records)
    assert isinstance(projection.exception(), tk.DatabaseError)
    assert "Terminated" in str(projection.exception())
    assert len(stopped) == 1


@pytest.mark.parametrize(
    ("pattern", "warns"),
    [
        ("(a:User)-->(x)<--(b:User)", True),
        ("(a:User)--()--(b:User)", True),
        ("(a:User)-->(x)<--(b:User) WITH a, b, sum(CASE WHEN x:Card THEN 2 ELSE 1 END) AS w WHERE w > 1", True),
        ("(a:User)-->(x)<--(b:User) WITH a, b, x:Card AS isCard", True),
        ("(a:User)-[:SAW]->(x)<--(b:User)", True),
        ("(a:User)-[:!KNOWS]->(x)<-[:!KNOWS]-(b:User)", True),
        ("(a:User)-->(x:!Film)<--(b:User)", True),
        ("(a:User)-->(x)<--(b:User) WHERE x:Film OR a.team = 1", True),
        ("(a:User)-[*2]-(b:User)", True),
        ("(a:User)(()--()){2}(b:User)", True),
        ("shortestPath((a:User {team: 1})-[*..2]-(b:User {team: 2}))", True),
        ("(a:User), (b:User) WHERE EXISTS { (a)-->()<--(b) }", True),
        ("(a:User)-[:KNOWS]->(b) WHERE COUNT { (a)--() } > 2", True),
        (f"(a:User)-->(x:Film)<--(b:User) {ENDS} UNION MATCH (a:User)-->(x)<--(b:User)", True),
        ("(a:User)-[:SAW]->(x)<-[:SAW|KNOWS]-(b:User)", False),
        ("(a:User)-[:SAW*2]-(b)", False),
        ("(a:User)-[r]->(x)<-[s]-(b:User) WHERE r:SAW AND type(s) IN ['SAW', 'KNOWS']", False),
        ("(a:User)-[:!IN_COMMUNITY]->(x)<-[s]-(b:User) WHERE type(s) <> 'IN_COMMUNITY'", False),
        ("(a:User)-[:IN_COMMUNITY]->(x)<-[:IN_COMMUNITY]-(b:User)", False),
        ("(a:User)-->(:Film)<--(b:User)", False),
        ("(a:User)--(`x y`:Film|User)--(b:User)", False),
        ("(a:User)-->(x)<--(b:User) WHERE NOT x:Tightknit AND a.name < b.name", False),
        ("(a:User)-->(x:!Tightknit)<--(b:User)", False),
        ("(a:User)-->(x:User {name: 'b'})<--(b:User)", False),
        ("(a:User)-[*1..3]->(b:User)", False),
        ("p = (a:User)-[*2]-(b:User) WHERE none(n IN nodes(p) WHERE n:Tightknit)", False),
        ("(a)--(b)", False),
        ("(a:User)-[r]->(x)<-[:KNOWS]-(b:User) WHERE 'KNOWS' = type(r)", False),
    ],
)
def test_a_query_that_can_pass_through_memberships_is_warned_of(neo4j_server, recwarn, pattern, warns):
    with tk.connect(neo4j_server.uri, auth=neo4j_server.auth) as db:
        by_query._explain(db._connection, Fragment(f"MATCH {pattern} {ENDS}"), {})
    assert any("WHERE NOT x:Tightknit" in str(each.message) for each in recwarn) == warns


def test_the_advised_query_does_not_read_its_own_output(db):
    query = f"MATCH (a:User)-->(x)<--(b:User) WHERE a.name < b.name {{}} {ENDS}, count(x) AS weight"
    db.write(tk.maximal_cliques(db.project_cypher(SHARED, {"year": 1})), "rings")
    with pytest.warns(tk.TightknitWarning, match="each run would read the last one's result"):
        assert edges(db.project_cypher(query.format(""))) == {"ab": 3, "ac": 2, "bc": 2}
    assert edges(db.project_cypher(query.format("AND NOT x:Tightknit"))) == {"ab": 2, "ac": 1, "bc": 1}


def test_an_undirected_match_is_warned_of(db):
    with pytest.warns(tk.TightknitWarning, match="aggregate='max'"):
        assert edges(db.project_cypher(f"MATCH (a)-[r:KNOWS]-(b) {ENDS}, r.score AS weight")) == {"ab": 1000}


def test_a_null_weight_in_only_the_second_run_was_a_deletion(db, neo4j_driver, monkeypatch):
    run = by_query._run

    def run_then_write(*arguments):
        found = run(*arguments)
        # To a reader, a relationship that is deleted under it has lost its properties.
        neo4j_driver.execute_query("MATCH ()-[r:KNOWS]->() REMOVE r.score CREATE (:Noise)")
        return found

    monkeypatch.setattr(by_query, "_run", run_then_write)
    query = f"MATCH (a)-[r:KNOWS]->(b) {ENDS}, r.score AS weight"
    assert edges(db.project_cypher(query)) == {}
    with pytest.raises(tk.InputError, match="has no weight"):
        db.project_cypher(query)
