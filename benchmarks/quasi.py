"""Time quasi-clique searches on one thread and on two.

python benchmarks/quasi.py [--quick] [--data FOLDER]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tightknit as tk

Case = tuple[str, tk.Graph, dict[str, Any]]

REAL = [
    ("email-enron", 0.9, 23),
    ("email-enron", 0.85, 24),
    ("ca-grqc", 0.7, 10),
    ("gse1730", 0.8, 33),
    ("gse10158", 0.75, 24),
]


def graph_of(sources: np.ndarray, targets: np.ndarray) -> tk.Graph:
    return tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}))


def random_graph(nodes: int, density: float) -> tk.Graph:
    sources, targets = np.triu_indices(nodes, 1)
    kept = np.random.default_rng(0).random(len(sources)) < density
    return graph_of(sources[kept], targets[kept])


def heavy_tailed(nodes: int, edges: int) -> tk.Graph:
    """Degrees follow a power law of exponent 2.7. Groups of 25, with 95% of their edges, are planted at random."""
    chance = np.random.default_rng(0)
    ends = (nodes * chance.random((2, edges)) ** 2.5).astype(np.int64)
    groups = chance.integers(0, nodes, (nodes // 4000, 25))
    planted = np.stack([groups[:, side].ravel() for side in np.triu_indices(25, 1)])
    return graph_of(*np.hstack([ends, planted[:, chance.random(planted.shape[1]) < 0.95]]))


def generated(quick: bool) -> Iterator[Case]:
    yield "random, few results", random_graph(70 if quick else 130, 0.5), {"gamma": 0.85, "min_size": 14}
    yield "random, many results", random_graph(32 if quick else 43, 0.6), {"gamma": 0.65, "min_size": 12}
    yield "clique", random_graph(300 if quick else 1000, 1), {"gamma": 0.9, "min_size": 10}
    leaves = np.arange(1, 300 if quick else 2000)
    yield "star", graph_of(0 * leaves, leaves), {"gamma": 0.5, "min_size": 3}
    for share in (100,) if quick else (10, 1):
        graph = heavy_tailed(3_800_000 // share, 16_500_000 // share)
        yield "heavy-tailed", graph, {"gamma": 0.9, "min_size": 20}
    yield "heavy-tailed", graph, {"gamma": 0.9, "min_size": 12, "containing": [0]}  # the largest hub


def real(folder: Path) -> Iterator[Case]:
    for name, gamma, min_size in REAL:
        if (path := folder / name / "edges.csv.gz").exists():
            yield name, tk.read_graph(path), {"gamma": gamma, "min_size": min_size}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small graphs")
    parser.add_argument("--data", type=Path, help="a folder of real graphs, each as NAME/edges.csv.gz")
    options = parser.parse_args()
    tk.quasi_cliques(random_graph(20, 0.5), gamma=0.6, min_size=3)  # compiles
    print("| Graph | Edges | Settings | Results | One thread, s | Its CPU, s | Two threads, s | Speed-up |")
    print("|---|--:|---|--:|--:|--:|--:|--:|")
    for name, graph, settings in real(options.data) if options.data else generated(options.quick):
        seconds = []
        for threads in (1, 2):
            fresh = tk.Graph(graph._parts)  # without the ordering that a Graph remembers
            wall, cpu = time.perf_counter(), time.process_time()
            count = len(tk.quasi_cliques(fresh, threads=threads, progress=False, **settings))
            seconds.append((time.perf_counter() - wall, time.process_time() - cpu))
        (one, cpu), (two, _) = seconds
        shown = ", ".join(f"{key}={value}" for key, value in settings.items())
        print(
            f"| {name} | {graph.edge_count:,} | {shown} | {count:,} | {one:.2f} | {cpu:.2f} | {two:.2f} "
            f"| {one / two:.2f}x |",
            flush=True,
        )


if __name__ == "__main__":
    main()
