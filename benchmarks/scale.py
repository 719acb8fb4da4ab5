"""Every model on a heavy-tailed graph of the papers' largest size, and on one of a tenth of that size."""

import statistics
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import common
import tightknit as tk

CASES: list[tuple[str, dict[str, Any]]] = [
    ("core_numbers", {}),
    ("truss_numbers", {}),
    ("maximal_cliques", {"min_size": 3}),
    ("maximum_clique", {}),
    ("significant_cliques", {"min_size": 5, "min_chi_square": 10}),
    ("significant_core", {"k": 4, "min_chi_square": 10, "colorful": True}),
    ("significant_truss", {"k": 5, "min_chi_square": 10}),
    ("uncertain_cliques", {"min_size": 11, "min_probability": 0.1}),
    ("maximum_uncertain_clique", {"min_probability": 0.1}),
    ("uncertain_core_numbers", {"min_probability": 0.1}),
    ("quasi_cliques", {"gamma": 0.9, "min_size": 20}),
    ("count_cliques", {}),
    ("count_defective_cliques", {"sizes": 8, "missing": 1}),
    ("count_plexes", {"sizes": 8, "missing": 1}),
    ("motif_cliques", {"motif": "(a:L1)--(:L2)--(:L3)--(a)--(:L4)"}),
]
RUNS = 3


def jobs(share: int) -> Iterator[tuple[str, Callable[..., Any]]]:
    """Yield each job's name, and a function that does it from scratch."""
    edges, nodes = common.heavy_tailed(*(size // share for size in common.LARGEST))
    build = partial(tk.Graph.from_pandas, edges, nodes)
    yield "build, plain", partial(build, labels="label")
    yield "build, with probabilities", partial(build, labels="label", probability="probability")
    graph, by_kind = build(labels="label", probability="probability"), build(labels="kind")
    for name, settings in CASES:
        title = " ".join([f"`{name}`", *(f"{key}={value}" for key, value in settings.items())])
        yield title, partial(search, name, by_kind if name == "motif_cliques" else graph, **settings)


def search(name: str, graph: tk.Graph, **settings: Any) -> Any:
    return getattr(tk, name)(common.afresh(graph), **settings)


def median_seconds(job: Callable[..., Any], **options: Any) -> float:
    return statistics.median(common.timed(job, **options)[0] for _ in range(RUNS))


def peak_bytes(job: Callable[..., Any]) -> tuple[int, Any]:
    """Return the most that a job has allocated at once, touched or not, and its result.

    The process's size would not do for the small graph, whose arrays often fit in memory that was freed but kept.
    """
    tracemalloc.start()
    result, peak = job(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, result


def sizes(graph: tk.Graph, peak: int) -> str:
    parts, edges = graph._parts, graph.edge_count
    of_nodes = sum(each.nbytes for each in (parts.adjacency.offsets, parts.identities, *parts.labels.codes))
    per_edge, per_node = (parts.nbytes - of_nodes) / edges, of_nodes / graph.node_count
    return f"{per_edge:.0f} bytes an edge and {per_node:.0f} a node; peak {peak / edges:.0f} an edge"


def found(result: Any) -> str:
    return f"{len(result):,}" if isinstance(result, tk.Communities) else ""


def main() -> None:
    share = 20 if common.arguments(__doc__).quick else 1
    for _, job in jobs(max(share, 20)):  # compiles
        job()
    tenths = [(median_seconds(job), peak_bytes(job)[0]) for _, job in jobs(10 * share)]
    nodes, edges = (size // share for size in common.LARGEST)
    print(f"{nodes:,} nodes and {edges:,} edges; the median of {RUNS} runs. Growth is from a tenth of that size.")
    common.print_header("Job", "Results", "Seconds", "One thread", "Time growth", "Peak MB", "Memory growth")
    for (title, job), (tenth, small_peak) in zip(jobs(share), tenths, strict=True):
        (peak, result), seconds = peak_bytes(job), median_seconds(job)
        if title.startswith("build"):
            results, one = sizes(result, peak), ""
        else:
            results, alone = found(result), median_seconds(job, threads=1)
            one = f"{alone:.2f} ({alone / seconds:.2f}x)"
        growth = f"{seconds / tenth:.1f}x", f"{peak / 1e6:.0f}", f"{peak / small_peak:.1f}x"
        common.print_row([title, results, f"{seconds:.2f}", one, *growth])


if __name__ == "__main__":
    main()
