import threading

import pytest

from support.command_line import tightknit
from support.jobs import CLIQUES, add_endless_graph, events, members, query, runs, submit
from support.stored import STAGE, once_before
from tightknit import Communities


def serve(*arguments):
    outcome = tightknit("worker", "--once", *arguments)
    assert outcome.code == 0, outcome.err
    return outcome.out


def test_a_request_as_an_analyst_writes_it(driver):
    request = submit(driver, algorithm="quasi_cliques", relationships="KNOWS", gamma=0.9, minSize=3, key=None)
    serve()
    done = request()
    assert "error" not in done, done["error"]
    assert (done["status"], done["progress"], done["added"], done["complete"]) == ("done", 1, 3, True)
    assert done["queuedAt"] <= done["startedAt"] <= done["finishedAt"]
    assert "no key" in done["warnings"][0]
    assert not done.keys() & {"lease", "leaseUntil", "phase", "error"}
    assert members(driver, "circles") == CLIQUES
    assert events(serve(), "request_started") == []


def test_a_request_that_finds_nothing_says_why(driver):
    why = tightknit("maximal-cliques", "--key", "name", "--min-size", 9).err.splitlines()[-1].partition(". ")[2]
    fresh, _, replacing = submit(driver, minSize=9, write="fresh"), submit(driver), submit(driver, minSize=9, note="")
    query(driver, "MATCH (r:TightknitRequest) SET r.queuedAt = CASE WHEN r.note IS NULL THEN 1 ELSE 2 END")
    serve()
    assert "4" in why
    assert fresh()["summary"].endswith(why.replace("--min-size", "minSize"))
    assert replacing()["error"].endswith(why.replace("--min-size", "minSize"))
    assert "warnings" not in fresh()


def test_maps_are_json_and_a_dry_run_writes_nothing(driver):
    maps = {"expected": '{"True": 9, "False": 1}', "key": '{"Person": "name"}'}
    request = submit(driver, algorithm="significant_cliques", labels="team", minSize=3.0, dryRun=True, **maps)
    serve()
    assert (request()["added"], members(driver, "circles")) == (1, [])


def test_mistakes_come_back_on_the_node(driver):
    mistakes = [
        ({"algorithm": None}, "needs an algorithm"),
        ({"algorithm": "maximal_clique"}, "Did you mean 'maximal_cliques'"),
        ({"write": None}, "needs the name of a set"),
        ({"min_size": 3}, "Did you mean 'minSize'"),
        ({"minSize": "3"}, "minSize must be a whole number"),
        ({"nodes": "Persn"}, "Did you mean 'Person'"),
        ({"algorithm": "uncertain_cliques"}, "minProbability is required"),
        ({"algorithm": "significant_cliques", "expected": "{"}, "JSON"),
        ({"query": "MATCH (n) RETURN n"}, "cannot carry Cypher"),
        ({"cluster": "scheduler.invalid"}, "cannot name a cluster"),
        ({"output": "found.csv"}, "cannot name a file"),
        ({"overwrite": True}, "cannot overwrite"),
        ({"label": "Person"}, "used by data that Tightknit did not create"),
        ({"relationship": "KNOWS"}, "used by data that Tightknit did not create"),
        (
            {"algorithm": "core_numbers", "write": "team"},
            "did not create it. Nothing was written. Choose another name.",
        ),
    ]
    requests = [(submit(driver, **settings), message) for settings, message in mistakes]
    serve()
    for request, message in requests:
        assert request()["status"] == "failed"
        assert message in request()["error"]
    assert query(driver, "MATCH (n:Community|CommunitySet) RETURN n") == []
    assert query(driver, "MATCH (p {name: 'a'}) RETURN p.team AS team") == [{"team": True}]


def test_a_corrected_request_can_be_queued_again(driver):
    request = submit(driver, nodes="Persn")
    serve()
    query(driver, "MATCH (r:TightknitRequest) SET r.nodes = 'Person', r.status = 'queued'")
    serve()
    assert (request()["status"], request()["attempts"], request().get("error")) == ("done", 1, None)
    empty = submit(driver, minSize=9)
    serve()
    assert "pass allowEmpty: true" in empty()["error"]


def test_a_request_cannot_replace_a_jobs_set(driver, job_file):
    path = job_file('[jobs.circles]\nalgorithm = "maximal_cliques"\nprojection.key = "name"')
    before_it_ran = submit(driver, minSize=4)
    serve(path)
    tightknit("run", path)
    after_it_ran = submit(driver, minSize=4)
    serve()
    assert all("belongs to the job 'circles'" in each()["error"] for each in (before_it_ran, after_it_ran))
    assert (members(driver, "circles"), len(runs(driver, "circles"))) == (CLIQUES, 1)


