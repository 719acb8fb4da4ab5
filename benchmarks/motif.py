"""Motif cliques: the first 1,000 results on a million nodes, an author-paper-term graph, and bicliques beside pyfim."""

import argparse
import itertools
import multiprocessing
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fim
import numpy as np
import pandas as pd

import common
import tightknit as tk

LABELS = 50
BICLIQUE = "(:User)--(:Item)"
YEAST = ("(:L0)--(:L3)--(:L0)--(:L3)", "(:L36)--(a:L36)--(:L36), (a)--(:L36)")


def labelled(sources: np.ndarray, targets: np.ndarray, labels: np.ndarray) -> tk.Graph:
    nodes = pd.DataFrame({"id": np.arange(len(labels)), "labels": labels})
    return tk.Graph.from_pandas(pd.DataFrame({"source": sources, "target": targets}), nodes, labels="labels")


def skewed(random: np.random.Generator, count: int, draws: int, power: float) -> np.ndarray:
    """Draw numbers below `count`; the higher the power, the more often the low ones."""
    return (count * random.random(draws) ** power).astype(np.int32)


def random_graph(nodes: int, edges: int, power: float) -> tk.Graph:
    """Join each node mostly to nodes numbered near it, which gives triangles, and otherwise by popularity."""
    random = np.random.default_rng(0)
    sources = skewed(random, nodes, edges, power)
    near = (sources + random.integers(1, 16, edges)) % nodes
    targets = np.where(random.random(edges) < 0.5, near, skewed(random, nodes, edges, power))
    names = np.array([f"L{label}" for label in range(LABELS)], object)
    return labelled(sources, targets, names[random.integers(LABELS, size=nodes)])


