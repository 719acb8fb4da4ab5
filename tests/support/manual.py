"""Run the manual's examples as typed, a page at a time, against the sample graph.

A comment on the line before a block changes what is done with it: `<!-- file: NAME -->` saves it, and
`<!-- not run: REASON -->` leaves it out. A table straight after a Cypher block holds the rows that it must return.
"""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

import matplotlib

from support.command_line import tightknit
from tightknit.testing import sample_graph

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^(?:<!-- (.*?) -->\n)?```(\w*)\n(?s:(.*?))^```$(?:\n\n((?:\|.*\n)+))?", re.MULTILINE)


class Block(NamedTuple):
    comment: str
    language: str
    text: str
    table: str

    @property
    def is_run(self):
        return not self.comment.startswith("not run")

    def commands(self):
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in BLOCK.findall(text_of(page))]


def needs_plugin(page):
    return any(block.language == "cypher" and "CALL tightknit." in block.text for block in blocks(page))


def run_examples(page, server, driver, folder, monkeypatch):
    sample_graph().load(driver)
    for variable, value in server.environment.items():
        monkeypatch.setenv(variable, value)
    monkeypatch.chdir(folder)
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    for block in filter(lambda each: each.is_run, blocks(page)):
        if block.comment.startswith("file: "):
            Path(block.comment.removeprefix("file: ")).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            exec(compile(block.text, page, "exec"), namespace)
        elif block.language == "cypher":
            _run_cypher(driver, block)
        else:
            for program, *arguments in block.commands():
                assert (block.language, program) == ("sh", "tightknit"), block.text
                outcome = tightknit(*arguments)
                assert outcome.code == 0, f"{arguments}\n{outcome.err}"
    if test := next((each for name, each in namespace.items() if name.startswith("test_")), None):
        with namespace["tk"].connect() as db:
            test(db)


def _run_cypher(driver, block):
    records, _, columns = driver.execute_query(block.text)
    assert records or "CALL tightknit." not in block.text, f"no rows: {block.text}"
    if block.table:
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.table.splitlines())
        shown = [[", ".join(cell) if isinstance(cell, list) else str(cell) for cell in record] for record in records]
        assert (columns, shown) == (header, rows)
