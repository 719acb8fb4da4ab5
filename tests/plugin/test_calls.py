"""What the procedures return and write."""

import pandas as pd
import pytest
from pydantic.alias_generators import to_camel

import tightknit as tk
from support import manual
from support.plugin import PEOPLE, call, failure
from support.stored import TEAMS, groups, make_cliques, set_node, shown
from tightknit import _catalog
from tightknit._cli import warming
from tightknit._neo4j.store.contents import components
from tightknit.testing import sample_graph

AS_MAP = "WITH $graph AS graph"
ROWS = "MATCH (a WHERE labels(a)[0] IN $graph.nodes) OPTIONAL MATCH (a)-[r WHERE type(r) IN $graph.relationships]->(b)"
AS_ROWS = f"""{ROWS}
WITH tightknit.graph(a, b, {{weight: r.experiments, probability: r.confidence, type: type(r)}}) AS graph
"""
AS_QUERY = f"""{ROWS} WHERE NOT b:Tightknit
RETURN elementId(a) AS source, elementId(b) AS target, r.experiments AS weight, r.confidence AS probability,
  type(r) AS type
"""
KNOWS = "MATCH (a:Person)-[r:KNOWS]->(b) WITH tightknit.graph(a, b, %s) AS graph"


def camel(values):
    return {to_camel(name): value for name, value in values.items()}


def as_python_gives(result):
    """Return a result as the rows that a stream should have, with names in place of nodes."""
    if isinstance(result, tk.Graph):
        result = components(result)
    if isinstance(result, tk.Communities):
        return [
            {"id": each.id, "size": each.size, "members": list(each.members), "complete": True}
            | {"scores": {name: None if pd.isna(value) else value for name, value in camel(each.scores).items()}}
            for each in result
        ]
    frame = result.to_frame()
    if isinstance(result, tk.NodeValues | tk.EdgeValues):
        frame = frame.rename(columns={frame.columns[-1]: "value"})
    return [camel(row) for row in frame.astype(object).where(frame.notna(), None).to_dict("records")]


def with_names(rows, columns):
    def named(value):
        return [*map(named, value)] if isinstance(value, list) else value["name"] if hasattr(value, "labels") else value

    return [{name: named(row[name]) for name in columns} for row in rows]


@pytest.fixture(scope="module")
def loaded(neo4j_server):
    neo4j_server.empty()
    with neo4j_server.driver() as driver, tk.connect(driver) as db:
        sample_graph().load(driver)
        yield driver, db


@pytest.mark.parametrize("name", _catalog.ALGORITHMS)
def test_every_algorithm_streams_and_writes_what_python_does(loaded, name):
    (driver, db), algorithm = loaded, _catalog.describe(name)
    arguments = {
        each.name: warming._REQUIRED.get(each.name, warming._BY_KIND.get(each.kind))
        for each in algorithm.parameters
        if each.required
    }
    labels = {} if "motif" in arguments else {"labels": "function"}
    projection = {"weight": "experiments", "probability": "confidence", **labels}
    projection |= {"nodes": ["Protein"], "relationships": ["INTERACTS"]}
    if "motif" in arguments:
        projection |= {"nodes": ["Drug", "Protein"], "relationships": ["INTERACTS", "TARGETS"]}
    result = algorithm.function(db.project(**projection), **arguments)
    expected = as_python_gives(result)
    assert expected
    listed = ", ".join(expected[0])

    for opening, settings in ((AS_MAP, camel(arguments)), (AS_ROWS, camel(arguments) | labels)):
        query = f"{opening} CALL tightknit.{to_camel(name)}.stream(graph, $settings) YIELD {listed} RETURN {listed}"
        assert with_names(call(driver, query, graph=projection, settings=settings), expected[0]) == expected

        on_edges = {"relationship": "INTERACTS"} if isinstance(result, tk.EdgeValues) else {}
        settings |= {"write": name, **on_edges}
        query = f"{opening} CALL tightknit.{to_camel(name)}.write(graph, $settings) YIELD added, kept, updated, removed"
        [report] = call(driver, f"{query} RETURN added, kept, updated, removed", graph=projection, settings=settings)
        if opening is AS_ROWS:  # A query's set also records the edges of its communities, in Python too.
            result = algorithm.function(db.project_cypher(AS_QUERY, {"graph": projection}, **labels), **arguments)
        again = db.write(result, name, dry_run=True, **on_edges)
        assert (again.added, again.updated, again.removed) == (0, 0, 0)
        assert again.kept == report["added" if opening is AS_MAP else "kept"]
        assert set_node(driver, name)["algorithm"] == name


