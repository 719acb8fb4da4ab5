"""Killed writers, a server that goes away, rival writers and a small heap: the set is the old one or the new one."""

import contextlib
import itertools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

import tightknit as tk
from support.stored import (
    PUBLISH,
    SHOW,
    STAGE,
    cliques_of,
    cypher,
    debris,
    groups,
    once_before,
    people,
    runs,
    set_node,
    shown,
    value,
    watch_statements,
)
from tightknit._neo4j.store import lease, staging
from tightknit.testing import Neo4jServer

OLD = ("abc", "cdef", "ghi")
NEW = ("cdef", "fjk", "lmn")

# A forked writer starts in milliseconds, which lets a test kill one after every single statement.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")


@pytest.fixture
def results(tightknit_db, neo4j_driver, monkeypatch):
    """The old result, already written, and the new one. Each community is staged in a batch of its own."""
    monkeypatch.setattr(staging, "MEMBERSHIPS_A_BATCH", 4)
    old, new = (cliques_of(tightknit_db, neo4j_driver, *cliques) for cliques in (OLD, NEW))
    tightknit_db.write(old, "teams")
    return old, new


def fork_writer(server, result, prepare):
    def main():
        prepare(pytest.MonkeyPatch())
        with tk.connect(server.uri, auth=server.auth) as db:
            try:
                db.write(result, "teams")
            except lease.LeaseLost:
                os._exit(3)

    writer = multiprocessing.get_context("fork").Process(target=main, daemon=True)
    writer.start()
    return writer


def test_a_writer_killed_after_any_statement_leaves_a_whole_set(neo4j_server, tightknit_db, neo4j_driver, results):
    old, new = results
    cypher(neo4j_driver, "MATCH ({name: 'a'})-[:IN_COMMUNITY]->(c) SET c.note = 'keep me'")
    outcomes = set()
    for last in itertools.count():

        def die_after_last(patch, sent=itertools.count(), last=last):  # noqa: B008 - one counter a writer
            watch_statements(patch, after=lambda _: next(sent) == last and os.kill(os.getpid(), signal.SIGKILL))

        writer = fork_writer(neo4j_server, new, die_after_last)
        writer.join()
        if writer.exitcode == 0:
            break
        assert writer.exitcode == -signal.SIGKILL
        seen = shown(neo4j_driver, "teams")
        assert seen in (groups(*OLD), groups(*NEW))
        outcomes.add((seen == groups(*NEW), debris(neo4j_driver) > 0))

        tightknit_db.write(old, "teams")
        assert shown(neo4j_driver, "teams") == groups(*OLD)
        assert value(neo4j_driver, "MATCH (c:Community) RETURN collect(c.note)") == ["keep me"]

    assert outcomes == set(itertools.product((False, True), repeat=2)), (
        "before and after the switch, with and without debris"
    )
    assert debris(neo4j_driver) == 0
    assert {run["status"] for run in runs(neo4j_driver, "teams")} == {"done", "interrupted"}


def test_the_next_write_sweeps_up_at_once(neo4j_server, tightknit_db, neo4j_driver, results, monkeypatch):
    old, new = results
    monkeypatch.setattr(lease, "LEASE_SECONDS", 3600)
    monkeypatch.setattr(lease, "PATIENCE_SECONDS", 0)
    fork_writer(neo4j_server, new, lambda patch: once_before(patch, SHOW, lambda: os.kill(os.getpid(), 9))).join()
    assert debris(neo4j_driver) == 2

    assert tightknit_db.write(old, "teams").kept == 3
    assert debris(neo4j_driver) == 0


def test_a_writer_that_lost_its_lease_cannot_switch(neo4j_server, tightknit_db, neo4j_driver, results, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.5)
    rival = cliques_of(tightknit_db, neo4j_driver, "fxy")

    def pause_when_staged(patch):
        def stage_and_pause(*arguments, stage=staging.Stager.stage):
            staged = stage(*arguments)
            os.kill(os.getpid(), signal.SIGSTOP)
            return staged

        patch.setattr(staging.Stager, "stage", stage_and_pause)

    def pause_while_staging(patch):
        once_before(patch, STAGE, lambda: os.kill(os.getpid(), signal.SIGSTOP), skip=1)

    for pause in (pause_when_staged, pause_while_staging):
        writer = fork_writer(neo4j_server, results[1], pause)
        os.waitpid(writer.pid, os.WUNTRACED)
        try:
            tightknit_db.write(rival, "teams")
        finally:
            os.kill(writer.pid, signal.SIGCONT)
        writer.join()
        assert writer.exitcode == 3
        assert shown(neo4j_driver, "teams") == groups("fxy")
        assert debris(neo4j_driver) == 0
        assert "lost its lease" in runs(neo4j_driver, "teams")[-2]["error"]


def test_the_fence_alone_stops_a_switch(tightknit_db, neo4j_driver, results, monkeypatch):
    def stage_and_lose_the_lease(*arguments, stage=staging.Stager.stage):
        staged = stage(*arguments)
        cypher(neo4j_driver, "MATCH (s:TightknitSet) SET s.lease = 'another writer'")
        return staged

    monkeypatch.setattr(staging.Stager, "stage", stage_and_lose_the_lease)
    with pytest.raises(tk.DatabaseError, match="lost its lease"):
        tightknit_db.write(results[1], "teams")
    assert shown(neo4j_driver, "teams") == groups(*OLD)
    assert debris(neo4j_driver) == 0
    assert set_node(neo4j_driver, "teams")["lease"] == "another writer"


