"""Commands against a real Neo4j."""

import os
import socket
import subprocess
import sys

import psutil
import pytest

from support.command_line import tightknit
from tightknit._cli.commands import demo
from tightknit.testing import sample_graph

SAMPLE = sample_graph()
CLIQUES = ["maximal-cliques", "--nodes", "Protein", "--relationships", "INTERACTS", "--min-size", 7]


@pytest.fixture
def ask(neo4j_server, neo4j_driver, monkeypatch):
    """Name the sample database in the environment, and return a way to query it."""
    SAMPLE.load(neo4j_driver)
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    return lambda query: [record[0] for record in neo4j_driver.execute_query(query).records]


def test_write_list_and_drop(ask):
    assert "dry run: 4 added" in tightknit(*CLIQUES, "--merge", "--write", "[big]", "--dry-run").err
    assert tightknit("sets")[:2] == (0, "")
    assert "4 added" in tightknit(*CLIQUES, "--merge", "--write", "[big]", "--write-label", "Complex").err
    stored = ask("MATCH (p)-[:IN_COMMUNITY]->(c:Complex) WITH c, collect(p.name) AS names RETURN names")
    assert set(map(frozenset, stored)) == {each for each in SAMPLE.communities.values() if len(each) >= 7}

    (listed,) = tightknit("sets", "--format", "json").json()
    assert (listed["name"], listed["community_count"], listed["parameters"]["min_size"]) == ("[big]", 4, 7)
    assert "[big]" in tightknit("sets").out

    assert "Did you mean '[big]'" in tightknit("drop", "big]").error()
    assert "4 removed" in tightknit("drop", "[big]").out
    assert ask("MATCH (n:Tightknit) RETURN count(n)") == [0]


def test_a_result_that_may_not_replace_a_set_is_still_shown(ask):
    tightknit(*CLIQUES, "--write", "big")
    cut = tightknit(*CLIQUES, "--write", "big", "--limit", 1)
    assert (cut.code, "--allow-incomplete" in cut.error(), "members" in cut.out) == (3, True, True)
    assert "--allow-empty" in tightknit(*CLIQUES, "--write", "big", "--min-size", 20).error()
    assert ask("MATCH (c:Community) RETURN count(c)") == [11]


def test_values_from_a_file_are_written_by_label_and_key(ask, tmp_path):
    SAMPLE.edges[SAMPLE.edges["type"] == "INTERACTS"].to_csv(tmp_path / "e.csv", index=False)
    flags = ["--write", "core", "--node-label", "Protein", "--node-key", "name"]
    assert tightknit("core-numbers", "--edges", tmp_path / "e.csv", *flags).code == 0
    assert ask("MATCH (p {name: 'ribosome-1'}) RETURN p.core") == [9]


def test_a_query_with_parameters_and_a_key_for_each_label(ask):
    query = "MATCH (a)-[r]->(b) WHERE r.confidence > $least RETURN elementId(a) AS source, elementId(b) AS target"
    keys = [word for label in ("Protein", "Drug", "Disease") for word in ("--key", f"{label}=name")]
    outcome = tightknit("maximum-clique", "--query", query, "--parameters", '{"least": 0.9}', *keys, "--format", "json")
    assert set(outcome.json()[0]["members"]) == SAMPLE.communities["ribosome"]


def test_a_motif_projects_only_what_it_names(ask):
    outcome = tightknit("motif-cliques", "--motif", "(:Drug)-[:TREATS]->(:Disease)")
    assert outcome.code == 0
    assert f"Graph: 36 nodes, {(SAMPLE.edges['type'] == 'TREATS').sum()} edges" in outcome.err


def test_connection_flags_win_over_the_env_file(neo4j_server, neo4j_driver, tmp_path):
    lines = f"NEO4J_USERNAME=nobody\nNEO4J_PASSWORD={neo4j_server.auth[1]}\nNEO4J_DATABASE=absent\n"
    (tmp_path / "a.env").write_text(lines)
    flags = ["--env-file", tmp_path / "a.env", "--uri", neo4j_server.uri, "--user", "neo4j", "--database", "neo4j"]
    assert tightknit("sets", *flags, "--format", "json").json() == []


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("NEO4J_PASSWORD", "not-the-password", "refused the user name or password"),
        ("NEO4J_DATABASE", "absent", "no database named 'absent'"),
        ("NEO4J_URI", "bolt://127.0.0.1:{closed}", "Cannot reach"),
        ("NEO4J_URI", "neo4j://127.0.0.1:{closed}", "Cannot reach"),
    ],
)
def test_a_bad_connection_is_one_line_without_the_password(neo4j_server, name, value, said):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        environment = os.environ | neo4j_server.environment | {name: value.format(closed=closed.getsockname()[1])}
        done = subprocess.run(
            [sys.executable, "-m", "tightknit", "sets"], env=environment, capture_output=True, text=True
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
    assert said in done.stderr
    assert environment["NEO4J_PASSWORD"] not in done.stderr


@pytest.mark.database
def test_the_demo_finds_the_planted_groups_in_a_server_of_its_own(ask, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    before = psutil.Process().children(recursive=True)
    outcome = tightknit("demo")
    assert outcome.code == 0, outcome.err
    assert {name for name in SAMPLE.communities if f"{name}-1," in outcome.out} == set(SAMPLE.communities) - {
        "scaffold"
    }
    assert ask("MATCH (n) RETURN count(n)") == [len(SAMPLE.nodes)]
    assert set(psutil.Process().children(recursive=True)) <= set(before)


def test_the_commands_that_the_demo_suggests_work(ask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in demo._NEXT:
        outcome = tightknit(*line.split())
        assert outcome.code == 0, outcome.err
