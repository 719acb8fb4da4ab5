"""Writing beside an application that holds locks, and on a server that limits what we may do."""

import contextlib
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

import tightknit as tk
from support.processes import eventually
from support.proxy import COMMIT, Proxy
from support.stored import (
    PUBLISH,
    SHOW,
    STAGE,
    TEAMS,
    cliques_of,
    cypher,
    debris,
    everything,
    groups,
    once_before,
    people,
    runs,
    set_node,
    shown,
    value,
    watch_statements,
)
from tightknit._neo4j.store import lease, switch, yielding
from tightknit._neo4j.store.options import write_options
from tightknit._neo4j.store.stored_set import job_owner
from tightknit._neo4j.store.writing import write

FORBIDDEN, TIMED_OUT = "Neo.ClientError.Security.Forbidden", "Neo.ClientError.Transaction.TransactionTimedOut"
ON_NODE = "MATCH (p:Person {name: 'i'}) SET p.visits = 1"
ON_RELATIONSHIPS = "MATCH (:Person {name: 'i'})-[r:KNOWS]-() SET r.visits = 1"
BLOCKED = "SHOW TRANSACTIONS YIELD status, metaData WHERE status STARTS WITH 'Blocked' RETURN metaData"


@contextlib.contextmanager
def open_transaction(driver, query):
    with driver.session() as session, session.begin_transaction({"app": "shop"}) as tx:
        tx.run(query).consume()
        yield tx


@pytest.fixture
def teams(tightknit_db, neo4j_driver):
    return cliques_of(tightknit_db, neo4j_driver, *TEAMS)


@pytest.fixture
def proxied(neo4j_server, tightknit_db):
    with Proxy(neo4j_server.uri) as proxy, tk.connect(proxy.uri, auth=neo4j_server.auth) as db:
        yield proxy, db


@pytest.fixture
def gave_way(monkeypatch):
    """An event that is set once a transaction of ours has been rolled back, and we look whether its blocker is open."""
    event = threading.Event()
    watch_statements(monkeypatch, after=lambda query: "clientAddress" in query and event.set())
    return event


@pytest.mark.parametrize(
    ("step", "hold"),
    [
        ("node values", ON_NODE),
        ("edge values", ON_RELATIONSHIPS),
        ("staging", ON_NODE),
        ("staging", ON_RELATIONSHIPS),
        ("sweep", ON_NODE),
        ("sweep", ON_RELATIONSHIPS),
    ],
)
def test_a_blocked_write_holds_nothing_and_goes_on_later(tightknit_db, neo4j_driver, teams, gave_way, step, hold):
    graph = people(tightknit_db)
    if step == "sweep":
        tightknit_db.write(teams, "x")
    result = {
        "node values": lambda: tk.core_numbers(graph),
        "edge values": lambda: tk.truss_numbers(graph),
        "staging": lambda: teams,
        "sweep": lambda: tk.count_cliques(graph),
    }[step]()
    with ThreadPoolExecutor(1) as pool, open_transaction(neo4j_driver, hold) as tx:
        writing = pool.submit(tightknit_db.write, result, "x")
        assert gave_way.wait(60)
        # Were the writer still waiting with its locks, this would be a deadlock, and the application would lose it.
        tx.run("MATCH (p:Person) SET p.visits = 2 WITH p MATCH (p)-[r:KNOWS]->() SET r.visits = 2").consume()
        assert not writing.done()
        tx.commit()
    report = writing.result()
    assert report.added + report.removed == {"node values": 9, "edge values": 12}.get(step, 3)
    assert debris(neo4j_driver) == 0


def test_in_the_end_the_blocker_is_named(tightknit_db, neo4j_driver, teams, monkeypatch):
    monkeypatch.setattr(yielding, "BLOCKED_SECONDS", 0.5)
    tightknit_db.write(cliques_of(tightknit_db, neo4j_driver, "abc"), "x")
    named = r"Blocked by neo4j-transaction-\d+ \(user neo4j, client 127.*app shop, begun 2.*lock on node \d+"
    for hold in (ON_NODE, "MATCH (s:CommunitySet) SET s.note = 'mine'"):
        with open_transaction(neo4j_driver, hold), pytest.raises(tk.DatabaseError, match=named):
            tightknit_db.write(teams, "x")
        assert shown(neo4j_driver, "x") == groups("abc")
    assert re.match(named, runs(neo4j_driver, "x")[-1]["error"])


