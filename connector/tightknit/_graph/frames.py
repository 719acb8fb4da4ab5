"""Reading DataFrames as node and relationship rows."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.build import EdgeRows, NodeRows
from tightknit._graph.identities import as_identities, as_index, positions_in
from tightknit._graph.labels import Labels, label_text
from tightknit._graph.options import GraphOptions
from tightknit._support.messages import counted, suggest
from tightknit_kernels.toolkit.lookup import translated


def read_frames(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    *,
    source: str,
    target: str,
    key: str,
    type: str | None,
    options: GraphOptions,
) -> tuple[NodeRows, EdgeRows]:
    """Without a node table, the nodes are those that the edges name."""
    ends = [_filled(edges, name, argument) for argument, name in (("source", source), ("target", target))]
    if nodes is None and options["labels"] is not None:
        raise InputError(f"{keyword('labels', ...)} names a column of the node table, but no node table was given.")
    try:
        keys = _distinct(ends) if nodes is None else as_identities(_column(nodes, key, "node", "key"))
        index = as_index(keys)
        is_unique = index.is_unique
    except TypeError as error:
        raise InputError(f"A node id must be a number, text or a tuple ({error}).") from None
    if nodes is None and pd.api.types.infer_dtype(keys).startswith("mixed") and len(set(map(str, keys))) < len(keys):
        raise InputError(
            f"Some ids in {source!r} and {target!r} appear both as text and as numbers, and would be different nodes. "
            "Give both columns one type, as with dtype=str."
        )

    def describe(row: int) -> str:
        one, other = (end.iloc[row : row + 1].tolist()[0] for end in ends)
        return f"({one!r})--({other!r}) in row {edges.index[row]}"

    # Repeated or null keys are reported when the graph is built, before these positions are used.
    sources, targets = (_rows_of(end, index) if is_unique and not index.hasnans else np.zeros(0) for end in ends)
    types, names = (None, []) if type is None else pd.factorize(_filled(edges, type, "type"), sort=False)
    weights, probabilities = (
        None if name is None else _column(edges, name, "edge", argument)
        for argument, name in (("weight", options["weight"]), ("probability", options["probability"]))
    )
    labels = (
        None if options["labels"] is None else Labels.from_values(_column(nodes, options["labels"], "node", "labels"))
    )
    return (
        NodeRows(keys, labels, describe=lambda row: f"in row {row if nodes is None else nodes.index[row]}"),
        EdgeRows(sources, targets, describe, weights, probabilities, types, [label_text(name) for name in names]),
    )


def _column(table: pd.DataFrame, name: Hashable, what: str, argument: str) -> pd.Series:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The {what} table must be a pandas DataFrame, not {table.__class__.__name__}.")
    if table.shape == (0, 0):
        return pd.Series([], dtype=np.int64)
    if name not in table.columns:
        raise InputError(
            f"The {what} table has no column {name!r} ({keyword(argument, ...)}).{suggest(name, table.columns)}"
        )
    if isinstance(table[name], pd.DataFrame):
        raise InputError(f"The {what} table has more than one column {name!r}.")
    return table[name]


def _filled(edges: pd.DataFrame, name: str, argument: str) -> pd.Series:
    column = _column(edges, name, "edge", argument)
    if len(null := np.flatnonzero(column.isna())):
        raise InputError(
            f"Row {column.index[null[0]]} of the edge table has no {name}; {counted(len(null), 'row')} in all."
        )
    return column


def _are_small_integers(*columns: pd.Series | pd.Index) -> bool:
    """Such ids can index a table no larger than the columns, which is ten times as fast as hashing them."""
    most = min(sum(map(len, columns)), 2**31)
    return all(each.dtype == np.int64 and len(each) and each.min() >= 0 and each.max() < most for each in columns)


def _distinct(ends: list[pd.Series]) -> np.ndarray:
    if _are_small_integers(*ends):
        used = np.zeros(sum(map(len, ends)), bool)
        for end in ends:
            used[end.to_numpy()] = True
        return np.flatnonzero(used)
    both = np.concatenate([as_identities(end.drop_duplicates()) for end in ends])
    distinct = pd.unique(both)
    return distinct if distinct.dtype == object else np.sort(distinct)


def _rows_of(end: pd.Series, keys: pd.Index) -> np.ndarray:
    if _are_small_integers(end, keys):
        table = np.full(max(end.max(), keys.max()) + 1, -1, np.int32)
        table[keys.to_numpy()] = np.arange(len(keys), dtype=np.int32)
        rows = translated(end.to_numpy(), table)
    elif end.dtype.kind == "i" or (end.dtype.kind == "O" and len(end) <= len(keys)):
        rows = positions_in(keys, as_index(as_identities(end)))
    else:  # Each distinct value becomes a Python object once.
        codes, distinct = pd.factorize(end)
        rows = positions_in(keys, as_index(as_identities(distinct)))[codes]
    if len(unknown := np.flatnonzero(rows < 0)):
        value = end.iloc[unknown[:1]].tolist()[0]
        lookalike = any(str(key) == str(value) for key in keys)
        raise InputError(
            f"Row {end.index[unknown[0]]} of the edge table names the node {value!r}, which the node table lacks; "
            f"{counted(len(unknown), 'row')} in all. "
            + (
                "One table has ids as text and the other as numbers."
                if lookalike
                else "Add the nodes, or drop the rows."
            )
        )
    return rows
