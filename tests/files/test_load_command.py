import datetime
import shlex

import networkx as nx
import pandas as pd
import pytest

import tightknit as tk
from support.command_line import tightknit
from support.file_samples import FILES


@pytest.fixture
def ask(neo4j_server, neo4j_driver, monkeypatch):
    """Point the command at an empty database, and return a function that gives a query's first column."""
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    return lambda query: [record[0] for record in neo4j_driver.execute_query(query).records]


def test_a_bare_edge_list_loads_once_and_gives_the_graph_of_the_file(ask, save):
    files = "--edges", save("# note\n1 2 0.5\n2 3 1\n3 1 1\n1 2 0.25\n"), "--nodes", save("1 a\n2 a\n3 b\n", "n.txt")
    first, again = (tightknit("load", *files, "--probability", "confidence") for _ in range(2))
    assert first.out == "Loaded 3 nodes (3 new) and 4 relationships (4 new).\n"
    assert again.out == "Loaded 3 nodes (0 new) and 4 relationships (0 new).\n"
    assert sorted(ask("MATCH (:Node {id: 1})-[r:LINKED]->() RETURN r.confidence")) == [0.25, 0.5]
    flags = shlex.split(first.err.partition("tightknit inspect")[2])
    from_file = tightknit("maximal-cliques", *files, "--probability", "confidence", "--format", "json").json()
    assert tightknit("maximal-cliques", *flags, "--format", "json").json() == from_file != []


def test_other_columns_become_properties_of_their_own_type(ask, save):
    nodes = save(
        "name;age;zip;score;active;team;country\n007;31;01234;1,5;true;A;NA\nNA;n/a;10115;2;FALSE;B;\n", "n.csv"
    )
    flags = "--label", "Odd `one`", "--labels", "team", "--relationship", "KNOWS"
    assert tightknit("load", "--edges", save("from;to\n007;NA\n"), "--nodes", nodes, *flags).code == 0
    assert ask("MATCH (a:A:`Odd ``one```)-[:KNOWS]->(b:B) UNWIND [a, b] AS n RETURN properties(n)") == [
        {"name": "007", "age": 31, "zip": "01234", "score": 1.5, "active": True, "country": "NA"},
        {"name": "NA", "zip": "10115", "score": 2.0, "active": False},
    ]


def test_neo4j_import_headers_give_labels_types_and_typed_properties(ask, save):
    nodes = save(
        "code:ID,year:string,born:date,x:IGNORE,:LABEL\np,1999,1964-09-02,x,Person;Actor\nm,,,x,Film\n", "n.csv"
    )
    edges = save(":START_ID,roles:string[],pay:int,:END_ID,:TYPE\np,Neo;Tom,5,m,ACTED_IN\n")
    assert tightknit("load", "--edges", edges, "--nodes", nodes).code == 0
    assert ask("MATCH (a:Person:Actor)-[r:ACTED_IN]->(b) RETURN [properties(a), properties(r), labels(b)]") == [
        [
            {"code": "p", "year": "1999", "born": datetime.date(1964, 9, 2)},
            {"roles": ["Neo", "Tom"], "pay": 5},
            ["Film"],
        ]
    ]


def test_parquet_keeps_its_types(ask, tmp_path):
    frame = pd.DataFrame(
        {"source": ["a", "b"], "target": ["b", "c"], "n": pd.array([2**60 + 1, None]), "t": [["x"], []]}
    )
    frame.set_axis([5, 9]).to_parquet(tmp_path / "e.parquet")
    assert tightknit("load", "--edges", tmp_path / "e.parquet", "--key", "name").code == 0
    assert ask("MATCH (a)-[r]->() RETURN properties(r) ORDER BY a.name") == [{"n": 2**60 + 1, "t": ["x"]}, {"t": []}]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("source,target\n1,2\n3\n", "line 3"),
        (":START_ID,:END_ID,n:int\n1,2,3\n1,3,many\n", "line 3: n is 'many', but the header declares 'n:int'"),
        (":START_ID(Person),:END_ID(Film)\n1,1\n", "two id spaces"),
        ("ann,bob\ncy,dee\n", "--header or --no-header"),
    ],
)
def test_a_bad_file_writes_nothing(ask, save, content, cause):
    assert cause in tightknit("load", "--edges", save(content)).error()
    assert ask("MATCH (n) RETURN count(n)") == [0]


