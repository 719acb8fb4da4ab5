"""One file as a DataFrame whose index is the line numbers."""

import ast
import contextlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._files import headers, text
from tightknit._files.columns import CellError, Column
from tightknit._files.delimited import TextRows
from tightknit._files.headers import Field, Wanted
from tightknit._files.layout import Dialect, Row
from tightknit._support import extras
from tightknit._support.messages import suggest

_NUMBERS = ("weight", "probability")
_NOT_TABLES = {
    ".cypher": "Run it with cypher-shell",
    ".cql": "Run it with cypher-shell",
    ".gml": "Read it with networkx",
}


@dataclass
class Table:
    """A file's rows, and which column plays which role."""

    path: Path
    frame: pd.DataFrame
    roles: dict[str, str]  # source, target, id, labels, weight, probability, type
    fields: dict[str, Field]  # by role
    has_header: bool = True
    doubtful: Row | None = None

    def problem(self, row: int, cause: str) -> InputError:
        """Return an error that names the row's place in the file."""
        return InputError(f"{self.path}, {self.place(row)}: {cause}")

    def place(self, row: int) -> str:
        """Return 'line 12' or, for Parquet, 'row 12'."""
        return f"{self.frame.index.name} {self.frame.index[row]:,}"

    @property
    def id_spaces(self) -> dict[str, str | None]:
        """For each role that holds ids, the space that a Neo4j import header gives it."""
        return {role: self.fields[role].id_space for role in ("source", "target", "id") if role in self.fields}

    def column(self, role: str) -> pd.Series:
        return self.frame[self.roles[role]]


def read_table(source: str | os.PathLike[str], wanted: Wanted, dialect: Dialect, *, has_default: bool = False) -> Table:
    """Read the wanted columns. With a default, a weight that is not a number is read as missing."""
    path = _existing(source)
    with contextlib.suppress(OSError):  # reading it as text says what is wrong
        if path.is_file():
            with path.open("rb") as file:
                is_parquet = file.read(5) == b"PAR1\x15" or path.suffix.lower() == ".parquet"
            if is_parquet:
                return _read_parquet(path, wanted)
    return _read_text(path, wanted, dialect, has_default)


def _existing(source: str | os.PathLike[str]) -> Path:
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


def _choose(path: Path, fields: list[Field], wanted: Wanted) -> tuple[dict[str, int], dict[int, str]]:
    """Return each role's position, and a distinct name for each position that is to be read."""
    roles = headers.assign(path, fields, wanted)
    places = list(dict.fromkeys(roles.values()))
    if wanted.everything:
        places += [
            place for place, each in enumerate(fields) if each.name and each.kind != "ignore" and place not in places
        ]
    names: dict[int, str] = {}
    for place in places:
        name = fields[place].name or next(role for role in roles if roles[role] == place)
        if name in names.values() and fields[place].typed.startswith(":"):
            name = fields[place].typed
        if name in names.values():
            raise InputError(f"{path} has two columns named {name!r}. Rename one.")
        names[place] = name
    return roles, names


def _read_text(path: Path, wanted: Wanted, dialect: Dialect, has_default: bool) -> Table:
    rows = TextRows(path, wanted, dialect)
    fields = rows.layout.fields
    roles, names = _choose(path, fields, wanted)
    ids = {roles[role] for role in wanted.ids}
    numbers = {roles[role] for role in _NUMBERS if role in roles} - ids
    comma_is_likely = rows.layout.delimiter == ";"
    plain = "" if comma_is_likely or dialect.decimal == "," else "if"
    columns = {place: Column(fields[place], "i" if place in ids else plain * (place in numbers)) for place in names}
    lines = pd.Index(rows.read_into(columns), name="line")
    converted: dict[str, Any] = {}
    for place, name in names.items():
        column = columns.pop(place)
        try:
            if place in ids:
                converted[name] = column.as_ids()
            elif place in numbers:
                converted[name] = column.as_numbers(dialect.decimal, comma_is_likely, allow_text=has_default)
            elif place in roles.values():
                converted[name] = column.as_text()
            else:
                values = column.as_property(dialect.decimal, comma_is_likely)
                converted[name] = pd.Series(values, lines, dtype=values.dtype)
        except CellError as error:
            raise text.problem(path, lines[error.row], str(error)) from None
    by_role = {role: fields[place] for role, place in roles.items()}
    frame = pd.DataFrame(converted, lines, copy=False)
    named = {role: names[place] for role, place in roles.items()}
    table = Table(path, frame, named, by_role, rows.layout.header is not None, rows.layout.doubtful)
    if "labels" in roles and roles["labels"] not in ids:
        frame[table.roles["labels"]] = _label_lists(table.column("labels"))
    return table


def _read_parquet(path: Path, wanted: Wanted) -> Table:
    parquet = extras.require("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow

    try:
        with parquet.ParquetFile(path) as file:
            fields = [headers.parse(name) for name in file.schema_arrow.names]
            fields = [each._replace(kind="ignore") if each.name.startswith("__index_") else each for each in fields]
            roles, names = _choose(path, fields, wanted)
            text.check_size(path, max(path.stat().st_size, 8 * len(names) * file.metadata.num_rows))
            read = file.read([fields[place].typed for place in names])
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}") from None
    lines = pd.RangeIndex(1, read.num_rows + 1, name="row")
    ids = {roles[role] for role in wanted.ids}
    frame = pd.DataFrame(index=lines)
    for place, name in names.items():
        column = read[fields[place].typed]
        if place in ids and pyarrow.types.is_floating(column.type):
            with contextlib.suppress(pyarrow.ArrowInvalid):  # pandas makes floats of whole numbers beside a gap
                column = column.cast(pyarrow.int64())
        if pyarrow.types.is_nested(column.type):
            frame[name] = pd.Series(column.to_pylist(), lines, dtype=object)
        else:
            as_categories = place in roles.values()
            frame[name] = column.to_pandas(strings_to_categorical=as_categories, integer_object_nulls=True).set_axis(
                lines
            )
    by_role = {role: fields[place] for role, place in roles.items()}
    table = Table(path, frame, {role: names[place] for role, place in roles.items()}, by_role)
    if "labels" in roles and roles["labels"] not in ids and table.column("labels").dtype == "category":
        frame[table.roles["labels"]] = _label_lists(table.column("labels"))
    return table


def _label_lists(column: pd.Series) -> pd.Series:
    lists = [*map(_split_labels, column.cat.categories), []]  # the last is for code -1, an empty cell
    return pd.Series(np.fromiter(lists, object, len(lists))[column.cat.codes.to_numpy()], column.index)


def _split_labels(cell: str) -> list[str]:
    """Read `A;B`, as Neo4j writes several labels, or `["A", "B"]`, as JSON and pandas do."""
    if cell.startswith("["):
        with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return [str(label) for label in ast.literal_eval(cell)]
    return [label.strip() for label in cell.split(";") if label.strip()]
