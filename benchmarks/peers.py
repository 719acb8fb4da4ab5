"""Tightknit beside igraph, NetworKit and NetworkX, on one thread, wherever they do the same job.

Each library gets its own graph object beforehand, and the answers must agree. A peer runs in a child process, which is
ended if it takes too long.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import igraph
import networkit as nk
import networkx as nx
import pandas as pd

import common
import tightknit as tk

PATIENCE_SECONDS = 8
WORTH_SHOWING_SECONDS = 0.1
LIBRARIES = ("igraph", "NetworKit", "NetworkX")


def networkit_cliques(graph: nk.Graph, *, largest: bool) -> list[list[int]]:
    return nk.clique.MaximalCliques(graph, maximumOnly=largest).run().getCliques()


def networkit_triangles(graph: nk.Graph) -> int:
    graph.indexEdges()
    return round(sum(nk.sparsification.TriangleEdgeScore(graph).run().scores()) / 3)


def networkx_trusses(graph: nx.Graph) -> int:
    k = 2
    while (graph := nx.k_truss(graph, k + 1)).number_of_edges():
        k += 1
    return k


JOBS: dict[str, dict[str, Callable[[Any], int]]] = {
    "maximal cliques": {
        "Tightknit": lambda graph: len(tk.maximal_cliques(graph, min_size=2, threads=1)),
        "igraph": lambda graph: len(graph.maximal_cliques(min=2)),
        "NetworKit": lambda graph: len(networkit_cliques(graph, largest=False)),
        "NetworkX": lambda graph: sum(1 for _ in nx.find_cliques(graph)),
    },
    "maximum clique": {
        "Tightknit": lambda graph: int(tk.maximum_clique(graph, threads=1).sizes[0]),
        "igraph": lambda graph: graph.clique_number(),
        "NetworKit": lambda graph: len(networkit_cliques(graph, largest=True)[0]),
        "NetworkX": lambda graph: nx.max_weight_clique(graph, weight=None)[1],
    },
    "core numbers": {
        "Tightknit": lambda graph: int(tk.core_numbers(graph, threads=1).to_frame()["core_number"].max()),
        "igraph": lambda graph: max(graph.coreness()),
        "NetworKit": lambda graph: nk.centrality.CoreDecomposition(graph).run().maxCoreNumber(),
        "NetworkX": lambda graph: max(nx.core_number(graph).values()),
    },
    "truss numbers": {
        "Tightknit": lambda graph: int(tk.truss_numbers(graph, threads=1).to_frame()["truss_number"].max()),
        "NetworkX": networkx_trusses,
    },
    "triangles": {
        "Tightknit": lambda graph: tk.count_cliques(graph, sizes=3, threads=1).totals[3],
        "igraph": lambda graph: round(
            graph.transitivity_undirected() * sum(degree * (degree - 1) for degree in graph.degree()) / 6
        ),
        "NetworKit": networkit_triangles,
        "NetworkX": lambda graph: sum(nx.triangles(graph).values()) // 3,
    },
}


def graphs(data: Path | None, quick: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    if data:
        paths = sorted(data.glob("*/edges.csv.gz"))
        yield from ((path.parent.name, pd.read_csv(path)) for path in paths[: 1 if quick else None])
        return
    share = 200 if quick else 20
    yield "heavy-tailed", common.heavy_tailed(*(size // share for size in common.LARGEST))[0]
    yield "dense random", common.dense_random(100 if quick else 400, 0.3)


def for_each_library(edges: pd.DataFrame) -> dict[str, Any]:
    edges = edges[edges["source"] != edges["target"]]
    ends, ids = pd.factorize(pd.concat([edges["source"], edges["target"]]), sort=True)
    ours = tk.Graph.from_pandas(pd.DataFrame({"source": ends[: len(edges)], "target": ends[len(edges) :]}))
    lows, highs, _ = ours._parts.edges()
    pairs, networkit = list(zip(lows.tolist(), highs.tolist(), strict=True)), nk.Graph(len(ids))
    for pair in pairs:
        networkit.addEdge(*pair)
    return {"Tightknit": ours, "igraph": igraph.Graph(pairs), "NetworKit": networkit, "NetworkX": nx.Graph(pairs)}


def best_time(job: Callable[[Any], int], graph: Callable[[], Any]) -> tuple[float, int]:
    """Return the least CPU time of up to three runs within a second, and the answer."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        given, started = graph(), time.process_time()
        answer = job(given)
        times.append(time.process_time() - started)
    return min(times), answer


def in_child(job: Callable[[Any], int], graph: Any, seconds: float) -> tuple[float, int] | None:
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=lambda: sender.send(best_time(job, lambda: graph)))
    child.start()
    outcome = receiver.recv() if receiver.poll(seconds) else None
    child.kill()
    child.join()
    return outcome


def compare(ways: dict[str, Callable[[Any], int]], built: dict[str, Any]) -> list[str] | None:
    """Return the cells of a row, or None if every library but NetworkX is quick."""
    ways["Tightknit"](common.afresh(built["Tightknit"]))  # may compile
    ours, answer = best_time(ways["Tightknit"], lambda: common.afresh(built["Tightknit"]))
    cells, fastest, patience = [], None, float(PATIENCE_SECONDS)
    for library in LIBRARIES:
        if library not in ways:
            cells.append("")
        elif outcome := in_child(ways[library], built[library], patience):
            assert outcome[1] == answer, f"{library} says {outcome[1]}, and Tightknit {answer}"
            fastest = min(outcome[0], fastest or outcome[0])
            if max(ours, fastest) < WORTH_SHOWING_SECONDS:
                return None
            cells.append(f"{outcome[0]:.2f}")
        else:
            cells.append(f"over {patience:g}")
    return [f"{ours:.3f}", *cells, f"{fastest / ours:.1f}x" if fastest else f"over {patience / ours:.0f}x"]


def main() -> None:
    options = common.arguments(__doc__)
    nk.setNumberOfThreads(1)
    print(f"CPU seconds. Jobs that we and a peer both do in under {WORTH_SHOWING_SECONDS} s are left out.")
    common.print_header("Graph", "Job", "Tightknit", *LIBRARIES, "Against the fastest")
    for name, edges in graphs(options.data, options.quick):
        built = for_each_library(edges)
        for job, ways in JOBS.items():
            if cells := compare(ways, built):
                common.print_row([name, job, *cells])


if __name__ == "__main__":
    main()
