"""`through`, the filters, `labels_through`, captions and composite keys, alone and together."""

import datetime
import json
import threading

import numpy as np
import pandas as pd
import pytest
from neo4j.spatial import CartesianPoint

import tightknit as tk
from tightknit._graph.graph import parts_of
from tightknit._neo4j.projection import far_ends, relationships

pytestmark = [pytest.mark.database, pytest.mark.filterwarnings("error::tightknit.TightknitWarning")]

BANK = """
CREATE (a:Account {name: 'a', bank: 'X', number: 1, country: 'FR', holder: 'Ann'}),
  (b:Account {name: 'b', bank: 'X', number: 2, country: 'FR', holder: 'Ann'}),
  (c:Account:Closed {name: 'c', bank: 'Y', number: 1, country: 'DE', holder: 7}),
  (d:Account {name: 'd', bank: 'Y', number: 2}),
  (card:Card {pan: 4111}), (phone:Phone {digits: '555'}), (home:Address {name: 'Main St'}),
  (a)-[:HAS {year: 1}]->(card), (a)-[:HAS {year: 2}]->(card), (b)-[:HAS {year: 2}]->(card),
  (c)-[:HAS {year: 1}]->(card), (a)<-[:RINGS {year: 2}]-(phone), (b)-[:HAS {year: 2}]->(phone),
  (a)-[:AT]->(home), (b)-[:AT]->(home), (c)-[:AT]->(home), (d)-[:AT]->(home),
  (a)-[:PAID {sum: 5}]->(b), (b)-[:PAID {sum: 1}]->(a), (a)-[:PAID {sum: 9}]->(c), (b)-[:PAID {sum: 2}]->(c),
  (shop:Kind {title: 'shop'}), (both:Kind {title: ['shop', 'bar']}), (a)-[:IS]->(shop), (a)-[:IS]->(both),
  (b)<-[:IS]-(shop), (b)-[:IS]->(shop), (c)-[:IS]->(:Kind)
"""


@pytest.fixture
def run(neo4j_driver):
    return neo4j_driver.execute_query


@pytest.fixture
def db(tightknit_db, run):
    run(BANK)
    return tightknit_db


def edges(graph):
    return {"".join(sorted(ends)): value for *ends, value in graph.to_networkx().edges(data="weight")}


def accounts(db, **options):
    return db.project("Account", **{"key": "name", **options})


def test_through_counts_distinct_unprojected_nodes_in_either_direction(db, each_kind_of_id):
    graph = accounts(db, through=["HAS", "RINGS", "PAID"])
    assert (edges(graph), graph.nodes) == ({"ab": 2, "ac": 1, "bc": 1}, [*"abcd"])
    shared = parts_of(graph).sharing.among(np.arange(4), 9)
    assert [(each.label, each.name, len(each.sharers)) for each in shared] == [("Card", "4111", 3), ("Phone", "555", 2)]


def test_through_with_other_options(db):
    types = ["HAS", "RINGS", "AT"]
    assert edges(accounts(db, through=types, min_weight=2)) == {"ab": 3, "ac": 2, "bc": 2}
    assert edges(accounts(db, through=types, relationship_filter="r.year = 2 AND NOT r:RINGS")) == {"ab": 1}
    assert edges(accounts(db, through="PAID", node_filter="NOT n:Closed")) == {"ab": 1}
    with pytest.warns(tk.TightknitWarning, match=r"Ignored 1 shared node.*Address 'Main St' \(4 sharers\)"):
        assert edges(accounts(db, through=types, min_weight=2, max_sharers=3)) == {"ab": 2}
    # Only projected nodes count as sharers.
    assert edges(accounts(db, through="AT", max_sharers=2, node_filter="n.bank = 'Y'")) == {"cd": 1}
    with pytest.warns(tk.TightknitWarning, match="share nothing.*relationships="):
        assert edges(accounts(db, through="PAID")) == {}


def test_through_never_passes_through_our_own_nodes(db):
    db.write(tk.maximal_cliques(accounts(db, through="HAS")), "rings")
    assert edges(accounts(db, through=["IN_COMMUNITY", "HAS"])) == {"ab": 1, "ac": 1, "bc": 1}
    with pytest.raises(tk.InputError, match="Tightknit's own"):
        accounts(db, labels_through="IN_COMMUNITY", labels="set")


def test_values_are_written_after_through_but_not_on_its_edges(db, run):
    graph = accounts(db, through="HAS")
    db.write(tk.core_numbers(graph), "core")
    assert run("MATCH (a:Account) RETURN a.core ORDER BY a.name").records == [(2,), (2,), (2,), (0,)]
    with pytest.raises(tk.InputError, match="relationship"):
        db.write(tk.truss_numbers(graph), "truss")


