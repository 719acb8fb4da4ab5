"""What the benchmarks share: arguments, generated graphs, clocks and tables."""

import argparse
import ctypes
import gc
import platform
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

import tightknit as tk

LARGEST = 3_800_000, 16_500_000  # the nodes and edges of the largest graph in the papers
LABELS = ["A", "B", "C", "D"]


def arguments(description: str | None, cases: Sequence[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small graphs")
    parser.add_argument("--data", type=Path, help="a folder of real graphs, each as NAME/edges.csv.gz")
    if cases:
        parser.add_argument("cases", nargs="*", help=f"only these, of: {', '.join(cases)}")
    options = parser.parse_args()
    if cases and (unknown := set(options.cases) - set(cases)):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    return options


def timed(work: Callable[..., Any], *args: Any, **kwargs: Any) -> tuple[float, Any]:
    """Return the wall seconds that a call takes, and its result."""
    started = time.perf_counter()
    result = work(*args, **kwargs)
    return time.perf_counter() - started, result


def measured(work: Callable[[], Any]) -> tuple[float, int, Any]:
    """Return a call's seconds, the most bytes by which the process grew meanwhile, and its result."""
    gc.collect()
    if platform.libc_ver()[0] == "glibc":  # Memory that was freed but kept would hide the growth.
        ctypes.CDLL(None).malloc_trim(0)
    process, over = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not over.is_set():
            sizes.append(process.memory_info().rss)
            time.sleep(0.004)

    watcher = threading.Thread(target=watch)
    watcher.start()
    seconds, result = timed(work)
    over.set()
    watcher.join()
    return seconds, max(sizes) - sizes[0], result


def print_header(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}", flush=True)


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def afresh(graph: tk.Graph) -> tk.Graph:
    """Return the same graph without the degeneracy order that it remembers."""
    return tk.Graph(graph._parts)


def dense_random(nodes: int, density: float) -> pd.DataFrame:
    sources, targets = np.triu_indices(nodes, 1)
    kept = np.random.default_rng(0).random(len(sources)) < density
    return pd.DataFrame({"source": sources[kept], "target": targets[kept]})


def heavy_tailed(nodes: int, edges: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the edge and node tables of a graph with power-law degrees (exponent 2.7) and planted groups.

    There is a group of 25 for every 4,000 nodes, with 95% of its edges, high probabilities and mostly one of the four
    `LABELS`. Each node also has one of 50 `kind`s. Ids are shuffled, so that they tell nothing about degrees.
    """
    chance = np.random.default_rng(0)
    groups = chance.integers(0, nodes, (nodes // 4000, 25))
    planted = np.stack([groups[:, side].ravel() for side in np.triu_indices(25, 1)])
    planted = planted[:, chance.random(planted.shape[1]) < 0.95]
    noise = chance.permutation(nodes)[(nodes * chance.random((2, edges - planted.shape[1])) ** 2.5).astype(np.int64)]
    interactions = np.r_[chance.geometric(0.4, noise.shape[1]), chance.integers(7, 16, planted.shape[1])]
    sources, targets = np.hstack([noise, planted])
    labels = chance.integers(len(LABELS), size=nodes)
    labels[groups[:, :18]] = chance.integers(len(LABELS), size=(len(groups), 1))
    kinds = pd.Categorical.from_codes(chance.integers(50, size=nodes), [f"L{kind}" for kind in range(50)])
    return (
        pd.DataFrame({"source": sources, "target": targets, "probability": -np.expm1(-interactions / 2)}),
        pd.DataFrame({"id": np.arange(nodes), "label": pd.Categorical.from_codes(labels, LABELS), "kind": kinds}),
    )


def coauthors(nodes: int, edges: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables of a graph in which nearly every node is in triangles: overlapping teams of 3 to 8.

    A team's first two members are drawn as in `heavy_tailed`, and the others from one of many small circles.
    """
    chance, sizes = np.random.default_rng(0), range(3, 9)
    names, parts = chance.permutation(nodes), []
    for size in sizes:
        teams = 2 * edges // (len(sizes) * size * (size - 1))
        members = (chance.integers(nodes, size=teams) + chance.integers(24, size=(size, teams))) % nodes
        members[:2] = nodes * chance.random((2, teams)) ** 2.5
        parts.append(np.stack([names[members[side]].ravel() for side in np.triu_indices(size, 1)]))
    sources, targets = np.hstack(parts)
    probabilities = -np.expm1(-chance.geometric(0.2, len(sources)) / 2)
    labels = pd.Categorical.from_codes(chance.integers(len(LABELS), size=nodes), LABELS)
    return (
        pd.DataFrame({"source": sources, "target": targets, "probability": probabilities}),
        pd.DataFrame({"id": np.arange(nodes), "label": labels}),
    )
