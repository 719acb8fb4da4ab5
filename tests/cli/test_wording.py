"""An error carries the arguments that it names, and each interface spells them."""

import pickle

import pandas as pd
import pytest

import tightknit as tk
from support.command_line import tightknit
from tightknit._cli.flags import in_flags
from tightknit._errors import in_python, keyword, marked, offer, spell
from tightknit._jobs.job_file import in_job_file
from tightknit._jobs.request_format import in_request

FLAGS = {"min_size": "--min-size", "top": "--top", "labels": "--labels", "atomic": "--atomic", "key": "--key"}
FLAGS |= {"allow_empty": "--allow-empty", "write.key": "--node-key"}
SPELLINGS = (in_python, in_flags(FLAGS), in_job_file, in_request)


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        (keyword("min_size"), ["min_size", "--min-size", "min_size", "minSize"]),
        (keyword("top", ...), ["top=", "--top", "top", "top"]),
        (keyword("top", 5.0), ["top=5", "--top 5", "top = 5", "top: 5"]),
        (keyword("labels", "é 1"), ["labels='é 1'", "--labels 'é 1'", 'labels = "é 1"', "labels: 'é 1'"]),
        (keyword("allow_empty", True), ["allow_empty=True", "--allow-empty", "allow_empty = true", "allowEmpty: true"]),
        (offer(keyword("atomic", False)), ["atomic=False", "--no-atomic", "atomic = false", ""]),
        (f"{keyword('key')} {keyword('write.key')}", ["key key", "--key --node-key", "key key", "key key"]),
    ],
)
def test_each_interface_spells_an_argument(text, spelled):
    assert [spell(text, spelling) for spelling in SPELLINGS] == spelled


@pytest.mark.parametrize("text", ["No property min_size.", "a top=3", "In /data/min_size.csv", repr(keyword("top"))])
def test_other_text_stays(text):
    assert [spell(text, spelling) for spelling in SPELLINGS] == [text] * 4


def test_an_error_carries_its_arguments_also_through_a_pickle():
    with pytest.raises(tk.InputError) as raised:
        tk.Graph.from_pandas(pd.DataFrame({"source": [1], "target": [2]}), min_weight=2)
    error = pickle.loads(pickle.dumps(raised.value))
    assert error.arguments == ("min_weight", "weight", "aggregate")
    assert str(error) == "min_weight needs weights: pass weight=, or aggregate='count' to count relationships."
    assert spell(marked(error), in_request).startswith("minWeight needs weights: pass weight, or aggregate: 'count'")


def test_the_warning_for_keyless_nodes_names_the_projections_key(neo4j_server, neo4j_driver, monkeypatch):
    neo4j_driver.execute_query("CREATE (a:A)-[:R]->(:A)-[:R]->(:A)-[:R]->(a)")
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    outcome = tightknit("maximal-cliques", "--write", "triangles")
    assert outcome.code == 0
    assert "Project with --key, or" in outcome.err