def test_through_and_a_filter_around_hubs(tightknit_db, run, monkeypatch, each_kind_of_id):
    for name, value in {"_BATCH": 20, "_MOST": 40, "_FEWEST_NODES": 10}.items():
        monkeypatch.setattr(relationships, name, value)
    random = np.random.default_rng(0)
    table = pd.DataFrame((random.random((600, 2)) ** 3 * 40).astype(int), columns=["source", "target"])
    table = table.assign(target=table.target + 100, year=random.integers(4, size=600))
    flipped = table.assign(source=table.target, target=table.source)
    tightknit_db.load(pd.concat([table[:300], flipped[300:]]), label="N", relationship="R")
    graph = tightknit_db.project(through="R", node_filter="n.id < 100", relationship_filter="r.year > 0", min_weight=2)
    expected = tk.Graph.from_pandas(table[table.year > 0], through="target", min_weight=2)
    assert list(graph.to_networkx().edges(data=True)) == list(expected.to_networkx().edges(data=True)) != []


def test_a_shared_node_that_takes_over_an_element_id_joins_no_strangers(db, run, monkeypatch):
    read, readings = far_ends.FarEnds.read, []

    def read_then_write(*arguments):
        readings.append(read(*arguments))
        run("MATCH ({name: 'c'})-[r:HAS]->() DELETE r")  # The first reading saw c with the node that had the id before.
        return readings[-1]

    monkeypatch.setattr(far_ends.FarEnds, "read", read_then_write)
    assert (edges(accounts(db, through="HAS")), len(readings)) == ({"ab": 1}, 2)


def test_every_option_while_others_write(db, run):
    stop = threading.Event()

    def churn():
        while not stop.is_set():
            run("MATCH (c:Card), (k:Kind) CREATE (k)<-[:IS]-(:Account:Brief {name: randomUUID()})-[:HAS]->(c)")
            run("MATCH (b:Brief) DETACH DELETE b")

    writer = threading.Thread(target=churn)
    writer.start()
    try:
        for _ in range(8):
            graph = accounts(db, through="HAS", labels_through="IS", labels="title", node_filter="NOT n:Closed")
            assert {ends: w for ends, w in edges(graph).items() if len(ends) == 2} == {"ab": 1}
            assert graph.to_networkx().nodes["b"]["labels"] == ["shop"]
    finally:
        stop.set()
        writer.join()


def test_filters_with_weights_and_mutual(db):
    paid = {"relationships": "PAID", "weight": "sum"}
    graph = accounts(db, **paid, node_filter="n.country IN ['FR', 'DE'] AND NOT n:Closed")
    assert (graph.nodes, edges(graph)) == (["a", "b"], {"ab": 6})
    assert edges(accounts(db, **paid, relationship_filter="r.sum > 1")) == {"ab": 5, "ac": 9, "bc": 2}
    assert edges(accounts(db, **paid, mutual=True)) == {"ab": 6}
    assert edges(accounts(db, **paid, mutual=True, relationship_filter="r.sum > 1")) == {}
    assert accounts(db, node_filter="NOT n.country = 'FR'").nodes == ["c"]
    assert accounts(db, node_filter="n.pan IS NULL OR n.pan > 1").node_count == 4
    with pytest.warns(tk.TightknitWarning, match="passes relationship_filter. Check its types"):
        assert accounts(db, through="HAS", relationship_filter="r.year > '1'").edge_count == 0
    with pytest.warns(tk.TightknitWarning, match="Nothing in the projection passes node_filter"):
        assert accounts(db, node_filter='n.name = "\' OR true //"', through="AT", caption="holder").nodes == []
    with pytest.warns(tk.TightknitWarning, match="No node has the label 'Suspended', which node_filter tests"):
        assert accounts(db, node_filter="NOT n:Suspended").node_count == 4


def test_mistakes(db):
    for options, message in [
        ({"node_filter": "n.bank = 'X' AND n.contry IS NULL"}, "character 18.*'contry'. Did you mean 'country'"),
        ({"node_filter": "n.pan > 1"}, "No projected node has the property 'pan'"),
        ({"node_filter": "NOT n:Closd"}, "Did you mean 'Closed'"),
        ({"node_filter": "r.year = 1"}, "The only variable here is n"),
        ({"node_filter": "n.name < date('soon')"}, "Neo4j cannot evaluate node_filter"),
        ({"through": "HAS", "relationship_filter": "r.yaer = 1"}, "Did you mean 'year'"),
        ({"through": "AT", "relationship_filter": "r.year = 1"}, "No projected relationship has the property 'year'"),
        ({"relationship_filter": "r.year < date('soon')"}, "Neo4j cannot evaluate relationship_filter"),
        ({"through": "HASS"}, r"\(through=\). Did you mean 'HAS'"),
        ({"through": {"HAS": {"orientation": "NATURAL"}}}, "cannot honour"),
        ({"through": "HAS", "relationships": "PAID"}, "relationships does not go with through"),
        ({"through": "HAS", "nodes": None}, "say which to project"),
        ({"labels_through": "IS"}, "as in labels='name'"),
        ({"labels_through": "ISA", "labels": "title"}, r"\(labels_through=\). Did you mean 'IS'"),
        ({"labels_through": "IS", "labels": "titel"}, "Did you mean 'title'"),
        ({"caption": "holdr"}, r"\(caption=\). Did you mean 'holder'"),
        ({"key": ["bank", "numbr"]}, r"'numbr' \(key=\). Did you mean 'number'"),
        ({"key": ["bank", "country"]}, "has no key"),
        ({"key": []}, "key must be a name"),
        ({"key": ["holder", "bank"], "node_filter": "n.bank = 'X'"}, r"\{holder: 'Ann', bank: 'X'\}\) has the key"),
    ]:
        with pytest.raises(tk.InputError, match=message):
            db.project(**{"nodes": "Account", "key": "name", **options})


