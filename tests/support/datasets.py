"""Real graphs, for the tests that can use them. They are not part of the project."""

import functools
import os
from pathlib import Path

import pandas as pd
import pytest

import tightknit as tk

DATA = Path(os.environ.get("TIGHTKNIT_TEST_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data")


def data_path(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"the published graph {'/'.join(parts)} is not part of the project; see CONTRIBUTING.md")
    return path


@functools.cache
def read_tables(name):
    """Return the edge table and, for a labelled graph, the node table."""
    edges, nodes = pd.read_csv(data_path(name, "edges.csv.gz")), None
    if (DATA / name / "nodes.csv.gz").exists():
        nodes = pd.read_csv(DATA / name / "nodes.csv.gz", dtype={"labels": str})
        nodes["labels"] = nodes["labels"].str.split(";")
    return edges, nodes


def real_graph(name):
    edges, nodes = read_tables(name)
    probability = "probability" if "probability" in edges else None
    return tk.Graph.from_pandas(edges, nodes, labels=None if nodes is None else "labels", probability=probability)