def bibliography(papers: int) -> tk.Graph:
    """Each paper has three authors from one small team, and five of 500 terms."""
    random, authors, terms = np.random.default_rng(0), papers // 2, 500
    teams = np.repeat(random.integers(authors // 10, size=papers), 3)
    wrote = papers + 10 * teams + random.integers(10, size=3 * papers)
    about = papers + authors + skewed(random, terms, 5 * papers, 2)
    sources = np.concatenate([np.repeat(np.arange(papers), 3), np.repeat(np.arange(papers), 5)])
    labels = np.repeat(np.array(["Paper", "Author", "Term"], object), [papers, authors, terms])
    return labelled(sources, np.concatenate([wrote, about]), labels)


def baskets(users: int, items: int, purchases: int) -> tk.Graph:
    """A few users buy much, and a few items sell well."""
    random = np.random.default_rng(0)
    buyers, bought = (random.lognormal(0, spread, count) for count, spread in ((users, 0.8), (items, 1.2)))
    chances = np.outer(buyers, bought)
    sources, targets = np.nonzero(random.random(chances.shape) < -np.expm1(-purchases * chances / chances.sum()))
    return labelled(sources, users + targets, np.repeat(np.array(["User", "Item"], object), [users, items]))


def timed(graph: tk.Graph, motif: str, **options: object) -> tuple[float, int]:
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tk.IncompleteWarning)
        found = tk.motif_cliques(graph, motif=motif, threads=1, progress=False, **options)
    return time.process_time() - started, len(found)


def load_kernels() -> None:
    timed(bibliography(100), "(:Author)--(:Paper)--(:Author)--(:Paper)")


def measure_bibliography(papers: int) -> str:
    """Search in a process that has done nothing else, and watch how far its memory grows."""
    load_kernels()
    graph = bibliography(papers)
    _, added, (seconds, count) = common.measured(lambda: timed(graph, "(:Author)--(:Paper)--(:Term)"))
    busiest = max(len(graph._parts.neighbours(term)) for term in range(graph.node_count - 500, graph.node_count))
    return f"| {papers:,} | {busiest:,} | {count:,} | {seconds:.2f} | {added / 1e6:.0f} |"


def walked_motif(graph: tk.Graph, random: np.random.Generator) -> str:
    """Spell the subgraph on the first four nodes of a random walk, which is how the paper draws its motifs."""
    parts, nodes = graph._parts, set()
    while len(nodes) < 4:
        here, nodes = int(random.choice(parts.adjacency.neighbours)), set()
        for _ in range(20):
            if len(nodes) < 4:
                nodes.add(here)
                here = int(random.choice(parts.neighbours(here)))
    spelled = {node: f"(n{node}:{parts.labels.of(node)[0]})" for node in nodes}
    pairs = itertools.combinations(sorted(nodes), 2)
    return ", ".join(f"{spelled[one]}--{spelled[other]}" for one, other in pairs if other in parts.neighbours(one))


def print_motifs(graph: tk.Graph, motif_count: int) -> None:
    random = np.random.default_rng(0)
    motifs = [walked_motif(graph, random) for _ in range(motif_count)]
    for job, options in (("first 1,000", {"limit": 1000}), ("all", {})):
        seconds, counts = zip(*(timed(graph, motif, **options) for motif in motifs), strict=True)
        print(
            f"| {graph.node_count:,} nodes, {graph.edge_count:,} edges | {job} "
            f"| {sum(count >= 1000 for count in counts)} of {motif_count} "
            f"| {max(counts):,} "
            f"| {statistics.median(seconds):.2f} | {max(seconds):.2f} |",
            flush=True,
        )


def print_bicliques(name: str, graph: tk.Graph, users: int, items: int) -> None:
    """The peer only counts the closed item sets, where we also list their users."""
    parts, least = graph._parts, {"User": users, "Item": items}
    lists = [parts.neighbours(node).tolist() for node in range(graph.node_count) if "User" in parts.labels.of(node)]
    started = time.process_time()
    spectrum = fim.fpgrowth(lists, target="c", supp=-users, zmin=items, report="#")
    peer = time.process_time() - started
    seconds, count = min(timed(graph, BICLIQUE, min_per_label=least) for _ in range(2))
    if count != sum(dict(spectrum).values()):
        raise SystemExit(f"pyfim counts {sum(dict(spectrum).values()):,.0f} results, not {count:,}.")
    top, _ = min(timed(graph, BICLIQUE, min_per_label=least, top=10) for _ in range(2))
    times = f"{seconds:.2f}", f"{peer:.2f}", f"{peer / seconds:.1f}x", f"{top:.3f}", f"{seconds / top:.0f}x"
    common.print_row((name, users, items, f"{count:,}", *times))


def read_labelled(folder: Path) -> tk.Graph:
    return tk.read_graph(folder / "edges.csv.gz", folder / "nodes.csv.gz", labels="labels")


def compare_bicliques(data: Path | None, quick: bool) -> None:
    common.print_header("Bicliques", "users", "items", "results", "s", "pyfim, s", "ahead", "`top=10`, s", "faster")
    print_bicliques("generated", baskets(1000, 1700, 80_000), 25 if quick else 15, 3)
    if data:
        for users, items in [(20, 4)] if quick else [(15, 3), (12, 6)]:
            print_bicliques("baskets", read_labelled(data / "baskets"), users, items)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    parser.add_argument("--data", type=Path, help="a folder of real graphs that holds yeast/ and baskets/")
    parser.add_argument("--bicliques", action="store_true", help="only the bicliques")
    arguments = parser.parse_args()
    scale = 100_000 if arguments.quick else 1_000_000
    compare_bicliques(arguments.data, arguments.quick)
    if arguments.bicliques:
        return
    load_kernels()
    print(
        f"\nCPU seconds on one thread. Generated graphs with heavy tails and {LABELS} labels; motifs of four nodes.\n"
    )
    print("| Graph | results asked for | motifs with 1,000 | most results | median s | worst s |")
    print("|---|---|---|---|---|---|")
    print_motifs(random_graph(scale, round(4.75 * scale), 3.5), 15)
    print_motifs(random_graph(round(3.8 * scale), round(18.3 * scale), 2.5), 7)

    print("\n| Author-paper-term: papers | of the busiest term | results | s | memory added, MB |\n" + "|---" * 5 + "|")
    for papers in (scale // 20, scale // 10, scale // 5):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure_bibliography, papers).result(), flush=True)

    if arguments.data:
        graph = read_labelled(arguments.data / "yeast")
        print("\n| yeast | s | results |\n|---|---|---|")
        for motif in YEAST:
            print("| `{}` | {:.3f} | {:,} |".format(motif, *timed(graph, motif)))


if __name__ == "__main__":
    main()