def test_show_procedures_describes_each_with_its_settings(loaded):
    query = "SHOW PROCEDURES YIELD name, description, mode WHERE name STARTS WITH 'tightknit.'"
    found = {row["name"]: row for row in call(loaded[0], query)}
    for name, summary in _catalog.ALGORITHMS.items():
        stream, write = (found[f"tightknit.{to_camel(name)}.{action}"] for action in ("stream", "write"))
        assert stream["description"].startswith(summary)
        assert (stream["mode"], "allowEmpty" in stream["description"]) == ("READ", False)
        assert "allowEmpty" in write["description"]
        assert " cluster," not in write["description"].partition("Settings:")[2]


def test_counts_by_node_and_by_edge(loaded):
    driver, db = loaded
    for per in ("node", "edge"):
        expected = as_python_gives(tk.count_cliques(db.project("Protein"), sizes=[3, 4], per=per))
        query = "CALL tightknit.countCliques.stream({nodes: 'Protein'}, {sizes: [3, 4], per: $per})"
        assert sorted(with_names(call(driver, query, per=per), expected[0]), key=str) == sorted(expected, key=str)


def test_inspect_suggests_calls_that_run(loaded):
    driver, graph = loaded[0], {"nodes": "Protein", "labels": "function"}
    [facts] = call(driver, "CALL tightknit.inspect($graph)", graph=graph)
    assert (facts["nodeCount"], len(facts["largestClique"])) == (300, 10)
    [mistaken] = call(driver, "CALL tightknit.inspect({nodes: 'Drug', relationships: 'TARGETS'})")
    assert "TARGETS leads from Drug to Protein" in mistaken["hints"][1]
    assert facts["suggestions"] and mistaken["suggestions"][0]["graph"]["through"] == ["TARGETS"]
    for each in facts["suggestions"] + mistaken["suggestions"]:
        found = call(driver, f"CALL {each['procedure']}($graph, $settings) YIELD size RETURN size", **each)
        assert [row["size"] for row in found] == each["sizes"]

    rows = "MATCH (a)-[r:INTERACTS]->(b) WITH tightknit.graph(a, b, {weight: r.confidence}) AS graph CALL"
    [facts] = call(driver, f"{rows} tightknit.inspect(graph) YIELD suggestions RETURN suggestions")
    last = facts["suggestions"][-1]
    found = call(driver, f"{rows} {last['procedure']}(graph, $settings) YIELD size RETURN size", **last)
    assert (last["graph"], [row["size"] for row in found]) == (None, last["sizes"]) and "minWeight" in last["settings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("{nodes: 'Protien'}", "Did you mean 'Protein'"),
        ("{node: 'Protein'}", "A graph has no setting 'node'. Did you mean 'nodes'"),
        ("{}, {minSise: 3}", "no setting 'minSise'. Did you mean 'minSize'"),
        ("{}, {minSize: 0}", "minSize must be a whole number of at least 1"),
        ("{}, {minSize: 'three'}", "minSize must be a whole number"),
        ("{}, {labels: 'function'}", "'labels' belongs in the first map"),
        ("{minSize: 3}", "'minSize' belongs in the second map"),
        ("{nodeFilter: \"n.name > date('soon')\"}", "nodeFilter"),
        ("null", "needs a graph"),
        ("{query: 'RETURN 1'}", "A call cannot carry Cypher"),
        ("{edges: 'edges.csv'}", "'edges'"),
        ("{}, {cluster: 'somewhere'}", "A call cannot name a cluster"),
        ("{}, {output: 'found.csv'}", "A call cannot name a file"),
        ("{}, {write: 'found'}", "only reads. To store a set, call tightknit.maximalCliques.write"),
        ("{tightknitGraph: [1]}", "not as tightknit.graph made it"),
        ("{probability: 'experiments'}", "pass scale: 10"),
    ],
)
def test_a_mistake_is_named_as_it_was_typed(loaded, arguments, message):
    assert message in failure(loaded[0], f"CALL tightknit.maximalCliques.stream({arguments})")


