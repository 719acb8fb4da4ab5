import gzip
import os
import threading

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tightknit as tk
from support import datasets
from tightknit._files import columns, text
from tightknit._files.formats import delimited
from tightknit._files.options import ReadOptions
from tightknit._files.reading import read_tables
from tightknit._support import resources
from tightknit._support.options import checked, parameters_of


def edges_of(graph, value="weight"):
    return {frozenset(pair): each for *pair, each in graph.to_networkx().edges(data=value)}


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("30 4\n4 -5\n", [-5, 4, 30]),
        ("007,7\n7,8\n", ["007", "7", "8"]),
        ("1,+1\n1,-0\n1,0\n", ["+1", "-0", "0", "1"]),
        ("1,1e3\n1,1000\n", ["1", "1000", "1e3"]),
        ("1.10,1.1\n1.1,1.2\n", ["1.1", "1.10", "1.2"]),
        ("source,target\nNA,null\nTrue,NaN\n", ["NA", "NaN", "True", "null"]),
        ("source,target\nTrue,false\n", ["True", "false"]),
        (f"1,{2**63 - 1}\n", [1, 2**63 - 1]),
        (f"1,{2**63}\n1,{2**70}\n", ["1", str(2**70), str(2**63)]),
        ("Ann Li,Bo Ek\nBo Ek,Cy\n", ["Ann Li", "Bo Ek", "Cy"]),
        ('Li, Ann\t"Al" Ek\n"Al" Ek\t5" disk\n', ['"Al" Ek', '5" disk', "Li, Ann"]),
        ("#python,#java\n#java,#go\n", ["#go", "#java", "#python"]),
        ("1 2\n#2 9\n2 3\n", [1, 2, 3]),
        ("node1,node2\nnode2,node3\n", ["node1", "node2", "node3"]),
        ("from,to\nto,be\n", ["be", "to"]),
        ("Li, Ann;Ek, Bo\nEk, Bo;Cy\n", ["Cy", "Ek, Bo", "Li, Ann"]),
        ("1 2 a,b\n2 3 c,d\n", [1, 2, 3]),
        ("a b\nc d\n", ["a", "b", "c", "d"]),
        ("protein1 protein2\nTFC3 YRA1\n", ["TFC3", "YRA1"]),
        ("person,friend\n1,2\n", [1, 2]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n% note\n9 9 2\n2 1\n3 2\n", [1, 2, 3]),
        ("source,target\n", []),
    ],
)
def test_ids_stay_as_typed(save, content, nodes):
    assert tk.read_graph(save(content)).nodes == nodes


@pytest.mark.parametrize("content", ["30 4\n4 5\n5 30\n", "30 x\nx y\ny 30\n"], ids=["integers", "text"])
@pytest.mark.parametrize("wanted", [30, "30"])
def test_containing_finds_a_number_however_the_file_was_read(save, content, wanted):
    assert len(tk.maximal_cliques(tk.read_graph(save(content)), containing=[wanted])) == 1


def test_text_ids_in_the_node_file_still_meet_the_edges(save):
    graph = tk.read_graph(save("1 2\n"), save("1 A;C\n2 A;C\n007 B;C\n", "nodes.txt"))
    assert (graph.nodes, graph.edge_count, graph.labels) == (["007", "1", "2"], 1, {"A": 2, "B": 1, "C": 3})


def test_a_node_file_may_be_a_bare_list_of_names(save):
    assert tk.read_graph(save("source,target\nAnn Li,Bo\n"), save("id\nAnn Li\nBo\nCy Ek\n", "n.csv")).node_count == 3


def test_a_first_row_that_could_be_either_is_the_users_to_decide(save):
    path = save("person,friend\nAnn,Bob\n")
    with pytest.raises(tk.InputError, match=r"line 1: 'person', 'friend' could be column names or data.*header=True"):
        tk.read_graph(path)
    assert tk.read_graph(path, header=True).nodes == ["Ann", "Bob"]
    assert tk.read_graph(path, source="Friend", target="person").nodes == ["Ann", "Bob"]
    assert tk.read_graph(path, header=False).node_count == 4
    nodes = save("who,team\nAnn,x\nBob,y\n", "nodes.csv")
    with pytest.raises(tk.InputError, match="nodes_header=True"):
        tk.read_graph(path, nodes, header=True)
    assert tk.read_graph(path, nodes, header=True, labels="team").labels == {"x": 1, "y": 1}


