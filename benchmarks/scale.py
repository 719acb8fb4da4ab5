"""Every model on a heavy-tailed graph of the papers' largest size, and on one of a tenth of that size."""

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


def run_all(share: int, *, also_one_thread: bool) -> dict[str, tuple[float, int, str, float | None]]:
    edges, nodes = common.heavy_tailed(*(size // share for size in common.LARGEST))
    rows: dict[str, tuple[float, int, str, float | None]] = {}
    for name, options in {"plain": {}, "with probabilities": {"probability": "probability"}}.items():
        seconds, peak, graph = common.measured(partial(tk.Graph.from_pandas, edges, nodes, labels="label", **options))
        parts, count = graph._parts, graph.edge_count
        per_node = sum(each.nbytes for each in (parts.adjacency.offsets, parts.identities, *parts.labels.codes))
        sizes = f"{(parts.nbytes - per_node) / count:.0f} bytes an edge and {per_node / graph.node_count:.0f} a node"
        rows[f"build, {name}"] = seconds, peak, f"{sizes}; peak {peak / count:.0f} an edge", None
    by_kind = tk.Graph.from_pandas(edges, nodes, labels="kind")
    for name, settings in CASES:
        function, given = getattr(tk, name), by_kind if name == "motif_cliques" else graph
        seconds, peak, result = common.measured(partial(function, common.afresh(given), **settings))
        alone = None
        if also_one_thread and "threads" in function.__signature__.parameters:
            alone = common.timed(function, common.afresh(given), threads=1, **settings)[0]
        found = f"{len(result):,}" if isinstance(result, tk.Communities) else ""
        rows[" ".join([f"`{name}`", *(f"{key}={value}" for key, value in settings.items())])] = (
            seconds,
            peak,
            found,
            alone,
        )
    return rows


def main() -> None:
    share = 20 if common.arguments(__doc__).quick else 1
    run_all(400, also_one_thread=False)  # compiles
    tenth, whole = run_all(10 * share, also_one_thread=False), run_all(share, also_one_thread=True)
    nodes, edges = (size // share for size in common.LARGEST)
    print(
        f"{nodes:,} nodes and {edges:,} edges. Growth is from a tenth of that; memory is beyond what was held before."
    )
    common.print_header("Job", "Results", "Seconds", "One thread", "Time growth", "Peak MB", "Memory growth")
    for name, (seconds, peak, found, alone) in whole.items():
        one = f"{alone:.1f} ({alone / seconds:.2f}x)" if alone else ""
        growth = f"{seconds / tenth[name][0]:.1f}x", f"{peak / 1e6:.0f}", f"{peak / max(tenth[name][1], 1):.1f}x"
        common.print_row([name, found, f"{seconds:.1f}", one, *growth])


if __name__ == "__main__":
    main()