def test_a_stream_that_is_cut_short_says_so_in_each_row_or_fails(loaded):
    rows = call(loaded[0], "CALL tightknit.maximalCliques.stream({}, {limit: 3})")
    assert [row["complete"] for row in rows] == [False] * 3
    query = "CALL tightknit.maximalCliques.stream({}, {minSize: 10, timeout: 1e-9})"
    assert "cut short before it had found anything" in failure(loaded[0], query)
    assert call(loaded[0], "CALL tightknit.maximalCliques.stream({}, {minSize: 99})") == []


class TestOnAnEmptiedDatabase:
    """These come last, since they take the sample graph away."""

    @pytest.mark.parametrize("page", [name for name in manual.PAGES if manual.needs_plugin(name)])
    def test_the_manuals_examples_run(self, page, neo4j_server, neo4j_driver, tmp_path, monkeypatch):
        manual.run_examples(page, neo4j_server, neo4j_driver, tmp_path, monkeypatch)

    def test_counts_are_exact_beyond_64_bits(self, neo4j_driver):
        query = """
        UNWIND range(1, 70) AS i CREATE (n:Item) WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b
        WITH tightknit.graph(a, b) AS graph
        CALL tightknit.countCliques.stream(graph, {sizes: [3, 35]}) YIELD count, countExact RETURN count, countExact
        """
        huge = 112186277816662845432
        assert [tuple(row.values()) for row in call(neo4j_driver, query)] == [
            (54740, "54740"),
            (float(huge), str(huge)),
        ]

    def test_rows_are_made_as_they_are_consumed(self, neo4j_driver):
        """The complement of 13 triangles has 3 ** 13 cliques, whose rows would not fit in this server's heap."""
        opening = """
        UNWIND range(0, 38) AS i MERGE (n:Item {i: i}) WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b
        WITH a, b WHERE a.i / 3 < b.i / 3 AND b.i < $nodes WITH tightknit.graph(a, b) AS graph
        CALL tightknit.maximalCliques.stream(graph, {key: 'i'}) YIELD id, size
        """
        assert call(neo4j_driver, f"{opening} RETURN size LIMIT 2", nodes=39) == [{"size": 13}] * 2
        assert call(neo4j_driver, f"{opening} RETURN count(DISTINCT id) AS ids", nodes=27) == [{"ids": 3**9}]

    def test_a_stream_sees_what_its_transaction_has_not_committed(self, neo4j_driver):
        make_cliques(neo4j_driver, "abc")
        with neo4j_driver.session() as session, session.begin_transaction() as tx:
            tx.run("CREATE (z:Person {name: 'z'}) WITH z MATCH (p:Person WHERE p <> z) CREATE (z)-[:KNOWS]->(p)")
            query = f"CALL tightknit.maximalCliques.stream({PEOPLE}) YIELD members RETURN [m IN members | m.name]"
            assert tx.run(query).value() == [list("abcz")]

    def test_the_values_of_rows_are_checked_and_used(self, neo4j_driver):
        make_cliques(neo4j_driver, *TEAMS)
        stream = " CALL tightknit.maximalCliques.stream(graph, $settings) YIELD size RETURN size"
        heavy = KNOWS % "CASE WHEN a.name >= 'g' THEN {weight: 5} END" + stream
        assert call(neo4j_driver, heavy, settings={"default": 1, "minWeight": 2}) == [{"size": 3}]
        assert "has no weight" in failure(neo4j_driver, heavy, settings={})
        assert "Did you mean 'weight'" in failure(neo4j_driver, KNOWS % "{wieght: 1}" + stream, settings={})
        assert "which is text" in failure(neo4j_driver, KNOWS % "{weight: '1'}" + stream, settings={})
        assert "no setting 'nodes'" in failure(neo4j_driver, KNOWS % "{}" + stream, settings={"nodes": "Person"})
        no_rows = KNOWS.replace(" WITH", " WHERE false WITH") % "{weight: 1}" + stream
        assert call(neo4j_driver, no_rows, settings={"minWeight": 2}) == []

    @pytest.mark.parametrize(
        "key",
        [
            "date('2020-01-01') + duration({days: i})",
            "datetime('2020-07-0' + i + 'T01:02:03.000000004[Europe/Paris]')",
            "datetime({year: 2020, month: 7, day: i, timezone: '+05:30'})",
            "localdatetime({year: 2020, month: 7, day: i})",
            "time({hour: i, timezone: '-02:00'})",
            "duration({months: i, days: 1, seconds: 1.5})",
            "[0.5, 'é😀', 4611686018427387904][i - 1]",
        ],
    )
    def test_keys_of_any_type_give_the_ids_that_python_gives(self, neo4j_driver, tightknit_db, key):
        call(neo4j_driver, f"UNWIND range(1, 3) AS i CREATE (:Item {{k: {key}}})")
        call(neo4j_driver, "MATCH (a:Item), (b:Item) CREATE (a)-[:LINKED]->(b)")
        [expected] = tk.maximal_cliques(tightknit_db.project(key="k"))
        assert call(neo4j_driver, "CALL tightknit.maximalCliques.write({key: 'k'}, {write: 'all'})")[0]["added"] == 1
        assert call(neo4j_driver, "MATCH (c:Community) RETURN c.id AS id") == [{"id": expected.id}]

    def test_a_call_owns_what_a_request_would(self, neo4j_driver, tightknit_db):
        make_cliques(neo4j_driver, *TEAMS)
        tightknit_db.write(tk.maximal_cliques(tightknit_db.project("Person", "KNOWS")), "theirs")
        write = f"CALL tightknit.maximalCliques.write({PEOPLE}, $settings)"
        for settings, message in (
            ({"write": "theirs"}, "belongs to someone who wrote it directly"),
            ({"write": "mine", "label": "Person"}, "used by data that Tightknit did not create"),
            ({"write": "mine", "overwrite": True}, "A call cannot overwrite"),
            ({}, "needs the name of a set"),
        ):
            assert message in failure(neo4j_driver, write, settings=settings)
        assert "belongs to someone" in failure(neo4j_driver, "CALL tightknit.drop('theirs')")

        [report] = call(neo4j_driver, write, settings={"write": "mine", "minSize": 4.0, "threads": 9999, "top": None})
        assert (report["added"], report["complete"], shown(neo4j_driver, "mine")) == (1, True, groups("cdef"))
        assert "threads was lowered to this server's cap" in report["warnings"][0]
        assert "allowIncomplete: true" in failure(neo4j_driver, write, settings={"write": "mine", "limit": 1})
        sets = call(neo4j_driver, "CALL tightknit.sets()")
        assert [(each["name"], each["communityCount"]) for each in sets] == [("mine", 1), ("theirs", 3)]
        assert sets[0]["writtenAt"].year >= 2025
        assert call(neo4j_driver, "CALL tightknit.drop('mine')")[0]["removed"] == 1
        assert call(neo4j_driver, "CALL tightknit.version()") == [{"version": tk.__version__}]

    def test_the_steps_after_the_search_work_as_everywhere(self, neo4j_driver):
        make_cliques(neo4j_driver, *TEAMS)
        settings = "{keep: 'size = 3', write: 'trios', nodeProperty: 'trio', onMissing: 'trim', maxWritten: 12}"
        call(neo4j_driver, f"CALL tightknit.maximalCliques.write({PEOPLE}, {settings})")
        assert shown(neo4j_driver, "trios") == groups("abc", "ghi")
        assert call(neo4j_driver, "MATCH (p:Person) RETURN count(p.trio) AS marked") == [{"marked": 6}]

    def test_the_operators_caps_apply_at_once(self, neo4j_driver, configure):
        make_cliques(neo4j_driver, *TEAMS)
        by_map, by_rows = f"WITH {PEOPLE} AS graph", KNOWS % "{}"
        stream = " CALL tightknit.maximalCliques.stream(graph) YIELD id RETURN id"
        for cap in ("maxNodes", "maxRelationships"):
            configure(**{cap: 5})
            for opening in (by_map, by_rows):
                assert f"raise {cap} in tightknit.properties" in failure(neo4j_driver, opening + stream)
        configure(maxWritten=5, maxMemory="1GB", timeout=60.5)
        assert "maxWritten" in failure(neo4j_driver, f"CALL tightknit.maximalCliques.write({PEOPLE}, {{write: 'x'}})")
        assert len(call(neo4j_driver, by_map + stream)) == 3
        configure(maxNode=5)
        assert "Did you mean 'maxNodes'" in failure(neo4j_driver, by_map + stream)
