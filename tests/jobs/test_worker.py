"""Workers as real processes."""

import signal

import pytest

from support.command_line import tightknit
from support.jobs import CLIQUES, MAKE_DUE, YEARLY, add_endless_graph, events, members, query, runs, submit
from support.processes import eventually


def test_a_schedule_waits_for_its_time_and_makes_up_for_missed_ones_once(driver, job_file):
    path = job_file(YEARLY)
    for _ in range(2):
        assert events(tightknit("worker", path, "--once").out, "job_started") == []
    query(driver, MAKE_DUE)
    for _ in range(2):
        assert tightknit("worker", path, "--once").code == 0
    assert (members(driver, "yearly"), len(runs(driver, "yearly"))) == (CLIQUES, 1)


@pytest.mark.parametrize(("setting", "code"), [('projection.nodes = "Persn"', 1), ("parameters.limit = 1", 3)])
def test_once_exits_as_run_does(driver, job_file, setting, code):
    path = job_file(f"{YEARLY}\n{setting}")
    assert tightknit("worker", path, "--once").code == 0
    query(driver, MAKE_DUE)
    request = submit(driver)
    assert (tightknit("worker", path, "--once").code, request()["status"]) == (code, "done")


def test_several_workers_run_nothing_twice(driver, start, job_file):
    path = job_file(YEARLY)
    workers = [start(path, "--takeover", "600") for _ in range(2)]
    workers[0].until(lambda: all(worker.events("worker_started") for worker in workers))
    workers[0].until(lambda: query(driver, "MATCH (s:TightknitSchedule) RETURN 1"))
    query(driver, MAKE_DUE)
    for number in range(1, 13):
        submit(driver, write=f"s{number}")

    def logged(kind):
        return [event for worker in workers for event in worker.events(kind)]

    workers[0].until(lambda: len(logged("request_finished")) >= 12 and logged("job_finished"))
    for worker in workers:
        worker.stop()
    assert len(logged("request_started")) == 12
    for name in ["yearly", *(f"s{number}" for number in range(1, 13))]:
        assert (members(driver, name), len(runs(driver, name))) == (CLIQUES, 1)


def test_progress_cancelling_a_restart_and_sigterm(driver, neo4j_server, start):
    endless = add_endless_graph(driver)
    worker, first = start(), submit(driver, **endless)
    worker.until(lambda: first().get("phase") == "searching")
    assert first()["status"] == "running"
    worker.until(lambda: first().get("warnings"))
    (advice,) = first()["warnings"]
    assert "To shorten it, set containing" in advice
    assert 0 < first()["progress"] < 0.6
    second = submit(driver)
    worker.until(lambda: second().get("status") == "queued")
    query(driver, "MATCH (r:TightknitRequest {status: 'running'}) SET r.cancel = true")
    worker.until(lambda: second()["status"] == "done")
    assert first()["status"] == "cancelled"

    neo4j_server.stop(kill=True)
    worker.until(lambda: worker.events("database_lost"))
    neo4j_server.start()
    third = submit(driver, **endless)
    worker.until(lambda: third().get("phase") == "searching")
    worker.stop()
    assert (third()["status"], third().get("lease")) == ("queued", None)
    assert members(driver, "circles") == CLIQUES


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_silent_workers_request_is_taken_over(driver, start, fate):
    worker, request = start("--takeover", "2"), submit(driver, **add_endless_graph(driver))
    worker.until(lambda: request().get("phase") == "searching")
    worker.process.send_signal(fate)
    query(driver, "MATCH (r:TightknitRequest) SET r.nodes = 'Person'")  # so that the second attempt ends
    assert eventually(lambda: tightknit("worker", "--once").code == 0 and request()["status"] == "done")
    assert (request()["attempts"], members(driver, "circles")) == (2, ["abcd"])
    if fate == signal.SIGSTOP:
        worker.process.send_signal(signal.SIGCONT)
        worker.until(lambda: worker.events("request_lost"))
        assert (request()["status"], len(runs(driver, "circles"))) == ("done", 1)
