"""The generated graphs hold what they say, judged by NetworkX."""

import math

import networkx as nx
import pytest

import tightknit as tk
from tightknit.testing import planted_graph, sample_graph


def cliques(edges, least):
    return {frozenset(each) for each in nx.find_cliques(nx.from_pandas_edgelist(edges)) if len(each) >= least}


@pytest.mark.parametrize("seed", range(5))
def test_planted_groups_are_the_large_cliques(seed):
    planted = planted_graph(seed=seed)
    assert cliques(planted.edges, 6) == set(planted.communities.values())
    category = planted.nodes.set_index("name")["category"]
    assert all(category[list(members)].nunique() == 1 for members in planted.communities.values())


@pytest.mark.parametrize("size", [2, 9, 10])
@pytest.mark.parametrize("density", [0.3, 0.7, 0.9, 1])
def test_density_is_met_and_spread_evenly(size, density):
    planted = planted_graph(30, [size], density=density, noise_degree=20)
    graph = nx.from_pandas_edgelist(planted.edges).subgraph(planted.communities["group-1"])
    assert 0 <= graph.number_of_edges() - density * math.comb(size, 2) + 1e-9 < 1
    degrees = [degree for _, degree in graph.degree]
    assert max(degrees) - min(degrees) <= 2


def test_the_seed_decides_the_graph():
    assert planted_graph(seed=3).edges.equals(planted_graph(seed=3).edges)
    assert not planted_graph(seed=3).edges.equals(planted_graph(seed=4).edges)


@pytest.mark.parametrize(
    "arguments", [{"node_count": 10}, {"sizes": [1]}, {"density": 0}, {"noise_degree": -1}, {"seed": None}]
)
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(tk.InputError, match=next(iter(arguments))):
        planted_graph(**arguments)


def test_a_graph_without_edges_is_still_a_graph():
    graph = planted_graph(5, [], noise_degree=0).to_graph()
    assert (graph.node_count, graph.edge_count) == (5, 0)


def test_the_sample_is_as_the_manual_describes_it():
    sample = sample_graph()
    assert sample.to_graph().labels == {"Protein": 300, "Drug": 24, "Disease": 12}
    found = cliques(sample.edges[sample.edges["type"] == "INTERACTS"], 5)
    groups = dict(sample.communities)
    pore = groups.pop("pore")
    assert [len(each) for each in found if each < pore] == [8] * 8
    assert {each for each in found if not each < pore} == set(groups.values())


def test_loading_twice_gives_the_same_graph_once(tightknit_db, neo4j_driver):
    sample = sample_graph()
    sample.load(tightknit_db)
    sample.load(neo4j_driver)
    stored = neo4j_driver.execute_query(
        "MATCH (a)-[r]->(b) RETURN a.name, b.name, type(r), r.confidence, r.experiments"
    )
    assert sorted(map(tuple, stored.records)) == sorted(sample.edges.itertuples(index=False, name=None))
    drug = neo4j_driver.execute_query("MATCH (n:Drug {name: 'drug-1'}) RETURN properties(n)").records
    assert [record[0] for record in drug] == [{"name": "drug-1"}]
