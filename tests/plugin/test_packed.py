"""`project` gives the same Graph through the plugin's scans as through Cypher, and as a call does."""

import threading
import warnings

import numpy as np
import pytest
from pydantic.alias_generators import to_camel

import tightknit as tk
from support.plugin import call
from tightknit._graph.graph import parts_of
from tightknit._neo4j.projection import packed, relationships

# More nodes and relationships than fit in one record, with loops, repeats, gaps and mixed types.
GRAPH = """
UNWIND range(0, 33999) AS i
CREATE (n:Item {id: i, name: 'n' + i, part: i % 7, rest: i / 7, kind: ['a', 'b', null, ['a', 'c'], 3, 2.5][i % 6]})
FOREACH (_ IN CASE WHEN i % 100 = 0 THEN [1] END | SET n:Rare)
FOREACH (_ IN CASE WHEN i % 3 = 0 THEN [1] END | SET n:Third)
WITH collect(n) AS nodes
UNWIND range(0, 35999) AS i
WITH i, nodes[i % 34000] AS a, nodes[(i * 7 + i / 9) % 34000] AS b, nodes[i % 40 * 100] AS c, nodes[i % 37 * 100] AS d
CREATE (a)-[r:LINKED {weight: CASE WHEN i < 33000 THEN i % 5 ELSE 0.5 END}]->(b)
SET r.chance = CASE WHEN i % 9 > 0 THEN 0.25 END
FOREACH (_ IN CASE WHEN i < 900 THEN [1] END | CREATE (c)-[:NEAR {weight: 2.0, text: 'x'}]->(d))
FOREACH (_ IN CASE WHEN i < 9 THEN [1] END | CREATE (c)-[:HAS]->(:Tag {title: 't' + i % 3})<-[:HAS]-(a))
FOREACH (_ IN CASE WHEN i < 2 THEN [1] END | CREATE (a)-[:LINKED]->(:Item:TightknitRequest))
"""
OPTIONS = [
    {},
    {"nodes": "Item", "relationships": "LINKED", "labels": "kind", "weight": "weight"},
    {"nodes": ["Rare", "Third"], "key": "name", "probability": "chance", "default": 0.5, "caption": "kind"},
    {"nodes": "Rare", "relationships": ["NEAR", "HAS"], "aggregate": "count", "min_weight": 2, "mutual": True},
    {"nodes": "Third", "relationships": "LINKED", "key": ["part", "rest"], "labels": "part"},
    {"nodes": ["Rare", "Tag"], "key": {"Rare": "name"}},
    {"nodes": "Rare", "through": ["HAS", "NEAR", "LINKED"], "max_sharers": 50},
    {"nodes": "Rare", "labels_through": "HAS", "labels": "title"},
    {"nodes": "Item", "node_filter": "n.part < 3", "relationships": "LINKED"},
    {"nodes": "Rare", "relationship_filter": "r.weight > 1"},
]


@pytest.fixture(scope="module")
def loaded(neo4j_server):
    neo4j_server.empty()
    with neo4j_server.driver() as driver, tk.connect(driver) as db:
        call(driver, GRAPH)
        call(driver, "CREATE CONSTRAINT FOR (n:Item) REQUIRE n.id IS UNIQUE")
        yield driver, db


def without_plugin(db, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packed, "is_available", lambda _: False)
        return db.project(**options)


def everything(graph):
    parts = parts_of(graph)
    origin, arrays = parts.origin, (*parts.adjacency, *parts.labels.codes, parts.weights, parts.probabilities)
    return {
        "summary": (repr(graph), graph.labels, parts.tidying, sorted(parts.kinds.types), origin.projection),
        "nodes": (graph.nodes, parts.identities.dtype, origin.element_ids.texts().tolist()),
        "keys": [origin.keys[code] for code in origin.key_codes],
        "arrays": [None if each is None else each.tolist() for each in arrays],
        "captions": None if parts.captions is None else list(map(str, parts.captions)),
    }


@pytest.mark.filterwarnings("ignore::tightknit.TightknitWarning")
@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(options))
def test_the_graph_is_the_same(loaded, options, monkeypatch):
    driver, db = loaded
    monkeypatch.setattr(relationships, "_USUAL_DEGREE", 10**6)  # Scan, however few the nodes.
    graph = db.project(**options)
    assert graph.edge_count
    assert everything(graph) == everything(without_plugin(db, **options))
    [facts] = call(driver, "CALL tightknit.inspect($graph)", graph={to_camel(name): options[name] for name in options})
    assert (facts["nodeCount"], facts["edgeCount"], facts["labels"]) == (
        graph.node_count,
        graph.edge_count,
        graph.labels,
    )


@pytest.mark.parametrize("options", [{"weight": "wieght"}, {"labels": "knid"}, {"key": "nmae"}, {"weight": "text"}])
def test_errors_are_the_same(loaded, options):
    messages = []
    for project in (tk.Database.project, without_plugin):
        with pytest.raises(tk.InputError) as raised:
            project(loaded[1], nodes="Rare", relationships="NEAR", **options)
        messages.append(str(raised.value).rpartition("})")[2])  # The relationship that stands as an example may differ.
    assert messages[0] == messages[1]


def test_the_plugin_is_used_unless_few_of_the_relationships_are_wanted(loaded, monkeypatch):
    expand, expanded = relationships.RelationshipReader._expand, []
    monkeypatch.setattr(
        relationships.RelationshipReader, "_expand", lambda *given: expanded.append(1) or expand(*given)
    )
    loaded[1].project("Item", "LINKED")
    loaded[1].project("Rare", "NEAR")
    assert not expanded
    loaded[1].project("Rare", "LINKED")
    assert expanded


def test_ids_are_found_by_table_or_by_hash():
    for nodes in ([5, 2, 3], [5, 2, 2**40]):
        assert packed.row_finder(np.array(nodes))(np.array([2, 4, 5, 6, 2**41])).tolist() == [1, -1, 0, -1, -1]


def test_nodes_that_come_and_go_meanwhile_spoil_nothing(loaded):
    (driver, db), finished = loaded, threading.Event()

    def churn():
        while not finished.is_set():
            call(
                driver,
                "UNWIND range(1, 200) AS i"
                " CREATE (:Brief {name: 'a' + i})-[:BRIEF {weight: i}]->(:Brief {name: 'b' + i})",
            )
            call(driver, "MATCH (n:Brief WHERE n.name <> 'stays') DETACH DELETE n")

    call(driver, "CREATE (n:Brief {name: 'stays'})-[:BRIEF {weight: 1}]->(n)")
    (thread := threading.Thread(target=churn)).start()
    try:
        with warnings.catch_warnings(action="ignore"):
            graphs = [db.project("Brief", "BRIEF", key="name", weight="weight") for _ in range(15)]
    finally:
        finished.set()
        thread.join()
    for graph in graphs:
        for one, other, values in graph.to_networkx().edges(data=True):
            assert one[1:] == other[1:] == str(int(values["weight"]))
