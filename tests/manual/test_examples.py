"""The manual's examples run. Those of pages that call the plugin run in tests/plugin."""

import doctest
import inspect

import pytest

import tightknit as tk
from support import manual
from support.command_line import tightknit
from tightknit import _catalog


@pytest.mark.parametrize(
    "page", [name for name in manual.PAGES if manual.blocks(name) and not manual.needs_plugin(name)]
)
def test_a_pages_examples_run(page, neo4j_server, neo4j_driver, tmp_path, monkeypatch):
    manual.run_examples(page, neo4j_server, neo4j_driver, tmp_path, monkeypatch)


def test_what_cannot_be_run_is_shell_whose_commands_and_flags_exist():
    left_out = [block for page in manual.PAGES for block in manual.blocks(page) if not block.is_run]
    assert {block.language for block in left_out} == {"sh"}
    for program, *arguments in (words for block in left_out for words in block.commands()):
        if program == "tightknit":  # An unknown flag is refused before the help is shown.
            assert tightknit(*arguments, "--help").code == 0, arguments


def test_the_docstrings_examples_run():
    runner = doctest.DocTestRunner()
    for documented in (tk.Graph.from_pandas, tk.Communities.merge, *(getattr(tk, n) for n in _catalog.ALGORITHMS)):
        for example in doctest.DocTestFinder().find(documented, globs=vars(inspect.getmodule(documented)).copy()):
            runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
