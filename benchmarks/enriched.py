"""Enriched cliques on one thread: what a shuffle costs, and what the label scores add to a table."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import common
import tightknit as tk

REAL = ["wiki-vote", "air-routes", "email-eu-core"]
SHUFFLES = 99
ADDED = ["enriched_label", "enriched_share", "enrichment_p_value", "exact_p_value"]


def cases(data: Path | None, quick: bool) -> Iterator[tuple[str, tk.Graph]]:
    for name in REAL:
        if data and (data / name).is_dir():
            edges, nodes = (pd.read_csv(data / name / f"{table}.csv.gz") for table in ("edges", "nodes"))
            yield (
                name,
                tk.Graph.from_pandas(edges, nodes.assign(labels=nodes["labels"].str.split(";")), labels="labels"),
            )
    tables = common.heavy_tailed(*(size // (20 if quick else 1) for size in common.LARGEST))
    yield "heavy-tailed", tk.Graph.from_pandas(*tables, labels="label")


def cpu_seconds(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def search(function: Callable[..., tk.Communities], graph: tk.Graph, **settings: Any) -> float:
    return min(cpu_seconds(partial(function, common.afresh(graph), threads=1, **settings)) for _ in range(2))


def shuffles(data: Path | None, quick: bool) -> None:
    names = "`maximal_cliques`, s", "`enriched_cliques`, s", "One shuffle, ms", "As a share of `maximal_cliques`"
    common.print_header("Graph", "Edges", *names)
    for name, graph in cases(data, quick):
        listing = search(tk.maximal_cliques, graph)
        # At the least threshold that each count allows, both runs list about the same cliques.
        whole, fewer = (
            search(tk.enriched_cliques, graph, permutations=count, max_adjusted_p_value=1 / (count + 1))
            for count in (199, 199 - SHUFFLES)
        )
        each = (whole - fewer) / SHUFFLES
        cells = f"{listing:.3f}", f"{whole:.2f}", f"{1000 * each:.2f}", f"{each / listing:.1%}"
        common.print_row([name, f"{graph.edge_count:,}", *cells])


def tables(quick: bool) -> None:
    common.print_header("Labels", "Rows", "`to_frame()`, s", "Of which the four scores, s", "They add")
    edges = common.dense_random(120 if quick else 240, 0.5)
    for labels in (4, 50):
        nodes = pd.DataFrame({"id": range(1000), "label": np.random.default_rng(0).integers(labels, size=1000)})
        graph, times = tk.Graph.from_pandas(edges, nodes, labels="label"), []
        for _ in range(3):
            found, again = tk.maximal_cliques(graph), tk.maximal_cliques(graph)
            scores = again._scores
            assert len(scores.chi_square) == len(found)
            added = cpu_seconds(lambda scores=scores: pd.DataFrame({name: getattr(scores, name) for name in ADDED}))
            times.append((cpu_seconds(found.to_frame), added))
        whole, added = np.min(times, axis=0)
        common.print_row([labels, f"{len(found):,}", f"{whole:.2f}", f"{added:.2f}", f"{added / (whole - added):.0%}"])


def main() -> None:
    options = common.arguments(__doc__)
    shuffles(options.data, options.quick)
    tables(options.quick)


if __name__ == "__main__":
    main()
