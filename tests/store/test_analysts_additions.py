"""What people add to a community is never lost to a rerun."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import tightknit as tk
from support.processes import eventually
from support.stored import TEAMS, cliques_of, cypher, debris, everything, groups, once_before, people, shown, value
from tightknit._neo4j.store import yielding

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


@pytest.mark.parametrize("retired", [False, True])
def test_a_new_score_does_not_claim_a_property_of_a_community_that_leaves(tightknit_db, neo4j_driver, retired):
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS), "teams")
    annotate(neo4j_driver, "SET c.weight = 'heavy'")
    if retired:
        tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "cdef"), "teams")
    with pytest.raises(tk.InputError, match=r"'weight'.*overwrite=True"):
        tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "xyz", weight="strength"), "teams")
    assert value(neo4j_driver, "MATCH (c:Tightknit) RETURN collect(c.weight)") == ["heavy"]


def test_a_new_membership_property_overwrites_an_analysts_only_on_request(tightknit_db, neo4j_driver):
    teams = cliques_of(tightknit_db, neo4j_driver, *TEAMS)
    tightknit_db.write(teams, "teams")
    annotate(neo4j_driver, "SET r.share = 'half'")
    with pytest.raises(tk.InputError, match=r"membership with a property 'share'.*overwrite=True"):
        tightknit_db.write(teams.merge(), "teams")
    assert value(neo4j_driver, "MATCH ()-[r]->() RETURN collect(r.share)") == ["half"]
    tightknit_db.write(teams.merge(), "teams", overwrite=True)
    assert value(neo4j_driver, "MATCH ()-[r]->() RETURN collect(DISTINCT r.share)") == [1.0]


@pytest.mark.parametrize("addition", ["SET c.locked = true", "SET c:Suspicious", "SET r.role = 'lead'"])
def test_an_addition_that_commits_during_the_sweep_survives(tightknit_db, neo4j_driver, monkeypatch, addition):
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS), "teams")
    monkeypatch.setattr(yielding, "WAIT_SECONDS", 3600)
    without, commits = cliques_of(tightknit_db, neo4j_driver, "cdef"), []
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status"

    with neo4j_driver.session() as session, session.begin_transaction() as tx, ThreadPoolExecutor(1) as pool:

        def commit_once_waited_for():
            waited = eventually(lambda: cypher(neo4j_driver, blocked))
            tx.commit()
            return waited

        def begin():
            tx.run(f"MATCH (:Person {{name: 'a'}})-[r:IN_COMMUNITY]->(c) {addition}").consume()
            commits.append(pool.submit(commit_once_waited_for))

        once_before(monkeypatch, "SET c:TightknitRetired", begin)
        tightknit_db.write(without, "teams")
        assert commits[0].result()
    assert shown(neo4j_driver, "teams", "TightknitRetired") == groups("abc")