def test_a_writer_waits_for_a_live_one_but_not_for_ever(tightknit_db, neo4j_driver, results, monkeypatch):
    old, new = results
    monkeypatch.setattr(lease, "LEASE_SECONDS", 3600)
    monkeypatch.setattr(lease, "PATIENCE_SECONDS", 0.3)

    def second_writer():
        with pytest.raises(tk.DatabaseError, match="still writing"):
            tightknit_db.write(old, "teams")

    once_before(monkeypatch, STAGE, second_writer)
    tightknit_db.write(new, "teams")
    assert shown(neo4j_driver, "teams") == groups(*NEW)


def write_together(db, *writes):
    start = threading.Barrier(len(writes))

    def write(arguments):
        start.wait()
        return db.write(*arguments)

    with ThreadPoolExecutor(len(writes)) as pool:
        return list(pool.map(write, writes))


@pytest.fixture
def overlapping(tightknit_db, neo4j_driver, monkeypatch):
    """Two results with no community in common, over the same members, in many small batches."""
    monkeypatch.setattr(staging, "MEMBERSHIPS_A_BATCH", 20)
    monkeypatch.setattr(lease, "LEASE_SECONDS", 3600)  # However busy the machine, neither seems dead.
    return [cliques_of(tightknit_db, neo4j_driver, *(range(n, n + size) for n in range(60))) for size in (4, 5)]


def test_two_first_writers_on_one_name_end_with_one_whole_set(tightknit_db, neo4j_driver, overlapping):
    reports = write_together(tightknit_db, *((result, "teams") for result in overlapping))

    last = [report.removed for report in reports].index(60)
    assert shown(neo4j_driver, "teams") == groups(*overlapping[last])
    assert len(tightknit_db.sets()) == 1 and debris(neo4j_driver) == 0


def test_writers_on_different_names_with_shared_members_both_finish(tightknit_db, neo4j_driver, overlapping):
    write_together(tightknit_db, *zip(overlapping, "xy", strict=True))
    assert [shown(neo4j_driver, name) for name in "xy"] == [groups(*result) for result in overlapping]


@pytest.mark.parametrize("committed", [True, False])
def test_an_unanswered_commit_is_looked_into(tightknit_db, neo4j_driver, results, monkeypatch, committed):
    published = []

    def lose_the_answer(tx, *exception, leave=neo4j.Transaction.__exit__):
        if not published:
            return leave(tx, *exception)
        published.clear()
        tx.commit() if committed else tx.rollback()
        raise neo4j.exceptions.IncompleteCommit("the answer was lost")

    watch_statements(monkeypatch, lambda query: PUBLISH in query and published.append(query))
    monkeypatch.setattr(neo4j.Transaction, "__exit__", lose_the_answer)
    with contextlib.nullcontext() if committed else pytest.raises(tk.DatabaseError, match="is the old set"):
        tightknit_db.write(results[1], "teams")
    assert shown(neo4j_driver, "teams") == groups(*(NEW if committed else OLD))


def test_a_write_outlasts_a_restart_during_its_switch(neo4j_server, tightknit_db, neo4j_driver, results, monkeypatch):
    def crash_and_restart():
        neo4j_server.restart(kill=True)
        with neo4j_server.driver() as driver:
            assert shown(driver, "teams") == groups(*OLD)

    once_before(monkeypatch, PUBLISH, crash_and_restart)
    tightknit_db.write(results[1], "teams")
    assert shown(neo4j_driver, "teams") == groups(*NEW)
    assert debris(neo4j_driver) == 0


def test_a_server_that_stays_down_leaves_the_old_set(neo4j_server, tightknit_db, neo4j_driver, results, monkeypatch):
    old, new = results
    with monkeypatch.context() as patch:
        patch.setattr(tightknit_db._connection, "retry_seconds", 0.2)
        once_before(patch, SHOW, lambda: neo4j_server.stop(kill=True))
        with pytest.raises(tk.DatabaseError, match="Cannot reach"):
            tightknit_db.write(new, "teams")
    neo4j_server.start()
    assert shown(neo4j_driver, "teams") == groups(*OLD)
    assert debris(neo4j_driver) == 2

    tightknit_db.write(old, "teams")
    assert debris(neo4j_driver) == 0
    assert [run["status"] for run in runs(neo4j_driver, "teams")] == ["done", "interrupted", "done"]


@pytest.mark.database
def test_a_switch_too_large_for_the_heap_fails_once_with_advice(monkeypatch):
    with (
        Neo4jServer(heap="256MiB", settings={"dbms.memory.transaction.total.max": "10m"}) as server,
        server.driver() as driver,
        tk.connect(driver) as db,
    ):
        db.write(cliques_of(db, driver, "abc"), "teams")
        cypher(driver, "UNWIND range(0, 239) AS name CREATE (:Person {name: name})")
        for part in range(12):  # Each pair across two sides is a maximal clique.
            query = "MATCH (a:Person), (b:Person) WHERE a.name IN $left AND b.name >= 120 CREATE (a)-[:KNOWS]->(b)"
            cypher(driver, query, left=list(range(part, 120, 12)))
        large, sent = tk.maximal_cliques(people(db), min_size=2), []
        watch_statements(monkeypatch, sent.append)

        with pytest.raises(tk.DatabaseError, match=r"old set is untouched.*top.*merge.*larger heap.*atomic=False"):
            db.write(large, "teams")
        assert sum(SHOW in query for query in sent) == 1
        assert shown(driver, "teams") == groups("abc")
        assert debris(driver) == 0

        assert db.write(large, "teams", atomic=False).added == 120 * 120
        assert value(driver, "MATCH ()-[r]->(:Community) RETURN count(r)") == 2 * 120 * 120 + 3
        assert set_node(driver, "teams")["complete"]
        assert db.drop("teams").removed == len(large)
        assert value(driver, "MATCH (n:Tightknit) RETURN count(n)") == 0
