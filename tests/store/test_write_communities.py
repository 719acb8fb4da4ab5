"""Writing communities, and writing them again."""

import json
from datetime import UTC, datetime

import pandas as pd
import pytest

import tightknit as tk
from support.stored import (
    STAGE,
    TEAMS,
    cliques_of,
    cypher,
    debris,
    everything,
    groups,
    make_cliques,
    people,
    runs,
    set_node,
    shown,
    value,
    watch_statements,
)
from tightknit._neo4j.store import staging


@pytest.fixture
def teams(tightknit_db, neo4j_driver):
    return cliques_of(tightknit_db, neo4j_driver, *TEAMS, weight="strength")


def counts(report):
    return report.added, report.kept, report.updated, report.removed, report.retired, report.skipped


def test_communities_have_the_documented_form(tightknit_db, neo4j_driver, teams):
    report = tightknit_db.write(teams, name="teams")

    assert isinstance(report, tk.WriteReport)
    assert str(report) == "Set 'teams': 3 added, 0 kept, 0 removed."
    assert report.seconds >= report.timings["switch"] > 0
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)
    [largest] = cypher(
        neo4j_driver,
        "MATCH (c:Community {size: 4})<-[r]-()"
        " RETURN labels(c) AS labels, properties(c) AS c, collect(properties(r)) AS r",
    )
    assert sorted(largest["labels"]) == ["Community", "Tightknit"]
    assert largest["r"] == [{"degree": 3}] * 4
    expected = {
        "set": "teams",
        "id": teams[0].id,
        "algorithm": "maximal_cliques",
        "density": 1.0,
        "weight": 6.0,
        "run": 1,
    }
    assert largest["c"].items() >= expected.items()
    stored = set_node(neo4j_driver, "teams")
    expected = {"algorithm": "maximal_cliques", "complete": True, "communityCount": 3, "membershipCount": 10}
    assert stored.items() >= (expected | {"formatVersion": 1}).items()
    assert json.loads(stored["parameters"])["min_size"] == 3
    assert "lease" not in stored
    assert value(neo4j_driver, "MATCH (n) WHERE NOT n:Person AND NOT n:Tightknit RETURN count(n)") == 0


def test_an_unchanged_result_rewrites_no_community(tightknit_db, neo4j_driver, teams, monkeypatch):
    tightknit_db.write(teams, "teams")
    before = everything(neo4j_driver, "n:Community")
    again = tk.maximal_cliques(people(tightknit_db, weight="strength"))
    sent = []
    watch_statements(monkeypatch, sent.append)

    assert counts(tightknit_db.write(again, "teams")) == (0, 3, 0, 0, 0, 0)
    assert not [query for query in sent if "SET c" in query or "(m)-[r" in query]
    assert everything(neo4j_driver, "n:Community") == before


def test_only_differences_are_written_and_a_dry_run_foretells_them(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "teams")
    kept = everything(neo4j_driver, "n:Community AND n.size = 4")
    changed = cliques_of(tightknit_db, neo4j_driver, "cdef", "ghi", "xyz", "uvw", weight="strength")
    before = everything(neo4j_driver)

    dry = tightknit_db.write(changed, "teams", dry_run=True)
    assert dry.dry_run and everything(neo4j_driver) == before
    assert counts(dry) == counts(tightknit_db.write(changed, "teams")) == (2, 2, 0, 1, 0, 0)
    assert shown(neo4j_driver, "teams") == groups("cdef", "ghi", "xyz", "uvw")
    assert everything(neo4j_driver, "n:Community AND n.size = 4") == kept
    assert debris(neo4j_driver) == 0


def test_a_first_dry_run_creates_nothing(tightknit_db, neo4j_driver, teams):
    assert tightknit_db.write(teams, "teams", dry_run=True).added == 3
    assert everything(neo4j_driver, "n:Tightknit") == []
    assert cypher(neo4j_driver, "SHOW INDEXES YIELD name WHERE name STARTS WITH 'tightknit'") == []


def test_scores_that_a_new_result_lacks_are_removed(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "teams")
    cypher(neo4j_driver, "MATCH (c:Community) SET c.density = -1")

    assert counts(tightknit_db.write(tk.maximal_cliques(people(tightknit_db)), "teams")) == (0, 3, 3, 0, 0, 0)
    assert cypher(neo4j_driver, "MATCH (c:Community) RETURN DISTINCT c.weight AS w, c.density AS d") == [
        {"w": None, "d": 1.0}
    ]


def test_a_graph_is_a_community_per_component_and_degrees_follow_it(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, "ab", "bc", "xy")
    degrees = "MATCH (m)-[r]->(:Community {size: 3}) WITH r ORDER BY m.name RETURN collect(r.degree)"
    tightknit_db.write(people(tightknit_db), "parts")
    assert shown(neo4j_driver, "parts") == groups("abc", "xy")
    assert value(neo4j_driver, degrees) == [1, 2, 1]

    make_cliques(neo4j_driver, "ab", "ac", "xy")
    assert counts(tightknit_db.write(people(tightknit_db), "parts")) == (0, 2, 1, 0, 0, 0)
    assert value(neo4j_driver, degrees) == [2, 1, 1]


