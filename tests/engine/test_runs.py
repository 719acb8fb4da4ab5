import signal
import subprocess
import sys
import textwrap
import threading

import networkx as nx
import pytest

import tightknit as tk
from support.graphs import member_sets, moon_moser
from tightknit._engine.scheduler import OBSERVER


@pytest.fixture(scope="module")
def endless():
    graph = moon_moser(30)
    nx.set_node_attributes(graph, {node: "ABC"[node % 3] for node in graph}, "kind")
    return tk.Graph.from_networkx(graph, labels="kind")


@pytest.mark.parametrize("search", [tk.maximal_cliques, tk.significant_cliques])
@pytest.mark.parametrize("threads", [1, 3])
def test_limit_ends_an_endless_search(endless, search, threads):
    with pytest.warns(tk.IncompleteWarning, match="limit=1000 after 1,000 results") as caught:
        found = search(endless, limit=1000, threads=threads)
    assert caught[0].filename == __file__
    assert not found.complete
    assert len(member_sets(found)) == 1000
    assert "Cut short" in repr(found)


@pytest.mark.parametrize("search", [tk.maximal_cliques, tk.significant_cliques])
def test_timeout_ends_an_endless_search(endless, search):
    with pytest.warns(tk.IncompleteWarning, match="timeout=0.2"):
        assert not search(endless, timeout=0.2).complete


def test_a_limit_that_is_just_enough_leaves_the_result_complete():
    found = tk.maximal_cliques(tk.Graph.from_networkx(moon_moser(4)), limit=81)
    assert found.complete
    assert len(found) == 81


def test_the_memory_cap_stops_the_run_with_advice(endless):
    with pytest.raises(tk.MemoryLimitError, match=r"max_memory \(20 MB\).*top=, limit="):
        tk.maximal_cliques(endless, max_memory="20MB")


def test_top_does_not_hold_all_results():
    graph = tk.Graph.from_networkx(moon_moser(11))
    with pytest.raises(tk.MemoryLimitError):
        tk.maximal_cliques(graph, max_memory="1MB")
    assert len(tk.maximal_cliques(graph, top=5, max_memory="1MB")) == 5


def test_progress_rises_to_one_and_can_cancel(endless):
    fractions = []
    tk.maximal_cliques(tk.Graph.from_networkx(moon_moser(12)), progress=fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[0] < fractions[-1] == 1

    def cancel(fraction):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        tk.maximal_cliques(endless, progress=cancel)


def test_the_bar_goes_to_stderr(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    tk.maximal_cliques(tk.Graph.from_networkx(moon_moser(5)), progress=True)
    printed = capsys.readouterr()
    assert "0:00:" in printed.err
    assert printed.out == ""


def test_one_heavy_root_is_shared_out(endless):
    shares = []

    def observe(assignment, outcome):
        shares.append(assignment.task.share)
        if min(shares) < 1:
            raise InterruptedError

    token = OBSERVER.set(observe)
    with pytest.raises(InterruptedError):
        tk.maximal_cliques(endless, threads=2, top=1, timeout=120)
    OBSERVER.reset(token)
    for thread in threading.enumerate():
        if thread.name.startswith("tightknit"):
            thread.join(60)
            assert not thread.is_alive()


def test_ctrl_c_interrupts_a_search():
    script = """
        import networkx as nx, tightknit as tk
        graph = tk.Graph.from_networkx(nx.complete_multipartite_graph(*[3] * 30))
        try:
            tk.maximal_cliques(graph, top=1, progress=lambda fraction: print("running", flush=True))
        except KeyboardInterrupt:
            print("interrupted")
    """
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + textwrap.dedent(script)
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        for _ in range(10):
            assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0].endswith("interrupted\n")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"min_sise": 3}, TypeError, "Did you mean 'min_size'"),
        ({"min_size": 0}, tk.InputError, "at least 1"),
        ({"min_size": 2.5}, tk.InputError, "whole number"),
        ({"threads": 0}, tk.InputError, "threads"),
        ({"limit": 0}, tk.InputError, "limit"),
        ({"top": True}, tk.InputError, "top"),
        ({"timeout": 0}, tk.InputError, "above 0"),
        ({"max_memory": "lots"}, tk.InputError, "500MB"),
        ({"progress": "yes"}, tk.InputError, "progress"),
        ({"containing": ["alpah"]}, tk.InputError, "not a node of this graph. Did you mean 'alpha'"),
        ({"cluster": 8786}, tk.InputError, "scheduler's address"),
    ],
)
def test_bad_options(arguments, error, message):
    with pytest.raises(error, match=message):
        tk.maximal_cliques(tk.Graph.from_networkx(nx.complete_graph(["alpha", "beta", "gamma"])), **arguments)


def test_another_librarys_graph_is_refused_with_advice():
    with pytest.raises(tk.InputError, match="from_networkx"):
        tk.maximal_cliques(nx.complete_graph(3))


def test_a_result_records_what_shaped_it():
    found = tk.maximal_cliques(tk.Graph.from_networkx(nx.complete_graph(3)), containing=iter([1]), threads=1)
    assert (found.algorithm, found.parameters) == ("maximal_cliques", {"min_size": 3, "containing": [1]})
