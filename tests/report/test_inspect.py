import itertools
import random
import re
import shlex

import networkx as nx
import pytest

import tightknit as tk
from support.command_line import tightknit
from support.stored import cypher


@pytest.fixture
def files(tmp_path):
    """A 6-clique of one label with a tail of another, a loop, a repeat and an isolated node."""
    pairs = [*itertools.combinations(range(6), 2), *((node, node + 1) for node in range(5, 20)), (3, 3), (1, 0)]
    (tmp_path / "my edges.csv").write_text("".join(f"{one};{other};0,{4 + one % 5}\n" for one, other in pairs))
    (tmp_path / "nodes.csv").write_text("".join(f"{node},{'in' if node < 6 else 'out'}\n" for node in range(22)))
    return "--edges", tmp_path / "my edges.csv", "--nodes", tmp_path / "nodes.csv", "--probability", "p"


def inspect(*flags):
    return tightknit("inspect", *flags, "--timeout", 600)


def run_suggestions(outcome):
    """Run each suggested command as printed, check that it gives what was promised, and return the rows by command."""
    assert outcome.code == 0, outcome.err
    found = {}
    printed = re.findall(r"(\d+) groups? of (?:\d+ to )?(\d+)\):\n    tightknit (.*)", outcome.out)
    assert len(printed) == outcome.out.count("    tightknit ")
    for count, largest, command in printed:
        found[command] = rows = tightknit(*shlex.split(command), "--format", "json").json()
        assert 1 <= len(rows) == int(count) <= 30 and max(row["size"] for row in rows) == int(largest), command
    return found


def algorithms(found):
    return [command.split()[0] for command in found]


def members(found, words):
    rows = next(rows for command, rows in found.items() if words in command)
    return sorted(sorted(row["members"]) for row in rows)


