"""What local counts cost beside the total, and how well spectral communities match known groups."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

import tightknit as tk

COUNTS = {"cliques": tk.count_cliques, "defective": tk.count_defective_cliques, "plexes": tk.count_plexes}
PAPER_SIZES = (7, 14)  # those of the paper's table of local counts, with one edge missing
SEEDS = 10


def social_graph(node_count: int) -> tk.Graph:
    """Link nodes with a chance proportional to two heavy-tailed weights, which gives one dense core."""
    chance = np.random.default_rng(0)
    weights = (np.arange(node_count) + 40.0) ** -0.8
    ends = chance.choice(node_count, (2, 20 * node_count), p=weights / weights.sum())
    return tk.Graph.from_pandas(pd.DataFrame({"source": ends[0], "target": ends[1]}))


def cpu_seconds(count: Callable[..., tk.Counts], graph: tk.Graph, **arguments: object) -> float:
    times = []
    for _ in range(2):
        started = time.process_time()
        count(graph, threads=1, progress=False, **arguments)
        times.append(time.process_time() - started)
    return min(times)


def local_counts(cases: list[tuple[str, tk.Graph, str, int | None]]) -> None:
    print("| Graph | Model | Size | Total, CPU s | Per node | Per edge |")
    print("|---|---|---|---|---|---|")
    for name, graph, model, size in cases:
        total, nodes, edges = (cpu_seconds(COUNTS[model], graph, sizes=size, per=per) for per in (None, "node", "edge"))
        print(f"| {name} | {model} | {size or 'all'} | {total:.2f} | {nodes / total:.2f}x | {edges / total:.2f}x |")


def clustering(name: str, graph: tk.Graph, truth: pd.Series) -> None:
    """Nodes that are in no community count as one more."""
    scores = []
    for seed in range(SEEDS):
        members = tk.spectral_communities(graph, clusters=truth.nunique(), seed=seed).memberships()
        found = members.set_index("node")["community"].reindex(truth.index).fillna("none")
        scores.append([score(truth, found) for score in (adjusted_rand_score, normalized_mutual_info_score)])
    ari, nmi = np.mean(scores, axis=0)
    print(f"\n| Graph | Clusters | ARI, mean of {SEEDS} seeds | NMI |\n|---|---|---|---|")
    print(f"| {name} | {truth.nunique()} | {ari:.3f} | {nmi:.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with wiki-vote, soc-epinions1 and email-eu-core")
    parser.add_argument("--quick", action="store_true", help="smaller graphs")
    options = parser.parse_args()
    if options.data:
        names = ["wiki-vote"] if options.quick else ["wiki-vote", "soc-epinions1"]
        graphs = {name: tk.Graph.from_pandas(pd.read_csv(options.data / name / "edges.csv.gz")) for name in names}
    else:
        graphs = {"generated": social_graph(5_000 if options.quick else 20_000)}
    first = next(iter(graphs))
    cases: list[tuple[str, tk.Graph, str, int | None]] = [
        (name, graph, model, size)
        for name, graph in graphs.items()
        for model in COUNTS
        for size in PAPER_SIZES
        if name == first or model != "plexes"
    ]
    # Local counts are dearest at small sizes, where the total has a closed form, and for many sizes at once.
    local_counts([*cases, (first, graphs[first], "defective", 5), (first, graphs[first], "cliques", None)])
    if options.data:
        edges, nodes = (pd.read_csv(options.data / "email-eu-core" / f"{part}.csv.gz") for part in ("edges", "nodes"))
        clustering("email-eu-core (paper: 0.47, 0.68)", tk.Graph.from_pandas(edges), nodes.set_index("id")["labels"])
    else:
        planted = nx.random_partition_graph([20, 30, 40, 50, 70, 80, 100, 250, 350], 0.25, 0.02, seed=0)
        clustering("generated", tk.Graph.from_networkx(planted), pd.Series(dict(planted.nodes(data="block"))))


if __name__ == "__main__":
    main()
