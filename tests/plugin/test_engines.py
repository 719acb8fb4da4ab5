"""Engines that are killed, stopped, missing or all busy, and writes that wait."""

import sys
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

from support.plugin import PEOPLE, call, engines, failure
from support.processes import eventually, is_alive
from support.stored import TEAMS, debris, groups, make_cliques, shown, value

VERSION = "CALL tightknit.version()"
WRITE = f"CALL tightknit.maximalCliques.write({PEOPLE}, {{write: 'teams'}}) YIELD added RETURN added"
ENDLESS = """
UNWIND range(1, 400) AS i CREATE (n:Item) WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b
WITH a, b WHERE a < b AND rand() < 0.95 WITH tightknit.graph(a, b) AS graph
CALL tightknit.maximumClique.stream(graph, {threads: 1}) YIELD size RETURN size
"""
OURS = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.app = 'tightknit'"
HELD_UP = "MATCH (r:TightknitRun {status: 'running'}) WHERE r.startedAt < datetime() - duration('PT3S') RETURN r"


@pytest.fixture
def pool():
    with ThreadPoolExecutor(10) as threads:
        yield threads


def searching_engine(server):
    """Wait for an engine to have used more processor time than starting takes, and return it."""
    before = {each: sum(each.cpu_times()[:2]) for each in engines(server)}
    busy = []

    def found():
        busy.extend(each for each, used in before.items() if sum(each.cpu_times()[:2]) > used + 1)
        return busy

    assert eventually(found)
    return busy[0]


def test_the_engine_is_reused_and_has_no_port(neo4j_server, neo4j_driver):
    call(neo4j_driver, VERSION)
    before = engines(neo4j_server)
    for _ in range(20):
        call(neo4j_driver, VERSION)
        failure(neo4j_driver, "CALL tightknit.drop('absent')")
    assert set(engines(neo4j_server)) <= set(before)
    for engine in engines(neo4j_server):
        assert engine.net_connections("all") == []
        assert not any(name.startswith("NEO4J_") for name in engine.environ())


def test_an_engine_killed_mid_search_fails_only_its_own_call(neo4j_server, neo4j_driver, pool):
    call(neo4j_driver, VERSION)
    message = pool.submit(failure, neo4j_driver, ENDLESS)
    searching_engine(neo4j_server).kill()
    assert "engine was killed" in message.result()
    assert call(neo4j_driver, VERSION)


def test_terminating_the_query_ends_the_search(neo4j_server, neo4j_driver, pool):
    call(neo4j_driver, VERSION)
    message = pool.submit(failure, neo4j_driver, ENDLESS)
    engine = searching_engine(neo4j_server)
    running = "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE currentQuery CONTAINS $text"
    for row in call(neo4j_driver, running, text="maximumClique"):
        call(neo4j_driver, "TERMINATE TRANSACTIONS $id", id=row["transactionId"])
    assert "terminated" in message.result()
    assert eventually(lambda: not is_alive(engine))
    assert "timeout" in failure(neo4j_driver, neo4j.Query(ENDLESS, timeout=1))
    assert call(neo4j_driver, VERSION)


def test_a_write_waits_for_others_and_a_kill_then_leaves_the_old_set(neo4j_server, neo4j_driver, pool):
    make_cliques(neo4j_driver, "abc")
    call(neo4j_driver, WRITE)
    make_cliques(neo4j_driver, *TEAMS)
    with neo4j_driver.session() as session, session.begin_transaction() as other:
        other.run("MATCH (p:Person {name: 'g'}) SET p.busy = true").consume()
        message = pool.submit(failure, neo4j_driver, WRITE)
        assert eventually(lambda: message.done() or call(neo4j_driver, HELD_UP))
        for engine in engines(neo4j_server):
            engine.kill()
        assert "engine was killed" in message.result()
    assert shown(neo4j_driver, "teams") == groups("abc")
    assert eventually(lambda: not call(neo4j_driver, OURS))
    assert call(neo4j_driver, WRITE) == [{"added": 2}]
    assert (shown(neo4j_driver, "teams"), debris(neo4j_driver)) == (groups(*TEAMS), 0)


@pytest.mark.parametrize(
    "change",
    [
        "MATCH (p:Person {name: 'g'}) SET p.seen = true",
        # With more locks than the write has, the caller is not the one that Neo4j gives up.
        "FOREACH (i IN range(1, 2000) | CREATE (:Item)) WITH 1 AS one MATCH (p:Person) SET p.seen = true",
        "MATCH (s:CommunitySet) SET s.note = 'mine'",
    ],
)
def test_a_write_that_would_wait_for_its_caller_fails(neo4j_driver, change):
    make_cliques(neo4j_driver, "abc")
    call(neo4j_driver, WRITE)
    make_cliques(neo4j_driver, *TEAMS)
    query = neo4j.Query(f"{change} WITH count(*) AS changed {WRITE}", timeout=50)
    assert "locks that its own query or transaction holds" in failure(neo4j_driver, query)
    assert shown(neo4j_driver, "teams") == groups("abc")


