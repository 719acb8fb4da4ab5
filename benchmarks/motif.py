"""Motif cliques: the first 1,000 results on a million nodes, an author-paper-term graph, and heavy tails."""

import argparse
import multiprocessing
import statistics
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import tightknit as tk

LABELS = 50
FOUR_NODES = {
    "path": "(:L0)--(:L1)--(:L2)--(:L3)",
    "star": "(:L4)--(a:L5)--(:L6), (a)--(:L7)",
    "path, one label twice": "(:L8)--(:L9)--(:L8)--(:L10)",
    "star, two leaves alike": "(:L11)--(a:L12)--(:L11), (a)--(:L12)",
    "triangle with a tail": "(a:L13)--(:L14)--(:L15)--(a)--(:L16)",
    "square": "(a:L17)--(:L18)--(:L19)--(:L20)--(a)",
}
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
    graph, process, done = bibliography(papers), psutil.Process(), threading.Event()
    readings = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            readings.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    seconds, count = timed(graph, "(:Author)--(:Paper)--(:Term)")
    done.set()
    busiest = max(len(graph._parts.neighbours(term)) for term in range(graph.node_count - 500, graph.node_count))
    return f"| {papers:,} | {busiest:,} | {count:,} | {seconds:.2f} | {(max(readings) - readings[0]) / 1e6:.0f} |"


def print_motifs(title: str, graph: tk.Graph) -> None:
    print(f"\n| {title}: {graph.node_count:,} nodes, {graph.edge_count:,} edges | first 1,000, s | all, s | results |")
    print("|---|---|---|---|")
    for name, motif in FOUR_NODES.items():
        first = statistics.median(timed(graph, motif, limit=1000)[0] for _ in range(3))
        seconds, count = timed(graph, motif)
        print(f"| {name} | {first:.2f} | {seconds:.2f} | {count:,} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the size")
    parser.add_argument("--data", type=Path, help="a folder of real graphs that holds yeast/")
    arguments = parser.parse_args()
    scale = 100_000 if arguments.quick else 1_000_000
    load_kernels()
    print("CPU seconds on one thread.")
    print_motifs(f"Even degrees, {LABELS} labels", random_graph(scale, round(4.25 * scale), 1))
    print_motifs(f"Heavy tails, {LABELS} labels", random_graph(round(3.8 * scale), round(18.6 * scale), 2.5))

    print(
        "\n| Author-paper-term: papers | of the busiest term | results | s | memory added, MB |\n|---|---|---|---|---|"
    )
    for papers in (scale // 10, scale // 5, 2 * scale // 5):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(measure_bibliography, papers).result(), flush=True)

    if arguments.data:
        graph = tk.read_graph(
            *(arguments.data / "yeast" / f"{name}.csv.gz" for name in ("edges", "nodes")), labels="labels"
        )
        print("\n| yeast | s | results |\n|---|---|---|")
        for motif in YEAST:
            print("| `{}` | {:.3f} | {:,} |".format(motif, *timed(graph, motif)))


if __name__ == "__main__":
    main()
