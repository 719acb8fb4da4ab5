"""Every later release must keep reading, refreshing and dropping what format_1.cypher holds."""

from pathlib import Path

import pytest

import tightknit as tk
from support.stored import cliques_of, cypher, everything, groups, people, runs, shown, value
from tightknit._neo4j.store.reading import SetReader


@pytest.fixture
def db(tightknit_db, neo4j_driver):
    cypher(neo4j_driver, Path(__file__).with_name("format_1.cypher").read_text(encoding="utf-8"))
    return tightknit_db


def test_it_is_listed_and_read(db):
    assert db.sets()[["name", "algorithm", "community_count", "value_count"]].to_numpy().tolist() == [
        ["teams", "maximal_cliques", 2, 0],
        ["triangles", "count_cliques", 0, 5],
    ]
    assert SetReader.open(db._connection, "triangles").properties["totals"] == {"3": 2}

    teams = SetReader.open(db._connection, "teams")
    communities = teams.communities()
    assert communities[["size", "weight"]].to_numpy().tolist() == [[3, 3]] * 2
    best = communities.loc[communities["chiSquare"].idxmin(), "id"]
    members = teams.members([best], most=10)[best]
    assert [member[1:] for member in members] == [
        (name, [role], {"degree": 2}, name) for name, role in (("b", "lead"), ("c", "staff"), ("d", "staff"))
    ]
    assert teams.edges(best, 3, members) == ([(0, 1), (0, 2), (1, 2)], True)


def test_a_rerun_recognises_its_communities_and_values(db, neo4j_driver):
    memberships = "MATCH ()-[r:IN_COMMUNITY]->() WITH elementId(r) AS id ORDER BY id RETURN collect(id)"
    before = value(neo4j_driver, memberships)
    report = db.write(tk.count_cliques(people(db), sizes=3, per="node"), "triangles")
    assert (report.kept, report.updated) == (5, 0)

    report = db.write(tk.maximal_cliques(people(db, labels="role", weight="strength")), "teams")
    assert (report.added, report.kept, report.removed) == (0, 2, 0)
    db.write(cliques_of(db, neo4j_driver, "abc", "bcd", "cde"), "teams")
    assert shown(neo4j_driver, "teams") == groups("abc", "bcd", "cde")
    assert value(neo4j_driver, "MATCH (c:Community) RETURN collect(c.note)") == ["checked"]
    assert value(neo4j_driver, memberships) == before
    assert [run["number"] for run in runs(neo4j_driver, "teams")] == [1, 2, 3, 4]


def test_it_gains_numbers_and_names_and_no_community_is_replaced(db, neo4j_driver):
    communities = "MATCH (c:Community) RETURN elementId(c) AS node, c.id AS id, c.addedAt AS addedAt ORDER BY id"
    before, found = cypher(neo4j_driver, communities), tk.maximal_cliques(people(db, labels="role", weight="strength"))
    report = db.write(found, "teams")
    assert (report.added, report.kept, report.removed, report.retired) == (0, 2, 0, 0)
    assert cypher(neo4j_driver, communities) == before
    given = cypher(neo4j_driver, "MATCH (c:Community) RETURN c.number AS number, c.name AS name ORDER BY number")
    assert given == [{"number": at + 1, "name": ", ".join(each)} for at, each in enumerate(found)]
    assert db.write(found, "teams").updated == 0


def test_a_community_that_it_retires_shares_its_successors_number(db, neo4j_driver):
    cypher(neo4j_driver, "MATCH ({name: 'e'})-[:IN_COMMUNITY]->(c) SET c.note = 'mine'")
    db.write(cliques_of(db, neo4j_driver, "cdef"), "teams")
    assert value(neo4j_driver, "MATCH (c:Community) RETURN c.number") == 1
    assert value(neo4j_driver, "MATCH (c:TightknitRetired {number: 1}) RETURN c.note") == "mine"


def test_it_is_dropped_without_a_trace(db, neo4j_driver):
    assert db.drop("teams").retired == 0
    assert db.drop("teams", purge=True).removed == 1
    db.drop("triangles")
    assert everything(neo4j_driver, "n:Tightknit OR n.triangles_3 IS NOT NULL") == []
