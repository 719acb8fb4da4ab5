"""Every search on a real Dask cluster: worker processes, and a scheduler on loopback."""

import logging
import os
import pickle
import socket
from types import SimpleNamespace

import distributed
import networkx as nx
import pandas as pd
import psutil
import pytest

import tightknit as tk
from support.graphs import as_if_large, finely_split, moon_moser
from tightknit import _catalog
from tightknit._catalog import describe
from tightknit._engine import cluster as engine_cluster
from tightknit._engine import remote
from tightknit._engine.scheduler import OBSERVER
from tightknit.testing import sample_graph

SEARCHES = {
    "maximal_cliques": {},
    "maximum_clique": {},
    "enriched_cliques": {"max_adjusted_p_value": 1, "permutations": 9},
    "clique_percolation": {"k": 5},
    "significant_cliques": {"min_chi_square": 2, "permutations": 3},
    "uncertain_cliques": {"min_probability": 0.1},
    "maximum_uncertain_clique": {"min_probability": 0.1},
    "quasi_cliques": {"gamma": 0.7, "min_size": 7},
    "motif_cliques": {"motif": "(:A)--(:B)--(:A)--(:B)"},
    "count_cliques": {"per": "node"},
    "estimate_cliques": {"sizes": [4, 5], "relative_error": 0.5},
    "count_defective_cliques": {"sizes": [5, 6], "missing": 2, "per": "edge"},
    "count_plexes": {"sizes": 6, "per": "node"},
    "cohesion_profile": {"sizes": [5, 6]},
    "spectral_communities": {"clusters": 2, "size": 5},
}


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**options, silence_logs=logging.CRITICAL) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def random_graph(nodes):
    graph = nx.gnp_random_graph(nodes, 0.65, seed=3)
    nx.set_node_attributes(graph, {node: "AB"[node % 2] for node in graph}, "kind")
    nx.set_edge_attributes(graph, {edge: 0.6 + 0.1 * (sum(edge) % 5) for edge in graph.edges}, "p")
    return tk.Graph.from_networkx(graph, labels="kind", probability="p")


@pytest.fixture(scope="module")
def graph():
    return random_graph(14)


@pytest.fixture
def observe():
    tokens = []
    yield lambda observer: tokens.append(OBSERVER.set(observer))
    for token in tokens:
        OBSERVER.reset(token)


def searches_on(client):
    return client.run(lambda dask_worker: [name for name in dask_worker.plugins if name.startswith("tightknit")])


def test_every_search_is_tried():
    takes_cluster = {
        name for name in _catalog.ALGORITHMS if any(each.name == "cluster" for each in describe(name).parameters)
    }
    assert takes_cluster == set(SEARCHES)


def test_bicliques_are_those_of_one_thread(client, graph):
    expected = list(tk.motif_cliques(graph, motif="(:A)--(:B)", threads=1))
    with finely_split(steps=200):
        assert list(tk.motif_cliques(graph, motif="(:A)--(:B)", cluster=client)) == expected != []


@pytest.mark.parametrize("name", SEARCHES)
def test_results_are_those_of_one_thread(client, graph, name, observe):
    search, arguments, splits = getattr(tk, name), SEARCHES[name], []
    graph = random_graph(40) if name.startswith("maximum") else graph  # whose bounds leave nothing of the small one
    expected = search(graph, threads=1, **arguments).to_frame()
    assert len(expected) > 0
    pd.testing.assert_frame_equal(search(graph, cluster=client, **arguments).to_frame(), expected)
    if name.startswith(
        "maximum"
    ):  # A large graph is put in another order, in which another of equal size may be first.
        with as_if_large():
            expected = search(graph, threads=1, **arguments).to_frame()
    observe(lambda assignment, outcome: splits.append(len(outcome.rest)))
    with finely_split(steps=300):
        pd.testing.assert_frame_equal(search(graph, cluster=client, **arguments).to_frame(), expected)
    assert max(splits) > 0
    assert not any(searches_on(client).values())


