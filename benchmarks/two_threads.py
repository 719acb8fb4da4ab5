"""What a second thread gains on searches that take seconds, with every model."""

import functools
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import common
import tightknit as tk

RUNS = 3
Case = tuple[str, str, dict[str, Any]]  # the graph, the function and its settings

GENERATED: list[Case] = [
    ("co-authors", "maximal_cliques", {"min_size": 3}),
    ("co-authors", "significant_cliques", {"min_size": 5, "min_chi_square": 10}),
    ("co-authors", "uncertain_cliques", {"min_size": 5, "min_probability": 0.1}),
    ("co-authors", "quasi_cliques", {"gamma": 0.9, "min_size": 7}),
    ("co-authors", "motif_cliques", {"motif": "(a:A)--(:B)--(:C)--(a)"}),
    ("co-authors", "count_cliques", {}),
    ("co-authors", "count_plexes", {"sizes": 8}),
    ("random 350 0.5", "maximal_cliques", {"min_size": 3}),
    ("random 300 0.7", "maximum_clique", {}),
    ("random 420 0.5", "significant_cliques", {"min_size": 5, "min_chi_square": 15}),
    ("random 300 0.5", "significant_cliques", {"min_size": 5, "min_chi_square": 24, "permutations": 99}),
    ("random 300 0.5", "uncertain_cliques", {"min_size": 7, "min_probability": 0.01}),
    ("random 200 0.7", "maximum_uncertain_clique", {"min_probability": 0.01}),
    ("random 130 0.5", "quasi_cliques", {"gamma": 0.85, "min_size": 12}),
    ("random 400 0.5", "motif_cliques", {"motif": "(a:A)--(:B)--(:C)--(a)", "min_per_label": {"A": 4, "B": 4, "C": 4}}),
    ("random 370 0.5", "count_cliques", {}),
    ("random 245 0.5", "count_defective_cliques", {"sizes": 8, "per": "node"}),
    ("random 175 0.5", "count_plexes", {"sizes": 8, "per": "edge"}),
]
REAL: list[Case] = [
    ("wiki-vote", "significant_cliques", {"min_size": 3, "min_chi_square": 3}),
    ("mathoverflow", "uncertain_cliques", {"min_size": 8, "min_probability": 0.1}),
    ("ca-grqc", "quasi_cliques", {"gamma": 0.65, "min_size": 10}),
    ("soc-epinions1", "count_defective_cliques", {"sizes": 10, "per": "edge"}),
    ("soc-epinions1", "count_plexes", {"sizes": 15}),
]


def generated(name: str, share: int) -> tk.Graph:
    if name == "co-authors":
        edges, nodes = common.coauthors(*(size // share for size in common.LARGEST))
    else:
        count, chance = int(name.split()[1]) // min(share, 3), np.random.default_rng(0)
        edges = common.dense_random(count, float(name.split()[2]))
        edges["probability"] = chance.uniform(0.6, 1, len(edges))
        nodes = pd.DataFrame({"id": np.arange(count), "label": chance.choice(common.LABELS, count)})
    return tk.Graph.from_pandas(edges, nodes, labels="label", probability="probability")


def real(folder: Path) -> tk.Graph:
    edges = pd.read_csv(folder / "edges.csv.gz")
    options: dict[str, Any] = {"probability": "probability"} if "probability" in edges else {}
    if not (folder / "nodes.csv.gz").exists():
        return tk.Graph.from_pandas(edges, **options)
    nodes = pd.read_csv(folder / "nodes.csv.gz")
    return tk.Graph.from_pandas(edges, nodes.assign(labels=nodes["labels"].str.split(";")), labels="labels", **options)


def cases(data: Path | None, share: int) -> Iterator[tuple[Case, tk.Graph]]:
    make = functools.lru_cache(1)(generated)
    yield from ((case, make(case[0], share)) for case in GENERATED)
    if data and share == 1:
        yield from ((case, real(data / case[0])) for case in REAL if (data / case[0]).is_dir())


def run(function: Callable[..., Any], graph: tk.Graph, threads: int, **settings: Any) -> tuple[float, float, str]:
    """Return the wall seconds, the share of them that the threads worked, and the number of results."""
    before = time.process_time()
    seconds, result = common.timed(function, common.afresh(graph), threads=threads, progress=False, **settings)
    busy = (time.process_time() - before) / threads / seconds
    return seconds, busy, f"{len(result):,}" if isinstance(result, tk.Communities) else ""


def main() -> None:
    options = common.arguments(__doc__)
    for (_, name, settings), graph in cases(None, 100):  # compiles
        run(getattr(tk, name), graph, 2, **settings)
    print(f"Wall seconds, preparation included: the best of {RUNS} runs, taken in turns.")
    common.print_header("Graph", "Search", "Results", "One thread", "Two threads", "Speed-up", "Busy")
    for (title, name, settings), graph in cases(options.data, 20 if options.quick else 1):
        runs = [run(getattr(tk, name), graph, threads, **settings) for threads in (1, 2) * RUNS]
        (one, _, results), (two, busy, _) = min(runs[::2]), min(runs[1::2])
        search = " ".join([f"`{name}`", *(f"{key}={value}" for key, value in settings.items())])
        common.print_row([title, search, results, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}x", f"{busy:.0%}"])


if __name__ == "__main__":
    main()