@pytest.mark.parametrize("order", [1, -1], ids=["edges first", "nodes first"])
def test_a_key_in_another_letter_case_meets_the_stored_nodes(ask, save, order):
    edges = "--edges", save("Source,Target\na,b\nb,c\n")
    for files in [edges, (*edges, "--nodes", save("Id,Label\na,Al\nb,Bo\nc,Cy\n", "n.csv"))][::order]:
        assert "--labels" not in tightknit("load", *files).err
    assert ask("MATCH (n) RETURN n.Label ORDER BY n.Label") == ["Al", "Bo", "Cy"]
    assert ask("MATCH ()-[r]->() RETURN count(r)") == [2]


def test_an_export_of_apoc_loads_as_the_graph_that_it_was(ask, save):
    path = save(
        '"_id","_labels","born","name","_start","_end","_type","roles"\n"0",":Person:Actor","1964","Al",,,,\n'
        '"1",":Film","","Up",,,,\n,,,,"0","1","ACTED_IN","[""Neo""]"\n'
    )
    assert tightknit("load", "--edges", path, "--key", "name").code == 0
    assert ask("MATCH (a:Person:Actor)-[r:ACTED_IN]->(b:Film) RETURN [properties(a), r.roles, b.name]") == [
        [{"name": "Al", "born": 1964, "_id": 0}, ["Neo"], "Up"]
    ]


def test_several_files_of_several_formats_load_together(ask, save, tmp_path):
    document = nx.DiGraph([("b", "a", {"n": 2**60 + 1, "source": "survey"})])
    document.add_node("a", zip="123", ok=True)
    nx.write_graphml(document, tmp_path / "a.graphml")
    edges = "--edges", tmp_path / "a.graphml", "--edges", save("a pp c\nlone\n", "b.sif")
    assert tightknit("load", *edges, "--key", "name").out.startswith("Loaded 4 nodes (4 new) and 2 relationships")
    assert ask("MATCH (a)-[r]->(b) RETURN [a.name, type(r), properties(r), properties(b)] ORDER BY a.name") == [
        ["a", "pp", {}, {"name": "c"}],
        ["b", "LINKED", {"n": 2**60 + 1, "source": "survey"}, {"name": "a", "zip": "123", "ok": True}],
    ]


def test_node_files_with_keys_of_their_own(ask, save):
    people, films = save("personId:ID(P),:LABEL\np,Person\n", "p.csv"), save("filmId:ID(F),:LABEL\nf,Film\n", "f.csv")
    edges = save(":START_ID(P),:END_ID(F)\np,f\n")
    assert tightknit("load", "--edges", edges, "--nodes", people, "--nodes", films).code == 0
    assert ask("MATCH (a:Person)-->(b:Film) RETURN [properties(a), properties(b)]") == [
        [{"id": "p", "personId": "p"}, {"id": "f", "filmId": "f"}]
    ]


def test_two_sides_load_apart(ask, save):
    assert tightknit("load", "--edges", save("% bip weighted\n1 1 5\n1 2 3\n")).code == 0
    assert ask("MATCH (a:left)-[r]->(b:right) RETURN [a.id, r.weight, b.id] ORDER BY b.id") == [
        ["left:1", 5, "right:1"],
        ["left:1", 3, "right:2"],
    ]


def test_every_format_loads_as_the_graph_that_it_reads_as(ask, save):
    for name, (content, *_) in FILES.items():
        graph = tk.read_graph(path := save(content, name))
        assert tightknit("load", "--edges", path).code == 0, name
        counts = "MATCH (a) RETURN [count(a), sum(COUNT { MATCH (a)--(b) WHERE a <> b RETURN DISTINCT b }) / 2]"
        assert ask(counts) == [[graph.node_count, graph.edge_count]], name
        ask("MATCH (n) DETACH DELETE n")
