"""Ordinary questions, each as one command, one job and one request, against the same question in plain Cypher."""

import json
import re

import networkx as nx
import pytest
from pydantic.alias_generators import to_camel

from support.command_line import tightknit
from support.jobs import events, query, submit

# `draw` scatters the relationships, the same way on every run.
DRAW = "WITH *, (i * i * 31 + j * j * 17 + i * j * 7 + i) % 23 AS draw"
QUESTIONS = {
    "actors with two films in common": (
        f"""
        FOREACH (i IN range(0, 19) | CREATE (:Actor {{name: i}}), (:Film {{number: i}}))
        WITH 1 AS done MATCH (a:Actor), (f:Film) WITH a, f, a.name AS i, f.number AS j {DRAW}
        FOREACH (_ IN CASE WHEN draw < 2 THEN [1, 2] WHEN draw < 7 THEN [1] ELSE [] END | CREATE (a)-[:ACTED_IN]->(f))
        FOREACH (_ IN CASE WHEN draw > 19 THEN [1] ELSE [] END | CREATE (a)-[:DIRECTED]->(f))
        """,
        {"nodes": "Actor", "through": "ACTED_IN", "min_weight": 2},
        "MATCH (a:Actor)-[:ACTED_IN]->(f)<-[:ACTED_IN]-(b) WITH a, b, count(DISTINCT f) AS films WHERE films >= 2",
    ),
    "accounts that share any two, but for an address that thousands have": (
        """
        CREATE (office:Address) WITH office UNWIND range(0, 1999) AS i CREATE (a:Account {name: i})-[:AT]->(office)
        WITH a, i WHERE i < 40
        MERGE (card:Card {number: i / 4}) MERGE (phone:Phone {number: i / 6}) MERGE (home:Address {number: i / 5})
        CREATE (a)-[:HAS_CARD]->(card), (a)-[:HAS_PHONE]->(phone), (a)-[:AT]->(home)
        """,
        {"nodes": "Account", "through": ["HAS_CARD", "HAS_PHONE", "AT"], "min_weight": 2, "max_sharers": 100},
        """
        MATCH (x:Card|Phone|Address) WHERE COUNT { (x)<--() } <= 100 WITH x SKIP 0
        MATCH (a:Account)-->(x)<--(b:Account) WITH a, b, count(DISTINCT x) AS shared WHERE shared >= 2
        """,
    ),
    "products bought together last year, by category": (
        f"""
        UNWIND range(0, 19) AS i MERGE (c:Category {{title: 'kind ' + i % 3}})
        CREATE (:Product {{name: i}})-[:PART_OF]->(c), (:Order {{number: i}})
        WITH count(*) AS done MATCH (p:Product), (o:Order) WITH p, o, p.name AS i, o.number AS j {DRAW} WHERE draw < 8
        CREATE (o)-[:CONTAINS {{at: date() - duration({{days: 50 + 100 * (j % 7)}})}}]->(p)
        """,
        {"nodes": "Product", "through": "CONTAINS", "relationship_filter": "r.at >= date() - duration('P1Y')"}
        | {"labels_through": "PART_OF", "labels": "title"},
        """
        MATCH (a:Product)<-[r:CONTAINS]-(:Order)-[s:CONTAINS]->(b)
        WHERE r.at >= date() - duration('P1Y') AND s.at >= date() - duration('P1Y')
        """,
    ),
    "mutual follows within one country": (
        f"""
        FOREACH (i IN range(0, 29) | CREATE (:User {{name: i, country: ['FR', 'FR', 'DE', 'FR', null][i % 5]}}))
        WITH 1 AS done MATCH (a:User), (b:User) WITH a, b, a.name AS i, b.name AS j {DRAW} WHERE draw < 15
        CREATE (a)-[:FOLLOWS]->(b)
        """,
        {"nodes": "User", "relationships": "FOLLOWS", "mutual": True, "node_filter": "n.country = 'FR'"},
        "MATCH (a:User {country: 'FR'})-[:FOLLOWS]->(b:User {country: 'FR'})-[:FOLLOWS]->(a)",
    ),
}
ACCOUNTS = [*QUESTIONS.values()][1]


@pytest.fixture
def driver(neo4j_server, neo4j_driver, monkeypatch):
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    return neo4j_driver


def as_flags(options):
    for name, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            yield from [f"--{name.replace('_', '-')}", each][: 1 if each is True else 2]


def as_request(options):
    return {to_camel(name): value for name, value in options.items()}


