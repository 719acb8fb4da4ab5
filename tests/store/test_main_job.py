"""The main job: from Neo4j to cliques whose members are alike, back again, and into a report."""

import html
import re
from pathlib import Path

import pytest

import tightknit as tk
from support.command_line import tightknit
from support.datasets import data_path
from support.stored import cypher, everything, people
from tightknit.testing import planted_graph

MEMBERS = (
    "MATCH (m)-[:IN_COMMUNITY]->(c:Community:Tightknit {set: $set}) RETURN properties(c) AS c, collect(m.name) AS m"
)


@pytest.fixture(autouse=True)
def _in_a_shell(neo4j_server, monkeypatch, tmp_path):
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)


def first_reported(name, folder):
    """Return the first row of a set's report, by heading."""
    assert tightknit("report", name, "--top", 1).code == 0
    table = (folder / f"{name}.html").read_text(encoding="utf-8").partition('<table id="communities">')[2]
    cells = (
        html.unescape(re.sub("<button.*?</button>|<.*?>", "", cell)) for cell in re.findall("<td.*?>(.*?)</td>", table)
    )
    return dict(zip(re.findall("<button>(.*?)</button>", table), cells, strict=False))


def test_from_load_to_plain_cypher_and_again(tightknit_db, neo4j_driver, tmp_path):
    db, planted = tightknit_db, planted_graph(400, (12, 9, 8), noise_degree=12, categories=6)
    planted.load(db)
    cypher(neo4j_driver, "CREATE (:Community {set: 'alike', id: 'their own', name: 'theirs', size: 1})")

    def search():
        graph = db.project(labels="category", key="name")  # Everything, so a run could read its own output.
        return graph, tk.enriched_cliques(graph)

    graph, found = search()
    assert [set(each) for each in found] == list(planted.communities.values())
    db.write(tk.maximal_cliques(graph, top=50), name="largest")
    others = "n:Community AND (n.set = 'largest' OR NOT n:Tightknit)"
    untouched = everything(neo4j_driver, others)

    assert db.write(found, name="alike").added == 3
    stored = {row["c"]["id"]: row for row in cypher(neo4j_driver, MEMBERS, set="alike")}
    assert {key: set(row["m"]) for key, row in stored.items()} == {each.id: set(each) for each in found}
    best = stored[found[0].id]["c"]
    assert (best["enrichedLabel"], best["enrichedShare"], best["adjustedPValue"]) == ("category-1", 1, 1 / 200)
    assert (best["enrichmentPValue"], best["exactPValue"]) == tuple(
        found[0].scores[name] for name in ("enrichment_p_value", "exact_p_value")
    )
    assert first_reported("alike", tmp_path)["Id"] == found[0].id

    graph_again, found_again = search()
    assert (graph_again.node_count, graph_again.edge_count) == (401, len(planted.edges))
    report = db.write(found_again, name="alike")
    assert (report.added, report.kept, report.updated, report.removed) == (0, 3, 0, 0)

    assert db.drop("alike").removed == 3
    assert len(untouched) == 51 and everything(neo4j_driver, others) == untouched


def test_a_set_of_the_first_release_is_reported_and_then_gains_the_new_scores(tightknit_db, neo4j_driver, tmp_path):
    cypher(neo4j_driver, (Path(__file__).parent / "format_1.cypher").read_text(encoding="utf-8"))
    query = "MATCH (c:Community {set: 'teams'}) RETURN elementId(c) AS id, c.enrichmentPValue + c.exactPValue AS p"
    before = {row["id"]: row["p"] for row in cypher(neo4j_driver, query)}
    assert list(before.values()) == [None, None] and "Nominal p" in first_reported("teams", tmp_path)

    report = tightknit_db.write(tk.maximal_cliques(people(tightknit_db, labels="role", weight="strength")), "teams")
    after = {row["id"]: row["p"] for row in cypher(neo4j_driver, query)}
    assert (report.added, report.updated, report.removed) == (0, 2, 0)
    assert after.keys() == before.keys() and None not in after.values()


def test_air_routes_from_the_command_line(neo4j_driver, tmp_path):
    files = "--edges", data_path("air-routes", "edges.csv.gz"), "--nodes", data_path("air-routes", "nodes.csv.gz")
    assert tightknit("load", *files, "--label", "Airport", "--relationship", "ROUTE").code == 0
    outcome = tightknit("enriched-cliques", "--nodes", "Airport", "--labels", "labels", "--top", 40, "--write", "alike")
    assert outcome.code == 0, outcome.err
    assert outcome.out.splitlines()[2].split()[:5] == ["29", "cUS", "1", "0.005", "3.861e-21"]

    query = (
        "MATCH (a)-[:IN_COMMUNITY]->(c) RETURN c.id, c.enrichmentPValue AS p, collect(a.labels) AS labels ORDER BY p"
    )
    best = cypher(neo4j_driver, query)[0]
    assert (best["labels"], best["p"]) == (["cUS"] * 29, pytest.approx(3.86e-21, rel=1e-3, abs=0))
    first = first_reported("alike", tmp_path)
    assert [first[each] for each in ("Size", "Shared label", "Enrichment p")] == ["29", "cUS", "3.86e-21"]
