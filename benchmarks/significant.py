"""Significant cliques on one thread: what the paper's pruning would add, and what shuffles cost."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import common
import tightknit as tk

REAL = [("wiki-vote", 5, 10), ("wiki-vote", 3, 8), ("as-caida", 5, 10), ("yeast", 3, 500)]
SHUFFLES = 19


def cases(data: Path | None, quick: bool) -> Iterator[tuple[str, tk.Graph, int, float]]:
    if data:
        for name, min_size, threshold in REAL:
            if (data / name).is_dir():
                edges, nodes = (pd.read_csv(data / name / f"{table}.csv.gz") for table in ("edges", "nodes"))
                nodes["labels"] = nodes["labels"].str.split(";")
                yield name, tk.Graph.from_pandas(edges, nodes, labels="labels"), min_size, threshold
        return
    tables = common.heavy_tailed(*(size // (100 if quick else 10) for size in common.LARGEST))
    yield "heavy-tailed", tk.Graph.from_pandas(*tables, labels="label"), 5, 20
    nodes = pd.DataFrame({"id": range(300), "label": np.random.default_rng(0).choice(common.LABELS, 300)})
    yield "dense random", tk.Graph.from_pandas(common.dense_random(300, 0.4), nodes, labels="label"), 5, 15


def search(graph: tk.Graph, k: int, threshold: float, permutations: int = 0) -> tk.Communities:
    return tk.significant_cliques(graph, min_size=k, min_chi_square=threshold, permutations=permutations, threads=1)


def prune(graph: tk.Graph, k: int, threshold: float) -> tk.Graph:
    core = tk.significant_core(graph, k=k - 1, min_chi_square=threshold, colorful=True, threads=1)
    return tk.significant_truss(core, k=k, min_chi_square=threshold, threads=1)


def main() -> None:
    options = common.arguments(__doc__)
    names = "Results", "Search, s", "Core and truss, s", "Search after them, s", f"With {SHUFFLES} shuffles, s"
    common.print_header("Graph", "Size", "Chi-square", *names)
    for name, graph, *settings in cases(options.data, options.quick):
        search(prune(graph, *settings), *settings, permutations=1)  # may compile
        alone, found = common.timed(search, common.afresh(graph), *settings)
        pruning, pruned = common.timed(prune, common.afresh(graph), *settings)
        after, same = common.timed(search, pruned, *settings)
        shuffled, _ = common.timed(search, common.afresh(graph), *settings, permutations=SHUFFLES)
        assert len(same) == len(found)
        common.print_row(
            [name, *settings, f"{len(found):,}", *(f"{each:.3f}" for each in (alone, pruning, after, shuffled))]
        )


if __name__ == "__main__":
    main()