def run_job(folder, projection):
    settings = "".join(f"{name} = {json.dumps(value)}\n" for name, value in projection.items())
    path = folder / "jobs.toml"
    path.write_text(f'version = 1\n[jobs.job]\nalgorithm = "maximal_cliques"\n[jobs.job.projection]\n{settings}')
    return tightknit("run", path)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_question_through_each_interface(driver, tmp_path, question):
    data, options, pairs = QUESTIONS[question]
    options = {"key": "name", **options}
    query(driver, data)
    graph = nx.Graph([(row["a"], row["b"]) for row in query(driver, f"{pairs} RETURN a.name AS a, b.name AS b")])
    expected = sorted(sorted(clique) for clique in nx.find_cliques(graph) if len(clique) >= 3)
    assert len(expected) > 3

    request = submit(driver, write="request", **as_request(options))
    for outcome in (
        tightknit("maximal-cliques", *as_flags(options), "--write", "command"),
        run_job(tmp_path, options),
        tightknit("worker", "--once"),
    ):
        assert outcome.code == 0, outcome
    assert request()["status"] == "done", request()
    for name in ("command", "job", "request"):
        text = "MATCH (m)-[:IN_COMMUNITY]->(c:Community {set: $name}) RETURN c.topLabel AS top, c.id"
        found = query(
            driver, f"{text}, collect(m.name) AS names, collect([(m)-[:PART_OF]->(k) | k.title]) AS kinds", name=name
        )
        assert sorted(sorted(row["names"]) for row in found) == expected
        if "labels_through" in options:
            assert all([row["top"]] in row["kinds"] for row in found)
    if "max_sharers" in options:
        assert re.search(r"Ignored 1 shared node .*maxSharers: 100.*2,000 sharers", request()["warnings"][0])


def test_the_workers_caps_hold(driver):
    data, options, _ = ACCOUNTS
    query(driver, data)
    usual = as_request(options) | {"minWeight": None}
    for changes, caps, error in [
        ({"maxSharers": None}, ["--max-relationships", 10_000], "more than 10,000 relationships.*maxSharers"),
        ({}, ["--max-relationships", 1000], "more than 1,000 relationships"),
        ({"through": "HAS_CARD", "labelsThrough": "AT", "labels": "number"}, ["--max-relationships", 1000], "1,000"),
        ({}, ["--max-nodes", 1000], "more than 1,000 nodes.*nodeFilter"),
        ({"nodeFilter": "n.name < 40"}, ["--max-nodes", 40, "--max-relationships", 1000], "^$"),
        ({"nodeFilter": "n.name < date('soon')"}, [], "Neo4j cannot evaluate nodeFilter"),
        ({"nodeFilter": "true) DETACH DELETE node //"}, [], "nodeFilter has a mistake at character 5"),
    ]:
        request = submit(driver, **usual | changes)
        tightknit("worker", "--once", *caps)
        assert re.search(error, request().get("error", "")), request()
        assert request()["status"] == ("done" if error == "^$" else "failed")


def test_a_composite_key_and_a_motif_with_through(driver, tmp_path):
    query(driver, "CREATE (c:Card) FOREACH (i IN [1, 2, 3] | CREATE (:Account {bank: 'X', number: i})-[:HAS]->(c))")
    options = {"nodes": "Account", "through": "HAS", "key": ["bank", "number"]}
    request = submit(driver, write="request", containing=["X,2"], **options)
    motif = ["motif-cliques", "--motif", "(:Account)--(:Account)", "--through", "HAS"]
    for outcome in (
        tightknit("maximal-cliques", *as_flags(options), "--write", "command"),
        tightknit(*motif, "--key", "Account=bank", "--key", "Account=number", "--write", "motif"),
        run_job(tmp_path, options),
        tightknit("worker", "--once"),
    ):
        assert outcome.code == 0, outcome
    assert "warnings" not in request()
    found = query(driver, "MATCH (:Account)-->(c:Community) RETURN c.id AS id, count(*) AS memberships")
    assert [row["memberships"] for row in found] == [4 * 3]


def test_a_jobs_log_warns_of_a_query_that_can_read_its_own_output(driver, tmp_path):
    query(driver, "CREATE (c:Card) FOREACH (i IN [1, 2, 3] | CREATE (:Account {name: i})-[:HAS]->(c))")
    text = "MATCH (a:Account)-->(x)<--(b:Account) RETURN elementId(a) AS source, elementId(b) AS target"
    [warning] = events(run_job(tmp_path, {"query": text, "key": "name"}).out, "warning")
    assert "WHERE NOT x:Tightknit" in warning["message"]
