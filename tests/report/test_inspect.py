import itertools
import shlex

import pytest

from support.command_line import tightknit


@pytest.fixture
def files(tmp_path):
    """A 6-clique of one label with a tail of another, a loop, a repeat and an isolated node."""
    pairs = [*itertools.combinations(range(6), 2), *((node, node + 1) for node in range(5, 20)), (3, 3), (1, 0)]
    (tmp_path / "my edges.csv").write_text("".join(f"{one};{other};0,{4 + one % 5}\n" for one, other in pairs))
    (tmp_path / "nodes.csv").write_text("".join(f"{node},{'in' if node < 6 else 'out'}\n" for node in range(22)))
    return "--edges", tmp_path / "my edges.csv", "--nodes", tmp_path / "nodes.csv", "--probability", "p"


def run_suggestions(outcome):
    """Run each suggested command as printed, and return the rows by algorithm."""
    commands = [shlex.split(line)[1:] for line in outcome.out.splitlines() if line.startswith("    tightknit ")]
    return {command[0]: tightknit(*command, "--format", "json").json() for command in commands}


def test_the_facts(files):
    facts = tightknit("inspect", *files, "--format", "json").json()
    expected = {
        **{"node_count": 22, "edge_count": 30, "isolated_nodes": 1, "max_degree": 6, "labels": {"out": 16, "in": 6}},
        **{"dropped_loops": 1, "folded_relationships": 1, "degeneracy": 5, "largest_clique": [0, 1, 2, 3, 4, 5]},
    }
    assert {name: facts[name] for name in expected} == expected
    assert (facts["probabilities"]["min"], facts["probabilities"]["max"], facts["weights"]) == (0.4, 0.8, None)
    assert facts["memory_bytes"] > 30 * 2 * 12
    assert "6 nodes: 0, 1, 2, 3, 4, 5" in tightknit("inspect", *files).out


def test_every_suggestion_runs_and_finds_something(files):
    found = run_suggestions(tightknit("inspect", *files))
    assert {"significant-cliques", "uncertain-cliques", "maximal-cliques", "quasi-cliques"} <= set(found)
    assert all(found.values()) and next(iter(found)) == "enriched-cliques"


def test_a_graph_of_two_sides_gets_a_motif_and_no_cliques(tmp_path):
    (tmp_path / "e.csv").write_text("1,3\n1,4\n2,3\n2,4\n")
    (tmp_path / "n.csv").write_text("1,Any;Film star\n2,Any;Film star\n3,Any;Film\n4,Any;Film\n")
    found = run_suggestions(tightknit("inspect", "--edges", tmp_path / "e.csv", "--nodes", tmp_path / "n.csv"))
    assert set(found) == {"motif-cliques", "core-numbers"}
    assert [row["members"] for row in found["motif-cliques"]] == [[1, 2, 3, 4]]


def test_an_empty_graph_says_that_nothing_fits(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n")
    outcome = tightknit("inspect", "--edges", tmp_path / "e.csv")
    assert (outcome.code, run_suggestions(outcome)) == (0, {})
    assert "has no edges" in outcome.out


def test_a_search_that_is_cut_short_gives_bounds(files):
    assert "to 6 nodes (the search was cut short" in tightknit("inspect", *files, "--timeout", 1e-9).out
