"""A file's rows as a DataFrame whose index is the line numbers, and the ways in which a format's reader makes one."""

import ast
import contextlib
import itertools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._files import headers
from tightknit._files.columns import CellError, Column
from tightknit._files.headers import ID, Field, Wanted
from tightknit._files.layout import Row
from tightknit._files.text import File

ID_ROLES = ("source", "target", "id")

_BATCH_ROWS = 20_000
# Bytes of memory from reading to the finished graph: the most that was measured, with a margin.
_CELL_COST, _LOADED_CELL_COST = 48, 200
_NODE_COST, _TEXT_COST, _CHARACTER_COST = 100, 400, 6
_RECORD_COST, _ATTRIBUTE_COST = 500, 150


@dataclass
class Table:
    """A file's rows, and which column plays which role."""

    path: Path
    frame: pd.DataFrame
    roles: dict[str, str]  # the roles of `Wanted` that the file fills
    fields: dict[str, Field]  # by role
    has_header: bool = True  # or a format that says what the columns are
    doubtful: Row | None = None
    first_row: Sequence[str] = ()  # all its cells, in a text table of more than two columns

    def problem(self, row: int, cause: str) -> InputError:
        """Return an error that names the row's place in the file."""
        return InputError(f"{self.path}, {self.place(row)}: {cause}")

    def place(self, row: int) -> str:
        """Return 'line 12' or, where a format has no lines, the likes of 'row 12' and 'edge 12'."""
        return f"{self.frame.index.name} {self.frame.index[row]:,}"

    @property
    def id_spaces(self) -> dict[str, str | None]:
        """For each role that holds ids, the space that a Neo4j import header gives it."""
        return {role: self.fields[role].id_space for role in ID_ROLES if role in self.roles}

    @property
    def is_typed_by_hand(self) -> bool:
        """Whether it may hold rows that are not data. A format that marks its own ids is written by programs."""
        return not any(self.fields[role].kind in ("id", "start_id") for role in self.id_spaces)

    def column(self, role: str) -> pd.Series:
        return self.frame[self.roles[role]]


class Contents(NamedTuple):
    """What a format's reader returns."""

    rows: Table  # of edges, or of nodes if those were wanted
    nodes: Table | None = None  # the nodes that an edge file lists itself; ends may be missing from it
    directed: bool | None = True  # None if only some edges are
    two_sided: bool = False  # The two columns of ends count their nodes separately.


class Record(NamedTuple):
    """A node or an edge of a format in which each has attributes of its own."""

    line: int
    cells: Sequence[Any]  # its id, or its ends
    attributes: Mapping[str, Any]


