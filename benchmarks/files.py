"""How fast `read_graph` reads generated edge files, beside `pandas.read_csv` on the same file."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import common
import tightknit as tk
from tightknit._files.options import ReadOptions
from tightknit._files.reading import read_pair
from tightknit._support.options import checked, parameters_of

PIECE = 1_000_000
ROWS = {"integer ids": "{0},{1}\n", "with probabilities": "{0},{1},0.{2}\n", "text ids": "user-{0},user-{1}\n"}


def generate(path: Path, row: str, rows: int) -> None:
    """Write random edges among a twentieth as many nodes."""
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("source,target,probability\n" if "{2}" in row else "source,target\n")
        for _ in range(rows // PIECE):
            ends = random.integers(rows // 20, size=(2, PIECE)).tolist()
            file.writelines(map(row.format, *ends, random.integers(1, 1000, PIECE).tolist()))


def cpu_seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    started = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - started


def main() -> None:
    rows = (2 if common.arguments(__doc__).quick else 10) * PIECE
    print(f"| {rows:,} rows, CPU seconds | pandas.read_csv | the table | the table and the graph |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        path.write_text("1,2,0.5\n")
        tk.read_graph(path, probability="probability")  # loads the kernels
        for name, row in ROWS.items():
            generate(path, row, rows)
            options = {"probability": "probability"} if "{2}" in row else {}
            seconds = (
                cpu_seconds(pd.read_csv, path),
                cpu_seconds(read_pair, path, None, options, checked(parameters_of(ReadOptions), {})),
                cpu_seconds(tk.read_graph, path, **options),
            )
            print(f"| {name} | {' | '.join(f'{each:.1f}' for each in seconds)} |")


if __name__ == "__main__":
    main()
