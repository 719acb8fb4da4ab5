"""Read an edge file and a node file, each with its format's reader, and make the checks that need every row."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files import delimited, parquet
from tightknit._files.cells import is_number, is_plain_integer
from tightknit._files.headers import Wanted
from tightknit._files.options import TableOptions
from tightknit._files.table import Table
from tightknit._support.messages import counted, suggest, warn

Source = str | os.PathLike[str]

_ID_ROLES = ("source", "target", "id")
_NOT_TABLES = {
    ".cypher": "Run it with cypher-shell",
    ".cql": "Run it with cypher-shell",
    ".gml": "Read it with networkx",
}
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)


def read_pair(
    edges_path: Source,
    nodes_path: Source | None,
    names: dict[str, Any],
    options: TableOptions,
    everything: bool = False,
) -> tuple[Table, Table | None]:
    """Read both files. `names` gives the user's column, or None, for source, target, id, labels, type and the like.

    With `everything`, the columns that have no role are read too, typed as properties.
    """

    def named(*roles: str) -> dict[str, str | None]:
        given = {role: names.get(role) for role in roles}
        usual = {role for role in _ID_ROLES if given.get(role) == role}
        return {role: None if name is None or role in usual else str(name) for role, name in given.items()}

    wanted = Wanted(named("source", "target"), named("weight", "probability", "type"), options, everything)
    edges, nodes = _read_table(edges_path, wanted), None
    if nodes_path is not None:
        wanted = Wanted(named("id"), named("labels"), {**options, "header": options["nodes_header"]}, everything)
        nodes = _read_table(nodes_path, wanted)
    tables = [edges] if nodes is None else [edges, nodes]
    _share_id_type(tables)
    for table in tables:
        _check_totals(table, tables)
        _check_ids_present(table)
        _check_first_row(table, tables)
        _check_units(table, tables)
    if options["header"] is None:
        _check_size_line(edges)
    if nodes is not None:
        _check_distinct(nodes)
    return edges, nodes


def _read_table(source: Source, wanted: Wanted) -> Table:
    path = _existing(source)
    with contextlib.suppress(OSError):  # reading it as text says what is wrong
        if path.is_file():
            with path.open("rb") as file:
                is_parquet = file.read(5) == b"PAR1\x15" or path.suffix.lower() == ".parquet"
            if is_parquet:
                return parquet.read(path, wanted)
    return delimited.read(path, wanted)


def _existing(source: Source) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a file's path, not a {type(source).__name__}. For a DataFrame, use Graph.from_pandas."
        )
    if "://" in os.fspath(source):
        raise InputError("Only local files can be read. Download the file first.")
    path = Path(source).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        hint = ""
        with contextlib.suppress(OSError):
            hint = suggest(path.name, (each.name for each in path.parent.iterdir()))
        raise InputError(f"There is no file {path}.{hint if hint.startswith(' Did') else ''}")
    if advice := _NOT_TABLES.get(path.suffix.lower()):
        raise InputError(f"{path} is not a table of edges or nodes. {advice}.")
    return path


def _id_columns(*tables: Table) -> Iterator[tuple[Table, str]]:
    return ((table, role) for table in tables for role in _ID_ROLES if role in table.roles)


def _share_id_type(tables: list[Table]) -> None:
    """If any id is text, all are, numbered alike: `7` in one column must meet `7` in another."""
    places = list(_id_columns(*tables))
    if not any(table.column(role).dtype == "category" for table, role in places):
        return
    parts = [table.column(role).astype("category").cat for table, role in places]
    texts = [np.array([str(each) for each in part.categories.tolist()], dtype=object) for part in parts]
    codes, distinct = pd.factorize(np.concatenate(texts))
    shared = pd.CategoricalDtype(pd.Index(distinct, dtype=object))
    renumberings = np.split(codes.astype(np.int32), np.cumsum([len(each) for each in texts]))
    for (table, role), part, renumbering in zip(places, parts, renumberings, strict=False):
        shared_codes = np.append(renumbering, np.int32(-1))[part.codes.to_numpy()]
        table.frame[table.roles[role]] = pd.Categorical.from_codes(shared_codes, dtype=shared)
    _check_whole_numbers(distinct.tolist(), tables)


def _check_whole_numbers(ids: list[str], tables: list[Table]) -> None:
    """Refuse `12` beside `12.0` among numbers: a program that made floats of one column has split each node in two."""
    if not all(is_plain_integer(each.removesuffix(".0")) for each in ids):
        return
    known = set(ids)
    twin = next((each for each in ids if each.endswith(".0") and each[:-2] in known), None)
    for table, role in _id_columns(*tables) if twin else ():
        if (found := (table.column(role) == twin).to_numpy()).any():
            cause = f"the id {twin} is also written {str(twin)[:-2]}. Ids are compared as typed, so write them alike."
            raise table.problem(int(found.argmax()), cause)


def _occurrences(value: object, tables: list[Table]) -> int:
    return sum(int((table.column(role) == value).sum()) for table, role in _id_columns(*tables))


def _check_totals(table: Table, tables: list[Table]) -> None:
    if len(table.frame) < 2:
        return
    first, *rest = (table.column(role).iloc[-1] for _, role in _id_columns(table))
    sums = all(pd.isna(each) or is_number(str(each)) for each in rest)
    if sums and _TOTAL.fullmatch(str(first)) and _occurrences(first, tables) == 1:
        raise table.problem(-1, f"{first!r} looks like a row of totals. Delete it or, if it is a node, move it up.")


def _check_ids_present(table: Table) -> None:
    for _, role in _id_columns(table):
        if (empty := table.column(role).isna().to_numpy()).any():
            more = f" (as in {counted(int(empty.sum()) - 1, 'more row')})" if empty.sum() > 1 else ""
            cause = f"the column {table.roles[role]!r} is empty{more}, but it must hold a node's id."
            raise table.problem(int(empty.argmax()), f"{cause} Fill it in, or delete the row if it is not data.")


def _check_first_row(table: Table, tables: list[Table]) -> None:
    """A first row of unknown words is data if one of them comes up again. Otherwise nothing tells it from a header."""
    if table.doubtful is None or len(table.frame) < 2:
        return
    if any(_occurrences(table.column(role).iloc[0], tables) > 1 for _, role in _id_columns(table)):
        return
    if "labels" in table.roles and table.column("labels").iloc[0] in table.column("labels").tolist()[1:]:
        return
    option = "nodes_header" if "id" in table.roles else "header"
    cause = f"{', '.join(map(repr, table.doubtful.cells))} could be column names or data."
    raise table.problem(0, f"{cause} Say which with {keyword(option, True)} or {keyword(option, False)}.")


def _check_units(table: Table, tables: list[Table]) -> None:
    """Point out a row of words between the header and ids that are all numbers."""
    columns = [table.column(role) for _, role in _id_columns(table)]
    if len(table.frame) < 4 or any(column.dtype != "category" or is_number(column.iloc[0]) for column in columns):
        return
    words = {column.iloc[0] for column in columns}
    others_are_numbers = all(each in words or is_plain_integer(each) for each in columns[0].cat.categories)
    if others_are_numbers and sum(_occurrences(word, tables) for word in words) == len(columns):
        cause = (
            f"{min(words)!r} is read as a node, though all other ids are numbers. If the row is not data, delete it."
        )
        warn(str(table.problem(0, cause)))


def _check_size_line(edges: Table) -> None:
    """Many research programs start an edge list with its numbers of nodes and edges, which look like an edge."""
    source, target = edges.column("source"), edges.column("target")
    if len(source) < 10 or source.dtype.kind != "i" or target.dtype.kind != "i" or edges.has_header:
        return
    nodes, count = source.iloc[0], target.iloc[0]
    if count == len(source) - 1 and nodes - max(source.iloc[1:].max(), target.iloc[1:].max()) in (0, 1):
        cause = f"'{nodes} {count}' could be an edge, or the numbers of nodes and edges."
        raise edges.problem(
            0, f"{cause} Pass {keyword('header', True)} to leave it out, or {keyword('header', False)} to keep it."
        )


def _check_distinct(nodes: Table) -> None:
    ids = nodes.column("id")
    if (repeated := ids.duplicated().to_numpy()).any():
        row = int(repeated.argmax())
        first = nodes.place(int((ids == ids.iloc[row]).to_numpy().argmax()))
        cause = f"the id {str(ids.iloc[row])!r} is already in {first}."
        raise nodes.problem(row, f"{cause} Give each node one row, and join its labels with ';'.")