def test_labels_through(db, each_kind_of_id):
    graph = accounts(db, relationships="PAID", labels_through="IS", labels="title", relationship_filter="r.sum > 5")
    labels = {node: sorted(own) for node, own in graph.to_networkx().nodes(data="labels")}
    assert labels == {"a": ["bar", "shop"], "b": ["shop"], "c": [], "d": []}


def test_a_point_or_a_duration_is_one_label(db, run):
    run("MATCH (a {name: 'a'}), (b {name: 'b'}) SET a.odd = point({x: 1, y: 2}), b.odd = duration('P1DT2H')")
    expected = {str(CartesianPoint((1, 2))): 1, "P1DT2H": 1}
    assert accounts(db, labels="odd").labels == expected
    run("MATCH (c {name: 'c'}) SET c.odd = [duration('P1DT2H'), duration('P2D')]")
    assert accounts(db, labels="odd").labels == expected | {"P1DT2H": 2, "P2D": 1}


def test_captions(db):
    assert parts_of(accounts(db)).captions is None
    assert parts_of(accounts(db, caption="holder")).captions.tolist() == ["Ann", "Ann", "7", None]
    assert sorted(parts_of(db.project("Account", caption="holder")).captions) == ["7", "Ann", "Ann", "d"]
    keyless = parts_of(db.project(["Kind", "Account", "Card"], key={"Account": "name"})).captions
    assert sorted(filter(None, keyless)) == ["shop", "shop, bar"]
    query = "MATCH (a)-[:PAID]->(b) RETURN elementId(a) AS source, elementId(b) AS target"
    assert sorted(parts_of(db.project_cypher(query)).captions) == [*"abc"]


def test_composite_keys(db, run):
    expected = [("X", 1), ("X", 2), ("Y", 1), ("Y", 2)]
    assert accounts(db, key=["bank", "number"]).nodes == expected
    assert accounts(db, key={"Account": ["bank", "number"]}).nodes == expected
    run("CREATE CONSTRAINT FOR (n:Account) REQUIRE (n.bank, n.number) IS UNIQUE")
    graph = db.project("Account", through="HAS")
    for wanted in (("Y", 1), ["Y", 1], "Y,1", "Y/1"):
        assert [each.members for each in tk.maximal_cliques(graph, containing=[wanted])] == [tuple(expected[:3])]
    db.write(tk.maximal_cliques(graph), "rings")
    assert len(run("MATCH (:Account)-->(:Community) RETURN 1").records) == 3

    [[element_id]] = run("MATCH (d {name: 'd'}) REMOVE d.number RETURN elementId(d)").records
    assert set(db.project("Account").nodes) == {*expected[:3], element_id}
    run("CREATE CONSTRAINT FOR (n:Closed) REQUIRE n.name IS UNIQUE")  # It was this node's key in the first release.
    assert "c" in db.project("Account").nodes


def recorded(db, run, graph):
    db.write(tk.maximal_cliques(graph, min_size=2), "rings")
    return json.loads(run("MATCH (s:CommunitySet) RETURN s.projection").records[0][0])


def test_the_options_are_recorded_on_the_set(db, run):
    options = {"nodes": ["Account"], "key": ["bank", "number"], "through": ["HAS"], "max_sharers": 5, "min_weight": 1}
    options |= {"node_filter": "n.number > 0", "relationship_filter": "r.year > 0", "caption": "holder"}
    options |= {"labels_through": "IS", "labels": "title"}
    assert recorded(db, run, db.project(**options)) == options


def test_a_querys_parameters_are_recorded_without_secrets_or_bulk(db, run):
    plain = {"least": 2, "author": "Ann", "passengers": [1, 2], "none": None}
    secret = dict.fromkeys(("password", "dbPass", "API_KEY", "authToken"), "hunter2") | {"url": "bolt://u:hunter2@h"}
    other = {"since": datetime.date(2020, 1, 2), "ids": list(range(5000)), "login": {"user": "u", "pwd": "hunter2"}}
    query = "MATCH (a)-[:PAID]->(b) RETURN elementId(a) AS source, elementId(b) AS target"
    found = recorded(db, run, db.project_cypher(query, plain | secret | other, key="name"))["parameters"]
    shown = {"since": "2020-01-02", "ids": "<5,000 values>", "login": {"user": "u", "pwd": "***"}}
    assert found == plain | dict.fromkeys(secret, "***") | shown
