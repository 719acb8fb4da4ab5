"""The generated references are whole, and the README leads to every page. `make docs` checks the other links."""

import re
import runpy

import pytest
from pydantic.alias_generators import to_camel

import tightknit as tk
from support import manual
from tightknit import _catalog, testing
from tightknit._plugin.procedures import procedures


@pytest.fixture(scope="module")
def sections():
    """Return a function that gives the text under each name that is a heading of a built page."""
    build = runpy.run_path(str(manual.ROOT / "scripts" / "manual_pages.py"))["on_page_markdown"]
    return lambda page: dict(re.findall(r"^#+ `(.*?)`\n(.*?)(?=^#|\Z)", build(manual.text_of(page)), re.M | re.S))


def test_every_public_name_and_option_is_described(sections):
    found = sections("api.md")
    assert {*tk.__all__, *testing.__all__, "Database.write", "Graph.from_pandas"} - found.keys() <= {"__version__"}
    for name in _catalog.ALGORITHMS:
        described = re.findall(r"^- `([a-z_]+)`: ", found[name], re.M)
        assert {each.name for each in _catalog.describe(name).parameters} <= set(described)


def test_every_procedure_is_described_as_cypher_spells_it(sections):
    found = sections("procedures.md")
    for name, procedure in procedures().items():
        text = found[to_camel(procedure.algorithm or name)]
        assert f"CALL tightknit.{name}(" in text
        assert procedure.action == "write" or all(f"`{column} :: " in text for column in procedure.columns)
    assert "| `minSize` | a whole number | required |" in found["quasiCliques"]
    assert "`timeout`" in found["countCliques"]
    assert "`timeout`" not in found["coreNumbers"]
    assert "`cluster`" not in found["countCliques"]


def test_every_command_shows_its_flags(sections):
    found = sections("cli.md")
    assert "--gamma" in found["quasi-cliques"]
    assert "--sample" in found["server start"]


def test_the_readme_links_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", manual.text_of("README.md")))
    assert linked == manual.PAGES.keys() - {"README.md", "CONTRIBUTING.md"}
