"""What prepares a search: peeling, renumbering and sieving, cut into pieces as on a large graph."""

import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tightknit as tk
from support.graphs import as_if_large, member_sets, small_graphs
from tightknit_kernels import parallel
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.graph.sieve import sieve

pytestmark = pytest.mark.kernels


def adjacency_of(graph):
    return tk.Graph.from_networkx(graph)._parts.adjacency


def check_peeling(graph):
    adjacency, peeled = adjacency_of(graph), []
    for threads in (1, 3):
        with as_if_large(threads):
            peeled.append(cores.peel(adjacency))
    assert peeled[0][0].tolist() == peeled[1][0].tolist()
    for order, numbers in (*peeled, cores.peel(adjacency)):
        assert sorted(order) == list(graph)
        assert dict(enumerate(numbers.tolist())) == nx.core_number(graph)
        assert numbers[order].tolist() == sorted(numbers)
        place = np.argsort(order)
        assert all(sum(place[other] > place[node] for other in graph[node]) <= numbers[node] for node in graph)


@given(small_graphs(14))
def test_peeling_gives_one_degeneracy_order_on_any_threads(graph):
    check_peeling(graph)


@pytest.mark.parametrize("graph", [nx.path_graph(300), nx.star_graph(3000), nx.gnm_random_graph(2000, 9000, seed=0)])
def test_peeling_long_cascades_hubs_and_large_rounds(graph):
    check_peeling(graph)


def check_renumbering(graph, order, threads):
    adjacency, new = adjacency_of(graph), {node: place for place, node in enumerate(order)}
    with as_if_large(threads):
        ordered, arcs = renumber.renumber_with_arcs(adjacency, np.array(order, np.int32))
        assert renumber.renumber(adjacency, np.array(order, np.int32)).neighbours.tolist() == list(ordered.neighbours)
    for node, place in new.items():
        own = slice(*ordered.offsets[place : place + 2])
        expected = sorted(new[other] for other in graph[node] if other in new)
        assert ordered.neighbours[own].tolist() == expected
        assert ordered.later[place] == own.start + sum(other < place for other in expected)
        assert [new[other] for other in adjacency.neighbours[arcs[own]]] == expected
        assert all(adjacency.offsets[node] <= arc < adjacency.offsets[node + 1] for arc in arcs[own])


@given(small_graphs(24), st.randoms(use_true_random=True), st.sampled_from([1, 3]), st.booleans())
def test_renumbering_matches_the_definition(graph, chance, threads, ascending):
    order = chance.sample(list(graph), chance.choice([len(graph), chance.randint(0, len(graph))]))
    check_renumbering(graph, sorted(order) if ascending else order, threads)


@pytest.mark.parametrize(("nodes", "kept"), [(256, 256), (300, 257), (70_000, 70_000)])
def test_renumbering_rows_of_every_length(nodes, kept):
    chance, graph = np.random.default_rng(0), nx.empty_graph(nodes)
    for hub, degree in enumerate([*range(130), nodes // 2]):
        graph.add_edges_from((hub, int(other)) for other in 131 + chance.permutation(nodes - 131)[:degree])
    check_renumbering(graph, chance.permutation(nodes)[:kept].tolist(), 2)


@given(small_graphs(14), st.integers(0, 6), st.integers(1, 12), st.sampled_from([1, 3]))
def test_the_sieve_keeps_the_nodes_with_enough_neighbours_and_triangles(graph, degree, triangles, threads):
    rich = graph.subgraph(node for node in graph if graph.degree(node) >= degree)
    with as_if_large(threads):
        kept = sieve(adjacency_of(graph), degree, triangles)
    if graph.edges:
        assert kept.tolist() == sorted(node for node, count in nx.triangles(rich).items() if count >= triangles)
    else:
        assert kept is None


def test_the_sieve_stands_aside_where_most_of_the_graph_would_stay():
    with parallel.setting(parallel.GRAIN, 1):
        assert sieve(adjacency_of(nx.ring_of_cliques(30, 5)), 2, 1) is None
        assert sieve(adjacency_of(nx.lollipop_graph(5, 200)), 2, 1).tolist() == [0, 1, 2, 3, 4]


def test_a_graph_large_enough_for_the_sieve_gives_the_answers_of_its_dense_part():
    """The rest is bipartite, and joins each group by one edge only, so it is in no triangle."""
    chance, groups = np.random.default_rng(0), nx.gnp_random_graph(60, 0.4, seed=0)
    names = chance.permutation(300_000)
    noise = chance.integers(30, 150_000, (600_000, 2)) * 2 + [0, 1]
    bridges = [(node, 60 + 2 * node) for node in groups]
    whole, part = (
        tk.Graph.from_pandas(pd.DataFrame(names[edges], columns=["source", "target"]))
        for edges in (np.vstack([noise, bridges, groups.edges]), np.array(groups.edges))
    )
    assert len(sieve(whole._parts.adjacency, 2, 1)) < whole.node_count / 20
    for threads in (1, 2):
        assert member_sets(tk.maximal_cliques(whole, threads=threads)) == member_sets(tk.maximal_cliques(part))
        for count, sizes in ((tk.count_cliques, None), (tk.count_defective_cliques, 5), (tk.count_plexes, 5)):
            assert count(whole, sizes=sizes, threads=threads).totals == count(part, sizes=sizes).totals
        ours, expected = (tk.truss_numbers(graph, threads=threads).to_frame() for graph in (whole, part))
        assert ours.query("truss_number > 2").values.tolist() == expected.query("truss_number > 2").values.tolist()


@given(st.lists(st.integers(0, 9), max_size=40), st.integers(1, 4))
def test_pieces_cover_every_node_once(degrees, threads):
    offsets = np.cumsum([0, *degrees])
    for share, extent in ((parallel.by_count, len(degrees)), (parallel.by_arcs, offsets)):
        seen = []
        with as_if_large(threads):
            share(lambda start, stop, seen=seen: seen.extend(range(start, stop)), extent)
        assert sorted(seen) == list(range(len(degrees)))


def test_an_error_in_any_piece_reaches_the_caller():
    def fail(start, stop):
        if start == 0:
            raise MemoryError("no room")

    with as_if_large(3), pytest.raises(MemoryError, match="no room"):
        parallel.by_count(fail, 100)


@pytest.mark.parametrize("threads", [1, 3])
def test_preparing_uses_the_threads_that_were_asked_for(threads, monkeypatch):
    graph, most, share = tk.Graph.from_networkx(nx.complete_graph(40)), set(), cores._share_of_round
    together = threading.Barrier(threads)

    def watched(*arguments):
        if threading.get_ident() not in most:
            most.add(threading.get_ident())
            together.wait(60)
        share(*arguments)

    monkeypatch.setattr(cores, "_share_of_round", watched)
    with as_if_large():
        tk.core_numbers(graph, threads=threads)
    assert len(most) == threads