def test_a_line_of_counts_is_not_taken_for_an_edge(save):
    path = save("13 12\n" + "".join(f"{node} {node + 1}\n" for node in range(12)))
    with pytest.raises(tk.InputError, match="numbers of nodes and edges"):
        tk.read_graph(path)
    assert tk.read_graph(path, header=True).edge_count == 12


def test_a_guess_among_several_columns_is_announced(save):
    with pytest.warns(tk.TightknitWarning, match="source='buyer' and target='shop'"):
        assert tk.read_graph(save("buyer,shop,year\na,b,2020\n")).nodes == ["a", "b"]


def test_a_row_of_units_among_numbers_is_pointed_out(save):
    with pytest.warns(tk.TightknitWarning, match="line 2: 'id' is read as a node"):
        tk.read_graph(save("source,target\nid,id\n1,2\n2,3\n3,4\n"))


def test_options_settle_what_a_file_leaves_open(save):
    path = save("#a:b:1,500:7\n")
    for decimal, weight in ((",", 1.5), (".", 1500)):
        graph = tk.read_graph(path, delimiter=":", comment="", decimal=decimal, weight="3")
        assert edges_of(graph) == {frozenset({"#a", "b"}): weight}
    assert sorted(edges_of(tk.read_graph(save("1,2,n/a\n2,3,\n3,4,5\n"), weight="w", default=2)).values()) == [2, 2, 5]


@pytest.mark.parametrize("option", [{"delimiter": "::"}, {"decimal": "'"}, {"encoding": "ansi?"}, {"header": 0}])
def test_a_bad_option_is_named(save, option):
    with pytest.raises(tk.InputError, match=next(iter(option))):
        tk.read_graph(save("1,2\n"), **option)


def test_node_files_are_checked_against_the_edges(save):
    with pytest.raises(tk.InputError, match=r"edges\.csv, line 3: the node '3' is not in .*nodes\.csv"):
        tk.read_graph(save("# note\n1,2\n2,3\n"), save("1,A\n2,B\n", "nodes.csv"))
    with pytest.raises(tk.InputError, match="line 3: the id '1' is already in line 1"):
        tk.read_graph(save("1,2\n"), save("1,A\n2,B\n1,B\n", "nodes.csv"))


def test_a_missing_file_suggests_its_neighbour(save):
    with pytest.raises(tk.InputError, match=r"Did you mean 'edges\.csv'"):
        tk.read_graph(save("1,2\n").with_name("edge.csv"))


def test_id_spaces_keep_equal_ids_apart(save):
    edges = save(":START_ID(Person),role,:END_ID(Movie),:TYPE\n1,Neo,1,ACTED_IN\n2,,1,DIRECTED\n")
    graph = tk.read_graph(edges, save("personId:ID(Person),name,:LABEL\n1,Kim,Person;Actor\n2,Lu,Person\n", "n.csv"))
    assert set(graph.nodes) == {("Person", 1), ("Movie", 1), 2}
    assert (graph.edge_count, graph.labels) == (2, {"Actor": 1, "Movie": 1, "Person": 2})
    assert set(graph._parts.kinds.types) == {"ACTED_IN", "DIRECTED"}