@pytest.mark.parametrize("name", ["quasi_cliques", "count_plexes"])
def test_a_killed_worker_loses_nothing_and_counts_nothing_twice(client, graph, name, observe):
    search, arguments, ended = getattr(tk, name), SEARCHES[name], []
    expected = search(graph, threads=1, **arguments).to_frame()
    client.wait_for_workers(2, timeout=300)
    victims = list(client.run(os.getpid).values())[: 1 if name == "quasi_cliques" else 2]

    def kill_mid_run(assignment, outcome):
        ended.append(assignment)
        if len(ended) == 5:
            for victim in victims:
                psutil.Process(victim).kill()

    observe(kill_mid_run)
    with finely_split(steps=100):
        pd.testing.assert_frame_equal(search(graph, cluster=client, **arguments).to_frame(), expected)
    assert len(ended) > 10
    client.wait_for_workers(2, timeout=300)
    assert not set(victims) & set(client.run(os.getpid).values())


def test_limits_progress_and_ctrl_c_work_through_an_address(client):
    endless, address = tk.Graph.from_networkx(moon_moser(30)), client.scheduler.address
    with pytest.warns(tk.IncompleteWarning, match="limit=5"):
        assert len(tk.maximal_cliques(endless, cluster=address, limit=5)) == 5
    with pytest.warns(tk.IncompleteWarning, match="timeout"):
        tk.maximal_cliques(endless, cluster=address, timeout=0.5)
    with pytest.raises(tk.MemoryLimitError):
        tk.maximal_cliques(endless, cluster=address, max_memory="10MB")

    def interrupt(fraction):
        if any(searches_on(client).values()):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tk.maximal_cliques(endless, cluster=address, top=1, progress=interrupt)
    assert not any(searches_on(client).values())


def test_a_worker_with_another_version_is_named(client, graph):
    def pretend(version):
        import tightknit
        from tightknit._engine import remote

        tightknit.__version__ = version
        remote.build.cache_clear()

    worker = min(client.nthreads())
    client.run(pretend, "0.0.1", workers=[worker])
    try:
        with pytest.raises(tk.ClusterError, match=f"worker {worker} has Tightknit 0.0.1.*client has Tightknit"):
            tk.maximal_cliques(graph, cluster=client)
    finally:
        client.run(pretend, tk.__version__)


def test_the_version_check_sends_no_bytecode_and_names_another_python(client, graph, monkeypatch):
    def run(*call, send=client.run):
        assert b"tightknit" not in pickle.dumps(call[0])  # Plain pickle refuses what cloudpickle would send whole.
        return send(*call)

    monkeypatch.setattr(client, "run", run)
    monkeypatch.setattr(remote, "sys", SimpleNamespace(version_info=SimpleNamespace(major=3, minor=99)))
    monkeypatch.setattr(remote, "build", remote.build.__wrapped__)
    with pytest.raises(tk.ClusterError, match=r"worker .* on Python 3\.\d+, but the client .* on Python 3\.99"):
        tk.maximal_cliques(graph, cluster=client)


def test_a_dead_clients_graph_is_swept_up(client, graph):
    client.register_plugin(remote.SharedSearch(b""), name=remote.search_name("Client-that-died", "0"))
    tk.maximal_cliques(graph, cluster=client)
    assert not any(searches_on(client).values())


def test_an_unreachable_scheduler(graph, monkeypatch):
    monkeypatch.setattr(engine_cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(tk.ClusterError, match="Cannot use the Dask scheduler at tcp://127"):
            tk.maximal_cliques(graph, cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_workers_get_the_graph_once_and_no_credentials_or_names(client, tightknit_db, neo4j_server, monkeypatch):
    sample_graph().load(tightknit_db)
    sent, register = [], client.register_plugin

    def record(plugin, **options):
        sent.append(pickle.dumps(plugin))
        return register(plugin, **options)

    monkeypatch.setattr(client, "register_plugin", record)
    assert len(tk.maximal_cliques(tightknit_db.project("Protein"), cluster=client, min_size=10)) == 1
    (payload,) = sent
    assert not any(secret.encode() in payload for secret in (neo4j_server.auth[1], neo4j_server.uri, "ribosome"))