def test_a_switch_gives_way_before_it_would_deadlock(tightknit_db, neo4j_driver, teams, gave_way, monkeypatch):
    """The application has 'i', which the switch has yet to reach, and waits for 'a', which the switch has."""
    cores = tk.core_numbers(people(tightknit_db))
    monkeypatch.setattr(switch, "_ROWS_A_STATEMENT", 3)
    with ThreadPoolExecutor(1) as pool:

        def application():
            with open_transaction(neo4j_driver, ON_NODE) as tx:
                tx.run("MATCH (p:Person {name: 'a'}) SET p.visits = 1").consume()

        once_before(monkeypatch, "SET m +=", lambda: pool.submit(application).result(60), skip=1)
        assert tightknit_db.write(cores, "core").added == 9
    assert gave_way.is_set()


def test_a_user_who_may_not_watch_lets_go_by_a_timeout(neo4j_driver, teams, proxied, monkeypatch):
    (proxy, db), tries = proxied, threading.Semaphore(0)
    cores = tk.core_numbers(people(db))
    proxy.refuse("SHOW TRANSACTIONS", FORBIDDEN, times=99)
    proxy.refuse("SHOW SETTINGS", FORBIDDEN, times=99)
    watch_statements(monkeypatch, lambda query: "SET m +=" in query and tries.release())
    with ThreadPoolExecutor(1) as pool, open_transaction(neo4j_driver, ON_NODE):
        writing = pool.submit(db.write, cores, "core")
        assert tries.acquire(timeout=60) and tries.acquire(timeout=60)
    assert writing.result().added == 9


def test_a_silent_writers_locks_go_and_the_next_writer_gets_through(tightknit_db, neo4j_driver, teams, proxied):
    proxy, db = proxied
    cores, silent = tk.core_numbers(people(db)), proxy.silence_at(COMMIT, after=PUBLISH)
    assert yielding.TIMEOUT_SECONDS + 2 < 15  # The server looks for expired transactions every two seconds.
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(db.write, cores, "x")
        try:
            assert silent.wait(60)
            assert tightknit_db.write(teams, "x").added == 3
        finally:
            proxy.resume()
    with pytest.raises(tk.DatabaseError, match="lost its lease"):
        writing.result()
    assert shown(neo4j_driver, "x") == groups(*TEAMS) and everything(neo4j_driver, "n.x IS NOT NULL") == []


def test_every_transaction_names_its_set_and_phase(tightknit_db, teams, monkeypatch):
    transport, tags = tightknit_db._connection.transport, []
    for name in ("transact", "auto_commit"):
        send = getattr(transport, name)
        monkeypatch.setattr(transport, name, lambda *given, send=send: tags.append(given[-1].metadata) or send(*given))
    write(tightknit_db._connection.tagged(job="nightly"), teams, "x", write_options())
    assert {each["job"] for each in tags} == {"nightly"}
    tightknit_db.drop("x")
    assert {(each["app"], each["set"]) for each in tags} == {("tightknit", "x")}
    assert {each["phase"] for each in tags} == {"watch", "lease", "compare", "stage", "switch", "sweep"}


def test_the_run_that_read_first_stands_down(tightknit_db, neo4j_driver, teams):
    def run(result, began):
        return write(tightknit_db._connection, result, "x", write_options(), owner=job_owner("j"), elapsed=began)

    newer = cliques_of(tightknit_db, neo4j_driver, "xyz")
    run(newer, began=600)
    with pytest.raises(lease.Superseded, match="older result was not written"):
        run(teams, began=1200)
    assert shown(neo4j_driver, "x") == groups("xyz")
    assert [each["status"] for each in runs(neo4j_driver, "x")] == ["done", "superseded"]
    assert run(teams, began=300).added == 3

    cypher(neo4j_driver, "MATCH (s:CommunitySet) SET s.readAt = datetime() + duration('P1D')")  # a clock put back
    assert run(newer, began=0).added == 1


def test_a_server_timeout_is_met_with_smaller_batches_or_advice(neo4j_driver, proxied, monkeypatch):
    (proxy, db), sent = proxied, []
    found = cliques_of(db, neo4j_driver, *(range(first, first + 5) for first in range(0, 100, 5)))
    watch_statements(monkeypatch, sent.append)
    proxy.refuse(STAGE, TIMED_OUT)
    assert db.write(found, "x").added == 20
    assert sum(STAGE in query for query in sent) == 3

    proxy.refuse(SHOW, TIMED_OUT)
    with pytest.raises(tk.DatabaseError, match=r"too little time.*db\.transaction\.timeout.*atomic=False"):
        db.write(found, "y")
    proxy.refuse(STAGE, TIMED_OUT, times=99)
    with pytest.raises(tk.DatabaseError, match=r"cannot be made smaller.*db\.transaction\.timeout"):
        db.write(found, "y")

    for marker in ("REMOVE c:`Community`:`Community`", "SET c:TightknitRetired"):
        proxy.refuse(marker, TIMED_OUT)
    assert (db.drop("x").removed, db.drop("y").removed) == (20, 0)
    assert everything(neo4j_driver, "n:Tightknit") == []


