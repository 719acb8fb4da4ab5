"""A worker among open transactions, leader switches and outages, and how an operator sees it."""

import contextlib
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import neo4j
import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from support.command_line import tightknit
from support.jobs import CLIQUES, MAKE_DUE, YEARLY, add_endless_graph, events, members, query, runs, submit
from support.processes import eventually
from support.proxy import COMMIT, Proxy
from support.stored import STAGE, once_before
from tightknit._jobs.worker import claim
from tightknit._jobs.worker.tasks import RequestQueue
from tightknit._support.messages import collecting_warnings, warn

RENEWAL = "SET task += $values, task.leaseUntil"
SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker" / "compose.yaml").read_text())["services"]


@contextlib.contextmanager
def uncommitted(driver, text):
    with driver.session() as session, session.begin_transaction() as tx:
        tx.run(text).consume()
        yield


@pytest.fixture
def proxy(neo4j_server, driver):
    with Proxy(neo4j_server.uri) as proxy:
        yield proxy


def get(port, path):
    with contextlib.closing(HTTPConnection("127.0.0.1", port, timeout=60)) as client:
        client.request("GET", path)
        answer = client.getresponse()
        return answer.status, answer.read().decode()


def metric(port, name, /, **labels):
    samples = [each for family in text_string_to_metric_families(get(port, "/metrics")[1]) for each in family.samples]
    return next(each.value for each in samples if (each.name, each.labels) == (f"tightknit_{name}", labels))


def test_a_locked_request_holds_up_nothing_else_and_is_served_later(driver, start, job_file):
    locked = submit(driver, write="locked")
    with uncommitted(driver, "MATCH (r:TightknitRequest) SET r.minSize = 4"):
        worker, other = start(job_file(YEARLY)), submit(driver)
        worker.until(lambda: query(driver, MAKE_DUE + " RETURN 1"))
        worker.until(lambda: other().get("status") == "done" and worker.events("job_finished"))
        worker.until(lambda: worker.events("request_locked"))
        assert "status" not in locked()
    worker.until(lambda: locked().get("status") == "done")
    assert members(driver, "locked") == ["abcd"]
    assert len(worker.events("request_locked")) == 1

    # Nor does a lock on the request that is running outlast SIGTERM.
    endless = submit(driver, **add_endless_graph(driver))
    worker.until(lambda: endless().get("phase") == "searching")
    with uncommitted(driver, "MATCH (r:TightknitRequest {status: 'running'}) SET r.note = 'mine'"):
        worker.stop()


def test_a_locked_schedule_holds_up_no_other(driver, job_file):
    path = job_file(YEARLY + "\n" + YEARLY.replace("jobs.yearly", "jobs.second"))
    tightknit("run", path, "--job", "second")
    tightknit("worker", path, "--once")
    query(driver, MAKE_DUE)
    with uncommitted(driver, "MATCH (s:TightknitSchedule {set: 'yearly'}) SET s.note = 'mine'"):
        log = tightknit("worker", path, "--once").out
    assert [[each["job"] for each in events(log, kind)] for kind in ("job_locked", "job_finished")] == [
        ["yearly"],
        ["second"],
    ]


def test_a_request_that_is_locked_while_it_runs_is_written_once_and_marked_later(driver, monkeypatch):
    first, second = submit(driver, queuedAt=1), submit(driver, write="second", queuedAt=2)
    monkeypatch.setattr(claim, "_LOCKED_PAUSE", 0)
    monkeypatch.setattr(claim, "_PAUSE_BETWEEN_LOCKED", 0)
    with contextlib.ExitStack() as application:
        lock = uncommitted(driver, "MATCH (r:TightknitRequest {write: 'circles'}) SET r.note = 'mine'")
        once_before(monkeypatch, "AS nodes", lambda: application.enter_context(lock))
        once_before(monkeypatch, STAGE, application.close, skip=1)  # as the second is written
        log = tightknit("worker", "--once").out
    assert len(events(log, "request_locked")) == 1
    assert (first()["status"], first()["added"], second()["status"]) == ("done", 3, "done")
    assert len(runs(driver, "circles")) == 1


def test_a_claim_reads_its_request_after_it_has_the_lock(driver, tightknit_db, monkeypatch):
    request = submit(driver, status="queued", queuedAt=1)
    waits = "SHOW TRANSACTIONS YIELD status, metaData WHERE status STARTS WITH 'Blocked' RETURN metaData.phase AS phase"
    monkeypatch.setattr(claim, "_CHANGE_SECONDS", 600)
    rival = "MATCH (r:TightknitRequest) SET r.lease = 'rival', r.leaseUntil = datetime() + duration('PT1H')"
    queue = RequestQueue(claim.Worker(tightknit_db._connection, print, threading.Event(), 30), None, [])
    with ThreadPoolExecutor(1) as pool, uncommitted(driver, rival):
        served = pool.submit(queue.serve)
        assert eventually(lambda: query(driver, waits) == [{"phase": "claiming"}])
    assert (served.result(), request()["lease"]) == (False, "rival")


