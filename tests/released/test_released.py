"""What has been released stays. Each JSON file here records a release, and is never edited."""

import json
from pathlib import Path

import networkx as nx
import pytest

import tightknit as tk
from released.surface import surface

RELEASED = [
    pytest.param(name, parts, id=f"{path.stem} {name}")
    for path in sorted(Path(__file__).parent.glob("*.json"))
    for name, parts in json.loads(path.read_text(encoding="utf-8")).items()
]


@pytest.fixture(scope="module")
def today():
    return surface()


def positional(parts):
    return [part for part in parts if not part.startswith(("*", "is "))]


@pytest.mark.parametrize(("name", "released"), RELEASED)
def test_a_released_name_takes_what_it_took(today, name, released):
    now = today[name]
    repeatable = {part.replace(" VALUE...", " VALUE") for part in now}  # A flag may become repeatable.
    assert [part for part in released if part not in now and part not in repeatable] == []
    assert positional(now)[: len(positional(released))] == positional(released)
    added = {part for part in repeatable if not part.startswith("is ")} - {p.replace("...", "") for p in released}
    assert [part for part in added if "=" not in part] == [], "What is added must be optional."


def test_the_version_is_among_the_names():
    assert {"__version__", "Graph", "InputError"} <= set(dir(tk))


@pytest.mark.parametrize("colorful", [0, 1, None])
def test_colorful_is_any_truth_value(colorful):
    graph = tk.Graph.from_networkx(nx.karate_club_graph(), labels="club")
    one, other = (tk.significant_core(graph, k=2, min_chi_square=4, colorful=c) for c in (colorful, bool(colorful)))
    assert one.nodes == other.nodes
