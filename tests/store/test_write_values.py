"""Values as properties, and totals on the set node."""

import json
import math

import pytest

import tightknit as tk
from support.stored import (
    TEAMS,
    cliques_of,
    cypher,
    everything,
    make_cliques,
    once_before,
    people,
    set_node,
    shown,
    value,
)


def node_values(driver, name):
    return dict(value(driver, "MATCH (n) WHERE n[$name] IS NOT NULL RETURN collect([n.name, n[$name]])", name=name))


def edge_values(driver, name):
    query = "MATCH (a)-[r]->(b) WHERE r[$name] IS NOT NULL RETURN collect([a.name + b.name + type(r), r[$name]])"
    return dict(value(driver, query, name=name))


def test_node_values_are_written_refreshed_and_cleared(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc", "cd", "de")
    cypher(neo4j_driver, "CREATE (:Computer {name: 'pc', core: 'i7'})")
    assert tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core").added == 5
    assert node_values(neo4j_driver, "core") == {"a": 2, "b": 2, "c": 2, "d": 1, "e": 1, "pc": "i7"}
    assert tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core").updated == 0

    make_cliques(neo4j_driver, "abc", "bcd")
    query = "MATCH (a:Person)-[:KNOWS]->(b) RETURN elementId(a) AS source, elementId(b) AS target"
    fewer = tk.core_numbers(tightknit_db.project_cypher(query, key="name"))
    for dry_run in (True, False):
        report = tightknit_db.write(fewer, "core", dry_run=dry_run)
        assert (report.added, report.kept, report.updated, report.removed) == (0, 4, 1, 1)
    assert node_values(neo4j_driver, "core") == {"a": 2, "b": 2, "c": 2, "d": 2, "pc": "i7"}

    tightknit_db.drop("core")
    assert node_values(neo4j_driver, "core") == {"pc": "i7"}


def test_a_property_that_is_not_ours_is_overwritten_only_on_request(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    cypher(neo4j_driver, "MATCH (p:Person {name: 'a'}) SET p.rank = 'captain'")
    graph, before = people(tightknit_db), everything(neo4j_driver)

    for _ in range(2):
        with pytest.raises(tk.InputError, match=r"'rank' is already on 1 :Person node.*overwrite=True"):
            tightknit_db.write(tk.core_numbers(graph), "rank")
    with pytest.raises(tk.InputError, match="3 :KNOWS relationships"):
        tightknit_db.write(tk.truss_numbers(graph), "strength")
    with pytest.raises(tk.InputError, match="key of these nodes"):
        tightknit_db.write(tk.core_numbers(graph), "name", overwrite=True)
    tightknit_db.drop("rank")
    assert everything(neo4j_driver, "n:Person") == before

    tightknit_db.write(tk.core_numbers(graph), "rank", overwrite=True)
    assert node_values(neo4j_driver, "rank") == dict.fromkeys("abc", 2)


def test_edge_values_go_on_every_folded_relationship(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc", "cd")
    cypher(
        neo4j_driver,
        "MATCH (a {name: 'a'}), (b {name: 'b'}) CREATE (b)-[:KNOWS]->(a), (a)-[:OWES]->(b), (a)-[:KNOWS]->(a),"
        " (a)-[:KNOWS]->(:Dog {name: 'rex'})",
    )
    trusses = tk.truss_numbers(people(tightknit_db))
    assert tightknit_db.write(trusses, "truss").added == 5
    expected = {"abKNOWS": 3, "baKNOWS": 3, "acKNOWS": 3, "bcKNOWS": 3, "cdKNOWS": 2}
    assert edge_values(neo4j_driver, "truss") == expected

    cypher(neo4j_driver, "MATCH ({name: 'c'})-[r]->({name: 'd'}) DELETE r")
    with pytest.raises(tk.DatabaseError, match=r"no relationship.*'c'.*'d'"):
        tightknit_db.write(trusses, "truss")
    report = tightknit_db.write(trusses, "truss", on_missing="skip")
    assert (report.kept, report.updated, report.skipped) == (4, 0, 1)
    assert tightknit_db.drop("truss").removed == 4
    assert edge_values(neo4j_driver, "truss") == {}


def test_edge_values_stay_off_relationships_that_a_filter_left_out(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    cypher(neo4j_driver, "MATCH (a)-[:KNOWS]->(b) CREATE (b)-[:KNOWS {strength: 0}]->(a), (b)-[:KNOWS]->(a)")
    cypher(neo4j_driver, "MATCH (a)-[:KNOWS {strength: 1}]->(b) CREATE (a)-[:LIKES]->(b)")
    found = tk.truss_numbers(people(tightknit_db, relationship_filter="r.strength > 0.5"))
    assert tightknit_db.write(found, "truss").added == 3
    assert edge_values(neo4j_driver, "truss") == {"abKNOWS": 3, "acKNOWS": 3, "bcKNOWS": 3}

    cypher(neo4j_driver, "MATCH ({name: 'a'})-[r:KNOWS]->({name: 'b'}) SET r.strength = 0")  # as if it had aged out
    report = tightknit_db.write(found, "truss", relationship="KNOWS")
    assert (report.kept, report.removed, report.skipped) == (2, 1, 1)
    tightknit_db.write(found, "truss", relationship="LIKES")
    assert edge_values(neo4j_driver, "truss") == {"abLIKES": 3, "acLIKES": 3, "bcLIKES": 3}


def test_edge_values_of_a_query_need_a_type(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    query = "MATCH (a)-[:KNOWS]->(b) RETURN elementId(a) AS source, elementId(b) AS target"
    trusses = tk.truss_numbers(tightknit_db.project_cypher(query, key="name"))
    with pytest.raises(tk.InputError, match="relationship='KNOWS'"):
        tightknit_db.write(trusses, "truss")
    assert tightknit_db.write(trusses, "truss", relationship="KNOWS").added == 3


def test_values_change_together_or_not_at_all(tightknit_db, neo4j_driver, monkeypatch):
    make_cliques(neo4j_driver, "ab", "bc")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core")
    make_cliques(neo4j_driver, "abc")
    cores = tk.core_numbers(people(tightknit_db))
    once_before(monkeypatch, "SET m +=", lambda: cypher(neo4j_driver, "MATCH (p {name: 'c'}) DETACH DELETE p"))

    with pytest.raises(tk.DatabaseError, match="rolled back"):
        tightknit_db.write(cores, "core")
    assert node_values(neo4j_driver, "core") == {"a": 1, "b": 1}


def test_a_name_may_change_its_kind(tightknit_db, neo4j_driver):
    teams = cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    tightknit_db.write(teams, "x")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "x")
    assert shown(neo4j_driver, "x") == [] and len(node_values(neo4j_driver, "x")) == 9
    tightknit_db.write(tk.count_cliques(people(tightknit_db)), "x")
    assert node_values(neo4j_driver, "x") == {}
    tightknit_db.write(teams, "x")
    assert len(shown(neo4j_driver, "x")) == 3 and "totals" not in set_node(neo4j_driver, "x")


def test_estimates_never_pass_for_exact_totals(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abcd")
    graph = people(tightknit_db)
    tightknit_db.write(tk.count_cliques(graph, sizes=[3, 4]), "cliques")
    tightknit_db.write(tk.estimate_cliques(graph, sizes=[3, 4], confidence=0.9), "cliques")
    stored = set_node(neo4j_driver, "cliques")
    assert [stored[name] for name in ("sizes", "confidence")] == [[3, 4], 0.9]
    assert stored["estimates"] == stored["lows"] == stored["highs"] == [4.0, 1.0]
    assert not {"totals", "counts"} & set(stored)
    tightknit_db.write(tk.count_cliques(graph, sizes=3), "cliques")
    assert not {"estimates", "lows", "highs", "confidence"} & set(set_node(neo4j_driver, "cliques"))


def test_counts_put_totals_on_the_set_and_a_property_a_size_on_nodes(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abcd", "de")
    graph = people(tightknit_db)
    tightknit_db.write(tk.count_cliques(graph, sizes=[3, 4], per="node"), "cliques")
    stored = set_node(neo4j_driver, "cliques")
    assert (json.loads(stored["totals"]), stored["sizes"], stored["counts"]) == ({"3": 4, "4": 1}, [3, 4], [4, 1])
    assert node_values(neo4j_driver, "cliques_3") == dict.fromkeys("abcd", 3) | {"e": 0}

    tightknit_db.write(tk.count_cliques(graph, sizes=4, per="edge"), "cliques")
    assert node_values(neo4j_driver, "cliques_3") == node_values(neo4j_driver, "cliques_4") == {}
    assert sorted(edge_values(neo4j_driver, "cliques_4").values()) == [0, *[1] * 6]


def test_counts_beyond_64_bits_keep_their_digits(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, range(72))
    tightknit_db.write(tk.count_cliques(people(tightknit_db), sizes=[3, 36], per="node"), "n")

    stored, total, local = set_node(neo4j_driver, "n"), math.comb(72, 36), math.comb(71, 35)
    assert (stored["counts"][1], stored["countsExact"]) == (float(total), [str(math.comb(72, 3)), str(total)])
    assert json.loads(stored["totals"])["36"] == total
    assert value(neo4j_driver, "MATCH (p:Person {name: 0}) RETURN properties(p)") == {
        "name": 0,
        "n_3": math.comb(71, 2),
        "n_36": float(local),
        "n_36_exact": str(local),
    }
    tightknit_db.drop("n")
    assert value(neo4j_driver, "MATCH (p:Person {name: 0}) RETURN keys(p)") == ["name"]


def test_a_profile_goes_on_the_set_node(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc", "bcd")
    tightknit_db.write(tk.cohesion_profile(people(tightknit_db), model="defective", sizes=[4, 5]), "profile")
    stored = set_node(neo4j_driver, "profile")
    assert (stored["kind"], stored["sizes"], stored["cliques"], stored["nearCliques"]) == (
        "totals",
        [4, 5],
        [0, 0],
        [1, 0],
    )
    assert [row["ratio"] for row in json.loads(stored["profile"])] == [0, None]


def add_entities(driver):
    """Two people and a company, which share a label and its constraint. The company has a `tier` of its own."""
    cypher(driver, "CREATE CONSTRAINT FOR (n:Entity) REQUIRE n.name IS UNIQUE")
    cypher(
        driver,
        "CREATE (a:Entity:Person {name: 'a'})-[:KNOWS]->(:Entity:Person {name: 'b'}),"
        " (a)-[:KNOWS {tier: 'old'}]->(:Entity:Company {name: 'acme', tier: 'gold'})",
    )


def test_a_set_owns_its_property_on_the_projected_label_and_not_the_keys(tightknit_db, neo4j_driver):
    add_entities(neo4j_driver)
    cores = tk.core_numbers(tightknit_db.project("Person"))
    for overwrite in (True, False):
        tightknit_db.write(cores, "tier", overwrite=overwrite)
        assert node_values(neo4j_driver, "tier") == {"a": 1, "b": 1, "acme": "gold"}
    tightknit_db.drop("tier")
    assert node_values(neo4j_driver, "tier") == {"acme": "gold"}


def test_overwrite_erases_nothing_that_only_shares_a_label_or_type(tightknit_db, neo4j_driver):
    add_entities(neo4j_driver)
    query = "MATCH (a:Person)-->(b:Person) RETURN elementId(a) AS source, elementId(b) AS target"
    cores, before = tk.core_numbers(tightknit_db.project_cypher(query)), everything(neo4j_driver, "n:Entity")
    for result in (cores, tk.truss_numbers(tightknit_db.project("Person"))):
        with pytest.raises(tk.InputError, match=r"'tier' is also on 1 \w+ outside this result"):
            tightknit_db.write(result, "tier", overwrite=True)
    assert everything(neo4j_driver, "n:Entity") == before

    cypher(neo4j_driver, "MATCH (p {name: 'a'}) SET p.rank = 'captain'")
    tightknit_db.write(cores, "rank", overwrite=True)
    cypher(neo4j_driver, "MATCH (c:Company) SET c.rank = 'first'")
    with pytest.raises(tk.InputError, match="outside this result"):
        tightknit_db.write(cores, "rank", overwrite=True)
    assert node_values(neo4j_driver, "rank") == {"a": 1, "b": 1, "acme": "first"}


def test_values_that_someone_adds_later_stop_a_rerun_and_a_drop(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "ab")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "tier")
    cypher(neo4j_driver, "CREATE (:Person {name: 'c', tier: 'gold'})")
    cores = tk.core_numbers(people(tightknit_db))
    with pytest.raises(tk.InputError, match=r"'tier' is on 3 nodes.*only 2.*overwrite=True"):
        tightknit_db.write(cores, "tier")
    with pytest.raises(tk.InputError, match=r"'tier' is on 3 nodes.*purge=True"):
        tightknit_db.drop("tier")
    assert node_values(neo4j_driver, "tier") == {"a": 1, "b": 1, "c": "gold"}

    tightknit_db.write(cores, "tier", overwrite=True)
    assert node_values(neo4j_driver, "tier") == {"a": 1, "b": 1, "c": 0}
    cypher(neo4j_driver, "CREATE (:Person {name: 'd', tier: 'gold'})")
    tightknit_db.drop("tier", purge=True)
    assert node_values(neo4j_driver, "tier") == {}


def test_a_node_that_loses_its_label_keeps_its_value(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core")
    cypher(neo4j_driver, "MATCH (p {name: 'c'}) REMOVE p:Person")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core")
    tightknit_db.drop("core")
    assert node_values(neo4j_driver, "core") == {"c": 2}


@pytest.mark.parametrize("label", ["TightknitSchedule", "TightknitRequest"])
def test_a_schedule_or_request_is_no_part_of_the_set_that_it_names(tightknit_db, neo4j_driver, label):
    teams, graph = cliques_of(tightknit_db, neo4j_driver, *TEAMS), people(tightknit_db)
    cypher(neo4j_driver, f"CREATE (:Tightknit:{label} {{set: 'x'}})")
    before = everything(neo4j_driver)
    # What release 0.1.0 left of a scheduled job that wrote values: a set that it could neither write nor drop.
    stuck = (
        "CREATE (:Tightknit:TightknitRun {number: 1, status: 'failed', error: 'IndexError', owner: 'job:x'})"
        "-[:RUN_OF]->(:Tightknit:TightknitSet {name: 'x', formatVersion: 1, runCount: 1, owner: 'job:x'})"
    )
    for results in ([], [tk.core_numbers(graph), tk.truss_numbers(graph), tk.count_cliques(graph), teams]):
        cypher(neo4j_driver, stuck)
        for result in results:
            assert tightknit_db.write(result, "x").added == tightknit_db.write(result, "x").kept
        assert tightknit_db.drop("x").removed == (3 if results else 0)
        assert everything(neo4j_driver) == before
