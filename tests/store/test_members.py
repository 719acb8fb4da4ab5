"""Finding the right nodes: after deletions, with reused element ids, and for graphs from files."""

import time

import pandas as pd
import pytest

import tightknit as tk
from support.stored import (
    STAGE,
    TEAMS,
    cliques_of,
    cypher,
    debris,
    groups,
    once_before,
    people,
    set_node,
    shown,
    value,
    watch_statements,
)


def delete_and_reuse(driver, name):
    """Delete a person, and create others until one has that element id."""
    freed = value(
        driver, "MATCH (p:Person {name: $name}) WITH p, elementId(p) AS id DETACH DELETE p RETURN id", name=name
    )
    deadline = time.monotonic() + 120
    while not value(driver, "RETURN EXISTS { MATCH (p:Person) WHERE elementId(p) = $freed }", freed=freed):
        assert time.monotonic() < deadline, "the server never reused the element id"
        time.sleep(0.2)
        cypher(driver, "UNWIND range(1, 2000) AS i CREATE (:Person {name: 'stranger ' + randomUUID()})")


def test_a_reused_element_id_never_becomes_a_member(tightknit_db, neo4j_driver):
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "ghi", "xyz"), "teams")
    found = cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    cores = tk.core_numbers(people(tightknit_db))
    delete_and_reuse(neo4j_driver, "a")

    for result in (found, cores):
        with pytest.raises(tk.DatabaseError, match=r"name: 'a'.*on_missing='skip'"):
            tightknit_db.write(result, "teams")
    assert shown(neo4j_driver, "teams") == groups("ghi", "xyz")

    report = tightknit_db.write(found, "teams", on_missing="skip")
    assert (report.added, report.kept, report.skipped) == (1, 1, 1)
    assert shown(neo4j_driver, "teams") == groups("cdef", "ghi")
    assert tightknit_db.write(cores, "core", on_missing="skip").skipped == 1
    touched = "MATCH (p:Person) WHERE p.name STARTS WITH 'stranger' AND (p.core IS NOT NULL OR EXISTS { (p)--() })"
    assert value(neo4j_driver, f"{touched} RETURN count(p)") == 0


@pytest.mark.parametrize("on_missing", ["fail", "skip"])
def test_a_member_that_goes_during_the_write_is_noticed(tightknit_db, neo4j_driver, monkeypatch, on_missing):
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "xyz"), "teams")
    found = cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    once_before(monkeypatch, STAGE, lambda: cypher(neo4j_driver, "MATCH (p:Person {name: 'c'}) SET p.name = 'other'"))

    if on_missing == "fail":
        with pytest.raises(tk.DatabaseError, match="name: 'c'"):
            tightknit_db.write(found, "teams")
        assert shown(neo4j_driver, "teams") == groups("xyz")
    else:
        report = tightknit_db.write(found, "teams", on_missing="skip")
        assert (report.added, report.skipped) == (1, 2)
        assert shown(neo4j_driver, "teams") == groups("ghi")
        assert set_node(neo4j_driver, "teams").items() >= {"communityCount": 1, "skippedCount": 2}.items()
    assert debris(neo4j_driver) == 0


def test_members_of_kept_communities_are_checked_too(tightknit_db, neo4j_driver):
    found = cliques_of(tightknit_db, neo4j_driver, "abc")
    tightknit_db.write(found, "teams")
    cypher(neo4j_driver, "MATCH (p:Person {name: 'a'}) SET p.name = 'other'")

    with pytest.raises(tk.DatabaseError, match="name: 'a'"):
        tightknit_db.write(found, "teams")
    with pytest.raises(tk.InputError, match="empty once what is missing"):
        tightknit_db.write(found, "teams", on_missing="skip")


def test_nodes_without_a_key_are_written_with_a_warning(tightknit_db, neo4j_driver):
    cypher(neo4j_driver, "CREATE (a:N {name: 'a'})-[:R]->(:N {name: 'b'})-[:R]->(:N {name: 'c'})-[:R]->(a)")
    found = tk.maximal_cliques(tightknit_db.project())
    with pytest.warns(tk.TightknitWarning, match="no key"):
        tightknit_db.write(found, "teams")
    assert shown(neo4j_driver, "teams") == groups("abc")


