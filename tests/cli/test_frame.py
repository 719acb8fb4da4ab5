"""Help, usage errors, and how messages are worded."""

import subprocess
import sys

import pytest

import tightknit as tk
from support.command_line import tightknit
from tightknit import _catalog
from tightknit._catalog import describe
from tightknit._cli import terminal
from tightknit._cli.flags import flag_for


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["server", "--help"], ["sets", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tightknit", *arguments], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"numba", "numpy", "pandas", "neo4j", "scipy", "pytest"})


def test_help_lists_every_command_and_algorithm():
    listed = {
        line.split()[0] for line in tightknit("--help").out.splitlines() if line.startswith("  ") and line.strip()
    }
    assert listed >= {
        "demo",
        "server",
        "sets",
        "drop",
        "warm",
        *(name.replace("_", "-") for name in _catalog.ALGORITHMS),
    }
    assert tightknit("--version").out == f"tightknit {tk.__version__}\n"


@pytest.mark.parametrize("name", _catalog.ALGORITHMS)
def test_every_parameter_is_a_flag_with_help(name):
    outcome = tightknit(name.replace("_", "-"), "--help")
    assert outcome.code == 0
    for parameter in describe(name).parameters:
        assert f"  {flag_for(parameter.name)} " in outcome.out
        assert parameter.option.help, f"{name} does not document {parameter.name}"
    assert ">>>" not in outcome.out
    assert "--password" not in outcome.out
    assert ("--merge" in outcome.out) == (describe(name).returns is tk.Communities)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("maximal-clique", "'maximal-cliques'"),
        ("maximal-cliques --min-sise 3", "--min-size"),
        ("maximal-cliques --min-size three", "--min-size"),
        ("uncertain-cliques", "Missing option '--min-probability'"),
        ("drop", "Missing argument"),
        ("maximal-cliques", "NEO4J_URI is not set"),
        ("maximal-cliques --edges e.csv --relationships R", "--relationships is for Neo4j"),
        ("maximal-cliques --edges e.csv --key a --key b", "one column"),
        ("maximal-cliques --source a", "--source is for files"),
        ("maximal-cliques --query q --nodes A", "--nodes does not go with --query"),
        ("maximal-cliques --query q --parameters [1]", "JSON object"),
        ("maximal-cliques --key A=a --key b", "LABEL=PROPERTY"),
        ("maximal-cliques --dry-run", "--dry-run needs --write"),
        ("maximal-cliques --edges e.csv --write x", "--node-label Protein --node-key name"),
        ("maximal-cliques --write x --write-label TightknitX", "--write-label cannot be"),
        ("maximal-cliques --min-overlap 2", "--min-overlap must be"),
        ("maximal-cliques --output result.xlsx", ".csv"),
        ("significant-cliques --expected a=many", "--expected takes LABEL=NUMBER"),
        ("count-cliques --sizes 6-3", "--sizes takes"),
        ("count-cliques --sizes 1-99999999999", "--sizes takes"),
    ],
)
def test_bad_usage_is_one_line_and_exit_code_2(arguments, said):
    outcome = tightknit(*arguments.split())
    assert (outcome.code, outcome.out, len(outcome.err.splitlines())) == (2, "", 1)
    assert said in outcome.error()


def test_no_command_prints_the_help():
    outcome = tightknit()
    assert outcome.code == 2
    assert "\n  demo " in outcome.err


def test_only_what_a_terminal_would_obey_is_spelled_out():
    assert terminal.plain("a\x1b[2J\x9b\r\n\u202eé猫[red]") == "a\\x1b[2J\\x9b\\r\\n\\u202eé猫[red]"