def edge_file(tmp_path, rows, header="source,target"):
    (tmp_path / "e.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return "--edges", tmp_path / "e.csv"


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
    assert algorithms(run_suggestions(inspect(*files))) == [
        f"{each}-cliques" for each in ("enriched", "uncertain", "maximal", "quasi", "significant")
    ]
    graph = tk.read_graph(files[1], files[3], probability="p")
    for each in inspect(*files, "--format", "json").json()["suggestions"]:
        found = getattr(tk, each["algorithm"])(graph, **each["parameters"])
        assert (found.merge() if each["merge"] else found).sizes.tolist() == each["sizes"] and each["reason"]


def test_labels_that_explain_nothing_are_not_suggested(tmp_path):
    (tmp_path / "n.csv").write_text("".join(f"{node},{'ab'[node % 2]}\n" for node in range(8)))
    outcome = inspect(*edge_file(tmp_path, itertools.combinations(range(8), 2)), "--nodes", tmp_path / "n.csv")
    assert "enriched-cliques" not in algorithms(run_suggestions(outcome)) and "than chance allows." in outcome.out


def test_too_many_groups_are_merged_or_cut_to_the_best(tmp_path):
    triangles = [pair for start in range(0, 120, 3) for pair in itertools.combinations(range(start, start + 3), 2)]
    [command] = run_suggestions(inspect(*edge_file(tmp_path, triangles)))
    assert "--top 20" in command
    without_a_matching = [(one, other) for one, other in itertools.combinations(range(12), 2) if one ^ other != 1]
    assert "--merge" in next(iter(run_suggestions(inspect(*edge_file(tmp_path, without_a_matching)))))


def test_a_graph_of_two_sides_gets_a_motif_without_stars_and_what_its_nodes_share(tmp_path):
    (tmp_path / "n.csv").write_text("".join(f"{n},Any;{'Film star' if n < 5 else 'Film=1'}\n" for n in range(10)))
    edges = edge_file(tmp_path, [*itertools.product((0, 1, 2), (5, 6)), (3, 5), (0, 7), (4, 8), (4, 9)])
    found = run_suggestions(inspect(*edges, "--nodes", tmp_path / "n.csv"))
    assert members(found, "motif-cliques") == [[0, 1, 2, 5, 6]]
    assert members(found, "--through target --min-weight 2") == [[0, 1, 2]]


@pytest.mark.parametrize("repeated", [False, True])
def test_a_weight_threshold_keeps_a_fair_part_of_the_edges(tmp_path, repeated):
    draw, pairs = random.Random(0), itertools.combinations(range(30), 2)
    rows = [(*pair, draw.choice([1, 1, 2] * 20 + [9])) for pair in pairs if draw.random() < 0.4]
    if repeated:
        flags = edge_file(tmp_path, [row[:2] for row in rows for _ in range(row[2])])
    else:
        flags = *edge_file(tmp_path, rows, "source,target,w"), "--weight", "w"
    outcome = inspect(*flags)
    assert f"strongest {sum(row[2] >= 2 for row in rows)} of {len(rows)} edges" in outcome.out
    assert "--aggregate count " * repeated + "--min-weight 2 " in list(run_suggestions(outcome))[-1]


FRAUD = """
UNWIND range(0, 119) AS number CREATE (a:Account {ref: number})
WITH a, number UNWIND [['Card', number], ['Device', 'library']] + CASE
  WHEN number < 4 THEN [['Card', 'stolen'], ['Device', 'laptop']]
  WHEN number < 7 THEN [['Card', 'family']] ELSE [] END AS it
FOREACH (_ IN CASE it[0] WHEN 'Card' THEN [1] ELSE [] END | MERGE (c:Card {ref: 'c' + it[1]}) CREATE (a)-[:HAS]->(c))
FOREACH (_ IN CASE it[0] WHEN 'Device' THEN [1] ELSE [] END | MERGE (d:Device {ref: it[1]}) CREATE (a)-[:USED]->(d))
"""


@pytest.fixture
def accounts(neo4j_driver, neo4j_server, monkeypatch):
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    cypher(neo4j_driver, FRAUD)
    cypher(neo4j_driver, "MATCH (a:Account {ref: 0}) CREATE (:Bank {ref: 'b'})-[:OWNS]->(:Branch {ref: 'x'})")
    return "--nodes", "Account", "--key", "ref"


def test_relationships_that_lead_elsewhere_are_named_and_followed(accounts):
    outcome = inspect(*accounts, "--relationships", "HAS", "--mutual")
    assert "HAS leads from Account to Card" in outcome.out
    assert members(run_suggestions(outcome), "--through HAS") == [[0, 1, 2, 3], [4, 5, 6]]
    as_json = inspect(*accounts, "--relationships", "HAS", "--format", "json").json()
    assert as_json["suggestions"] == []
    assert as_json["alternatives"][0]["graph"] == {"nodes": ["Account"], "through": ["HAS"], "relationships": None}


def test_several_shared_things_are_tried_together_without_hubs(accounts):
    found = run_suggestions(inspect(*accounts))
    assert members(found, "--through HAS --through USED --min-weight 2 --max-sharers 100") == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--relationships", "OWNS"), "no relationships of those types. HAS leads from Account to Card"),
        (("--through", "HAS", "--min-weight", 5), "Check --min-weight."),
        (("--nodes", "Card", "--mutual"), "All 127 were filtered out."),
    ],
)
def test_other_causes_of_no_edges(accounts, flags, words):
    outcome = inspect(*accounts, *flags)
    assert words in outcome.out and run_suggestions(outcome)


def test_an_empty_graph_says_that_nothing_fits(tmp_path):
    (tmp_path / "e.csv").write_text("source,target\n")
    outcome = tightknit("inspect", "--edges", tmp_path / "e.csv")
    assert (outcome.code, run_suggestions(outcome)) == (0, {})
    assert "has no edges" in outcome.out


def test_a_search_that_is_cut_short_gives_bounds(tmp_path):
    graph = nx.gnp_random_graph(300, 0.7, seed=0)  # Its largest clique is not settled before the search begins.
    nx.write_edgelist(graph, tmp_path / "edges.txt", data=False)
    outcome = tightknit("inspect", "--edges", tmp_path / "edges.txt", "--timeout", 1e-9)
    assert f"to {max(nx.core_number(graph).values()) + 1} nodes (the search was cut short" in outcome.out
    assert "too long to try" in outcome.out
    assert run_suggestions(outcome) == {}
