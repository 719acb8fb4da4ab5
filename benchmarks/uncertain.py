"""Uncertain cliques, cores and merging on one thread, and edge peeling beside the paper's low-probability cut."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import common
import tightknit as tk

MIN_SIZE = 11
REAL = {"krogan": 0.1, "collins": 0.01, "mathoverflow": 0.1}


def as_graph(sources: Any, targets: Any, probabilities: Any) -> tk.Graph:
    edges = pd.DataFrame({"source": sources, "target": targets, "probability": probabilities})
    return tk.Graph.from_pandas(edges, probability="probability")


def heavy_tailed(nodes: int, edges: int) -> tk.Graph:
    return tk.Graph.from_pandas(common.heavy_tailed(nodes, edges)[0], probability="probability")


def unravelling_hub(spokes: int) -> tk.Graph:
    """Return a hub in a 5-clique, whose other neighbours form a path that the 3-core loses one node at a time."""
    rim, (sources, targets) = np.arange(5, spokes + 5), np.triu_indices(5, 1)
    return as_graph(np.r_[sources, rim[:-1], rim], np.r_[targets, rim[1:], 0 * rim], 0.999999)


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    started = time.process_time()
    result = function(*arguments, **keywords)
    return result, time.process_time() - started


def search_row(name: str, graph: tk.Graph, threshold: float) -> str:
    found, listing = timed(tk.uncertain_cliques, graph, min_size=MIN_SIZE, min_probability=threshold, threads=1)
    best, maximum = timed(tk.maximum_uncertain_clique, graph, min_probability=threshold, threads=1)
    merged, merging = timed(found.merge)
    return (
        f"| {name} | {threshold} | {len(found):,} | {listing:.2f} | {best.sizes[0]} | {maximum:.2f} "
        f"({maximum / listing:.2f}x) | {len(merged):,} | {merging:.2f} ({merging / listing:.2f}x) |"
    )


def core_row(name: str, graph: tk.Graph, k: int) -> str:
    seconds = [
        timed(core, graph, k=k, min_probability=0.1, threads=1)[1] for core in (tk.uncertain_core, tk.top_k_core)
    ]
    seconds.append(timed(tk.uncertain_core_numbers, graph, min_probability=0.1, threads=1)[1])
    return f"| {name} | {k} | {' | '.join(f'{each:.3f}' for each in seconds)} |"


def left_by_cuts(matrix: np.ndarray, k: int, threshold: float) -> int:
    """Grow a set by its most tightly linked node, and drop each cut whose k best edges are too unlikely together."""
    ones, others = np.nonzero(np.triu(matrix))
    inside, pull, kept = np.zeros(len(matrix), bool), np.zeros(len(matrix)), np.ones(len(ones), bool)
    for _ in range(len(matrix)):
        node = np.argmax(np.where(inside, -1, pull))
        inside[node], pull = True, pull + matrix[node]
        cut = np.flatnonzero(kept & (inside[ones] != inside[others]))
        if len(cut) < k or np.sort(matrix[ones[cut], others[cut]])[-k:].prod() < threshold:
            kept[cut], pull = False, np.zeros(len(matrix))
    return int(kept.sum())


def left_by_edge_peeling(matrix: np.ndarray, k: int, threshold: float) -> int:
    """Count the edges that are likely enough together with their k - 1 best common neighbours, in one pass."""
    kept = 0
    for node, row in enumerate(matrix):
        near = np.flatnonzero(row)
        later = near[near > node]
        best = np.sort(matrix[np.ix_(later, near)] * row[near], axis=1)[:, 1 - k :]
        kept += int((row[later] * best.prod(axis=1) >= threshold).sum())
    return kept


def pruning_row(name: str, graph: tk.Graph, threshold: float) -> str:
    import networkx

    core = tk.top_k_core(graph, k=MIN_SIZE - 1, min_probability=threshold)
    matrix = networkx.to_numpy_array(core.to_networkx(), weight="probability")
    left = [rule(matrix, MIN_SIZE - 1, threshold) for rule in (left_by_cuts, left_by_edge_peeling)]
    return f"| {name} | {graph.edge_count:,} | {core.edge_count:,} | {left[0]:,} | {left[1]:,} |"


def table(header: str, rows: Any) -> None:
    print(f"\n{header}\n{'|---' * (header.count('|') - 1)}|")
    for row in rows:
        print(row, flush=True)


def main() -> None:
    options = common.arguments(__doc__)
    small = {"generated, small": (heavy_tailed(4000, 16_000), 0.1)}
    search_row("", *small["generated, small"])  # loads the kernels
    for name, threshold in REAL.items() if options.data else ():
        edges = pd.read_csv(options.data / name / "edges.csv.gz")
        small[name] = tk.Graph.from_pandas(edges, probability="probability"), threshold
    large = heavy_tailed(380_000, 1_650_000) if options.quick else heavy_tailed(3_800_000, 16_500_000)
    large_name, clique = f"generated, {large.edge_count:,} edges", as_graph(*np.triu_indices(300, 1), 1.0)

    graphs = small | {large_name: (large, 0.1), "a certain 300-clique": (clique, 0.1)}
    table(
        f"| CPU seconds, min_size {MIN_SIZE} | threshold | cliques | listing | largest | maximum | groups | merge |",
        (search_row(name, *each) for name, each in graphs.items()),
    )
    hubs = [(f"a hub with {spokes:,} edges", unravelling_hub(spokes), 3) for spokes in (100_000, 1_000_000)]
    table(
        "| CPU seconds, min_probability 0.1 | k | uncertain_core | top_k_core | uncertain_core_numbers |",
        (core_row(*each) for each in [*hubs, (large_name, large, MIN_SIZE - 1)]),
    )
    table(
        f"| Edges left, min_size {MIN_SIZE} | all | top-k core | then cuts | or edge peeling |",
        (pruning_row(name, *each) for name, each in small.items()),
    )


if __name__ == "__main__":
    main()
