"""Algorithm commands on files."""

import csv
import io
import itertools
import json
import math
import os
import subprocess
import sys

import pandas as pd
import pytest

import tightknit as tk
from support.algorithms import as_flags, required_arguments
from support.command_line import tightknit
from tightknit import _catalog
from tightknit._catalog import describe
from tightknit._cli import tables
from tightknit._cli.results import whole_frame
from tightknit._files.output import write_output
from tightknit.testing import sample_graph

SAMPLE = sample_graph()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    SAMPLE.edges.to_csv(folder / "edges.csv", index=False)
    SAMPLE.nodes.to_csv(folder / "nodes.csv", index=False)
    return ["--edges", folder / "edges.csv", "--nodes", folder / "nodes.csv", "--key", "name"]


def clique_file(path, names):
    pd.DataFrame(itertools.combinations(names, 2), columns=["source", "target"]).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("name", _catalog.ALGORITHMS)
def test_every_algorithm_answers_as_its_function_does(name, files):
    description = describe(name)
    arguments = required_arguments(name, min_size=6, motif="(:Drug)-[:TARGETS]->(:Protein)")
    flags = as_flags(arguments)
    command = [name.replace("_", "-"), *files, "--labels", "label", "--type", "type", "--probability", "confidence"]
    expected = io.StringIO()
    result = description.function(SAMPLE.to_graph(probability="confidence"), **arguments)
    write_output(whole_frame(result), expected, "json")

    assert tightknit(*command, *flags, "--format", "json").json() == json.loads(expected.getvalue()) != []
    table = tightknit(*command, *flags)
    assert (table.code, len(table.out.splitlines()) > 2) == (0, True)


def test_merge_and_memberships(files):
    command = ["maximal-cliques", *files, "--min-size", 8, "--containing", "pore-1", "--format", "json"]
    assert len(tightknit(*command).json()) == len(tightknit(*command, "--min-overlap", 1).json()) == 8
    members = tightknit(*command, "--merge", "--memberships").json()
    assert sorted(row["node"] for row in members) == sorted(SAMPLE.communities["pore"])


@pytest.mark.parametrize(
    "flags",
    [
        ["--expected", "Protein=8", "--expected", "Drug=1", "--expected", "Disease=0.5"],
        ["--expected", "Protein=8,Drug=1, Disease=0.5"],
        ["--expected", '{"Protein": 8, "Drug": 1, "Disease": 0.5}'],
    ],
)
def test_ways_to_type_a_map(files, flags):
    found = tightknit("significant-cliques", *files, "--labels", "label", *flags, "--format", "json").json()
    expected = tk.significant_cliques(SAMPLE.to_graph(), expected={"Protein": 8, "Drug": 1, "Disease": 0.5})
    assert [row["chi_square"] for row in found] == expected.to_frame()["chi_square"].tolist() != []


def test_counts_keep_every_digit_in_every_format(tmp_path):
    command = ["count-cliques", "--edges", clique_file(tmp_path / "k.csv", range(90)), "--sizes", "3,44-45"]
    expected = [math.comb(90, size) for size in (3, 44, 45)]
    assert [row["count"] for row in tightknit(*command, "--format", "json").json()] == expected
    assert [
        int(row["count"]) for row in csv.DictReader(io.StringIO(tightknit(*command, "--format", "csv").out))
    ] == expected
    assert f"{expected[-1]:,}" in tightknit(*command).out


def test_a_table_wraps_a_huge_number_and_loses_no_digit(capsys):
    tables.print_table(["count"], [[10**5000]])
    assert capsys.readouterr().out.count("0") == 5000


def test_a_run_cut_short_prints_what_it_has_and_exits_with_3(files):
    outcome = tightknit("maximal-cliques", *files, "--limit", 2, "--format", "json")
    assert (outcome.code, len(json.loads(outcome.out))) == (3, 2)
    assert "Warning: Cut short by --limit 2" in outcome.err
    assert outcome.err.count("Cut short") == 1


def test_a_failure_exits_with_1_and_advises_flags(files):
    outcome = tightknit("maximal-cliques", *files, "--max-memory", "100")
    assert outcome.code == 1
    assert "--top, --limit" in outcome.error()


def test_an_empty_result_says_why(files):
    outcome = tightknit("maximal-cliques", *files, "--min-size", 11)
    assert (outcome.code, outcome.out) == (0, "")
    assert "The largest clique has 10 nodes" in outcome.err


def test_a_table_shows_the_highest_values_and_says_that_there_are_more(files):
    outcome = tightknit("core-numbers", *files, "--rows", 2)
    assert [line.split()[1] for line in outcome.out.splitlines()[2:]] == ["9", "9"]
    assert "Showing 2 of 336 rows" in outcome.err


def test_a_graph_result_can_be_read_again(files, tmp_path):
    flags = ["--probability", "confidence", "--k", 7, "--min-probability", 0.5]
    assert tightknit("uncertain-core", *files, *flags, "--output", tmp_path / "core.csv")[:2] == (0, "")
    core = tk.uncertain_core(SAMPLE.to_graph(probability="confidence"), k=7, min_probability=0.5)
    assert tk.read_graph(tmp_path / "core.csv", probability="probability").nodes == core.nodes != []


def test_names_stay_text(tmp_path):
    edges = clique_file(tmp_path / "e.csv", ["[/bold]", "\x1b[2Jx", "=1+1", ":smile:"])
    table = tightknit("maximal-cliques", "--edges", edges).out
    assert all(text in table for text in ("[/bold]", "\\x1b[2Jx", ":smile:"))
    assert "\n'=1+1," in tightknit("core-numbers", "--edges", edges, "--format", "csv").out
    assert "\x1b" not in table + tightknit("maximal-cliques", "--edges", tmp_path / "\x1b[2J.csv").error()


def test_csv_on_a_terminal_holds_no_escapes(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    tables.print_frame(pd.DataFrame({"node": ["\x1b[2J"]}), "csv")
    assert capsys.readouterr().out == "node\n\\x1b[2J\n"


def test_a_node_file_without_edges_is_explained(files):
    assert "Add --edges" in tightknit("maximal-cliques", *files[2:]).error()


def test_a_reader_that_leaves_early_and_an_ascii_locale_cause_no_traceback(tmp_path):
    command = [sys.executable, "-m", "tightknit", "core-numbers", "--edges", clique_file(tmp_path / "e.csv", "aé猫")]
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert b"\\u732b" in subprocess.run(command, env=ascii_only, capture_output=True, check=True).stdout
    with subprocess.Popen([*command, "--format", "csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
