"""How fast `read_graph` reads generated files: tables beside `pandas.read_csv`, and each format at two sizes."""

import gc
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import common
import tightknit as tk
from tightknit._files.options import ReadOptions
from tightknit._files.reading import read_tables
from tightknit._support.options import checked, parameters_of

PIECE = 1_000_000
ROWS = {"integer ids": "{0},{1}\n", "with probabilities": "{0},{1},0.{2}\n", "text ids": "user-{0},user-{1}\n"}
XML_EDGE = '<edge source="{0}" target="{1}" weight="0.{2}"/>\n'
# For each format: its name's ending, the text before the nodes, a node, the text before the edges, an edge, the end.
FORMATS = {
    "CSV": ("csv", "source,target,weight\n", "", "", "{0},{1},0.{2}\n", ""),
    "Browser": ("csv", "a.name,b.name,r.weight\n", "", "", '"""n{0}""","""n{1}""",0.{2}\n', ""),
    "cypher-shell": ("txt", "a.name, b.name, r.weight\n", "", "", '"n{0}", "n{1}", 0.{2}\n', ""),
    "APOC": ("csv", "_id,_labels,_start,_end,_type,weight\n", "{0},:A,,,,\n", "", ",,{0},{1},R,0.{2}\n", ""),
    "SIF": ("sif", "", "", "", "n{0} pp n{1}\n", ""),
    "BioGRID": (
        "txt",
        "#BioGRID Interaction ID\tBioGRID ID Interactor A\tBioGRID ID Interactor B\tweight\n",
        *("", "", "{2}\t{0}\t{1}\t0.{2}\n", ""),
    ),
    "MITAB": ("txt", "", "", "", "db:{0}\tdb:{1}" + "\t-" * 13 + "\n", ""),
    "DIMACS": ("clq", "p edge {nodes} {edges}\n", "", "", "e {0} {1} {2}\n", ""),
    "KONECT": ("txt", "% bip weighted\n", "", "", "{0} {1} {2}\n", ""),
    "Matrix Market": (
        "mtx",
        "%%MatrixMarket matrix coordinate\n{nodes} {nodes} {edges}\n",
        "",
        "",
        "{0} {1} {2}\n",
        "",
    ),
    "Pajek": ("net", "*Vertices {nodes}\n", '{0} "n{0}"\n', "*Edges\n", "{0} {1} 0.{2}\n", ""),
    "NetworkX's edge list": ("txt", "", "", "", "{0} {1} {{'weight': 0.{2}}}\n", ""),
    "adjacency list": ("adjlist", "", "", "", "{0} {1}\n", ""),
    "GraphML": ("xml", "<graphml><graph>", '<node id="{0}"/>', "", XML_EDGE, "</graph></graphml>"),
    "GEXF": ("xml", "<gexf><graph>", '<node id="{0}"/>', "", XML_EDGE, "</graph></gexf>"),
    "GML": ("gml", "graph [\n", "node [ id {0} ]\n", "", "edge [ source {0} target {1} weight 0.{2} ]\n", "]"),
}
UNWEIGHTED = ("SIF", "MITAB", "adjacency list", "GraphML")


def random_edges(rows: int) -> Iterator[list[list[int]]]:
    """Yield the columns of random edges among a twentieth as many nodes, a piece at a time."""
    random = np.random.default_rng(0)
    for start in range(0, rows, PIECE):
        count = min(PIECE, rows - start)
        yield [*random.integers(1, rows // 20 + 1, (2, count)).tolist(), random.integers(1, 1000, count).tolist()]


def generate(path: Path, rows: int, head: str, node: str, middle: str, edge: str, end: str) -> Path:
    with path.open("w") as file:
        file.write(head.format(nodes=rows // 20, edges=rows))
        file.writelines(map(node.format, range(1, rows // 20 + 1)))
        file.write(middle)
        for columns in random_edges(rows):
            file.writelines(map(edge.format, *columns))
        file.write(end)
    return path


def generate_format(folder: Path, name: str, rows: int) -> Path:
    if name == "xlsx":
        frame = pd.DataFrame(dict(zip(("source", "target", "weight"), next(random_edges(rows)), strict=True)))
        frame.to_excel(folder / "edges.xlsx", index=False)
        return folder / "edges.xlsx"
    if name == "adjacency matrix":  # of ten cells for each edge
        size = math.isqrt(10 * rows)
        np.savetxt(folder / "edges.txt", np.random.default_rng(0).random((size, size)) < 0.1, "%d")
        return folder / "edges.txt"
    return generate(folder / f"edges.{FORMATS[name][0]}", rows, *FORMATS[name][1:])


def cpu_seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    gc.collect()
    gc.freeze()  # One collection of the libraries' own objects would outweigh a small file.
    started = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - started


def tables(folder: Path, rows: int) -> None:
    common.print_header(f"{rows:,} rows, CPU seconds", "pandas.read_csv", "the table", "the table and the graph")
    for name, row in ROWS.items():
        header = "source,target,probability\n" if "{2}" in row else "source,target\n"
        path = generate(folder / "edges.csv", rows, header, "", "", row, "")
        options = {"probability": "probability"} if "{2}" in row else {}
        seconds = (
            cpu_seconds(pd.read_csv, path),
            cpu_seconds(read_tables, path, None, options, checked(parameters_of(ReadOptions), {})),
            cpu_seconds(tk.read_graph, path, **options),
        )
        common.print_row([name, *(f"{each:.1f}" for each in seconds)])


def formats(folder: Path, rows: int) -> None:
    common.print_header("CPU seconds", f"{rows:,} edges", f"{10 * rows:,} edges", "Ratio")
    for name in (*FORMATS, "adjacency matrix", "xlsx"):
        options = {} if name in UNWEIGHTED else {"weight": "weight"}
        sizes = (100, rows, 10 * rows)  # The first loads the libraries.
        _, small, large = (cpu_seconds(tk.read_graph, generate_format(folder, name, each), **options) for each in sizes)
        common.print_row([name, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])


def main() -> None:
    quick = common.arguments(__doc__).quick
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "edges.csv").write_text("1,2,0.5\n")
        tk.read_graph(folder / "edges.csv", probability="probability")  # loads the kernels
        tables(folder, (2 if quick else 10) * PIECE)
        formats(folder, 5_000 if quick else 20_000)


if __name__ == "__main__":
    main()
