"""Clique percolation beside NetworkX, and on graphs whose maximal cliques are huge or countless."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx

import common
import tightknit as tk

Case = tuple[str, tk.Graph, int, bool]  # a name, the graph, k, and whether to run NetworkX too

REAL = [
    ("collins", 6, True),
    ("ca-grqc", 3, True),
    ("email-enron", 4, False),
    ("ca-astroph", 4, False),
    ("ca-hepph", 4, False),
    ("ca-hepph", 50, False),
    ("ego-facebook", 4, False),
    ("ego-facebook", 16, False),
]


def real(folder: Path, quick: bool) -> Iterator[Case]:
    for name, k, compared in REAL:
        if (path := folder / name / "edges.csv.gz").exists():
            yield name, tk.read_graph(path), k, compared and not quick


def generated(quick: bool) -> Iterator[Case]:
    yield "random, density 0.4", tk.Graph.from_pandas(common.dense_random(60 if quick else 90, 0.4)), 5, True
    yield "a clique", tk.Graph.from_pandas(common.dense_random(1000, 1)), 10, False
    nodes, edges = (size // (100 if quick else 4) for size in common.LARGEST)
    yield "generated co-authors", tk.Graph.from_pandas(common.coauthors(nodes, edges)[0]), 4, False


def cpu_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def measure(name: str, graph: tk.Graph, k: int, compared: bool) -> list[object]:
    seconds, found = cpu_seconds(lambda: tk.clique_percolation(common.afresh(graph), k=k, threads=1, progress=False))
    peer = ""
    if compared:
        exported = graph.to_networkx()
        theirs, expected = cpu_seconds(lambda: set(nx.community.k_clique_communities(exported, k)))
        assert set(map(frozenset, found)) == expected
        peer = f"{theirs:.2f} ({theirs / seconds:,.0f}x)"
    return [name, f"{graph.edge_count:,}", k, f"{len(found):,}", f"{found.sizes[0]:,}", f"{seconds:.3f}", peer]


def main() -> None:
    options = common.arguments(__doc__)
    tk.clique_percolation(tk.Graph.from_pandas(common.dense_random(30, 0.3)))  # compiles
    common.print_header("Graph", "Edges", "k", "Communities", "Largest", "CPU s", "NetworkX, CPU s")
    for case in (*(real(options.data, options.quick) if options.data else ()), *generated(options.quick)):
        common.print_row(measure(*case))


if __name__ == "__main__":
    main()
