import socket

from support.command_line import tightknit
from support.jobs import CLIQUES, events, members, query, runs
from tightknit._pipeline.steps import Supervisor

CIRCLES = '[jobs.circles]\nalgorithm = "maximal_cliques"\nprojection = {nodes = "Person", key = "name"}\n'
DEPTH = '[jobs.depth]\nalgorithm = "core_numbers"\nprojection.key = "name"\n'


def run(*arguments):
    outcome = tightknit("run", *arguments)
    return outcome.code, events(outcome.out, "job_finished")


def counts(event):
    return event["added"], event["kept"], event["removed"]


def test_only_differences_are_written_and_a_dry_run_foretells_them(driver, job_file):
    path = job_file(CIRCLES)
    assert counts(run(path, "--dry-run")[1][0]) == (3, 0, 0)
    assert query(driver, "MATCH (n:Tightknit) RETURN n") == []
    code, [first] = run(path)
    assert (code, first["status"], first["nodes"], counts(first)) == (0, "done", 8, (3, 0, 0))
    _, [again] = run(path)
    assert (counts(again), again["updated"]) == ((0, 3, 0), 0)
    query(driver, "MATCH ({name: 'x'})-[r]-({name: 'y'}) DELETE r")
    assert counts(run(path, "--dry-run")[1][0]) == (0, 2, 1)
    assert members(driver, "circles") == CLIQUES
    assert counts(run(path)[1][0]) == (0, 2, 1)
    assert members(driver, "circles") == ["abcd", "cde"]
    assert [each["status"] for each in runs(driver, "circles")] == ["done"] * 3


def test_a_query_a_merge_and_one_job_of_several(driver, job_file):
    path = job_file(f"""{DEPTH}
        [jobs.near]
        algorithm = "maximal_cliques"
        merge = true
        [jobs.near.projection]
        query = "MATCH (a)-[:KNOWS]->(b) WHERE a.name < $last RETURN elementId(a) AS source, elementId(b) AS target"
        parameters.last = "x"
        key = "name"
    """)
    assert [each["job"] for each in run(path, "--job", "near")[1]] == ["near"]
    assert members(driver, "near") == ["abcde"]
    assert "Did you mean 'near'" in tightknit("run", path, "--job", "neer").error()
    assert "Job 'depth' is done. Set 'depth': 8 added" in tightknit("run", path, "--format", "text").out


def test_a_failure_is_recorded_and_the_next_job_still_runs(driver, job_file):
    outcome = tightknit("run", job_file(CIRCLES.replace("Person", "Persn") + DEPTH))
    assert outcome.code == 1
    assert [each["status"] for each in events(outcome.out, "job_finished")] == ["failed", "done"]
    assert "Did you mean 'Person'" in outcome.error()
    assert "Did you mean 'Person'" in runs(driver, "circles")[0]["error"]
    assert query(driver, "MATCH (p {name: 'a'}) RETURN p.depth AS depth") == [{"depth": 3}]


def test_a_mistake_anywhere_in_the_file_runs_nothing(driver, job_file):
    assert run(job_file(CIRCLES + DEPTH + "parameters.k = 1")) == (2, [])
    assert query(driver, "MATCH (n:Tightknit) RETURN n") == []


def test_a_cut_short_or_empty_result_replaces_nothing_unless_asked(driver, job_file):
    run(job_file(CIRCLES))
    cut, empty = CIRCLES + "parameters.limit = 1\n", CIRCLES + "parameters.min_size = 9\n"
    assert (run(job_file(cut))[0], run(job_file(empty))[0]) == (3, 1)
    assert members(driver, "circles") == CLIQUES
    assert len(runs(driver, "circles")) == 3
    assert run(job_file(cut + "write.allow_incomplete = true"))[0] == 3
    assert len(members(driver, "circles")) == 1
    assert run(job_file(empty + "write.allow_empty = true"))[0] == 0
    assert members(driver, "circles") == []


def test_a_run_that_a_later_one_has_overtaken_is_done_without_writing(driver, job_file, monkeypatch):
    path, later = job_file(CIRCLES), []

    def overtake(*_):
        monkeypatch.setattr(Supervisor, "admit_result", lambda *_: None)
        query(driver, "MATCH ({name: 'x'})-[r]-({name: 'y'}) DELETE r")
        later.append(run(path))

    monkeypatch.setattr(Supervisor, "admit_result", overtake)
    code, [earlier] = run(path)
    assert (code, earlier["status"], earlier["superseded"], later[0][0]) == (0, "done", True, 0)
    assert "older result was not written" in earlier["message"]
    assert members(driver, "circles") == ["abcd", "cde"]
    assert [each["status"] for each in runs(driver, "circles")] == ["done", "superseded"]


def test_a_job_needs_a_key(driver, job_file):
    path = job_file('[jobs.circles]\nalgorithm = "maximal_cliques"')
    assert "have no key" in tightknit("run", path).error()
    query(driver, "CREATE CONSTRAINT FOR (p:Person) REQUIRE p.name IS UNIQUE")
    assert run(path)[0] == 0


def test_each_trouble_with_the_database_is_one_line(driver, neo4j_server, job_file, tmp_path):
    def line(**changed):
        env_file = tmp_path / "aura.txt"
        env_file.write_text("\n".join(map("=".join, (neo4j_server.environment | changed).items())))
        outcome = tightknit("run", job_file(CIRCLES), "--env-file", env_file)
        assert (outcome.code, len(outcome.err.splitlines())) == (1, 1)
        assert events(outcome.out)[-1]["level"] == "error"
        assert all(secret not in outcome.out + outcome.err for secret in ("s3cret", neo4j_server.auth[1], "Traceback"))
        return outcome.error()

    assert "refused the user name or password" in line(NEO4J_PASSWORD="s3cret")
    assert "no database named 'absent'" in line(NEO4J_DATABASE="absent")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "Cannot reach" in line(NEO4J_URI=f"bolt://127.0.0.1:{unused.getsockname()[1]}")
    run(job_file(CIRCLES))
    query(driver, "MATCH (s:CommunitySet) SET s.formatVersion = 2")
    assert "formatVersion 2" in line()