@pytest.mark.parametrize("fault", ["leader switch", "cut commit"])
def test_a_fault_in_a_renewal_keeps_the_finished_search(driver, proxy, monkeypatch, fault):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 600)  # So the renewal is the one just before the write.
    request = submit(driver)
    if fault == "leader switch":
        happened = proxy.refuse(RENEWAL, "Neo.ClientError.Cluster.NotALeader", times=3)
    else:
        happened = proxy.cut_answer_to(COMMIT, after=RENEWAL)
    assert tightknit("worker", "--once", "--uri", proxy.uri).code == 0
    assert happened.is_set()
    assert (request()["status"], request()["attempts"], members(driver, "circles")) == ("done", 1, CLIQUES)


def test_schedules_run_once_without_the_right_to_create_their_constraint(driver, proxy, job_file):
    proxy.refuse("CREATE CONSTRAINT tightknit_schedule", "Neo.ClientError.Security.Forbidden")
    command = ["worker", job_file(YEARLY), "--once"]
    assert tightknit(*command, "--uri", proxy.uri).code == 0
    query(driver, "CREATE (:Tightknit:TightknitSchedule {set: 'yearly'})")  # as a second new worker may
    query(driver, MAKE_DUE)
    assert [len(events(tightknit(*command).out, "job_finished")) for _ in range(2)] == [1, 0]
    job_file(YEARLY.replace("jobs.yearly", "jobs.second"))
    assert tightknit(*command).code == 0  # The twins keep an administrator from making the constraint, and no more.


def test_every_transaction_says_what_it_is_for(driver, job_file, monkeypatch):
    path, seen = job_file(YEARLY + '\nwrite = "nightly"'), []
    tightknit("worker", path, "--once")
    query(driver, MAKE_DUE)
    submit(driver)

    def begin(session, metadata=None, timeout=None, send=neo4j.Session.begin_transaction):
        seen.append(metadata)
        return send(session, metadata, timeout)

    def run(session, text, parameters=None, send=neo4j.Session.run):
        seen.append(text.metadata)
        return send(session, text, parameters)

    with monkeypatch.context() as patch:
        patch.setattr(neo4j.Session, "begin_transaction", begin)
        patch.setattr(neo4j.Session, "run", run)
        assert tightknit("worker", path, "--once").code == 0
    assert all(each["app"] == "tightknit" and each["phase"] for each in seen)
    work = [each for each in seen if each["phase"] not in ("connecting", "polling", "claiming")]
    assert {(each["set"], each.get("job"), "request" in each) for each in work} == {
        ("nightly", "yearly", False),
        ("circles", None, True),
    }
    assert "projecting" in {each["phase"] for each in work}


def test_a_due_job_runs_beside_a_long_request_and_the_metrics_tell(driver, proxy, start, job_file):
    endless = submit(driver, **add_endless_graph(driver))
    worker = start(
        job_file(YEARLY + '\nprojection.nodes = "Person"'), "--uri", proxy.uri, "--takeover", "5", "--metrics-port", "0"
    )
    worker.until(lambda: endless().get("phase") == "searching" and query(driver, MAKE_DUE + " RETURN 1"))
    submit(driver)
    [served] = worker.events("metrics_served")
    port = served["port"]
    assert served["host"] == "127.0.0.1"
    worker.until(lambda: worker.events("job_finished") and metric(port, "requests_waiting") == 1)
    assert (endless()["status"], members(driver, "yearly")) == ("running", CLIQUES)
    assert (
        metric(port, "jobs_total", name="yearly", status="done") == metric(port, "run_seconds_count", kind="job") == 1
    )
    assert metric(port, "job_last_success_timestamp_seconds", name="yearly") > 0
    assert metric(port, "running_seconds", kind="request") > 0
    query(driver, "MATCH (r:TightknitRequest {status: 'running'}) SET r.cancel = true")
    worker.until(lambda: metric(port, "requests_total", status="done") == 1)
    assert get(port, "/")[0] == 404

    def compose_check():
        service = SERVICES["worker"]
        script = service["healthcheck"]["test"][-1].replace(service["command"][-1], str(port))
        return subprocess.run([sys.executable, "-c", script]).returncode

    worker.until(lambda: compose_check() == 0)
    proxy.silence()
    worker.until(lambda: get(port, "/health")[0] == 503)
    assert (compose_check(), metric(port, "healthy")) == (1, 0)
    proxy.resume()
    worker.until(lambda: get(port, "/health") == (200, "ok\n"))
    worker.stop()


def test_mistakes_in_the_metrics_flags(driver):
    assert "--metrics-port must be at most" in tightknit("worker", "--metrics-port", 70_000).error()
    assert "needs --metrics-port" in tightknit("worker", "--metrics-host", "127.0.0.1").error()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Cannot serve metrics" in tightknit("worker", "--metrics-port", taken.getsockname()[1]).error()


def test_jobs_on_two_threads_keep_their_warnings_apart():
    both, found = threading.Barrier(2), {}

    def job(name):
        with collecting_warnings() as found[name]:
            both.wait()
            warn(name)
            both.wait()

    other = threading.Thread(target=job, args=["other"])
    other.start()
    job("this")
    other.join()
    assert {name: list(map(str, each)) for name, each in found.items()} == {"this": ["this"], "other": ["other"]}
