"""`read_graph`: a Graph from an edge file and a node file."""

import os
from typing import Any

import pandas as pd

from tightknit._errors import InputError
from tightknit._files.layout import Dialect
from tightknit._files.pairs import read_pair
from tightknit._files.spaces import keep_apart
from tightknit._files.table import Table
from tightknit._graph.graph import Graph


def read_graph(
    edges_path: str | os.PathLike[str],
    nodes_path: str | os.PathLike[str] | None = None,
    *,
    source: str = "source",
    target: str = "target",
    key: str = "id",
    type: str | None = None,
    header: bool | None = None,
    nodes_header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    **options: Any,
) -> Graph:
    """Read a graph from CSV, TSV, a whitespace edge list or Parquet; text may be compressed.

    The layout is worked out from each file. Where a file can be read in two ways, the error names the line and the
    argument that decides. Ids stay as typed: they are integers if every one is a plain integer, and otherwise text.

    Args:
        edges_path: A row an edge.
        nodes_path: A row a node, with its id and its labels (several are joined by ";").
        source, target, key, type: Columns, by name (in any letter case) or by number from 1. By default the usual
            names are recognised, Neo4j's import headers among them, and otherwise the first columns hold the ids.
        header, nodes_header: Whether the edge file, or the node file, begins with column names.
        delimiter: The character between cells; " " stands for any run of spaces and tabs.
        decimal: "." or ",".
        encoding: For a file that is not UTF-8 or UTF-16, such as "cp1252".
        comment: What a comment line begins with, or "" for none. The default is any of `#`, `%` and `//`.
        **options: As for `Graph.from_pandas`: labels, weight, probability, default, scale, aggregate, min_weight
            and weight_scale. In a file without a header, a lone further column answers to any name.
    """
    names = {"source": source, "target": target, "id": key, "type": type}
    names |= {role: options.pop(role, None) for role in ("labels", "weight", "probability")}
    if names["labels"] is not None and nodes_path is None:
        raise InputError(f"labels={names['labels']!r} names a column of the node file, but no node file was given.")
    dialect = Dialect(encoding, delimiter, decimal, header, comment)
    has_default = options.get("default") is not None
    edges, nodes = read_pair(edges_path, nodes_path, names, dialect, nodes_header=nodes_header, has_default=has_default)
    keep_apart(edges, nodes)
    columns: dict[str, Any] = edges.roles | (nodes.roles if nodes else {})
    key = columns.pop("id", "id")
    return Graph.from_pandas(edges.frame, nodes and _every_node(edges, nodes), key=key, **columns, **options)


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
