"""`read_graph`: a Graph from an edge file and a node file."""

import os
from typing import Any, Unpack

import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files.options import ReadOptions
from tightknit._files.pairs import read_pair
from tightknit._files.spaces import keep_apart
from tightknit._files.table import Table
from tightknit._graph.graph import Graph
from tightknit._graph.options import GraphOptions
from tightknit._support.options import takes_options


@takes_options
def read_graph(
    edges_path: str | os.PathLike[str], nodes_path: str | os.PathLike[str] | None = None, **options: Unpack[ReadOptions]
) -> Graph:
    """Read a graph from CSV, TSV, a whitespace edge list or Parquet; text may be compressed.

    The layout is worked out from each file. Where a file can be read in two ways, the error names the line and the
    argument that decides. Ids stay as typed: they are integers if every one is a plain integer, and otherwise text.

    Columns are given by name, in any letter case, or by number from 1. By default the usual names are recognised,
    Neo4j's import headers among them, and otherwise the first columns hold the ids. In a file without a header, a
    lone further column answers to any name.

    Args:
        edges_path: A row an edge.
        nodes_path: A row a node, with its id and its labels (several are joined by ";").

    Returns:
        The Graph, with loops dropped and parallel rows folded.

    Raises:
        InputError: A file is missing, has a fault, or can be read in two ways.
    """
    names = {role: options.get(role) for role in ("source", "target", "type", "labels", "weight", "probability")}
    if names["labels"] is not None and nodes_path is None:
        labels = keyword("labels", names["labels"])
        raise InputError(f"{labels} names a column of the node file, but no node file was given.")
    edges, nodes = read_pair(
        edges_path, nodes_path, names | {"id": options["key"]}, options, has_default=options["default"] is not None
    )
    keep_apart(edges, nodes)
    columns: dict[str, Any] = edges.roles | (nodes.roles if nodes else {})
    key = columns.pop("id", "id")
    shared: dict[str, Any] = {
        name: value for name, value in options.items() if name in GraphOptions.__annotations__.keys() - names
    }
    return Graph.from_pandas(edges.frame, nodes and _every_node(edges, nodes), key=key, **columns, **shared)


def _every_node(edges: Table, nodes: Table) -> pd.DataFrame:
    """Return the node table, which must list each edge's ends unless they are of another id space than its own."""
    frame, key = nodes.frame, nodes.roles["id"]
    for role, space in edges.id_spaces.items():
        ends = edges.column(role)
        unlisted = ~ends.isin(frame[key]).to_numpy()
        if not unlisted.any():
            continue
        if space is None or nodes.id_spaces["id"] in (None, space):
            row = int(unlisted.argmax())
            more = f", nor are {others:,} more" if (others := ends[unlisted].nunique() - 1) else ""
            cause = f"the node {str(ends.iloc[row])!r} is not in {nodes.path}{more}."
            raise edges.problem(row, f"{cause} List every node there; its labels may be empty.")
        added = {key: ends[unlisted].unique()} | ({nodes.roles["labels"]: space} if "labels" in nodes.roles else {})
        frame = pd.concat([frame, pd.DataFrame(added)], ignore_index=True)
    return frame