@pytest.mark.parametrize("flag", ["--max-nodes", "--max-relationships", "--max-written", "--max-memory"])
def test_size_caps(driver, flag):
    request = submit(driver, maxMemory="1GB")
    serve(flag, 7)
    assert request()["status"] == "failed"
    assert flag in request()["error"] or "maxMemory (7 bytes)" in request()["error"]
    assert members(driver, "circles") == []


def test_the_time_cap_holds_whatever_is_asked(driver):
    request = submit(driver, **add_endless_graph(driver), timeout=86_400)
    [finished] = events(serve("--timeout", 2), "request_finished")
    assert finished["status"] == "cut_short"
    assert request().get("complete") is not True


@pytest.mark.parametrize("how", [{"cancel": True}, {"status": "cancelled"}])
def test_a_waiting_request_can_be_cancelled(driver, how):
    request = submit(driver, **how)
    assert events(serve(), "request_started") == []
    assert request()["status"] == "cancelled"


def test_a_request_that_keeps_killing_workers_is_given_up(driver):
    request = submit(driver, status="running", lease="a dead worker's", attempts=3)
    serve()
    assert "started 3 times" in request()["error"]


def test_a_rerun_leaves_values_that_the_application_has_stored_since(driver):
    request = submit(driver, algorithm="core_numbers", write="tier")
    serve()
    query(driver, "CREATE (:Person {name: 'new', tier: 'gold'})")
    query(driver, "MATCH (r:TightknitRequest) SET r.status = 'queued'")
    serve()
    assert request()["error"].endswith("someone else's. Nothing was written. Choose another name.")
    assert query(driver, "MATCH (p {name: 'new'}) RETURN p.tier AS tier") == [{"tier": "gold"}]


def test_the_cap_on_values_counts_folded_relationships(driver):
    query(driver, "MATCH (a {name: 'a'}), (b {name: 'b'}) UNWIND range(1, 20) AS _ CREATE (a)-[:KNOWS]->(b)")
    request = submit(driver, algorithm="truss_numbers", write="truss")
    serve("--max-written", 30)
    assert "--max-written" in request()["error"]


def test_the_cap_counts_a_node_property_too(driver):
    plain, with_property = submit(driver), submit(driver, write="numbered", nodeProperty="circle")
    serve("--max-written", 10)
    assert (plain()["status"], "--max-written" in with_property()["error"]) == ("done", True)


def test_a_request_cannot_flood_the_property_keys(driver):
    request = submit(driver, algorithm="count_cliques", per="node", sizes=list(range(3, 1004)), write="flood")
    serve()
    assert "1,001 sizes" in request()["error"]
    assert query(driver, "CALL db.propertyKeys() YIELD propertyKey AS k WHERE k STARTS WITH 'flood' RETURN k") == []


def test_a_cut_short_result_is_refused_before_its_merge(driver, monkeypatch):
    submit(driver)
    serve()
    merges = []
    monkeypatch.setattr(Communities, "merge", lambda *arguments, **_: merges.append(arguments))
    request = submit(driver, limit=1, merge=True)
    serve()
    assert "cut short" in request()["error"] and not merges


@pytest.mark.parametrize(("cancel", "timeout", "status"), [(True, 600, "cancelled"), (False, 3, "failed")])
def test_a_merge_can_be_stopped(driver, monkeypatch, cancel, timeout, status):
    over = threading.Event()

    def endless(*_):
        query(driver, "MATCH (r:TightknitRequest) SET r.cancel = $cancel", cancel=cancel)
        over.wait()

    monkeypatch.setattr("tightknit._results.merge._Round.gather", endless)
    request = submit(driver, merge=True)
    try:
        serve("--timeout", timeout)
    finally:
        over.set()
    assert (request()["status"], members(driver, "circles")) == (status, [])


@pytest.mark.parametrize(("moment", "writes"), [("AS nodes", 1), (STAGE, 2)], ids=["projecting", "writing"])
def test_a_running_request_that_is_queued_again_runs_with_its_new_settings(driver, monkeypatch, moment, writes):
    request = submit(driver)
    requeue = "MATCH (r:TightknitRequest {status: 'running'}) SET r.minSize = 4, r.status = 'queued'"
    once_before(monkeypatch, moment, lambda: query(driver, requeue))
    assert len(events(serve(), "request_started")) == 2
    assert (request()["status"], members(driver, "circles")) == ("done", ["abcd"])
    assert len(runs(driver, "circles")) == writes
