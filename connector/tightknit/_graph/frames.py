"""Reading DataFrames as node and relationship rows."""

import contextlib
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.build import EdgeRows, NodeRows
from tightknit._graph.identities import Labelled, as_identities, as_index, positions_in
from tightknit._graph.labels import Labels, label_text
from tightknit._graph.options import FrameOptions
from tightknit._graph.through import SharedRows, join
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
    options: FrameOptions,
) -> tuple[NodeRows, EdgeRows]:
    """Without a node table, the nodes are those that the edges name."""
    if nodes is None and options["labels"] is not None:
        raise InputError(f"{keyword('labels', ...)} names a column of the node table, but no node table was given.")
    if options["through"] is not None:
        return _read_through(edges, nodes, source, target, key, options)
    ends = [_filled(edges, name, argument) for argument, name in (("source", source), ("target", target))]
    if options["bipartite"] and nodes is not None:
        raise InputError(
            f"{keyword('bipartite', True)} labels the nodes by their column, and a table of nodes could not say which"
            " column an id belongs to. Leave one of them out."
        )
    node_rows, (sources, targets) = _two_sides(ends) if options["bipartite"] else _read_nodes(ends, nodes, key, options)

    def describe(row: int) -> str:
        one, other = (end.iloc[row : row + 1].tolist()[0] for end in ends)
        return f"({one!r})--({other!r}) in row {edges.index[row]}"

    types, names = (None, []) if type is None else pd.factorize(_filled(edges, type, "type"), sort=False)
    weights, probabilities = (
        None if name is None else _column(edges, name, "edge", argument)
        for argument, name in (("weight", options["weight"]), ("probability", options["probability"]))
    )
    return node_rows, EdgeRows(sources, targets, describe, weights, probabilities, types, [*map(label_text, names)])


def _read_nodes(
    ends: list[pd.Series], nodes: pd.DataFrame | None, key: str, options: FrameOptions
) -> tuple[NodeRows, list[np.ndarray]]:
    """Return the nodes, and each column of ids as their rows."""
    with _hashing_ids():
        keys = _distinct(ends) if nodes is None else as_identities(_column(nodes, key, "node", "key"))
        index = as_index(keys)
        is_unique = index.is_unique
    if nodes is None:
        _refuse_lookalikes(keys, ends)
    # Repeated or null keys are reported when the graph is built, before these positions are used.
    rows = [_rows_of(end, index) if is_unique and not index.hasnans else np.zeros(0, np.int32) for end in ends]
    labels = (
        None if options["labels"] is None else Labels.from_values(_column(nodes, options["labels"], "node", "labels"))
    )
    return NodeRows(keys, labels, describe=lambda row: f"in row {row if nodes is None else nodes.index[row]}"), rows


def _two_sides(ends: list[pd.Series]) -> tuple[NodeRows, list[np.ndarray]]:
    """As `_read_nodes`, for two columns of different things. An id that both use carries its column's name."""
    names = [label_text(end.name) for end in ends]
    if names[0] == names[1]:
        raise InputError(f"{keyword('bipartite', True)} needs two columns, but both are called {names[0]!r}.")
    with _hashing_ids():
        sides = [_distinct([end]) for end in ends]
    for side, end in zip(sides, ends, strict=True):
        _refuse_lookalikes(side, [end])
    sources, targets = (_rows_of(end, as_index(side)) for end, side in zip(ends, sides, strict=True))
    keys, codes = np.concatenate(sides), np.repeat([0, 1], [len(side) for side in sides])
    spelled = as_index(keys).map(str) if keys.dtype == object else as_index(keys)  # '7' and 7 would look the same.
    if len(clashes := np.flatnonzero(spelled.duplicated(keep=False))):
        keys = keys.astype(object)
        for row in clashes.tolist():
            keys[row] = Labelled(names[codes[row]], keys[row])
    return NodeRows(keys, Labels.from_values(names).take(codes)), [sources, targets + np.int32(len(sides[0]))]


def _read_through(
    edges: pd.DataFrame, nodes: pd.DataFrame | None, source: str, target: str, key: str, options: FrameOptions
) -> tuple[NodeRows, EdgeRows]:
    """Join the nodes of one column by the things of another. A row without a thing only adds its node."""
    through = options["through"]
    things = _column(edges, through, "edge", "through")
    if through not in (source, target) and target != "target":
        raise InputError(
            f"With {keyword('through', through)}, a row has one node, in {keyword('source')}. Leave out"
            f" {keyword('target')}."
        )
    argument, name = ("target", target) if through == source else ("source", source)
    if name == argument and name not in edges.columns and len(edges.columns) == 2:  # It can only be the other one.
        name = edges.columns.drop(through)[0]
    if name == through:
        raise InputError(f"The column {name!r} cannot hold both the nodes and what they share.")
    node_rows, [sharers] = _read_nodes([_filled(edges, name, argument)], nodes, key, options)
    if options["bipartite"] and node_rows.labels is None:
        node_rows = replace(node_rows, labels=Labels.from_values([name]).take(np.zeros(len(node_rows.keys), np.int64)))
    with _hashing_ids():
        codes, distinct = pd.factorize(things.iloc[: len(sharers)])  # There are none if the node table is at fault.
    _refuse_lookalikes(ids := as_identities(distinct), [things])
    shared = SharedRows(sharers[codes >= 0], codes[codes >= 0], np.full(len(ids), label_text(through), object), ids)
    return node_rows, join(shared, len(node_rows.keys), options)


@contextlib.contextmanager
def _hashing_ids() -> Iterator[None]:
    try:
        yield
    except TypeError as error:
        raise InputError(f"A node id must be a number, text or a tuple ({error}).") from None


def _refuse_lookalikes(ids: np.ndarray, columns: list[pd.Series]) -> None:
    if pd.api.types.infer_dtype(ids).startswith("mixed") and len(set(map(str, ids))) < len(ids):
        raise InputError(
            f"Some ids in {' and '.join(repr(each.name) for each in columns)} appear both as text and as numbers, and"
            " would be different nodes. Give them one type, as with dtype=str."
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
