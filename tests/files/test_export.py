"""`--output` as GraphML and GEXF, read back by NetworkX and by Tightknit."""

import csv

import networkx as nx
import openpyxl
import pytest

import tightknit as tk
from support.command_line import tightknit
from support.files import labels, values
from tightknit._files.export import write_graph

EDGES = "source,target,w\na,b,1\nb,c,2\nc,a,3\nc,d,4\nd,a,5\nb,d,6\nd,e,7\ne,f,8\nf,d,9\nf,g,1\n"
NODES = "Id,Label,team\n" + "".join(f"{name},Mx {name},{'x;y' if name < 'c' else 'z'}\n" for name in "abcdefg")
READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}

pytestmark = pytest.mark.parametrize("ending", READERS)


@pytest.fixture
def saved(save, tmp_path, ending):
    """Return a function that runs a command, and gives what it saved as NetworkX reads it."""

    def saved(*command, edges=EDGES):
        path = tmp_path / f"out.{ending}.gz"
        run = tightknit(*command, "--edges", save(edges), "--output", path)
        assert run.code == 0, run.err
        return READERS[ending](path)

    return saved


def test_memberships_and_scores_are_attributes(saved, save, tmp_path, ending):
    nodes = save(NODES, "n.csv")
    found = saved("maximal-cliques", "--min-size", 3, "--weight", "w", "--nodes", nodes, "--labels", "team")
    graph = tk.read_graph(save(EDGES), nodes, weight="w", labels="team")
    best, other = tk.maximal_cliques(graph, min_size=3)
    shared = found.nodes["d"]
    assert (shared["community"], shared["communities"]) == (best.id, f"{best.id};{other.id}")
    assert (shared["community_count"], shared["community_size"], shared["member_degree"]) == (2, 4, 3)
    assert shared["community_chi_square"] == best.scores["chi_square"]
    assert (found.nodes["e"]["community_rank"], found.nodes["g"]["community_count"]) == (2, 0)
    assert "community" not in found.nodes["g"] and shared["label"] == "Mx d"
    again = tk.read_graph(tmp_path / f"out.{ending}.gz", weight="weight")
    assert (values(again), labels(again)) == (values(graph), labels(graph))


def test_values_go_on_their_nodes_or_edges(saved):
    assert saved("core-numbers").nodes["a"]["core_number"] == 3
    assert saved("truss-numbers").edges["e", "f"]["truss_number"] == 3
    assert saved("maximal-cliques", "--min-size", 9).nodes["a"]["community_count"] == 0


def test_totals_alone_are_shown_and_refused(save, tmp_path, ending):
    run = tightknit("count-cliques", "--sizes", 3, "--edges", save(EDGES), "--output", tmp_path / f"a.{ending}")
    assert "no value for each node or edge" in run.error() and "5" in run.out
    assert not (tmp_path / f"a.{ending}").exists()


def test_text_stays_text(saved, tmp_path):
    names = ["=SUM(A1)", '"/><node id="x', "&amp;", "]]>", "@a"]
    edges = "source,target\n" + "".join('hub,"{}"\n'.format(name.replace('"', '""')) for name in [*names, "a\x01b"])
    found = saved("core-numbers", edges=edges)
    assert dict(found.nodes(data="label")) == {name: name for name in [*names, "hub", "a\\x01b"]}

    book = openpyxl.Workbook()
    book.active.append(["source", "target"])
    book.active.append(["=SUM(A1)", "b"])
    book.active["A2"].data_type = "s"
    book.save(tmp_path / "a.xlsx")
    run = tightknit("core-numbers", "--edges", tmp_path / "a.xlsx", "--format", "csv")
    assert [row[0] for row in csv.reader(run.out.splitlines())] == ["node", "'=SUM(A1)", "b"]


def test_counts_keep_every_digit_and_ids_stay_distinct(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    write_graph(tk.count_cliques(tk.Graph.from_networkx(nx.complete_graph(71)), sizes=36, per="node"), path, ending)
    assert READERS[ending](path).nodes["0"]["clique_count_36"] == "112186277816662845432"
    with pytest.raises(tk.InputError, match="Two nodes would have the id '7'"):
        write_graph(tk.Graph.from_networkx(nx.Graph([(7, "7")])), path, ending)