def test_each_label_may_have_its_own_key(tightknit_db, neo4j_driver):
    cypher(
        neo4j_driver,
        "CREATE (a:A {x: 1, name: 'a'})-[:R]->(:B {y: 1, name: 'b'})"
        "-[:R]->(:B {y: date('2020-01-02'), name: 'c'})-[:R]->(a)",
    )
    tightknit_db.write(tk.maximal_cliques(tightknit_db.project(key={"A": "x", "B": "y"})), "teams")
    assert shown(neo4j_driver, "teams") == groups("abc")


def test_a_composite_key_is_checked_whole(tightknit_db, neo4j_driver):
    cypher(
        neo4j_driver,
        "CREATE (a:A {bank: 1, number: 7, name: 'a'})-[:R]->(:A {bank: 2, number: 7, name: 'b'})"
        "-[:R]->(:A {bank: 2, number: 8, name: 'c'})-[:R]->(a)",
    )
    found = tk.maximal_cliques(tightknit_db.project("A", key=["bank", "number"]))
    tightknit_db.write(found, "teams")
    assert shown(neo4j_driver, "teams") == groups("abc")
    with pytest.raises(tk.InputError, match="'number' is the key"):
        tightknit_db.write(found, "teams", node_property="number", overwrite=True)
    cypher(neo4j_driver, "MATCH (n:A {name: 'c'}) SET n.number = 9")
    with pytest.raises(tk.DatabaseError, match=r"\(:A \{bank: 2, number: 8\}\) was deleted or changed its key"):
        tightknit_db.write(found, "teams")


def triangle(*ids):
    edges = pd.DataFrame({"source": ids, "target": (*ids[1:], ids[0])}, dtype=object)
    return tk.maximal_cliques(tk.Graph.from_pandas(edges, pd.DataFrame({"id": ids}, dtype=object)))


def test_a_graph_from_a_file_is_matched_by_label_and_key(tightknit_db, neo4j_driver):
    cypher(
        neo4j_driver,
        "CREATE (:P {id: 7, name: 'a'}), (:P {id: '007', name: 'b'}), (:P {id: '8', name: 'c'}),"
        " (:Q {id: 7, name: 'q'})",
    )
    found = triangle("7", "007", 8)
    for arguments, error, message in [
        ({}, tk.InputError, "did not come from Neo4j.*node_label="),
        ({"node_label": "p", "key": "id", "on_missing": "skip"}, tk.InputError, "Did you mean 'P'"),
        ({"node_label": "P", "key": "Id"}, tk.InputError, "Did you mean 'id'"),
        ({"node_label": "Q", "key": "id"}, tk.DatabaseError, "is not in the database, like 1 other member"),
    ]:
        with pytest.raises(error, match=message):
            tightknit_db.write(found, "teams", **arguments)

    tightknit_db.write(found, "teams", node_label="P", key="id")
    assert shown(neo4j_driver, "teams") == groups("abc")
    assert tightknit_db.write(found, "teams", node_label="P", key="id").updated == 0

    with pytest.raises(tk.InputError, match="both match one"):
        tightknit_db.write(triangle("7", 7, 8), "teams", node_label="P", key="id")
    cypher(neo4j_driver, "CREATE (:P {id: '007'})")
    with pytest.raises(tk.InputError, match="Several :P nodes have id '007'"):
        tightknit_db.write(found, "teams", node_label="P", key="id")


def scored(driver):
    query = "MATCH (m)-[r]->(c:Community) WITH c, m, r ORDER BY m.name"
    rows = cypher(driver, f"{query} RETURN c {{.id, .size, .weight}}, collect(m.name) AS names, collect(r.degree) AS d")
    return {"".join(row["names"]): (*map(row["c"].get, ("id", "size", "weight")), row["d"]) for row in rows}


