import html
import itertools
import json
import re
import sys

import pandas as pd
import pytest
from matplotlib.figure import Figure

import tightknit as tk
from support.browser import run_in_browser
from support.command_line import tightknit

MARKUP = [
    "<img src=x onerror=top.ran=1>",
    "</script><script>top.ran=1</script>",
    '"><b id=injected>',
    "<!-- $& {{ 7 * 7 }} @@tightknit-graph@@",
]
GROUPS = {"<i>red</i>": MARKUP, "blue": [f"b{n}" for n in range(10)], "green": ["g1", "g2", "g3"]}

PROBE = """
const until = async (ready) => {
  while (!ready()) await new Promise((wake) => setTimeout(wake, 200));
};
const inner = () => [...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument);
await until(() => inner().filter((page) => page?.querySelector("canvas")).length === 2);
const clicked = (heading) => {
  const button = [...document.querySelectorAll("th button")].find((each) => each.textContent === heading);
  button.click();
  return [...document.querySelectorAll("#communities tbody tr")].map((row) => row.cells[1].textContent);
};
return {
  title: document.querySelector("h1").textContent,
  names: [...document.querySelectorAll(".members bdi")].map((each) => each.textContent),
  drawn: inner().map((page) => JSON.parse(page.getElementById("neo4j-viz-data").textContent)),
  sizes: [clicked("Size"), clicked("Size"), clicked("Shared label")],
  charts: [...document.querySelectorAll("figure img")].map((each) => each.naturalWidth > 0),
  injected: [document, ...inner()].some((page) => page.querySelector("#injected, img[src=x]")) || "ran" in window,
  requests: [document, ...inner()]
    .flatMap((page) => page.defaultView.performance.getEntriesByType("resource").map((each) => each.name))
    .filter((name) => !name.startsWith("data:")),
};
"""


@pytest.fixture
def graph(tightknit_db, neo4j_server, monkeypatch, tmp_path):
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    nodes = pd.DataFrame([(name, team) for team, names in GROUPS.items() for name in names], columns=["id", "team"])
    pairs = [pair for names in GROUPS.values() for pair in itertools.combinations(names, 2)]
    edges = pd.DataFrame([*pairs, pairs[0][::-1]], columns=["source", "target"])
    tightknit_db.load(edges, nodes, label="Person", relationship="KNOWS")
    return tightknit_db.project("Person", labels="team")


def page_of(db, result, tmp_path, *flags):
    db.write(result, "found")
    outcome = tightknit("report", "found", *flags)
    assert outcome.code == 0, outcome.err
    return (tmp_path / "found.html").read_text(encoding="utf-8")


def test_the_page_works_offline_and_keeps_markup_as_text(tightknit_db, graph, tmp_path):
    tightknit_db.write(tk.maximal_cliques(graph), "../<b>set</b>")
    assert tightknit("report", "../<b>set</b>", "--top", 2).code == 0
    (page,) = tmp_path.glob("*.html")
    seen, console = run_in_browser(page, PROBE)

    assert console == []  # where a script's error, or a request that the page's policy blocked, would show
    assert (seen["requests"], seen["injected"], seen["title"]) == ([], False, "../<b>set</b>")
    assert sorted(seen["names"]) == sorted(itertools.chain(*GROUPS.values()))
    assert seen["sizes"] == [["10", "4", "3"], ["3", "4", "10"], ["4", "10", "3"]]
    assert seen["charts"] == [True, True]
    blue, red = seen["drawn"]
    assert sorted(node["caption"] for node in red["nodes"]) == sorted(MARKUP)
    assert (len(blue["relationships"]), len(red["relationships"])) == (45, 6)
    colours = [{node["color"] for node in each["nodes"]} for each in (blue, red)]
    assert len(colours[0]) == len(colours[1]) == 1
    assert colours[0] != colours[1]


def test_the_page_says_how_the_set_was_made_and_what_it_leaves_out(tightknit_db, graph, tmp_path):
    page = page_of(tightknit_db, tk.significant_cliques(graph, min_chi_square=0.5), tmp_path, "--top", 0, "--rows", 1)
    assert "<dt>min_chi_square</dt><dd>0.5</dd>" in page
    assert "The best 1 of 3" in page
    assert re.findall(r'class="members"><bdi>(\w+)', page) == ["g1"]  # the rarest label, though the smallest group
    assert "Incomplete" not in page


def test_label_scores_are_shown_where_they_mean_something(tightknit_db, neo4j_driver, graph, tmp_path):
    def headings(result):
        page = page_of(tightknit_db, result, tmp_path, "--top", 0)
        return [each for each in re.findall("<button>(.*?)</button>", page)[2:-2] if each not in ("Density", "Number")]

    assert headings(tk.enriched_cliques(graph)) == ["Shared label", "Share", "Adjusted p", "Enrichment p"]
    assert headings(tk.significant_cliques(graph)) == ["Exact p", "Chi-square", "Nominal p", "Top label"]
    pairs = tk.motif_cliques(graph, motif="(:blue)--(:blue)")
    assert headings(pairs) == [] and "p_value" not in pairs._repr_html_() and "enrichment_p_value" in pairs.to_frame()


