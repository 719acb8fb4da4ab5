"""The manual's examples run as typed, page by page, against the demo's graph; and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import tightknit as tk
from support.command_line import tightknit
from tightknit import _catalog
from tightknit.testing import sample_graph

ROOT = Path(__file__).parents[2]
PAGES = {
    page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
}
BLOCK = re.compile(r"^(?:<!-- (.*?) -->\n)?```(\w*)\n(?s:(.*?))^```$", re.MULTILINE)


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def examples(name):
    """Return each block's comment, language and text. `<!-- not run: reason -->` leaves one out."""
    return [block for block in BLOCK.findall(text_of(name)) if not block[0].startswith("not run")]


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name)])
def test_a_pages_examples_run(name, neo4j_server, neo4j_driver, tmp_path, monkeypatch):
    sample_graph().load(neo4j_driver)
    for variable, value in neo4j_server.environment.items():
        monkeypatch.setenv(variable, value)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    for comment, language, text in examples(name):
        if comment.startswith("file: "):
            Path(comment.removeprefix("file: ")).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name, "exec"), namespace)
        elif language == "cypher":
            neo4j_driver.execute_query(text)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True) or [""]
                if program == "tightknit":
                    outcome = tightknit(*arguments)
                    assert outcome.code == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("name", PAGES)
def test_a_pages_links_lead_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", text_of(name))):
        target = PAGES[name].parent / path if path else PAGES[name]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
    assert PAGES[name].parent == ROOT or f"docs/{name}" in text_of("README.md")


def test_the_api_page_has_every_public_name_and_parameter():
    page = text_of("api.md")
    assert [name for name in tk.__all__ if not re.search(rf"`{name}\b", page)] == []
    for name in _catalog.ALGORITHMS:
        listed = re.findall(r"(?:^|, )(\w+)", re.search(rf"`{name}\((.*?)\)`", page)[1])
        own = list(inspect.signature(inspect.unwrap(getattr(tk, name))).parameters)[1:]
        assert listed == [parameter for parameter in own if parameter != "options"]


def test_the_docstrings_examples_run():
    runner = doctest.DocTestRunner()
    for documented in (tk.Graph.from_pandas, tk.Communities.merge, *(getattr(tk, n) for n in _catalog.ALGORITHMS)):
        for example in doctest.DocTestFinder().find(documented, globs=vars(inspect.getmodule(documented)).copy()):
            runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