@pytest.mark.parametrize("when", ["before", "during"])
def test_trim_leaves_out_only_the_member_and_scores_the_rest(tightknit_db, neo4j_driver, monkeypatch, when):
    found = cliques_of(tightknit_db, neo4j_driver, "abcd", "abce", "dxyz", "klm", weight="strength")

    def delete():
        cypher(neo4j_driver, "MATCH (p:Person) WHERE p.name IN ['d', 'e'] DETACH DELETE p")

    delete() if when == "before" else once_before(monkeypatch, STAGE, delete)
    report = tightknit_db.write(found, "teams", on_missing="trim", node_property="ring")
    assert (report.added, report.skipped, debris(neo4j_driver)) == (3, 2, 0)
    afresh = tk.maximal_cliques(people(tightknit_db, weight="strength"))
    assert scored(neo4j_driver) == {"".join(each): (each.id, 3, 3.0, [2, 2, 2]) for each in afresh}
    assert value(neo4j_driver, "MATCH (m)-->(c:Community) WHERE m.ring = c.number RETURN count(m)") == 9
    assert tightknit_db.write(afresh, "teams", node_property="ring").updated == 0


def test_trim_finishes_although_members_never_stop_going(tightknit_db, neo4j_driver, monkeypatch):
    merged = cliques_of(tightknit_db, neo4j_driver, "abcdefghij", "bcdefghijk").merge()
    cores = tk.core_numbers(people(tightknit_db))
    delete = "MATCH (p:Person) WITH p ORDER BY p.name LIMIT 1 DETACH DELETE p"
    watch_statements(monkeypatch, lambda query: STAGE in query and cypher(neo4j_driver, delete))

    assert tightknit_db.write(merged, "teams", on_missing="trim").added == 1
    assert shown(neo4j_driver, "teams") == groups("efghijk") and debris(neo4j_driver) == 0
    report = tightknit_db.write(cores, "core", on_missing="trim")
    assert (report.added, report.skipped) == (7, 4)


@pytest.mark.parametrize("keyed", ["", "b"])
def test_communities_stored_by_element_id_keep_their_ids_under_a_composite_key(tightknit_db, neo4j_driver, keyed):
    def write(**options):
        report = tightknit_db.write(tk.maximal_cliques(tightknit_db.project("Person", "KNOWS")), "teams", **options)
        return report.added, report.kept, report.removed + report.retired

    cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    cypher(neo4j_driver, "DROP CONSTRAINT person_name")
    cypher(neo4j_driver, "CREATE CONSTRAINT FOR (p:Boss) REQUIRE p.name IS UNIQUE")
    cypher(neo4j_driver, "MATCH (p:Person) SET p.town = 'X' WITH p WHERE p.name = $name SET p:Boss", name=keyed)
    with pytest.warns(tk.TightknitWarning, match="no key"):  # Release 0.1.0 overlooked a composite constraint.
        write()
    stored = "MATCH (c:Community) SET c.note = 'seen' RETURN elementId(c) AS node, c.id AS id ORDER BY c.size, id"
    before = cypher(neo4j_driver, stored)

    cypher(neo4j_driver, "CREATE CONSTRAINT FOR (p:Person) REQUIRE (p.town, p.name) IS UNIQUE")
    assert write() == write() == (0, 3, 0)
    assert cypher(neo4j_driver, stored) == before

    cypher(
        neo4j_driver,
        "MATCH (p:Person) WHERE p.name >= 'g' WITH collect(p) AS team"
        " CREATE (j:Person {town: 'X', name: 'j'}) FOREACH (p IN team | CREATE (j)-[:KNOWS]->(p))",
    )
    found = tk.maximal_cliques(tightknit_db.project("Person", "KNOWS"))
    cypher(neo4j_driver, "MATCH (j:Person {name: 'j'}) DETACH DELETE j")
    assert tightknit_db.write(found, "teams", on_missing="trim").kept == 3
    assert cypher(neo4j_driver, stored) == before
