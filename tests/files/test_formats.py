"""Each format as its own programs write it, and as it is found in the wild."""

import gzip

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import tightknit as tk
from support.command_line import tightknit
from support.file_samples import APOC, FILES, FROM_0, GRAPHML, NAMES, NUMBERED, NUMBERS, PAIRS, mitab, rows
from support.files import advice, captions, labels, pairs, types, values, zipped
from tightknit._jobs.job_file import read_job_file
from tightknit._pipeline.sources import FileSource

pytestmark = pytest.mark.filterwarnings("error::tightknit.TightknitWarning")


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_recognised_however_it_is_saved(save, name):
    content, edges, _ = FILES[name]
    for path in (
        save(content, name),
        save(gzip.compress(content.replace("\n", "\r\n").encode("utf-16")), f"{name}.gz"),
        save(zipped({f"data/{name}": content, "README.txt": "x", "__MACOSX/._a": "x"}), "download.zip"),
    ):
        assert pairs(tk.read_graph(path)) == edges


@pytest.mark.parametrize("name", FILES)
def test_what_a_file_was_taken_for(save, name):
    source = FileSource({"edges": save(FILES[name][0], name)})
    source.read(None)
    assert f"{name} as {FILES[name][2]}" in source.files_read[0]


def test_inspect_says_what_it_took_each_file_for(save):
    edges = "--edges", save(rows("{} pp {}"), "a.txt"), "--input-format", "sif"
    said = tightknit("inspect", *edges, "--nodes", save("name\nAl\nBo\nCy\nDi\n", "n.csv")).out
    assert "a.txt as SIF\n" in said and "n.csv as a table, with ids in 'name'\n" in said
    assert "--input-format sif" in said
    assert tightknit("inspect", *edges, "--format", "json").json()["files"] == [f"{edges[1]} as SIF"]


def test_sif_has_types_lone_nodes_and_names_with_spaces(save):
    graph = tk.read_graph(save("A 1\tpp\tB\tC\nB\tpd\tC\nlone one\n", "a.sif"))
    assert (pairs(graph), graph.node_count, types(graph)) == ("A 1-B A 1-C B-C", 4, {"pp", "pd"})


def test_dimacs_keeps_lone_nodes_and_values(save):
    graph = tk.read_graph(save("p sp 5 2\nn 1 9\na 1 2 7\na 2 3 8\n"), weight="length")
    assert (graph.nodes, values(graph)) == ([1, 2, 3, 4, 5], {"1-2": 7, "2-3": 8})
    with pytest.warns(tk.TightknitWarning, match="declares 5 edges, but holds 1"):
        tk.read_graph(save("p edge 5 5\ne 1 2\n"))


@pytest.mark.parametrize(
    ("content", "sides"),
    [
        ("% bip weighted\n% 4 2 3\n1 1 5\n1 2 1\n2 2 1\n2 3 1\n", {"left": 2, "right": 3}),
        ("%%MatrixMarket matrix coordinate real general\n2 3 4\n1 1 5\n1 2 1\n2 2 1\n2 3 1\n", {"row": 2, "column": 3}),
        ('*Vertices 5 2\n1 "a"\n*Edges\n1 3 5\n1 4\n2 4\n2 5\n', {"row": 2, "column": 3}),
        (",x,y,z\na,5,1,0\nb,0,1,1\n", {"row": 2, "column": 3}),
    ],
)
def test_two_sides_stay_apart(save, content, sides):
    path, known = save(content), {"input_format": "matrix"} if content[0] == "," else {}
    graph = tk.read_graph(path, weight="weight", **known)
    assert (graph.labels, sorted(values(graph).values())) == (sides, [1, 1, 1, 5])
    shared = tk.read_graph(path, through="target", **known)
    assert (shared.node_count, list(values(shared).values())) == (2, [1])


def test_a_symmetric_matrix_counts_each_edge_once(save):
    path = save(FILES["named.csv"][0])
    assert values(tk.read_graph(path, weight="w")) == {"Al-Bo": 0.5, "Al-Cy": 2, "Bo-Cy": 1, "Cy-Di": 1}
    assert pairs(tk.read_graph(path, mutual=True)) == NAMES