def test_a_write_may_follow_other_changes_but_not_name_uncommitted_nodes(neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    assert call(neo4j_driver, f"CREATE (:Log) WITH 1 AS one {WRITE}") == [{"added": 1}]
    new = "CREATE (x:Person {name: 'x'})-[:KNOWS]->(:Person {name: 'y'})-[:KNOWS]->(:Person {name: 'z'})-[:KNOWS]->(x)"
    skipping = WRITE.replace("'teams'", "'teams', onMissing: 'skip'")
    assert "3 nodes that this transaction has not committed" in failure(neo4j_driver, f"{new} WITH 1 AS one {skipping}")
    assert shown(neo4j_driver, "teams") == groups("abc")


def test_a_slow_write_is_not_taken_for_one_that_waits_for_its_caller(neo4j_driver, pool):
    make_cliques(neo4j_driver, "abc")

    def write_after_a_change():
        with neo4j_driver.session() as session, session.begin_transaction() as tx:
            tx.run("CREATE (:Log)").consume()
            return tx.run(WRITE).value()

    with neo4j_driver.session() as session, session.begin_transaction() as other:
        other.run("MATCH (p:Person {name: 'a'}) SET p.busy = true").consume()
        added = pool.submit(write_after_a_change)
        assert eventually(lambda: added.done() or call(neo4j_driver, HELD_UP))
    assert added.result() == [1]


def test_a_write_passes_beside_a_terminated_transaction_that_its_client_keeps_open(neo4j_driver):
    make_cliques(neo4j_driver, "abc")
    with neo4j_driver.session() as session:
        session.begin_transaction(metadata={"forgotten": True}).run("RETURN 1").consume()
        [other] = call(neo4j_driver, "SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.forgotten")
        call(neo4j_driver, "TERMINATE TRANSACTIONS $id", id=other["transactionId"])
        assert call(neo4j_driver, WRITE) == [{"added": 1}]


def test_a_read_transaction_can_stream_but_not_write(neo4j_driver):
    make_cliques(neo4j_driver, *TEAMS)
    with neo4j_driver.session(default_access_mode=neo4j.READ_ACCESS) as session:
        assert len(session.run(f"CALL tightknit.maximalCliques.stream({PEOPLE})").data()) == 3
        with pytest.raises(neo4j.exceptions.ClientError):
            session.run(WRITE).consume()
    assert value(neo4j_driver, "MATCH (n:Tightknit) RETURN count(n)") == 0


def test_ten_calls_at_once_share_the_engines_and_tear_no_set(neo4j_server, neo4j_driver, pool, configure):
    configure(engines=2)
    make_cliques(neo4j_driver, *TEAMS)
    before = len(engines(neo4j_server))
    stream = f"CALL tightknit.maximalCliques.stream({PEOPLE}, {{top: $top}})"
    answers = [pool.submit(call, neo4j_driver, stream if top % 2 else WRITE, top=top) for top in range(10)]
    assert [len(each.result()) for each in answers[1::2]] == [1, 3, 3, 3, 3]
    assert sum(each.result()[0]["added"] for each in answers[::2]) == 3
    assert (shown(neo4j_driver, "teams"), debris(neo4j_driver)) == (groups(*TEAMS), 0)
    assert len(engines(neo4j_server)) <= max(before, 2)


def test_a_stream_keeps_its_engine_until_it_is_read_or_dropped(neo4j_driver, configure):
    configure(engines=1, wait=1)
    call(neo4j_driver, "UNWIND range(1, 9000) AS i CREATE (:Item)")
    with neo4j_driver.session(fetch_size=10) as session, session.begin_transaction() as tx:
        next(iter(tx.run("CALL tightknit.coreNumbers.stream({})")))
        assert "engines were busy for 1 s" in failure(neo4j_driver, VERSION)
        tx.rollback()
    configure(engines=1)
    assert call(neo4j_driver, VERSION)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"python": "/no/such/python"}, "/no/such/python"),
        ({"python": sys.executable, "version": "0.0.1"}, "The jar is of Tightknit 0.0.1, but this Python has"),
    ],
)
def test_a_missing_python_or_another_version_says_what_to_run(neo4j_driver, configure, settings, cause):
    configure(**settings)
    message = failure(neo4j_driver, VERSION)
    assert cause in message
    assert "tightknit plugin install --plugins-dir" in message
    configure()
    assert call(neo4j_driver, VERSION)


def test_engines_die_with_the_server_which_starts_without_a_python(neo4j_server, neo4j_driver, configure):
    call(neo4j_driver, VERSION)
    before = engines(neo4j_server)
    neo4j_server.stop(kill=True)
    assert before
    assert eventually(lambda: not any(map(is_alive, before)))
    configure(python="/no/such/python")
    neo4j_server.start()
    with neo4j_server.driver() as driver:
        assert "does not start" in failure(driver, VERSION)
