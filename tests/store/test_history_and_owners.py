"""A set's runs, who may replace it, and sets from later releases."""

import pandas as pd
import pytest

import tightknit as tk
from support.stored import TEAMS, cliques_of, cypher, everything, groups, people, runs, shown
from tightknit._neo4j.store import lease
from tightknit._neo4j.store.options import write_options
from tightknit._neo4j.store.reading import SetReader
from tightknit._neo4j.store.stored_set import REQUEST, job_owner
from tightknit._neo4j.store.writing import write


@pytest.fixture
def teams(tightknit_db, neo4j_driver):
    return cliques_of(tightknit_db, neo4j_driver, *TEAMS)


def test_a_run_records_when_how_long_counts_and_error(tightknit_db, neo4j_driver, teams):
    connection, owner = tightknit_db._connection, job_owner("nightly")
    lease.record_failure(connection, "teams", ValueError("no such label"), seconds=2.5, owner=owner)
    [listed] = tightknit_db.sets().to_dict("records")
    assert (listed["name"], listed["last_status"], listed["last_error"]) == (
        "teams",
        "failed",
        "ValueError: no such label",
    )
    assert pd.isna(listed["written_at"])
    write(connection, teams, "teams", write_options(), owner=owner, elapsed=3600)
    with pytest.raises(tk.InputError) as refusal:
        write(connection, tk.maximal_cliques(people(tightknit_db), min_size=9), "teams", write_options(), owner=owner)
    lease.record_failure(connection, "teams", refusal.value, owner=owner)

    failed, done, refused = runs(neo4j_driver, "teams")
    assert (failed["status"], failed["error"], failed["seconds"]) == ("failed", "ValueError: no such label", 2.5)
    assert done.items() >= {"number": 2, "status": "done", "added": 3, "kept": 0, "owner": "job:nightly"}.items()
    assert done["seconds"] > 3600 and done["startedAt"] < failed["startedAt"] and "error" not in done
    assert (refused["status"], refused["error"]) == ("failed", str(refusal.value))
    assert tightknit_db.sets().loc[0, "last_error"] == str(refusal.value)
    assert shown(neo4j_driver, "teams") == groups(*TEAMS)


def test_the_history_is_bounded(tightknit_db, neo4j_driver, teams, monkeypatch):
    monkeypatch.setattr(lease, "RUNS_KEPT", 3)
    for _ in range(3):
        tightknit_db.write(teams, "teams")
        lease.record_failure(tightknit_db._connection, "teams", "x" * 100_000)
    assert [run["number"] for run in runs(neo4j_driver, "teams")] == [4, 5, 6]
    assert len(runs(neo4j_driver, "teams")[-1]["error"]) == 2000


def test_a_request_replaces_only_what_requests_wrote(tightknit_db, neo4j_driver, teams):
    connection = tightknit_db._connection
    write(connection, teams, "job", write_options(), owner=job_owner("nightly"))
    lease.record_failure(connection, "failed job", "no luck", owner=job_owner("weekly"))
    for name in ("direct", "request", "request"):
        write(connection, teams, name, write_options(), owner=REQUEST)
    tightknit_db.write(teams, "direct")
    before = everything(neo4j_driver)

    for name, whose in (("job", "job 'nightly'"), ("failed job", "job 'weekly'"), ("direct", "directly")):
        with pytest.raises(tk.InputError, match=whose):
            write(connection, teams, name, write_options(), owner=REQUEST)
    with pytest.raises(tk.InputError, match="job 'nightly'"):
        lease.record_failure(connection, "job", "noise", owner=REQUEST)
    with pytest.raises(tk.InputError, match="request cannot overwrite"):
        write(
            connection, tk.truss_numbers(people(tightknit_db)), "strength", write_options(overwrite=True), owner=REQUEST
        )
    assert everything(neo4j_driver) == before


def test_a_set_in_a_newer_format_is_left_alone(tightknit_db, neo4j_driver, teams):
    tightknit_db.write(teams, "other")
    tightknit_db.write(teams, "teams")
    cypher(neo4j_driver, "MATCH (s:CommunitySet {name: 'teams'}) SET s.formatVersion = 2, s.parameters = 'not JSON'")
    before = everything(neo4j_driver)

    for attempt in (
        lambda: tightknit_db.write(teams, "teams"),
        lambda: tightknit_db.write(teams, "teams", dry_run=True),
        lambda: tightknit_db.drop("teams"),
        lambda: SetReader.open(tightknit_db._connection, "teams"),
        lambda: lease.record_failure(tightknit_db._connection, "teams", "no luck"),
    ):
        with pytest.raises(tk.DatabaseError, match=r"^[^\n]*formatVersion 2[^\n]*Upgrade Tightknit[^\n]*$"):
            attempt()
    with pytest.warns(tk.TightknitWarning, match="formatVersion 2"):
        assert tightknit_db.sets()["format_version"].tolist() == [1, 2]
    assert everything(neo4j_driver) == before