def test_a_matrix_whose_names_nearly_agree_is_not_taken_for_two_sides(save):
    with pytest.raises(tk.InputError, match="'Total' names only a row or only a column"):
        tk.read_graph(save(",a,b\na,0,1\nb,1,0\nTotal,1,1\n"), input_format="matrix")


def test_pajek_nodes_of_one_name_stay_apart(save):
    content = (
        '*Vertices 3\n1 "A b" 0.1 0.2 0.5 ic Red\n2 "A b" box ic Blue\n3 c\n*Arcs :1 "likes"\n1 2 0.5 c Red\n2 3\n'
    )
    graph = tk.read_graph(save(content), weight="weight", labels="ic")
    assert (values(graph), types(graph)) == ({"1-2": 0.5, "2-3": 1}, {"likes"})
    assert (captions(graph), graph.labels) == ({1: "A b", 2: "A b", 3: "c"}, {"Red": 1, "Blue": 1})


def test_graphml_as_other_programs_write_it(save):
    content = """<?xml version="1.0" encoding="ISO-8859-1"?><!-- note -->
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns/graphml">
        <key id="w" for="edge" attr.name="w" attr.type="double"><default>2</default></key><key id="name" for="node"/>
        <graph edgedefault="undirected">
        <node id="n0" labels=":A:B"><data key="name">Zoë</data></node>
        <node id="n1" labels=":A"><data key="name">Bo</data>
          <graph><node id="n2"><data key="name">Cy</data></node><edge id="e" source="n2" target="n0" label="R"/></graph>
        </node>
        <edge id="e" source="n0" target="n1" directed="true" label="S"><data key="w">1</data></edge>
        <edge id="e" source="n0" target="n1" label="S"><data key="source">a survey</data></edge>
        </graph></graphml>"""
    path = save(content.encode("latin-1"))
    graph = tk.read_graph(path, weight="w")
    assert (values(graph), types(graph)) == ({"n0-n1": 3, "n0-n2": 2}, {"R", "S"})
    assert captions(graph) == {"n0": "Zoë", "n1": "Bo", "n2": "Cy"}
    assert labels(tk.read_graph(path, key="name")) == {"Zoë": ["A", "B"], "Bo": ["A"], "Cy": []}
    with pytest.raises(tk.InputError, match="only some of these edges have one"):
        tk.read_graph(path, mutual=True)


def test_a_document_may_be_one_long_line(save):
    assert pairs(tk.read_graph(save(f"<graphml>{' ' * 1_100_000}<graph>{GRAPHML}</graph></graphml>"))) == NAMES


def test_gexf_as_gephi_writes_it(save):
    content = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz"><graph mode="dynamic">
        <attributes class="node" mode="dynamic"><attribute id="0" title="team" type="string"/></attributes><nodes>
        <node id="1" label="Al" start="2020-01-01"><attvalues><attvalue for="0" value="x"/></attvalues></node>
        <node id="2" label="Al"><viz:size value="3"/></node><node id="3" label="Al"/></nodes>
        <edges><edge source="1" target="2" weight="2.5" type="mutual"/><edge source="2" target="3"/></edges>
        </graph></gexf>"""
    graph = tk.read_graph(save(content), weight="weight")
    assert (values(graph), graph.labels, captions(graph)[1]) == ({"1-2": 2.5, "2-3": 1}, {}, "Al")
    assert tk.read_graph(save(content), labels="team").labels == {"x": 1}


def test_apoc_has_labels_types_and_properties(save):
    graph = tk.read_graph(save(APOC), weight="since")
    assert labels(graph) == {"7": ["Person", "Actor"], "8": ["Person"], "9": ["Film"], "10": []}
    assert (values(graph), types(graph)) == ({"7-8": 2, "7-9": 3, "8-9": 4}, {"KNOWS", "ACTED_IN"})
    assert tk.read_graph(save(APOC), key="name").nodes == ["Al", "Bo", 'Cy, the "film"', "Lone"]
    assert tk.read_graph(save("7 10\n"), save(APOC, "nodes.csv")).labels == graph.labels


def test_a_query_gives_weights_types_and_labels(save):
    edges = save('a.name, type(r), r.weight, b.name\n"Al \\"A\\"", "R", 0.5, "NULL"\n"two\nlines", "S", NULL, "NULL"\n')
    nodes = save('n.name,labels(n)\n"Al ""A""","[P, Q]"\n"""NULL""","[""P""]"\n"two\nlines",[]\n', "n.csv")
    graph = tk.read_graph(edges, nodes, weight="weight", default=2)
    assert (values(graph), types(graph)) == ({'Al "A"-NULL': 0.5, "NULL-two\nlines": 2}, {"R", "S"})
    assert graph.labels == {"P": 2, "Q": 1}