ACCOUNTS = """
UNWIND [[1, 'Ann', 'ring'], [2, 'Bob', 'ring'], [3, null, 'ring'], [4, 'Dee', 'other']] AS row
MERGE (kind:Kind {name: row[2]})
CREATE (a:Account {bank: 'X', number: row[0], holder: row[1]})-[:IS]->(kind)
WITH a, row UNWIND [['visa', 2025, 3], ['<b>amex', 2025, 3], ['old', 1999, 3], ['office', 2025, 4]] AS thing
WITH a, thing WHERE row[0] <= thing[2]
MERGE (card:Card {title: thing[0]}) CREATE (a)-[:HAS {year: thing[1]}]->(card)
"""


def test_what_a_group_shares_is_drawn_with_captions_and_composite_keys(tightknit_db, neo4j_driver, graph, tmp_path):
    neo4j_driver.execute_query(ACCOUNTS)
    options = {
        **{"nodes": "Account", "through": "HAS", "relationship_filter": "r.year > 2000", "node_filter": "n.number > 0"},
        **{"max_sharers": 3, "caption": "holder", "labels_through": "IS", "labels": "name"},
    }
    with pytest.warns(tk.TightknitWarning, match="max_sharers"):
        accounts = tightknit_db.project(**options, key=["bank", "number"], min_weight=2)
    found = tk.maximal_cliques(accounts)
    page = page_of(tightknit_db, found, tmp_path)
    names = {
        part: re.findall("<bdi>(.*?)</bdi>", re.search(f'class="{part}">.*', page)[0]) for part in ("members", "shared")
    }
    assert names == {"members": ["Ann", "Bob", "X/3"], "shared": ["&lt;b&gt;amex", "visa"]}
    assert re.findall(r"</i><bdi>(\w+)</bdi> <small>&times;(\d)", page) == [("ring", "3"), ("Card", "2")]
    assert len(json.loads(html.unescape(re.search('data-graph="(.*?)"', page)[1]))["relationships"]) == 6

    assert "Ann, Bob, X/3" in found._repr_html_() and "<td>Dee</td>" in tk.core_numbers(accounts)._repr_html_()
    ax = found.plot(ax=Figure().subplots())
    assert {"Ann", "X/3", "visa"} <= {text.get_text() for text in ax.texts} and len(
        ax.collections[0].get_segments()
    ) == 6
    command = "maximal-cliques", "--nodes", "Account", "--through", "HAS", "--min-weight", 2, "--caption", "holder"
    assert "Ann" in tightknit(*command).out and "Ann" in tightknit(*command, "--memberships").out
    assert "Ann" not in tightknit(*command, "--format", "csv").out


def test_a_set_that_is_cut_short_or_empty_says_so(tightknit_db, graph, tmp_path):
    with pytest.warns(tk.IncompleteWarning):
        partial = tk.maximal_cliques(graph, limit=1)
    tightknit_db.write(partial, "partial", allow_incomplete=True)
    assert tightknit("report", "partial", "--top", 0, "--output", "other.html").code == 0
    assert "Incomplete" in (tmp_path / "other.html").read_text(encoding="utf-8")
    assert "has no communities" in page_of(tightknit_db, tk.maximal_cliques(graph, min_size=11), tmp_path)


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("core_numbers", "on 17 nodes, from 2 to 9"),
        ("truss_numbers", "on 55 relationships, from 3 to 10"),
        ("count_cliques", ">252</td>"),
        ("cohesion_profile", ">252</td>"),
    ],
)
def test_values_and_counts_have_a_report_too(tightknit_db, graph, tmp_path, algorithm, expected):
    assert expected in page_of(tightknit_db, getattr(tk, algorithm)(graph), tmp_path)


def test_a_report_says_that_estimates_are_estimates(tightknit_db, graph, tmp_path):
    page = page_of(tightknit_db, tk.estimate_cliques(graph, sizes=[5, 12]), tmp_path)
    assert all(
        text in page for text in ("Estimated totals", "95% confidence", ">High</th>", ">252</td>", "its interval")
    )


def test_an_unknown_set_suggests_the_near_one_and_writes_no_file(tightknit_db, graph, tmp_path):
    tightknit_db.write(tk.maximal_cliques(graph), "found")
    assert "Did you mean 'found'" in tightknit("report", "fuond").error()
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named_before_connecting(monkeypatch):
    monkeypatch.setitem(sys.modules, "neo4j_viz", None)
    assert "pip install 'tightknit[plot]'" in tightknit("report", "found").error()
