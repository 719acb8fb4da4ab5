"""What people add to a community is never lost to a rerun."""

import pytest

import tightknit as tk
from support.stored import TEAMS, cliques_of, cypher, debris, everything, groups, people, shown, value

ADDITIONS = {
    "property": ("SET c.note = 'checked'", "MATCH (c {note: 'checked'})"),
    "relationship": ("CREATE (:Case)-[:ABOUT]->(c)", "MATCH (:Case)-[:ABOUT]->(c)"),
    "outgoing relationship": ("CREATE (c)-[:FILED_AS]->(:Case)", "MATCH (c)-[:FILED_AS]->(:Case)"),
    "member": ("CREATE (:Guest)-[:IN_COMMUNITY]->(c)", "MATCH (:Guest)-[:IN_COMMUNITY]->(c)"),
    "label": ("SET c:Suspicious", "MATCH (c:Suspicious)"),
    "membership property": ("SET r.role = 'lead'", "MATCH ()-[{role: 'lead'}]->(c)"),
}


def annotate(driver, addition):
    cypher(driver, f"MATCH (:Person {{name: 'a'}})-[r:IN_COMMUNITY]->(c:Community) {addition}")


@pytest.mark.parametrize(("addition", "finding"), ADDITIONS.values(), ids=ADDITIONS)
def test_an_addition_survives_new_scores_retirement_and_return(tightknit_db, neo4j_driver, addition, finding):
    def state():
        [row] = cypher(
            neo4j_driver, f"{finding} RETURN c:Community AS shown, c:TightknitRetired AS retired, c.weight AS w"
        )
        return tuple(row.values())

    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS, weight="strength"), "teams")
    annotate(neo4j_driver, addition)

    cypher(neo4j_driver, "MATCH (:Person {name: 'a'})-[r:KNOWS]-() SET r.strength = 5.0")
    report = tightknit_db.write(tk.maximal_cliques(people(tightknit_db, weight="strength")), "teams")
    assert (report.kept, report.updated, state()) == (3, 1, (True, False, 11.0))

    without = cliques_of(tightknit_db, neo4j_driver, "cdef", weight="strength")
    for dry_run in (True, False):
        report = tightknit_db.write(without, "teams", dry_run=dry_run)
        assert (report.kept, report.removed, report.retired) == (1, 1, 1)
    assert state() == (False, True, 11.0)
    assert shown(neo4j_driver, "teams") == groups("cdef")
    assert tightknit_db.write(without, "teams").retired == 0

    report = tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "abc", "cdef", weight="strength"), "teams")
    assert (report.added, report.kept, state()) == (1, 1, (True, False, 3.0))
    assert value(neo4j_driver, "MATCH (:Person)-[r:IN_COMMUNITY]->() RETURN count(r)") == 7
    assert debris(neo4j_driver) == 0


def test_drop_retires_unless_told_to_purge(tightknit_db, neo4j_driver):
    teams = cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    tightknit_db.write(teams, "teams")
    annotate(neo4j_driver, "SET c.note = 'checked'")

    report = tightknit_db.drop("teams")
    assert (report.removed, report.retired) == (2, 1)
    assert tightknit_db.sets().empty and shown(neo4j_driver, "teams") == []
    assert shown(neo4j_driver, "teams", "TightknitRetired") == groups("abc")

    assert tightknit_db.write(teams, "teams").added == 3
    assert value(neo4j_driver, "MATCH (c:Community) RETURN collect(c.note)") == ["checked"]
    assert tightknit_db.drop("teams", purge=True).removed == 3
    assert everything(neo4j_driver, "n:Tightknit") == []


def test_a_new_score_overwrites_an_analysts_property_only_on_request(tightknit_db, neo4j_driver):
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS), "teams")
    annotate(neo4j_driver, "SET c.weight = 'heavy'")
    weighted = tk.maximal_cliques(people(tightknit_db, weight="strength"))

    for _ in range(2):
        with pytest.raises(tk.InputError, match=r"'weight'.*overwrite=True"):
            tightknit_db.write(weighted, "teams")
    assert value(neo4j_driver, "MATCH (c:Community) RETURN collect(c.weight)") == ["heavy"]
    tightknit_db.write(weighted, "teams", overwrite=True)
    assert value(neo4j_driver, "MATCH (c:Community) RETURN sum(c.weight)") == 12