def test_whole_nodes_bring_their_labels_and_what_is_returned_beside_them(save):
    path = save('a, r, b, n\n(:A:B {name: "Al"}), [:R {p: 0.5}], (:`C d` {title: "Up"}), 3\n')
    graph = tk.read_graph(path, weight="n", probability="p")
    assert (values(graph), values(graph, "probability"), types(graph)) == ({"Al-Up": 3}, {"Al-Up": 0.5}, {"R"})
    assert labels(graph) == {"Al": ["A", "B"], "Up": ["C d"]}


def test_interactions_keep_their_symbols_and_scores(save):
    path = save(FILES["biogrid.txt"][0])
    assert captions(tk.read_graph(path)) == {1: "X", 2: "Y", 3: "X"}
    symbols = {"source": "Official Symbol Interactor A", "target": "Official Symbol Interactor B"}
    assert pairs(tk.read_graph(path, **symbols)) == "X-Y"
    header = "\t".join(["#ID(s) interactor A", "ID(s) interactor B", *(f"h{n}" for n in range(34))]) + "\n"
    content = header + mitab("x:A", "x:B", "author score:7|intact-miscore:0.4") + mitab("x:A", "x:C", negative="true")
    with pytest.warns(tk.TightknitWarning, match="left out 1 row marked as negative"):
        assert values(tk.read_graph(save(content), probability="confidence"), "probability") == {"x:A-x:B": 0.4}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_as_its_sheet_would_be(tmp_path):
    edges = [["Links in May"], [], ["source", "target", "w"], [7.0, "007", 0.1], ["#a", 'b\t"c"', None], [7, "x", 2]]
    path = workbook(tmp_path / "a.xlsx", Notes=[["hello"]], Edges=edges)
    assert values(tk.read_graph(path, weight="w", default=5)) == {"007-7": 0.1, '#a-b\t"c"': 5, "7-x": 2}
    with pytest.raises(tk.InputError, match="line 5: w is ''"):
        tk.read_graph(path, weight="w")
    with pytest.raises(tk.InputError, match=r"has the sheets 'A', 'B'. Name the one with the edges 'edges'"):
        tk.read_graph(workbook(path, A=PAIRS, B=PAIRS))
    workbook(path, edges=PAIRS, nodes=[["id", "labels"], ["Al", "x"], ["Bo"], ["Cy"], ["Di"]])
    graph = tk.read_graph(path, path)
    assert (pairs(graph), graph.labels) == (NAMES, {"x": 1})


def test_gephis_label_is_a_caption_unless_it_is_a_category(save):
    edges, nodes = save("Source,Target\n1,2\n"), save("Id,Label,team\n1,Al,x\n2,Bo,x\n", "n.csv")
    graph = tk.read_graph(edges, nodes)
    assert (graph.labels, captions(graph)) == ({}, {1: "Al", 2: "Bo"})
    graph = tk.read_graph(edges, nodes, labels="Label")
    assert (graph.labels, captions(graph)) == ({"Al": 1, "Bo": 1}, None)
    assert tk.read_graph(edges, save("Id,Label\n1,x\n2,x\n3,y\n", "n.csv")).labels == {"x": 2, "y": 1}


def test_edges_listed_both_ways_are_pointed_out(save):
    path = save("#node1\tnode2\tscore\n" + rows("{0}\t{1}\t0.{n}\n{1}\t{0}\t0.{n}"))
    with pytest.warns(tk.TightknitWarning, match="aggregate") as warned:
        tk.read_graph(path, weight="score")
    assert values(tk.read_graph(path, weight="score", **advice(warned[0].message)[0]))["Al-Bo"] == 0.1