def test_members_that_were_reloaded_are_linked_again(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "teams")
    cypher(neo4j_driver, "MATCH (p:Person {name: 'a'}) DETACH DELETE p")

    report = tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS, weight="strength"), "teams")
    assert counts(report) == (0, 3, 1, 0, 0, 0)
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)


def test_memberships_follow_keys_that_were_swapped(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "teams")
    for old, new in ("a_", "ga", "_g"):
        cypher(neo4j_driver, "MATCH (p:Person {name: $old}) SET p.name = $new", old=old, new=new)

    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, *TEAMS), "teams")
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)


def test_a_new_label_and_type_replace_the_old(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "teams")
    cypher(neo4j_driver, "MATCH (:Person {name: 'd'})-[r:IN_COMMUNITY]->() SET r.role = 'lead'")

    changed = cliques_of(tightknit_db, neo4j_driver, "cdef", "xyz")
    assert counts(tightknit_db.write(changed, "teams", label="Team", relationship="IN_TEAM")) == (1, 1, 1, 2, 0, 0)
    assert shown(neo4j_driver, "teams", "Team", "IN_TEAM") == groups("cdef", "xyz")
    assert value(neo4j_driver, "RETURN COUNT { (:Community) } + COUNT { ()-[:IN_COMMUNITY]->() }") == 0
    assert value(neo4j_driver, "MATCH ()-[r:IN_TEAM]->() RETURN collect(r.role)") == ["lead"]


def test_names_are_only_names(tightknit_db, neo4j_driver, teams):
    odd = "a b`) DETACH DELETE c //\\u0060 {{label}} $name"
    for _ in range(2):
        tightknit_db.write(teams, odd, label=odd, relationship=odd)
    query = "MATCH ()-[r]->(c {set: $odd}) WHERE type(r) = $odd AND $odd IN labels(c) RETURN count(r)"
    assert value(neo4j_driver, query, odd=odd) == 10
    assert tightknit_db.drop(odd).removed == 3
    assert everything(neo4j_driver, "n:Tightknit") == []


def test_communities_larger_than_a_batch_are_written_and_deleted(tightknit_db, neo4j_driver, monkeypatch):
    monkeypatch.setattr(staging, "MEMBERSHIPS_A_BATCH", 4)
    monkeypatch.setattr(staging, "RELATIONSHIPS_A_BATCH", 4)
    found, sent = cliques_of(tightknit_db, neo4j_driver, "abcdefghij", "jkl", "xyz"), []
    watch_statements(monkeypatch, sent.append)

    tightknit_db.write(found, "teams")
    assert sum(STAGE in query for query in sent) == 3
    assert shown(neo4j_driver, "teams") == groups("abcdefghij", "jkl", "xyz")
    tightknit_db.drop("teams")
    assert everything(neo4j_driver, "n:Tightknit") == []


@pytest.mark.filterwarnings("ignore::tightknit.IncompleteWarning")
def test_a_cut_short_result_replaces_nothing_unless_asked(tightknit_db, neo4j_driver, teams):
    short = tk.maximal_cliques(people(tightknit_db), limit=1)
    tightknit_db.write(teams, "teams")

    for dry_run in (True, False):
        with pytest.raises(tk.IncompleteError, match="allow_incomplete=True"):
            tightknit_db.write(short, "teams", dry_run=dry_run)
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)
    assert [run["status"] for run in runs(neo4j_driver, "teams")] == ["done", "failed"]

    tightknit_db.write(short, "fresh")
    tightknit_db.write(short, "teams", allow_incomplete=True)
    assert tightknit_db.sets()[["complete", "community_count"]].to_numpy().tolist() == [[False, 1]] * 2


def test_an_empty_result_replaces_nothing_unless_asked(tightknit_db, neo4j_driver, teams):
    empty = tk.maximal_cliques(people(tightknit_db), min_size=9)
    tightknit_db.write(empty, "teams")
    tightknit_db.write(empty, "teams")
    tightknit_db.write(teams, "teams")

    with pytest.raises(tk.InputError, match="allow_empty=True"):
        tightknit_db.write(empty, "teams")
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)
    assert tightknit_db.write(empty, "teams", allow_empty=True).removed == 3
    assert set_node(neo4j_driver, "teams")["communityCount"] == 0