def test_two_first_writes_without_the_constraint_share_one_set_node(neo4j_driver, teams, proxied, monkeypatch):
    proxy, db = proxied
    for creation in ("CREATE CONSTRAINT", "CREATE INDEX"):
        proxy.refuse(creation, FORBIDDEN, times=99)
    # The rival's MERGE is committed just after ours has found nothing.
    rival = "CREATE (:Tightknit:TightknitSet {name: 'x', formatVersion: 1, runCount: 0})"
    with (
        open_transaction(neo4j_driver, rival) as tx,
        pytest.warns(tk.TightknitWarning, match="Ask an administrator"),
    ):
        watch_statements(monkeypatch, after=lambda query: "MERGE (s:" in query and tx.commit())
        db.write(teams, "x")
    assert value(neo4j_driver, "MATCH (s:TightknitSet) RETURN count(s)") == 1
    assert shown(neo4j_driver, "x") == groups(*TEAMS)


def test_a_blocked_index_is_left_to_the_next_write(tightknit_db, neo4j_driver, teams, monkeypatch):
    indexes = "SHOW INDEXES YIELD name WHERE name = 'tightknit_community_set' RETURN count(*)"
    with monkeypatch.context() as patch, open_transaction(neo4j_driver, "CREATE (:Tightknit:TightknitSchedule)"):
        patch.setattr(yielding, "SCHEMA_SECONDS", 2)
        assert tightknit_db.write(teams, "x").added == 3
        assert value(neo4j_driver, indexes) == 0
    tightknit_db.write(teams, "x")
    assert value(neo4j_driver, indexes) == 1


def test_two_set_nodes_of_one_name_are_healed(tightknit_db, neo4j_driver, teams):
    for name in ("x", "twin"):
        tightknit_db.write(teams if name == "x" else teams.merge(), name)
    cypher(neo4j_driver, "DROP CONSTRAINT tightknit_set_name")
    cypher(neo4j_driver, "MATCH (c:Community) SET c.set = 'x' WITH c MATCH (s:CommunitySet) SET s.name = 'x'")
    assert tightknit_db.sets()["name"].tolist() == ["x"]

    tightknit_db.write(teams, "other")
    assert value(neo4j_driver, "SHOW CONSTRAINTS YIELD name WHERE name = 'tightknit_set_name' RETURN count(*)") == 1
    report = tightknit_db.write(teams, "x")
    assert (report.kept, report.removed, report.retired) == (3, 3, 0)
    assert shown(neo4j_driver, "x") == groups(*TEAMS) and set_node(neo4j_driver, "x")["runCount"] == 2


def test_nothing_relies_on_the_order_of_unwind(tightknit_db, neo4j_driver, monkeypatch):
    def backwards(query):
        return re.sub(r"UNWIND (range\(.*\)|\$rows) AS", r"UNWIND reverse(\1) AS", query)

    for owner in (neo4j.Session, neo4j.Transaction):

        def run(self, query, *arguments, send=owner.run, **keywords):
            return send(self, backwards(str(query)), *arguments, **keywords)

        monkeypatch.setattr(owner, "run", run)
    for cliques in (TEAMS, ("abcx", "cdef", "ghijk", "lmn")):
        found = cliques_of(tightknit_db, neo4j_driver, *cliques)
        tightknit_db.write(found, "x")
        stored = cypher(neo4j_driver, "MATCH (m)-->(c:Community) RETURN c.id AS id, collect(m.name) AS members")
        assert {row["id"]: sorted(row["members"]) for row in stored} == {each.id: list(each) for each in found}


def test_the_fence_sees_a_lease_that_changed_while_it_waited(tightknit_db, neo4j_driver, teams, monkeypatch):
    monkeypatch.setattr(yielding, "WAIT_SECONDS", 3600)
    with ThreadPoolExecutor(1) as pool:
        taken = threading.Event()

        def take_the_lease():
            with open_transaction(neo4j_driver, "MATCH (s:TightknitSet) SET s.lease = 'another writer'"):
                taken.set()
                assert eventually(
                    lambda: "stage" in [row["metaData"]["phase"] for row in cypher(neo4j_driver, BLOCKED)]
                )

        once_before(monkeypatch, "SET s += $properties", lambda: pool.submit(take_the_lease) and taken.wait(60))
        with pytest.raises(tk.DatabaseError, match="lost its lease"):
            tightknit_db.write(teams, "x")
    assert value(neo4j_driver, "MATCH (s:TightknitSet) RETURN s.communityProperties") is None
