"""The edge and node tables of a load, checked in full before anything is written."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from neo4j import spatial, time

from tightknit._errors import InputError, keyword
from tightknit._neo4j.store.options import is_ours
from tightknit._support import checks
from tightknit._support.messages import suggest

Properties = dict[str, list[Any]]

_LISTS = (list, tuple, set, frozenset, np.ndarray)
_STORED_AS_IS = (
    *(bool, float, str, bytes, datetime.date, datetime.time, datetime.timedelta),
    *(time.Date, time.Time, time.DateTime, time.Duration, spatial.Point),
)


@dataclass(frozen=True)
class Nodes:
    """The rows of the node table, followed by the nodes that only edges mention."""

    keys: list[Any]
    labels: list[tuple[str, ...]]  # the first is the one under which the key is unique
    properties: Properties


@dataclass(frozen=True)
class Edges:
    """One entry a row. The ends are positions in Nodes."""

    sources: np.ndarray
    targets: np.ndarray
    types: list[str]
    properties: Properties


def read_tables(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    *,
    label: str | None,
    relationship: str | None,
    key: str,
    source: str,
    target: str,
    labels: str | None,
    type: str | None,
) -> tuple[Nodes, Edges]:
    """Check both tables and number the nodes."""
    checks.name("key", key)
    if label is None and labels is None:
        raise InputError(
            f"Give {keyword('label', ...)}, the label of every node, or {keyword('labels', ...)}, the column that"
            " holds each node's labels."
        )
    if relationship is None and type is None:
        raise InputError(
            f"Give {keyword('relationship', ...)}, the type of every relationship, or {keyword('type', ...)}, the"
            " column that holds it."
        )
    if nodes is None and labels is not None:
        raise InputError(f"{keyword('labels', labels)} names a column of the nodes, but no nodes were given.")
    edge_columns = _columns("edges", edges, [source, target, type])
    node_columns = {key: []} if nodes is None else _columns("nodes", nodes, [key, labels])

    ends = [_keys("edges", name, edge_columns[name]) for name in (source, target)]
    positions = _number_nodes(_keys("nodes", key, node_columns[key]))
    listed = len(positions)
    sources, targets = (
        np.array([positions.setdefault(each, len(positions)) for each in end], dtype=np.int64) for end in ends
    )
    keys = list(positions)
    _check_unlisted(keys[:listed], keys[listed:], label)

    padding = [None] * (len(keys) - listed)
    own_labels = [None] * listed if labels is None else node_columns[labels]
    node_properties = {name: values + padding for name, values in _without(node_columns, (key, labels)).items()}
    types = [None] * len(sources) if type is None else edge_columns[type]
    return (
        Nodes(keys, _label_sets(label, own_labels + padding), node_properties),
        Edges(sources, targets, _types(relationship, types), _without(edge_columns, (source, target, type))),
    )


def _columns(table: str, frame: pd.DataFrame, required: list[str | None]) -> Properties:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The {table} must be a pandas DataFrame, not a {frame.__class__.__name__}.")
    if frame.columns.has_duplicates:
        raise InputError(f"The {table} have two columns named {frame.columns[frame.columns.duplicated()][0]!r}.")
    for name in required:
        if name is not None and name not in frame.columns:
            raise InputError(f"The {table} have no column {name!r}.{suggest(name, frame.columns)}")
    for name in frame.columns:
        if name not in required:
            checks.name(f"Each column heading of the {table}", name)
    return {name: _column_values(table, frame[name]) for name in frame.columns}


def _without(columns: Properties, names: Collection[str | None]) -> Properties:
    return {name: values for name, values in columns.items() if name not in names}


def _keys(table: str, column: str, values: list[Any]) -> list[Any]:
    if set(map(type, values)) & {type(None), list}:
        bad = [row for row, value in enumerate(values) if value is None or isinstance(value, list)]
        more = f", nor have {len(bad) - 1:,} more" if len(bad) > 1 else ""
        raise InputError(f"Row {bad[0] + 1:,} of the {table} has no single value for {column!r}{more}.")
    return values


def _number_nodes(keys: list[Any]) -> dict[Any, int]:
    positions: dict[Any, int] = {}
    for row, key in enumerate(keys):
        if (first := positions.setdefault(key, row)) != row:
            raise InputError(f"Rows {first + 1:,} and {row + 1:,} of the nodes have the same key, {key!r}.")
    return positions


def _check_unlisted(listed: list[Any], unlisted: list[Any], label: str | None) -> None:
    """Refuse nodes that only edges mention if they would have no label, or are listed nodes in another type."""
    by_text = {str(key): key for key in listed} if unlisted else {}
    for key in unlisted:
        if (other := by_text.setdefault(str(key), key)) is not key:
            raise InputError(f"The keys {other!r} and {key!r} differ only in type. Give the key columns one dtype.")
    if unlisted and label is None:
        raise InputError(f"The edges mention {unlisted[0]!r}, which is not among the nodes and so has no label.")


def _label_sets(label: str | None, cells: list[Any]) -> list[tuple[str, ...]]:
    shared = () if label is None else (checks.name("label", label),)
    checked: dict[tuple[Any, ...], tuple[str, ...]] = {}
    label_sets = []
    for row, cell in enumerate(cells):
        own = () if cell is None or cell == "" else tuple(cell) if isinstance(cell, list) else (cell,)
        if own not in checked:
            names = (*shared, *(checks.name(f"The label in row {row + 1:,} of the nodes", each) for each in own))
            if not names:
                raise InputError(
                    f"Row {row + 1:,} of the nodes has no label. Fill it in, or give {keyword('label', ...)} as well."
                )
            if ours := next(filter(is_ours, names), None):
                raise InputError(f"Labels that begin with 'Tightknit' are reserved; choose another than {ours!r}.")
            checked[own] = tuple(dict.fromkeys(names))
        label_sets.append(checked[own])
    return label_sets


def _types(relationship: str | None, cells: list[Any]) -> list[str]:
    if relationship is not None:
        checks.name("relationship", relationship)
    types: list[Any] = [relationship if cell is None or cell == "" else cell for cell in cells]
    for row, name in enumerate(types):
        if name is not relationship or name is None:
            checks.name(f"The type in row {row + 1:,} of the edges", name)
    return types


def _column_values(table: str, column: pd.Series) -> list[Any]:
    """Return the cells as plain Python values, None where empty, or name the first one that Neo4j cannot store."""
    values = column.tolist()
    for row in np.flatnonzero(column.isna().to_numpy()).tolist():
        values[row] = None
    if column.dtype.kind in "bif" or isinstance(column.dtype, pd.StringDtype):
        return values
    for row, value in enumerate(values):
        try:
            values[row] = None if value is None else _storable(value)
        except TypeError as error:
            raise InputError(
                f"Row {row + 1:,} of the {table} has {column.name} = {value!r:.80}, but Neo4j cannot store {error}."
                " Convert or drop that column."
            ) from None
    return values


def _storable(value: Any) -> Any:
    if isinstance(value, _STORED_AS_IS) or not isinstance(value, _LISTS):
        return _scalar(value)
    items = [_scalar(item) for item in value]
    kinds = {type(item) for item in items}
    if len(kinds) > 1 and kinds != {int, float}:
        raise TypeError("a list of mixed kinds")
    return sorted(items) if isinstance(value, set | frozenset) else items


def _scalar(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if isinstance(value, _STORED_AS_IS):
        return value
    if isinstance(value, Decimal):
        return float(value)
    if not isinstance(value, int):
        raise TypeError("a list with a gap" if value is None else f"a {type(value).__name__} in a property")
    if not -(2**63) <= value < 2**63:
        raise TypeError("a whole number beyond 64 bits")
    return value
