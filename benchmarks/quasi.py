"""Time quasi-clique searches on one thread and on two, and see what `top` has found when its time runs out.

python benchmarks/quasi.py [--quick] [--data FOLDER]
"""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import common
import tightknit as tk

Case = tuple[str, tk.Graph, dict[str, Any]]

REAL = [
    ("email-enron", 0.9, 23),
    ("email-enron", 0.85, 24),
    ("ca-grqc", 0.7, 10),
    ("gse1730", 0.8, 33),
    ("gse10158", 0.75, 24),
]
UNPROVED = [("email-enron", 0.5), ("wiki-vote", 0.6)]


def random_graph(nodes: int, density: float) -> tk.Graph:
    return tk.Graph.from_pandas(common.dense_random(nodes, density))


def generated(quick: bool) -> Iterator[Case]:
    yield "random, few results", random_graph(70 if quick else 130, 0.5), {"gamma": 0.85, "min_size": 14}
    yield "random, many results", random_graph(32 if quick else 43, 0.6), {"gamma": 0.65, "min_size": 12}
    yield "clique", random_graph(300 if quick else 1000, 1), {"gamma": 0.9, "min_size": 10}
    leaves = np.arange(1, 300 if quick else 2000)
    yield "star", tk.Graph.from_pandas(pd.DataFrame({"source": 0, "target": leaves})), {"gamma": 0.5, "min_size": 3}


def real(folder: Path) -> Iterator[Case]:
    for name, gamma, min_size in REAL:
        if (path := folder / name / "edges.csv.gz").exists():
            yield name, tk.read_graph(path), {"gamma": gamma, "min_size": min_size}


def print_unproved(folder: Path | None, quick: bool) -> None:
    cases = [("random", random_graph(400, 0.3), 0.5)]
    if folder:
        cases = [(name, tk.read_graph(folder / name / "edges.csv.gz"), gamma) for name, gamma in UNPROVED]
    timeouts = (0.2, 1) if quick else (0.2, 1, 10)
    tk.quasi_cliques(random_graph(20, 0.5), gamma=0.6, min_size=3, top=1)  # compiles
    common.print_header("`top=10`", "gamma", *(f"Sizes after {each} s (CPU s)" for each in timeouts))
    for name, graph, gamma in cases:
        cells = []
        for timeout in timeouts:
            started = time.process_time()
            with warnings.catch_warnings(action="ignore", category=tk.IncompleteWarning):
                sizes = tk.quasi_cliques(
                    common.afresh(graph), gamma=gamma, min_size=5, top=10, timeout=timeout, threads=1, progress=False
                ).sizes
            found = f"{sizes[0]} to {sizes[-1]}" if len(sizes) else "none"
            cells.append(f"{found} ({time.process_time() - started:.2f})")
        common.print_row((name, gamma, *cells))


def main() -> None:
    options = common.arguments(__doc__)
    tk.quasi_cliques(random_graph(20, 0.5), gamma=0.6, min_size=3)  # compiles
    print("| Graph | Edges | Settings | Results | One thread, s | Its CPU, s | Two threads, s | Speed-up |")
    print("|---|--:|---|--:|--:|--:|--:|--:|")
    for name, graph, settings in real(options.data) if options.data else generated(options.quick):
        seconds = []
        for threads in (1, 2):
            fresh = common.afresh(graph)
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
    print_unproved(options.data, options.quick)


if __name__ == "__main__":
    main()
