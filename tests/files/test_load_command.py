import datetime
import shlex

import pandas as pd
import pytest

from support.command_line import tightknit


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
