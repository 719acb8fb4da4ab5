"""Searches and steps that a plainer method would stall on, in CPU seconds on one thread.

Name cases to run only those: `python benchmarks/stalls.py merge to_frame`.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import common
import tightknit as tk

Row = tuple[str, str, float, str]  # the call, the graph, the seconds and the answer


class Graphs:
    """Real graphs from `--data`, and in their absence generated ones of the same kind."""

    def __init__(self, data: Path | None, quick: bool) -> None:
        self.data, self.scale = data, 0.6 if quick else 1.0

    def edges(self, real: str, nodes: int, density: float) -> tuple[str, pd.DataFrame]:
        if self.data and (self.data / real).is_dir():
            return real, pd.read_csv(self.data / real / "edges.csv.gz")
        nodes = round(nodes * self.scale)
        return f"random {nodes} {density:g}", common.dense_random(nodes, density)


def cpu_seconds(work: Callable[[Any], Any], fresh: Callable[[], Any]) -> tuple[float, Any]:
    """Time the second of two calls, as the first may compile. Each gets its own input, which remembers nothing."""
    work(fresh())
    given = fresh()
    started = time.process_time()
    result = work(given)
    return time.process_time() - started, result


def maximum_clique(graphs: Graphs) -> Iterator[Row]:
    for case in [("p-hat300-3", 300, 0.7), ("san200-0.9-3", 170, 0.9), ("soc-epinions1", 2000, 0.1)]:
        name, edges = graphs.edges(*case)
        seconds, found = cpu_seconds(partial(tk.maximum_clique, threads=1), partial(tk.Graph.from_pandas, edges))
        yield "maximum_clique()", name, seconds, f"{found.sizes[0]} nodes"


def estimate_cliques(graphs: Graphs) -> Iterator[Row]:
    name, edges = graphs.edges("ego-facebook", 200, 0.9)
    for size in (10, 25) if graphs.data else (10,):
        estimate = partial(tk.estimate_cliques, sizes=size, threads=1)
        seconds, found = cpu_seconds(estimate, partial(tk.Graph.from_pandas, edges))
        row = found.to_frame().iloc[0]
        yield f"estimate_cliques(sizes={size})", name, seconds, f"{row.low:.3g} to {row.high:.3g}"


def significant_cliques(graphs: Graphs) -> Iterator[Row]:
    name, edges = graphs.edges("ca-hepph", 239, 1)
    ids, chance = np.unique(edges[["source", "target"]]), np.random.default_rng(0)
    for most in (1, 3) if graphs.data else (1,):
        labels = [list(chance.permutation(common.LABELS)[: chance.integers(most) + 1]) for _ in ids]
        build = partial(tk.Graph.from_pandas, edges, pd.DataFrame({"id": ids, "labels": labels}), labels="labels")
        seconds, found = cpu_seconds(partial(tk.significant_cliques, top=10, threads=1), build)
        each = "1" if most == 1 else f"1 to {most}"
        answer = f"chi-square {found[-1].scores['chi_square']:.1f} and up"
        yield "significant_cliques(top=10)", f"{name}, {each} of 4 random labels a node", seconds, answer


def many_cliques(graphs: Graphs, call: str, step: Callable[[tk.Communities], Any]) -> Iterator[Row]:
    name, edges = graphs.edges("soc-epinions1", 400, 0.4)
    graph = tk.Graph.from_pandas(edges)
    seconds, result = cpu_seconds(step, partial(tk.maximal_cliques, graph))
    yield call, f"{name}, {len(tk.maximal_cliques(graph)):,} cliques", seconds, f"{len(result):,} rows"


CASES: dict[str, Callable[[Graphs], Iterator[Row]]] = {
    "maximum_clique": maximum_clique,
    "estimate_cliques": estimate_cliques,
    "significant_cliques": significant_cliques,
    "merge": partial(many_cliques, call="merge()", step=partial(tk.Communities.merge, threads=1)),
    "to_frame": partial(many_cliques, call="to_frame()", step=tk.Communities.to_frame),
}


def main() -> None:
    options = common.arguments(__doc__, cases=list(CASES))
    common.print_header("Call", "Graph", "CPU s", "Answer")
    for case in options.cases or CASES:
        for call, graph, seconds, answer in CASES[case](Graphs(options.data, options.quick)):
            common.print_row([f"`{call}`", graph, f"{seconds:.3f}", answer])


if __name__ == "__main__":
    main()