def test_several_files_of_several_formats_are_all_read(save, tmp_path):
    document = nx.Graph([(2, 3, {"w": 2})])
    document.add_node("lone", labels="z")
    nx.write_graphml(document, tmp_path / "b.graphml")
    edges = [save("from,to,W\n1,2,1\n"), tmp_path / "b.graphml", save(":START_ID,:END_ID,:TYPE,w\n3,1,R,3\n", "c.csv")]
    nodes = [save("id,labels\n1,x\n2,x\n", "m.csv"), save("name\n3\n", "n.csv")]
    graph = tk.read_graph(edges, nodes, weight="w")
    assert (values(graph), graph.labels) == ({"1-2": 1, "2-3": 2, "1-3": 3}, {"x": 2, "z": 1})
    flags = [
        word for flag, paths in (("--edges", edges), ("--nodes", nodes)) for path in paths for word in (flag, path)
    ]
    assert len(tightknit("core-numbers", *flags, "--format", "json").json()) == 4
    with pytest.raises(tk.InputError, match=r"n\.csv, line 2: the id '2' is already in line 3 of .*m\.csv"):
        tk.read_graph(edges, [nodes[0], save("id\n2\n", "n.csv")])
    with pytest.raises(tk.InputError, match="only a header"):
        tk.read_graph([save(":START_ID,role,:END_ID\n", "h.csv"), save("1,2,3\n")])


def test_node_files_of_two_id_spaces(save):
    nodes = [save("p:ID(P),:LABEL\n1,P\n", "p.csv"), save("f:ID(F),:LABEL\n1,F\n2,F\n", "f.csv")]
    graph = tk.read_graph(save(":START_ID(P),:END_ID(F)\n1,1\n"), nodes)
    assert labels(graph) == {"P:1": ["P"], "F:1": ["F"], "2": ["F"]}


def test_two_sided_tables_and_mutual_pairs(save, tmp_path):
    path = save("person,city,phone\nAl,Rome,1\nBo,,1\nBo,Rome,2\nCy,Oslo,2\nAl,Oslo,2\nDi,Oslo,\n")
    with pytest.warns(tk.TightknitWarning, match="source='person'"):
        assert values(tk.read_graph(path, through="phone")) == {"Al-Bo": 2, "Al-Cy": 1, "Bo-Cy": 1}
    graph = tk.read_graph(path, source="person", through="3", min_weight=2)
    assert (pairs(graph), graph.node_count) == ("Al-Bo", 4)
    path = save("user,item\n1,1\n2,1\n2,2\n1,3\n")
    assert tk.read_graph(path, bipartite=True).labels == {"user": 2, "item": 3}
    assert pairs(tk.read_graph(path, through="user")) == "1-2 1-3"
    assert tk.read_graph(path, save("id,labels\n1,x\n2,y\n", "n.csv"), through="item").labels == {"x": 1, "y": 1}
    assert pairs(tk.read_graph(path, source="user", target="item", mutual=True)) == ""
    assert pairs(tk.read_graph(save("1 2\n2 1\n2 3\n"), mutual=True)) == "1-2"
    pd.DataFrame({"user": ["a", "b"], "item": [1, 1]}).to_parquet(tmp_path / "a.parquet")
    assert pairs(tk.read_graph(tmp_path / "a.parquet", through="item")) == "a-b"


