"""A graph that NetworkX, pandas, NumPy or SciPy wrote comes back equal, or is refused with advice that works."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import tightknit as tk
from support.files import advice

pytestmark = pytest.mark.filterwarnings("ignore")

NAMES = {
    "from 0": lambda n: n,
    "scattered": lambda n: n * 7 % 23 + 1,
    "words": lambda n: ["Al", "Bo", "Zoë", "007x", "NA", "to", "e", "p", "O'Li", "a&b", "=1+1", "<i>"][n],
    "spaces": lambda n: f"{['Al', 'Bo', 'Cy'][n % 3]} Li{n}",
}


def edge_frame(graph):
    return nx.to_pandas_edgelist(graph).reindex(columns=["source", "target", "weight"])


def nameless(graph):
    return pd.DataFrame(list(graph.edges(data="weight")))


# For each: how to write it, and whether it holds nodes without edges.
WRITERS = {
    "graphml": (nx.write_graphml, True),
    "gexf": (nx.write_gexf, True),
    "gml": (nx.write_gml, True),
    "net": (nx.write_pajek, True),
    "edgelist": (nx.write_edgelist, False),
    "weighted": (nx.write_weighted_edgelist, False),
    "adjacency": (nx.write_adjlist, True),
    "multiline": (nx.write_multiline_adjlist, True),
    "csv": (lambda graph, path: edge_frame(graph).to_csv(path), False),
    "nameless.csv": (lambda graph, path: nameless(graph).to_csv(path), False),
    "xlsx": (lambda graph, path: edge_frame(graph).to_excel(path), False),
    "parquet": (lambda graph, path: edge_frame(graph).to_parquet(path), False),
    "matrix.csv": (lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path), True),
    "matrix.xlsx": (lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path), True),
    "matrix.txt": (lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)), True),
    "mtx": (lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)), False),
}
FIRST_NUMBER = {"matrix.txt": 0, "mtx": 1}  # of those that write no names


@st.composite
def graphs(draw):
    count, name = draw(st.integers(2, 12)), NAMES[draw(st.sampled_from(list(NAMES)))]
    weights = draw(st.sampled_from([st.integers(1, 9), st.floats(1e-6, 1e3), st.floats(0.1, 1).map(np.float64)]))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(map(name, range(count)))
    possible = [(one, two) for one in range(count) for two in range(one)]
    for pair in draw(st.lists(st.sampled_from(possible), min_size=1, max_size=20, unique=True)):
        graph.add_edge(*map(name, pair[:: draw(st.sampled_from([1, -1]))]), weight=draw(weights))
    return graph


def essence(graph, weighted, with_lone_nodes):
    edges = {
        frozenset(map(str, ends)): round(value, 9) if weighted else 1 for *ends, value in graph.edges(data="weight")
    }
    return edges, {str(node) for node in graph if with_lone_nodes or graph.degree(node)}


def readings(path, options, depth=3):
    """Yield the graph, or else each one that following the errors' advice leads to."""
    try:
        yield tk.read_graph(path, **options).to_networkx()
    except tk.InputError as error:
        for offer in advice(error) if depth else ():
            yield from readings(path, options | offer, depth - 1)


@pytest.mark.parametrize("ending", WRITERS)
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(graph=graphs())
def test_a_written_graph_comes_back(tmp_path_factory, ending, graph):
    write, with_lone_nodes = WRITERS[ending]
    path = tmp_path_factory.getbasetemp() / f"round-trip.{ending}"
    if ending == "gml":  # which cannot write NumPy's numbers
        nx.set_edge_attributes(graph, {(u, v): float(w) for u, v, w in graph.edges(data="weight")}, "weight")
    write(graph, path)
    if ending in FIRST_NUMBER:
        graph = nx.convert_node_labels_to_integers(graph, FIRST_NUMBER[ending])
    weighted = ending != "adjacency"
    options = {"weight": "2" if ending == "nameless.csv" else "weight"} if weighted else {}
    if ending in ("edgelist", "weighted", "adjacency") and " " in str(next(iter(graph))):
        with pytest.raises(tk.InputError, match=r"If names hold spaces.* tabs"):
            tk.read_graph(path)
        write(graph, path, delimiter="\t")
    if ending.endswith("xlsx") and any(node == "=1+1" and (with_lone_nodes or degree) for node, degree in graph.degree):
        with pytest.raises(tk.InputError, match="a formula that was never calculated"):  # as pandas makes of it
            tk.read_graph(path)
        return
    found = [essence(each, weighted, True) for each in readings(path, options)]
    assert essence(graph, weighted, with_lone_nodes) in found


@pytest.mark.parametrize("ending", ["graphml", "gexf", "gml", "net"])
def test_attributes_come_along(tmp_path, ending):
    graph = nx.MultiDiGraph([("a", "b", {"p": "0.5"}), ("b", "a", {"p": "0.25"}), ("b", "c", {"p": "1"})])
    nx.set_node_attributes(graph, {"a": "x", "b": "x"}, "team")
    WRITERS[ending][0](graph, tmp_path / "graph")
    found = tk.read_graph(tmp_path / "graph", labels="team", probability="p", mutual=True)
    assert (found.labels, list(found.to_networkx().edges(data="probability"))) == ({"x": 2}, [("a", "b", 0.5)])