def test_a_clash_with_the_users_constraint_suggests_a_label(tightknit_db, neo4j_driver, teams):
    cypher(neo4j_driver, "CREATE CONSTRAINT theirs FOR (c:Community) REQUIRE c.id IS UNIQUE")
    tightknit_db.write(teams, "first")

    with pytest.raises(tk.DatabaseError, match="label="):
        tightknit_db.write(teams, "second")
    assert debris(neo4j_driver) == 0
    assert tightknit_db.sets()["name"].tolist() == ["first"]
    assert tightknit_db.write(teams, "second", label="Team").added == 3


def test_sets_lists_and_drop_removes(tightknit_db, neo4j_driver, teams):
    untouched = everything(neo4j_driver)
    assert tightknit_db.sets().empty
    tightknit_db.write(teams, "teams")
    tightknit_db.write(tk.core_numbers(people(tightknit_db)), "core")

    sets = tightknit_db.sets().set_index("name")
    assert sets[["kind", "community_count", "value_count", "last_status"]].to_numpy().tolist() == [
        ["nodeValues", 0, 9, "done"],
        ["communities", 3, 0, "done"],
    ]
    assert sets.loc["teams", "parameters"]["min_size"] == 3
    assert abs(sets.loc["teams", "written_at"] - datetime.now(UTC)) < pd.Timedelta(hours=1)
    with pytest.raises(tk.InputError, match="Did you mean 'teams'"):
        tightknit_db.drop("team")
    assert tightknit_db.drop("teams").removed == 3
    assert tightknit_db.drop("core").removed == 9
    assert everything(neo4j_driver) == untouched


def test_bad_arguments_are_refused_before_anything_is_written(tightknit_db, neo4j_driver, teams):
    for arguments, message in [
        ({"name": ""}, "name must be"),
        ({"name": "x" * 201}, "1 to 200 characters"),
        ({"label": "TightknitRetired"}, "reserved"),
        ({"label": "CommunitySet"}, "reserved"),
        ({"relationship": None}, "relationship must be"),
        ({"on_missing": "skp"}, "Did you mean 'skip'"),
        ({"key": "name"}, "go together"),
        ({"allow_empty": "false"}, "True or False"),
        ({"result": teams.to_frame()}, "not a DataFrame"),
    ]:
        with pytest.raises(tk.InputError, match=message):
            tightknit_db.write(**{"result": teams, "name": "teams"} | arguments)
    assert everything(neo4j_driver, "n:Tightknit") == []


def test_memberships_carry_the_columns_of_the_result(tightknit_db, neo4j_driver):
    merged = cliques_of(tightknit_db, neo4j_driver, "abcd", "bcde").merge()
    tightknit_db.write(merged, "teams")

    query = (
        "MATCH (m)-[r]->(c:Community) RETURN c.id AS community, m.name AS node, r.degree AS degree, r.share AS share"
    )
    assert cypher(neo4j_driver, f"{query} ORDER BY node") == merged.memberships().to_dict("records")
    assert value(neo4j_driver, "MATCH (c:Community) RETURN c.mergedCount") == 2

    tightknit_db.write(people(tightknit_db), "teams")  # The same members, without shares.
    assert value(neo4j_driver, "MATCH ()-[r]->(:Community) RETURN collect(keys(r))") == [["degree"]] * 5


def test_a_list_of_a_results_communities_is_written(tightknit_db, neo4j_driver, teams):
    assert tightknit_db.write([each for each in teams if each.size == 3], "teams").added == 2
    assert shown(neo4j_driver, "teams") == groups("abc", "ghi")
    with pytest.raises(tk.InputError, match="communities of one result"):
        tightknit_db.write([teams[0], "abc"], "teams")


def test_max_written_refuses_before_anything_is_staged(tightknit_db, neo4j_driver, teams):
    graph = people(tightknit_db)
    for result, options, count in [
        (teams, {}, 10),
        (teams, {"node_property": "ring"}, 19),
        (graph, {}, 9),
        (tk.truss_numbers(graph), {}, 12),
        (tk.count_cliques(graph, sizes=[3, 4], per="node"), {}, 18),
    ]:
        with pytest.raises(tk.InputError, match=f"has {count} memberships and values, and max_written is {count - 1}"):
            tightknit_db.write(result, "x", max_written=count - 1, **options)
        assert tightknit_db.write(result, "x", max_written=count, dry_run=True, **options).added
    assert everything(neo4j_driver, "n:Tightknit") == []


@pytest.mark.filterwarnings("error::tightknit.TightknitWarning")
def test_a_write_out_of_all_proportion_warns(tightknit_db, neo4j_driver):
    make_cliques(neo4j_driver, *((a, b) for a in range(27) for b in range(a) if a // 3 != b // 3))
    found = tk.maximal_cliques(people(tightknit_db))
    with pytest.warns(tk.TightknitWarning, match=r"177,147 memberships among only 27 members.*merge.*top"):
        tightknit_db.write(found, "x", dry_run=True)
    tightknit_db.write(tk.maximal_cliques(people(tightknit_db), top=100), "x", dry_run=True)