# Each file, then the graph that each piece of its error's advice must give.
DOUBTS = {
    "running number": (rows("{n},{},{}"), NAMES, "1-Al 2-Bo 3-Cy 4-Cy"),
    "running number among numbers": ("1 1 2\n2 2 3\n3 3 1\n4 3 4\n", NUMBERS, "3-4"),
    "serial numbers": ("901 1 2\n907 2 3\n908 3 1\n920 3 4\n", NUMBERS, "1-901 2-907 3-908 3-920"),
    "relation": (rows("{} pp {}"), NAMES, "Al-pp Bo-pp Cy-pp"),
    "relation between two sides": ("Al,ACTED_IN,Up\nAl,WROTE,Jaws\n", "Al-Jaws Al-Up", "ACTED_IN-Al Al-WROTE"),
    "letter first": ("e 1 2\ne 2 3\ne 3 1\ne 3 4\n", NUMBERS, "1-e 2-e 3-e"),
    "value between": ("1,0.5,2\n2,0.5,3\n", "1-2 2-3", "0.5-1 0.5-2"),
    "date first": ("2020-01-01,Al,Bo\n2020-01-01,Bo,Cy\n", "Al-Bo Bo-Cy", "2020-01-01-Al 2020-01-01-Bo"),
    "unknown names": ("row,who,whom\n" + rows("{n},{},{}"), NAMES, "1-Al 2-Bo 3-Cy 4-Cy"),
    "sizes": ("4 4\n0 1\n1 2\n2 0\n2 3\n", FROM_0, FROM_0),
    "sizes, or an edge": ("4 3\n1 2\n2 3\n2 4\n", "1-2 2-3 2-4", "1-2 2-3 2-4 3-4"),
    "sizes of a matrix": ("4 4 4\n1 2 9\n2 3 9\n3 1 9\n3 4 9\n", NUMBERS, NUMBERS),
    "four words": ("Al Li Bo Ek\nAl Li Cy Wu\n", "Al-Li"),
    "small matrix": ("0 5 2\n5 0 3\n2 3 0\n", "0-1 0-2 1-2", "0-5 2-3"),
    "rectangle": ("0 1 1\n1 0 0\n1 1 0\n0 0 1\n", None, "0-1"),
    "named rectangle": (",x,y,z\na,5,1,0\nb,0,1,1\n", "a-x a-y b-y b-z", "0-1 1-5"),
    "neighbours": ("1 2\n2 3\n3 1 4\n4 3\n", NUMBERS, "1-4"),
    "values.sif": ("a pp b 0.5\nb pp c 1\n", "a-b b-c", "0.5-a 1-b a-b b-c"),
    "pairs.sif": (NUMBERED, NUMBERS),
    "sizeless.mtx": ("%%MatrixMarket matrix coordinate pattern general\n" + NUMBERED, NUMBERS),
    "further words": ("1 2 x {}\n2 3 y {}\n", "1-2 2-3"),
    "first row": ("Al,Bo\nCy,Di\n", "Cy-Di", "Al-Bo Cy-Di"),
    "comment": ("Al,Bo\n#x,Bo\n", "Al-Bo", "#x-Bo Al-Bo"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_doubt_is_an_error_whose_advice_works(save, name):
    content, *expected = DOUBTS[name]
    with pytest.raises(tk.InputError) as refused:
        tk.read_graph(path := save(content, name))
    offers = advice(refused.value)
    assert len(offers) == len(expected), refused.value
    for options, edges in zip(offers, expected, strict=True):
        if name == "neighbours" and options == {"input_format": "sif"}:
            assert pairs(tk.read_graph(save("1 pp 2 3\n2 pp 3\n"), **options)) == "1-2 1-3 2-3"
        elif edges is None:
            assert tk.read_graph(path, **options).labels == {"row": 4, "column": 3}
        else:
            assert pairs(tk.read_graph(path, **options)) == edges


def test_parquet_is_doubted_as_text_is(tmp_path):
    pd.DataFrame({"n": [1, 2, 3, 4], "u": list("abcc"), "v": list("bcad")}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(tk.InputError, match=r"column 'n' is a running number. Pass source='u' and target='v'"):
        tk.read_graph(tmp_path / "a.parquet")


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{n} {n + 1} {n % 3 + 1}\n" for n in range(30)),  # a path
        "1 2 5\n2 3 1\n3 1 2\n",  # a ring, and a square of numbers
        "1 9 2\n2 9 3\n3 9 1\n",  # a star
        "hub a KNOWS\nhub b KNOWS\nhub c KNOWS\nhub d LIKES\n",
        "1 i1 5\n1 i2 1\n2 i1 2\n3 i2 3\n",  # ratings
        "u1 Sales 2020\nu2 Sales 2021\nu3 Sales 2020\nu1 Legal 2020\n",
    ],
)
def test_ordinary_edge_lists_are_not_doubted(save, content):
    assert pairs(tk.read_graph(save(content))) == pairs(tk.read_graph(save(content), source=1, target=2))


def test_words_in_a_cell_never_make_a_header(save):
    with pytest.warns(tk.TightknitWarning, match="source='who' and target='knows'"):
        assert pairs(tk.read_graph(save("who;knows;comment\n" + rows("{};{};from source to target {n}")))) == NAMES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_job_file_may_be_utf_16(save, encoding):
    content = 'version = 1\r\n[jobs."Zoë"]\r\nalgorithm = "maximal_cliques"\r\n'
    assert [job.name for job in read_job_file(save(content.encode(encoding), "jobs.toml"))] == ["Zoë"]


BROKEN = {
    "a.net": ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not the number of one of the 2 vertices"),
    "two.net": ("*Vertices 2\n*Edges\n*Network b\n", "line 3: a second network"),
    "a.clq": ("p edge 2 1\ne 1\n", "line 2: 'e 1' is not a line of DIMACS"),
    "a.gml": ("graph [ edge [ source 1 target 2 ] ]", "cannot be read as GML: edge #0 has undefined source"),
    "two.graphml": ("<graphml><graph/><graph/></graphml>", "holds 2 graphs"),
    "twins.graphml": ('<graphml><graph><node id="a"/><node id="a"/></graph></graphml>', "2 nodes have the id 'a'"),
    "spaces.txt": ("Al Li Bo {}\n", "line 1: 'Al Li Bo' must be two nodes"),
    "titled.txt": ("Quarterly report\n" + rows("{} {} {{'a': 1, 'b': 2}}"), "line 1: 'Quarterly report' lacks the"),
    "empty.sif": ("", "holds no rows"),
    "optional.csv": ("a.name,b.name\nAl,Bo\nCy,null\n", "line 3: the column 'b.name' is empty"),
    "wrapped.txt": ('+---+\n| a | b |\n+---+\n| "Al" | "B |\n\\      | o" |\n', "line 4: .* use --format plain"),
    "long.csv": ("p\n(:P {id: 1})-[:R]->(:P {id: 2})-[:R]->(:P {id: 3})\n", "must be one relationship"),
    "keyless.csv": ("a,b\n(:P {x: 1}),(:P {x: 2})\n", "no id or name tells them all apart"),
    "two.zip": (zipped({"a": NUMBERED, "b": NUMBERED}), "must hold one table, but holds 'a', 'b'"),
    "nested.zip": (zipped({"a": zipped({"b": NUMBERED})}), "inside a pipe or an archive"),
    "cut.zip": (zipped({"a": NUMBERED}).replace(b"PK\x01\x02", b"PK\x01\x03"), "not a readable zip archive"),
    "cut.xlsx": (zipped({"xl/workbook.xml": "<a"}), "not a readable workbook"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_fault_is_named(save, name):
    with pytest.raises(tk.InputError, match=BROKEN[name][1]):
        tk.read_graph(save(BROKEN[name][0], name))


def test_an_edge_lists_attributes_are_never_run(save, tmp_path):
    path = save(f"a b {{'w': open({str(tmp_path / 'made')!r}, 'w')}}\n")
    with pytest.raises(tk.InputError, match=r"line 1: .* holds more than numbers, text and lists"):
        tk.read_graph(path, weight="w")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("options", [{"through": "target"}, {"through": "source"}, {"bipartite": True}])
def test_the_ends_of_undirected_edges_are_sides_only_if_no_node_is_at_both(tmp_path, options):
    path, square = tmp_path / "shops.graphml", [("ann", "tea"), ("bo", "tea"), ("ann", "jam"), ("bo", "jam")]
    nx.write_graphml(nx.Graph(square), path)  # It writes the second edge as tea-bo.
    with pytest.raises(tk.InputError, match=r"is undirected and has '(bo|tea)' at both"):
        tk.read_graph(path, **options)
    graph = nx.empty_graph(["ann", "bo"])
    graph.add_edges_from(square)
    nx.write_graphml(graph, path)
    assert tk.read_graph(path, **options).node_count == (4 if "bipartite" in options else 2)
