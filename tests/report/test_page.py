import html
import itertools
import random
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import tightknit as tk
from support.browser import run_in_browser
from support.command_line import tightknit
from support.stored import cliques_of, cypher, make_cliques, people

MARKUP = [
    "<img src=x onerror=top.ran=1>",
    "</script><script>top.ran=1</script>",
    '"><b id=injected>',
    "<!-- $& {{ 7 * 7 }}",
]
GROUPS = {"<i>red</i>": MARKUP, "blue": [f"b{n}" for n in range(10)], "green": ["g1", "g2", "g3"]}

PROBE = """
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const texts = (selector, within) => all(selector, within).map((each) => each.textContent);
await Promise.all(all("figure img").map((each) => each.decode()));
const sizes = () => all("#communities tbody tr:not([hidden])").map((row) => row.cells[1].textContent);
const clicked = (heading) => (all("th button").find((each) => each.textContent === heading).click(), sizes());
const searched = (text) => {
  Object.assign(document.getElementById("search"), { value: text }).dispatchEvent(new Event("input"));
  return [sizes(), all(".found").filter((each) => each.checkVisibility()).length];
};
const collide = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
const drawn = all(".drawing").map((drawing) => {
  const [frame, ...boxes] = [drawing, ...all("text", drawing)].map((each) => each.getBoundingClientRect());
  drawing.querySelector(".dot").dispatchEvent(new Event("mouseenter"));
  return {
    names: texts("title", drawing).map((each) => each.slice(0, each.lastIndexOf(" ("))),
    colours: [...new Set(all("circle", drawing).map((each) => each.getAttribute("fill")))],
    edges: [all(".edges path", drawing).length, all(".edges .near", drawing).length],
    readable: boxes.every((a) => a.height >= 10 && a.left >= frame.left && a.right <= frame.right
      && a.top >= frame.top && a.bottom <= frame.bottom && boxes.every((b) => a === b || !collide(a, b))),
  };
});
const seen = {
  drawn,
  title: document.querySelector("h1").textContent,
  names: texts(".members bdi"),
  searches: ["MÉMBER NUMBER 9", "</" + "script>", "nobody", '"g"', ""].map(searched),
  sizes: [clicked("Size"), clicked("Size"), clicked("Shared label")],
  bridge: (document.querySelector(".bridges button")?.click(), sizes()),
  charts: all("figure img").map((each) => each.naturalWidth > 0),
};
document.querySelector(".card .copy").click();
return {
  ...seen,
  cypher: document.querySelector("dialog[open] textarea").value,
  injected: Boolean(document.querySelector("#injected, img[src=x]")) || "ran" in window,
  requests: performance.getEntriesByType("resource").filter((each) => !each.name.startsWith("data:")),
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


def report(tmp_path, name="found"):
    assert tightknit("report", name, "--top", 50).code == 0
    return (tmp_path / f"{name}.html").read_text(encoding="utf-8")


def said(page, part):
    return " ".join(
        html.unescape(re.sub("<.*?>", "", re.search(f'<p class="{part}">(.*?)(<a |</p>)', page)[1])).split()
    )


def drawings(page):
    """Return the names and the edges of each drawing."""
    found = []
    for svg in re.findall('<svg class="drawing".*?</svg>', page, re.DOTALL):
        names = [html.unescape(each) for each in re.findall("<text .*?>(.*?)</text>", svg)]
        ends = re.findall(r'data-ends="(\d+) (\d+)"', re.search('<g class="edges".*?</g>', svg, re.DOTALL)[0])
        found.append((names, {frozenset((names[int(one)], names[int(other)])) for one, other in ends}))
    return found


def assert_drawn_as_searched(page, graph, count):
    searched = graph.to_networkx()
    assert len(drawings(page)) == count and 'class="caveat"' not in page
    for names, edges in drawings(page):
        assert edges == set(map(frozenset, searched.subgraph(names).edges)) != set()


def test_the_page_works_offline_and_keeps_markup_as_text(tightknit_db, neo4j_driver, graph, tmp_path):
    name = "../<b>set</b>'}) \\u0027\n\"\\"
    cypher(
        neo4j_driver,
        "UNWIND range(1, 29) AS n CREATE (p:Person {id: 'Member number ' + n + ' of thirty', team: 'blue'})"
        " WITH collect(p) + COLLECT { MATCH (g:Person {id: 'g1'}) RETURN g } AS all"
        " UNWIND all AS a UNWIND all AS b WITH a, b WHERE a.id < b.id CREATE (a)-[:KNOWS]->(b)",
    )
    tightknit_db.write(tk.maximal_cliques(tightknit_db.project("Person", labels="team")), name, label="My `group`")
    assert tightknit("report", name, "--top", 3).code == 0
    (page,) = tmp_path.glob("*.html")
    seen, console = run_in_browser(page, PROBE)

    assert console == []  # where a script's error, or a request that the page's policy blocked, would show
    assert (seen["requests"], seen["injected"], seen["title"]) == ([], False, name)
    assert len(seen["names"]) == 47 and set(seen["names"]) > set(itertools.chain(*GROUPS.values()))
    assert seen["searches"] == [[["30"], 1], [["4"], 1], [[], 0], [[], 0], [["30", "10", "4", "3"], 0]]
    assert seen["sizes"] == [["30", "10", "4", "3"], ["3", "4", "10", "30"], ["4", "10", "30", "3"]]
    assert (seen["bridge"], seen["charts"]) == (["30", "3"], [True, True])
    large, blue, red = seen["drawn"]
    assert sorted(red["names"]) == sorted(MARKUP)
    assert [each["edges"] for each in seen["drawn"]] == [[435, 29], [45, 9], [6, 3]]
    assert large["readable"] and blue["readable"]
    assert len(blue["colours"]) == len(red["colours"]) == 1 and blue["colours"] != red["colours"]
    opened = cypher(neo4j_driver, seen["cypher"])
    assert (len({row["member"]["id"] for row in opened}), sum(row["link"] is not None for row in opened)) == (30, 435)


@pytest.fixture
def payments(tightknit_db, neo4j_driver, graph):
    """Seventy accounts that pay one another at random, and hold some of twelve cards."""
    draw, names = random.Random(0), [f"a{number}" for number in range(70)]
    paid = [[*pair, draw.randint(1, 9)] for pair in itertools.permutations(names, 2) if draw.random() < 0.4]
    cypher(neo4j_driver, "CREATE CONSTRAINT FOR (a:Account) REQUIRE a.ref IS UNIQUE")
    merged = "UNWIND $rows AS row MERGE (a:Account {ref: row[0]}) MERGE (b:%s {ref: row[1]}) CREATE (a)-[:%s]->(b)"
    cypher(neo4j_driver, merged % ("Account", "PAID {amount: row[2]}"), rows=paid)
    cypher(neo4j_driver, merged % ("Card", "HAS"), rows=[[a, n] for a in names for n in draw.sample(range(12), 3)])
    return pd.DataFrame(paid, columns=["source", "target", "amount"])


def test_the_edges_that_were_searched_are_drawn(tightknit_db, neo4j_driver, payments, tmp_path):
    db, rows = tightknit_db, "RETURN elementId(a) AS source, elementId(b) AS target"
    graphs = {
        "plain": (plain := db.project("Account", "PAID")),
        "mutual": db.project("Account", "PAID", mutual=True),
        "strong": db.project("Account", "PAID", weight="amount", min_weight=9),
        "filter": db.project("Account", "PAID", relationship_filter="r.amount > 7"),
        "query": db.project_cypher(f"MATCH (a)-[:PAID {{amount: 1}}]->(:Account)-[:PAID {{amount: 2}}]->(b) {rows}"),
        "file": tk.Graph.from_pandas(payments[payments["amount"] < 3]),
        "truss": tk.k_truss(plain, k=max(tk.truss_numbers(plain).to_frame().iloc[:, -1])),
        "through": db.project("Account", through="HAS", min_weight=2),
    }
    assert 0 < graphs["truss"].edge_count < plain.to_networkx().subgraph(graphs["truss"].nodes).size()
    for name, graph in graphs.items():  # One set, so that a community that is kept must change its edges.
        found = tk.clique_percolation(graph, k=2 if name in ("plain", "mutual", "strong") else 3)
        db.write(found, "found", **({"node_label": "Account", "key": "ref"} if name == "file" else {}))
        assert found.to_frame()["density"].min() < 1, name
        assert_drawn_as_searched(page := report(tmp_path), graph, len(found))
    assert db.write(found, "found").updated == 0

    before, after = (html.unescape(re.search(f'data-{each}="(.*?)"', page, re.S)[1]) for each in ("before", "after"))
    opened = cypher(neo4j_driver, f"{before}'{found[0].id}'{after}")
    assert {row["member"]["ref"] for row in opened} == set(found[0]) and all(row["shared"] for row in opened)

    cypher(neo4j_driver, "MATCH (a:Account {ref: $ref}) DETACH DELETE a", ref=drawings(page)[0][0][0])
    names, edges = drawings(page := report(tmp_path))[0]
    assert edges == set(map(frozenset, graph.to_networkx().subgraph(names).edges))
    assert f"{len(found[0]) - 1} of the {len(found[0])} members are still" in page


def test_edges_that_were_not_recorded_are_checked_or_said_to_be_unknown(tightknit_db, neo4j_driver, payments, tmp_path):
    def as_first_released(graph):
        tightknit_db.write(tk.k_core(graph, k=1), "found")
        cypher(neo4j_driver, "MATCH ()-[r:IN_COMMUNITY]->() REMOVE r.tightknitEdges")
        return report(tmp_path)

    nothing_left_out = tightknit_db.project("Account", "PAID", weight="amount", min_weight=1)
    assert_drawn_as_searched(as_first_released(nothing_left_out), nothing_left_out, 1)
    page = as_first_released(tightknit_db.project("Account", "PAID", weight="amount", min_weight=5))
    assert not drawings(page) and said(page, "caveat").startswith("Not drawn")

    cypher(neo4j_driver, "MATCH (s:CommunitySet) SET s.projection = $it", it='{"query": "CREATE (:Planted)"}')
    assert said(report(tmp_path), "caveat").startswith("Not drawn")
    assert not cypher(neo4j_driver, "MATCH (n) WHERE 'Planted' IN labels(n) RETURN n")

    as_first_released(tightknit_db.project("Account", "PAID"))
    cypher(neo4j_driver, "MATCH ()-[r:PAID {amount: 1}]->() DELETE r")
    assert drawings(page := report(tmp_path)) and "as they are now" in said(page, "caveat")


def test_a_set_of_the_first_release_opens(neo4j_driver, graph, tmp_path):
    cypher(neo4j_driver, (Path(__file__).parents[1] / "store/format_1.cypher").read_text(encoding="utf-8"))
    page = report(tmp_path, "teams")
    assert [len(edges) for _, edges in drawings(page)] == [3, 3]
    assert said(page, "history").endswith(": 1 new, 1 gone, 1 unchanged.")
    assert said(report(tmp_path, "triangles"), "opening") == "Gave a value to 5 nodes."


def test_it_says_what_changed_and_what_overlaps(tightknit_db, neo4j_driver, graph, tmp_path):
    cypher(neo4j_driver, "MATCH (p:Person) DETACH DELETE p")
    page = page_of(tightknit_db, cliques_of(tightknit_db, neo4j_driver, "abcde", "fgh", "ijk", "xyz"), tmp_path)
    assert "no earlier run" in said(page, "history") and "No member is in more than one" in page

    make_cliques(neo4j_driver, "abcdel", "fgh", "demn")
    page = page_of(tightknit_db, tk.maximal_cliques(people(tightknit_db)), tmp_path)
    assert said(page, "history").endswith(": 1 new, 1 with changed members, 2 gone, 1 unchanged.")
    assert re.findall(r'(\d) members <span class="tag">(\w+)', page) == [("6", "changed"), ("4", "new")]
    assert "2 of 11 members are in more than one" in page
    matrix = re.search('class="matrix".*?</table>', page, re.DOTALL)[0]
    assert re.findall(r">(\d+)</td>", matrix) == ["6", "2", "2", "4"]

    page = page_of(tightknit_db, tk.maximal_cliques(people(tightknit_db)), tmp_path)
    assert "no community has come, gone or changed" in said(page, "history") and 'class="tag"' not in page
    with pytest.raises(tk.InputError, match="empty"):
        tightknit_db.write(tk.maximal_cliques(people(tightknit_db), min_size=9), "found")
    assert "did not finish" in said(report(tmp_path), "notice")


def test_it_opens_with_what_was_found_or_that_nothing_is_significant(tightknit_db, graph, tmp_path):
    def opening(result):
        tightknit_db.write(result, "found", allow_empty=True)
        return said(report(tmp_path), "opening")

    assert opening(tk.enriched_cliques(graph)) == (
        "Found 1 community of 10 members among 17 nodes. In it, all pairs of members are linked. It is"
        " significant (adjusted p of 0.05 or less). Of its 10 members, 10 have the label blue."
    )
    assert "Of these, 1 is significant" in opening(tk.enriched_cliques(graph, max_adjusted_p_value=1))
    assert "merged from significant cliques" in opening(tk.enriched_cliques(graph).merge())
    assert "chance may explain" in opening(tk.significant_cliques(graph))
    assert opening(tk.enriched_cliques(graph, min_size=11)).startswith("Nothing is significant among 17 nodes.")
    assert opening(tk.significant_cliques(graph, permutations=3)).startswith("Nothing is significant. Found 3")
    assert "none was kept" in opening(tk.enriched_cliques(graph).filter("size > 10"))


def test_the_page_says_how_the_set_was_made_and_what_it_leaves_out(tightknit_db, graph, tmp_path):
    page = page_of(tightknit_db, tk.significant_cliques(graph, min_chi_square=0.5), tmp_path, "--top", 0, "--rows", 1)
    assert "<dt>min_chi_square</dt><dd>0.5</dd>" in page
    assert "The best 1 of 3" in page
    assert re.findall(r'class="members"><bdi>(\w+)', page) == ["g1"]  # the rarest label, though the smallest group
    assert "Incomplete" not in page


def test_label_scores_are_shown_where_they_mean_something(tightknit_db, neo4j_driver, graph, tmp_path):
    def headings(result):
        page = page_of(tightknit_db, result, tmp_path, "--top", 0)
        found = re.findall("<button>(.*?)</button>", page)
        return [each for each in found[2 : found.index("Members")] if each not in ("Density", "Number")]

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
    assert [(names, len(edges)) for names, edges in drawings(page)] == [(["Ann", "Bob", "X/3"], 3)]
    assert said(page, "shared") == "They share Card <b>amex (3), Card visa (3)"
    assert '<bdi title="X/1">Ann</bdi>' in page
    assert re.findall(r"</i><bdi>(\w+)</bdi> <small>&times;(\d)", page) == [("ring", "3")]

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
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert "pip install '.[plot]'" in tightknit("report", "found").error()
