"""One file as a DataFrame whose index is the line numbers."""

import ast
import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._files import headers
from tightknit._files.headers import Field, Wanted
from tightknit._files.layout import Row


@dataclass
class Table:
    """A file's rows, and which column plays which role."""

    path: Path
    frame: pd.DataFrame
    roles: dict[str, str]  # source, target, id, labels, weight, probability, type
    fields: dict[str, Field]  # by role
    has_header: bool = True
    doubtful: Row | None = None

    @staticmethod
    def of(
        path: Path, frame: pd.DataFrame, fields: list[Field], roles: dict[str, int], names: dict[int, str]
    ) -> "Table":
        """Return the table of the columns that `choose` chose, with text labels as lists."""
        named = {role: names[place] for role, place in roles.items()}
        if "labels" in roles and roles["labels"] != roles["id"] and frame[named["labels"]].dtype == "category":
            frame[named["labels"]] = _label_lists(frame[named["labels"]])
        return Table(path, frame, named, {role: fields[place] for role, place in roles.items()})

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


def choose(path: Path, fields: list[Field], wanted: Wanted) -> tuple[dict[str, int], dict[int, str]]:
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


def _label_lists(column: pd.Series) -> pd.Series:
    lists = [*map(_split_labels, column.cat.categories), []]  # the last is for code -1, an empty cell
    return pd.Series(np.fromiter(lists, object, len(lists))[column.cat.codes.to_numpy()], column.index)


def _split_labels(cell: str) -> list[str]:
    """Read `A;B`, as Neo4j writes several labels, or `["A", "B"]`, as JSON and pandas do."""
    if cell.startswith("["):
        with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return [str(label) for label in ast.literal_eval(cell)]
    return [label.strip() for label in cell.split(";") if label.strip()]
