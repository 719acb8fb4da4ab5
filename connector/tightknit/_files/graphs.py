"""What the tables of files become: a Graph, or the arguments of `Database.load`."""

import os
from typing import Any, Unpack

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files.options import ReadOptions
from tightknit._files.reading import read_pair
from tightknit._files.table import Table
from tightknit._graph.graph import Graph
from tightknit._graph.identities import Labelled
from tightknit._graph.options import GraphOptions
from tightknit._support.options import takes_options

DEFAULT_LABEL, DEFAULT_TYPE = "Node", "LINKED"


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
    edges, nodes = read_pair(edges_path, nodes_path, names | {"id": options["key"]}, options)
    _keep_apart(edges, nodes)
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


def _clashing_ids(*tables: Table | None) -> set[Any]:
    """Return the ids that are used in several of Neo4j's id spaces: `:START_ID(Person)` 1 is not `:END_ID(Film)` 1."""
    columns = [(space, table.column(role)) for table in tables if table for role, space in table.id_spaces.items()]
    if len({space for space, _ in columns if space}) < 2:
        return set()
    first_space: dict[Any, str] = {}
    ids = ((space, each) for space, column in columns if space for each in column.unique().tolist())
    return {each for space, each in ids if first_space.setdefault(each, space) != space}


def _keep_apart(*tables: Table | None) -> None:
    """Put its space on each id that clashes, as a projection puts the label on a key that does."""
    clashes = _clashing_ids(*tables)
    for table in filter(None, tables) if clashes else ():
        for role, space in table.id_spaces.items():
            codes, distinct = pd.factorize(table.column(role))
            ids = (Labelled(space, each) if space and each in clashes else each for each in distinct.tolist())
            table.frame[table.roles[role]] = np.fromiter(ids, object, len(distinct))[codes]


def load_arguments(
    edges: Table, nodes: Table | None, *, label: str | None, relationship: str | None, key: str | None, as_labels: bool
) -> dict[str, Any]:
    """Fill in what the user left open. `as_labels` makes Neo4j labels of the labels column, as `:LABEL` does.

    Otherwise that column becomes a property: as labels beside a shared one, it would be tested for significance
    together with the shared one.
    """
    if clashes := _clashing_ids(edges, nodes):
        raise InputError(
            f"The id {min(clashes)!r} is used in two id spaces, but load tells nodes apart by one key. Make the ids"
            " distinct, or use neo4j-admin import."
        )
    if relationship is None and ("type" not in edges.roles or edges.column("type").isna().any()):
        relationship = DEFAULT_TYPE
    arguments: dict[str, Any] = {role: edges.roles.get(role) for role in ("source", "target", "type")}
    arguments |= {"edges": edges.frame, "relationship": relationship}
    if nodes is None:
        return arguments | {"label": label or _shared_space(edges) or DEFAULT_LABEL, "key": key or "id"}
    labels = nodes.roles.get("labels")
    if labels and not (as_labels or nodes.fields["labels"].kind == "label"):
        nodes.frame[labels], labels = _as_property(nodes.column("labels")), None
    if label is None and not (labels and _all_are_labelled(edges, nodes)):
        label = _shared_space(edges, nodes) or DEFAULT_LABEL
    return arguments | {"nodes": nodes.frame, "label": label, "labels": labels, "key": nodes.roles["id"]}


def _shared_space(*tables: Table) -> str | None:
    spaces = {space for table in tables for space in table.id_spaces.values()}
    return spaces.pop() if len(spaces) == 1 else None


def _all_are_labelled(edges: Table, nodes: Table) -> bool:
    listed = all(edges.column(end).isin(nodes.column("id")).all() for end in ("source", "target"))
    return listed and all(each is not None and each != [] for each in nodes.column("labels").tolist())


def _as_property(labels: pd.Series) -> pd.Series:
    """Keep lists only if some node has several labels."""
    values = labels.tolist()
    if not all(isinstance(each, list) and len(each) < 2 for each in values):
        return labels
    return pd.Series([each[0] if each else None for each in values], labels.index, dtype=object)
