"""Every algorithm, through every interface, to a write, a second write and a drop."""

import json

import pytest
from pydantic.alias_generators import to_camel

import tightknit as tk
from support.algorithms import as_flags, required_arguments
from support.command_line import tightknit
from support.jobs import MAKE_DUE, query, runs, submit
from tightknit._catalog import ALGORITHMS

STORED = """
RETURN
  COLLECT { MATCH (p) WHERE NOT p:Tightknit AND NOT p:TightknitRequest RETURN properties(p) ORDER BY p.name } AS nodes,
  COLLECT { MATCH (a)-[r:KNOWS]->(b) RETURN properties(r) ORDER BY a.name, b.name } AS relationships,
  COLLECT { MATCH (p)-->(c:Community) RETURN [c.id, p.name] ORDER BY c.id, p.name } AS memberships,
  COLLECT {
    MATCH (s:CommunitySet)
    RETURN [s.name, s.algorithm, s.nodeCount, s.complete, [name IN coalesce(s.summaryProperties, []) | s[name]]]
  } AS sets
"""


def succeeds(*command):
    outcome = tightknit(*command)
    assert outcome.code == 0, outcome.out + outcome.err


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_all_interfaces_store_the_same(driver, tightknit_db, job_file, algorithm):
    arguments = required_arguments(algorithm)
    graph = {"nodes": "Person", "key": "name", "probability": "p"} | (
        {} if "motif" in arguments else {"labels": "team"}
    )
    settings = [f"projection.{name} = {json.dumps(value)}" for name, value in graph.items()]
    settings += [f"parameters.{name} = {json.dumps(value)}" for name, value in arguments.items()]
    path = job_file("\n".join(["[jobs.found]", f'algorithm = "{algorithm}"', 'schedule = "@yearly"', *settings]))

    def python():
        tightknit_db.write(getattr(tk, algorithm)(tightknit_db.project(**graph), **arguments), "found")

    def command():
        succeeds(algorithm.replace("_", "-"), *as_flags(graph | arguments), "--write", "found")

    def job():
        succeeds("run", path)

    def request():
        properties = {to_camel(name): value for name, value in (graph | arguments).items()}
        node = submit(driver, algorithm=algorithm, write="found", **properties)
        succeeds("worker", "--once")
        assert node()["status"] == "done", node().get("error")

    def schedule():
        query(driver, MAKE_DUE)
        succeeds("worker", path, "--once")

    succeeds("worker", path, "--once")  # From here on, a schedule's node stands beside the set.
    untouched, stored = query(driver, STORED), {}
    for write in (python, command, job, request, schedule):
        query(driver, "MATCH (p:Person {name: 'x'}) REMOVE p:Person")
        write()
        first = query(driver, STORED)
        query(driver, "MATCH (p {name: 'x'}) SET p:Person")
        write()
        stored[write.__name__] = first + query(driver, STORED)
        assert [run["status"] for run in runs(driver, "found")] == ["done", "done"], write.__name__
        succeeds("drop", "found")
        assert query(driver, STORED) == untouched, write.__name__
        assert query(driver, "MATCH (n:Tightknit) WHERE NOT n:TightknitSchedule RETURN n") == []

    assert [each["sets"][0][:2] for each in stored["python"]] == [["found", algorithm]] * 2
    assert stored == dict.fromkeys(stored, stored["python"])