def test_parquet_gives_the_same_graph_as_text(save, tmp_path):
    pd.DataFrame({"Source": ["007", "7"], "Target": [7.0, 8.0], "w": [1.5, 2]}).to_parquet(tmp_path / "edges.bin")
    pd.DataFrame({"id": ["007", "7", "8"], "labels": [["A", "B"], [], ["A"]]}).to_parquet(tmp_path / "nodes.parquet")
    graph = tk.read_graph(tmp_path / "edges.bin", tmp_path / "nodes.parquet", weight="w")
    assert edges_of(graph) == edges_of(tk.read_graph(save("007,7,1.5\n7,8,2\n"), weight="w"))
    assert graph.labels == {"A": 2, "B": 1}
    with pytest.raises(tk.InputError, match="not a readable Parquet file"):
        tk.read_graph(save((tmp_path / "edges.bin").read_bytes()[:-20], "cut.parquet"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(gzip.compress(b"1 2\n"),), daemon=True).start()
    assert tk.read_graph(tmp_path / "pipe").nodes == [1, 2]


def test_a_line_past_the_limit_is_refused(save):
    with pytest.raises(tk.InputError, match="line 2: the line is longer than the limit of 1,000,000"):
        tk.read_graph(save("1,2\n" + "x" * (text.MAX_LINE + 1) + "\n"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_a_file_past_the_limit_is_refused(save, monkeypatch, pack):
    monkeypatch.setattr(resources, "memory_limit", lambda: 400_000)
    with pytest.raises(tk.InputError, match="more than 100 kB uncompressed"):
        tk.read_graph(save(pack(b"1,2\n" * 30_000)))


def test_what_comes_late_in_a_long_file_counts_too(save, monkeypatch):
    monkeypatch.setattr(text, "FIRST_BLOCK", 100)
    monkeypatch.setattr(text, "BLOCK", 2_000)
    monkeypatch.setattr(columns, "_WAITING_ROWS", 1)
    rows = "".join(f"{node},{node + 1},0.5\r\n" for node in range(3_000))
    graph = tk.read_graph(save(rows + '# late\n007,7,2\n"a\n' + '""b""\n' * 1_000 + '",7,2\n' + rows), weight="w")
    assert (graph.node_count, graph.edge_count, graph.folded_relationships) == (3_003, 3_002, 3_000)
    for last, cause in ((b"1,2,x\n", "w is 'x'"), (b"1,2\n", "'1,2' has 2 cells"), (b"1,\xe9,1\n", "byte 0xE9")):
        with pytest.raises(tk.InputError, match=f"line 3,002: {cause}"):
            tk.read_graph(save(rows.encode() + b"\n" + last), weight="w")


CELLS = st.sampled_from(
    [
        *("1", "2", "07", "-0", "+1", " 3", "1.0", "1e2", "0.5", "1_0", "0x1", "a", "a b", "é", "", "\t", "NA", "True"),
        *('"4"', '" 5"', '"a,b"', '"x""y"', '"', '""', 'a"b', '"a" b', "#c", "# c", "target"),
    ]
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=4), max_size=2), st.sampled_from(", \t;"))
def test_the_bulk_parser_agrees_with_the_line_by_line_one(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / "agreement.csv"
    lines = [["source", "target", "w"], ["1", "2", "3"], *rows]
    path.write_text("".join(delimiter.join(row) + "\n" for row in lines), encoding="utf-8")

    options = checked(parameters_of(ReadOptions), {"delimiter": delimiter, "default": 1})

    def outcome():
        try:
            [edges] = read_tables(path, None, {"weight": "w"}, options).edges
        except tk.InputError as error:
            return str(error)
        return repr(edges.frame.to_dict())

    in_bulk = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited.TextRows, "_parse_regular", lambda *_: None)
        assert outcome() == in_bulk


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "rows"),
    [
        ("Wiki-Vote.txt", 7_115, 100_762, 103_689),
        ("as-caida20071105.txt", 26_475, 53_381, 106_762),
        ("TAP_core.txt", 2_708, 7_123, 7_123),
        ("email-Eu-core.txt.gz", 1_005, 16_064, 25_571),
    ],
)
def test_published_edge_lists(name, nodes, edges, rows):
    graph = tk.read_graph(datasets.data_path("raw") / name)
    assert (graph.node_count, graph.edge_count) == (nodes, edges)
    assert graph.edge_count + graph.folded_relationships + graph.dropped_loops == rows


def test_published_labels_and_probabilities():
    raw = datasets.data_path("raw")
    graph = tk.read_graph(raw / "email-Eu-core.txt.gz", raw / "email-Eu-core-department-labels.txt")
    assert (len(graph.labels), sum(graph.labels.values())) == (42, 1_005)
    proteins = edges_of(tk.read_graph(raw / "TAP_core.txt", probability="confidence"), "probability")
    assert proteins[frozenset({"TFC3", "YRA1"})] == 0.303
    assert len(tk.read_graph(raw / "as-caida20071105.txt", type="relationship")._parts.kinds.types) == 4


@pytest.mark.parametrize("name", ["wiki-vote", "yeast", "cora"])
def test_published_pairs_match_what_pandas_reads(name):
    paths = [datasets.data_path(name) / f"{each}.csv.gz" for each in ("edges", "nodes")]
    edges, nodes = map(pd.read_csv, paths)
    expected = tk.Graph.from_pandas(edges, nodes.assign(labels=nodes["labels"].str.split(";")), labels="labels")
    graph = tk.read_graph(*paths)
    assert (graph.nodes, graph.labels, graph.edge_count) == (expected.nodes, expected.labels, expected.edge_count)