class TableBuilder:
    """Keeps the wanted columns of rows of text, and converts each as its role needs."""

    def __init__(
        self,
        file: File,
        wanted: Wanted,
        fields: Sequence[Field],
        sample: Sequence[Sequence[str]] = (),
        unquote: Callable[[str], str] | None = None,
        *,
        comma_is_likely: bool = False,
    ) -> None:
        self._file, self._wanted, self._fields, self._comma_is_likely = file, wanted, fields, comma_is_likely
        self.roles = headers.assign(file.path, fields, wanted, sample)
        self.names = _names(file.path, fields, wanted, self.roles)
        self.ids = {place for role, place in self.roles.items() if role in (*ID_ROLES, "reference", "through")}
        self._numbers = {self.roles[role] for role in ("weight", "probability") if role in self.roles} - self.ids
        plain = "" if comma_is_likely or wanted.options["decimal"] == "," else "if"
        self.columns = {
            place: Column(fields[place], "i" if place in self.ids else plain * (place in self._numbers), unquote)
            for place in self.names
        }
        self._converted: dict[int, Any] = {}
        self._lines: list[np.ndarray] = []
        self._waiting: list[tuple[int, Sequence[str]]] = []
        self._spent_on_text = 0

    def add(self, line: int, cells: Sequence[str]) -> None:
        self._waiting.append((line, cells))
        if len(self._waiting) * len(self._fields) >= _BATCH_ROWS * 4:
            self._flush()

    def add_all(self, rows: Iterable[tuple[int, Sequence[str]]]) -> "TableBuilder":
        for line, cells in rows:
            self.add(line, cells)
        self._flush()
        return self

    def extend(self, lines: Any, cells: Callable[[int], pd.Series]) -> None:
        """Add many rows. `cells` gives those of the column at a position."""
        self.spend_on(len(lines))
        self._lines.append(np.asarray(lines, np.uint32))
        for place, column in self.columns.items():
            column.extend(cells(place))
        self._spend_on_text()

    def spend_on(self, rows: int) -> None:
        self._file.spend(rows * len(self.names) * (_LOADED_CELL_COST if self._wanted.everything else _CELL_COST))

    def keep(self, place: int, values: Any) -> None:
        """Take a whole column that has its types already."""
        del self.columns[place]
        self._converted[place] = values

    def table(self, unit: str = "line", count: int | None = None) -> Table:
        """Return the table. `count` is the number of rows, if they came as whole columns."""
        self._flush()
        self._spend_on_text(exactly=True)
        lines = pd.Index(np.concatenate(self._lines) if count is None else range(1, count + 1), name=unit)
        self._lines.clear()
        for place in list(self.columns):
            try:
                self._converted[place] = self._convert(place, self.columns.pop(place))
            except CellError as error:
                raise InputError(f"{self._file.path}, {unit} {lines[error.row]:,}: {error}") from None
        values = {name: self._converted.pop(place) for place, name in self.names.items()}
        series = {name: pd.Series(each, lines, dtype=each.dtype, copy=False) for name, each in values.items()}
        roles = {role: self.names[place] for role, place in self.roles.items()}
        fields = {role: self._fields[place] for role, place in self.roles.items()}
        table = Table(self._file.path, pd.DataFrame(series, lines, copy=False), roles, fields)
        self._file.spend(_NODE_COST * _most_numbered_nodes(table))
        if not self._wanted.of_edges:
            _settle_labels(table, self._wanted, self._fields)
        return table

    def _flush(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows or not self._lines:
            self.extend([line for line, _ in rows], lambda place: pd.Series([row[place] for _, row in rows], dtype=str))

    def _spend_on_text(self, *, exactly: bool = False) -> None:
        sizes = [column.text_size(exactly=exactly) for column in self.columns.values()]
        cost = sum(_TEXT_COST * texts + _CHARACTER_COST * characters for texts, characters in sizes)
        self._file.spend(cost - self._spent_on_text)
        self._spent_on_text = cost

    def _convert(self, place: int, column: Column) -> Any:
        options = self._wanted.options
        if place in self.ids:
            return column.as_ids()
        if place in self._numbers:  # With a default, a weight that is not a number is read as missing.
            has_default = options.get("default") is not None
            return column.as_numbers(options["decimal"], self._comma_is_likely, allow_text=has_default)
        if place in self.roles.values():
            return column.as_text()
        return column.as_property(options["decimal"], self._comma_is_likely)


def table_of_records(
    file: File,
    wanted: Wanted,
    own: Sequence[Field],
    records: Iterable[Record],
    kinds: Mapping[str, str] | None = None,
    unit: str = "line",
) -> Table:
    """Make a column of each attribute. `own` names a record's cells; `kinds` marks attributes, as in a Neo4j header."""
    kept = []
    for record in records:
        file.spend(_RECORD_COST + _ATTRIBUTE_COST * len(record.attributes))
        kept.append(record)
    names = list(dict.fromkeys(itertools.chain.from_iterable(record.attributes for record in kept)))
    if not kept:
        names = [name for role, name in wanted.others.items() if name and role != "reference"]
    fields = [*own, *(Field(name, name, (kinds or {}).get(name, "")) for name in names)]
    builder = TableBuilder(file, wanted, fields if wanted.of_edges else with_caption(fields))

    def values(place: int) -> list[Any]:
        if place < len(own):
            return [record.cells[place] for record in kept]
        return [record.attributes.get(fields[place].name) for record in kept]

    properties = [place for place in builder.names if place not in builder.roles.values()]
    file.spend(8 * len(kept) * len(properties))
    for place in properties:
        builder.keep(place, np.fromiter(values(place), object, len(kept)))
    builder.extend([record.line for record in kept], lambda place: pd.Series(map(_as_text, values(place)), dtype=str))
    return builder.table(unit)


def table_of_ids(file: File, wanted: Wanted, ids: Iterable[tuple[int, object]]) -> Table | None:
    """Return the nodes that a format lists, each given with its line, so that those without an edge are kept."""
    assert wanted.nodes is not None
    table = TableBuilder(file, wanted.nodes, [ID]).add_all((line, (str(each),)) for line, each in ids).table()
    return table if len(table.frame) else None


def with_caption(fields: Sequence[Field]) -> list[Field]:
    """Mark the name or title of a format's nodes as their caption, unless they have one."""
    names = [field.name for field in fields]
    place = next((names.index(name) for name in ("name", "title") if name in names), None)
    if any(field.kind == "caption" for field in fields):
        place = None
    return [
        field._replace(kind="caption") if at == place and not field.kind else field for at, field in enumerate(fields)
    ]


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return json.dumps(value, default=str, ensure_ascii=False)
    return "" if value is None else str(value)


def _names(path: Path, fields: Sequence[Field], wanted: Wanted, roles: dict[str, int]) -> dict[int, str]:
    """Return a distinct name for each position that is to be read."""
    places = list(dict.fromkeys(roles.values()))
    if wanted.everything:
        places += [at for at, each in enumerate(fields) if each.name and each.kind != "ignore" and at not in places]
    taken = {fields[place].name for place in places if not fields[place].typed.startswith(":")}
    names: dict[str, int] = {}
    for place in places:
        name = fields[place].name or next(role for role in roles if roles[role] == place)
        if fields[place].typed.startswith(":") and name in taken:
            name = f"_{name}"
        if names.setdefault(name, place) != place:
            raise InputError(f"{path} has two columns named {name!r}. Rename one.")
    return {place: name for name, place in names.items()}


def _most_numbered_nodes(table: Table) -> int:
    """Return a bound on the nodes whose ids are integers. Those with text ids are paid for as text."""
    columns = [table.column(role) for role in table.id_spaces if table.column(role).dtype.kind == "i"]
    if not columns or table.frame.empty:
        return 0
    span = max(int(each.max()) for each in columns) - min(int(each.min()) for each in columns) + 1
    if span <= len(table.frame) // 4:
        return span
    # Equal ids are in or out of this sample together, so it holds a known share of the distinct ones.
    chosen = [
        piece[piece * np.int64(0x2545F4914F6CDD1D) >> 58 == 0]
        for each in columns
        for piece in np.array_split(each.to_numpy(np.int64), 16)
    ]
    return 64 * len(pd.unique(np.concatenate(chosen)))


def _settle_labels(table: Table, wanted: Wanted, fields: Sequence[Field]) -> None:
    """Make lists of the labels, unless they turn out to be what Gephi calls a Label: each node's caption."""
    roles, names = table.roles, {field.typed for field in fields}

    def holds_captions(role: str) -> bool:
        column = table.column(role)
        if table.fields[role].typed not in ("Label", "label") or column.dtype != "category":
            return False
        like_gephi = {"Id", "Label"} <= names or "timeset" in names or "reference" in roles or column.count() >= 20
        has_lists = any(";" in each for each in column.cat.categories)
        return like_gephi and not has_lists and column.nunique() >= max(2, 0.9 * column.count())

    if "labels" in roles and wanted.others["labels"] is None and holds_captions("labels"):
        roles["caption"], table.fields["caption"] = roles.pop("labels"), table.fields["labels"]
    if "caption" in roles:
        has_other_role = roles["caption"] in (roles["id"], roles.get("labels"))
        if has_other_role or not (table.fields["caption"].kind == "caption" or holds_captions("caption")):
            del roles["caption"]
    if "labels" in roles and roles["labels"] != roles["id"] and (column := table.column("labels")).dtype == "category":
        lists = [*map(_split_labels, column.cat.categories), []]  # the last is for code -1, an empty cell
        table.frame[roles["labels"]] = np.fromiter(lists, object, len(lists))[column.cat.codes.to_numpy()]


def _split_labels(cell: str) -> list[str]:
    """Read `A;B`, as Neo4j writes several labels, or `["A", "B"]`, as JSON and pandas do."""
    if cell.startswith("["):
        with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return [str(label) for label in ast.literal_eval(cell)]
    return [label.strip() for label in cell.split(";") if label.strip()]
