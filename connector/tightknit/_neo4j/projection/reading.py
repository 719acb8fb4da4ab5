"""What reading nodes and reading relationships share: how nodes are addressed, transactions, and values as arrays."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import neo4j
import numpy as np

from tightknit._graph.origin import ElementIds
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import Refused, met_a_delete
from tightknit._support.retrying import retry
from tightknit_cypher import Fragment, statement

T = TypeVar("T")
Column = Sequence[Any] | np.ndarray
Columns = Mapping[str, Sequence[Any]]
Progress = Callable[[float, int], object]  # is given the fraction done and the relationships so far; may raise to stop

_TRIES = 21


class IrregularIdError(Exception):
    """An element id is not the prefix and a number."""


@dataclass(frozen=True)
class Handles:
    """A node's element id is `prefix` followed by its handle.

    With a prefix, the handle is the node's `id()`, which costs both sides about half as much as text. Neo4j promises
    neither that function nor that form, so every node's is checked. Without one, the handle is the element id.
    """

    prefix: str = ""
    packed: bool = False  # The plugin's scans may be used, which give numbers.

    @property
    def function(self) -> Fragment:
        """The Cypher function that gives a node's handle."""
        return Fragment("id" if self.prefix else "elementId")

    def array(self, handles: Column) -> np.ndarray:
        if isinstance(handles, np.ndarray):
            return handles
        return np.fromiter(handles, np.int64 if self.prefix else object, len(handles))

    def element_ids(self, handles: np.ndarray) -> ElementIds:
        return ElementIds(self.prefix, handles)

    def of(self, element_ids: np.ndarray) -> np.ndarray:
        """Return the handles in these element ids."""
        if not self.prefix:
            return element_ids
        with contextlib.suppress(ValueError, OverflowError):
            numbers = self.array([int(each.removeprefix(self.prefix)) for each in element_ids])
            if np.array_equal(self.element_ids(numbers).texts(), element_ids):
                return numbers
        raise IrregularIdError


def with_handles(connection: Connection, project: Callable[[Handles], T]) -> T:
    """Project by number if the server seems to allow it, and start again by element id if it turns out not to."""
    if prefix := _prefix(connection):
        with contextlib.suppress(IrregularIdError):
            return project(Handles(prefix))
    return project(Handles())


def _prefix(connection: Connection) -> str:
    """Return what comes before the number in one node's element id, or nothing."""
    try:
        samples = read_despite_deletes(connection, lambda tx: rows(tx, statement("projection/sample_id")))
    except Refused:
        return ""
    if not samples:
        return ""
    element_id, number = str(samples[0]["elementId"]), str(samples[0]["number"])
    return element_id.removesuffix(number) if element_id.endswith(number) else ""


def read_despite_deletes(connection: Connection, work: Callable[[neo4j.Transaction], T]) -> T:
    """Repeat a read that failed because something was deleted under it."""
    return retry(lambda: connection.read_with(work), when=met_a_delete, attempts=_TRIES, longest_pause=0.05)


def returned(shape: str, expressions: Mapping[str, str]) -> Fragment:
    """Continue a RETURN with a "column", "chunk", "slice" or "cell" for each named expression."""
    return Fragment(
        "".join(statement(f"projection/{shape}", name=name, value=expressions[name]) for name in expressions)
    )


def transposed(result: neo4j.Result) -> Columns:
    """Read a record a row into columns, without keeping the records."""
    columns: dict[str, list[Any]] = {name: [] for name in result.keys()}  # noqa: SIM118 - a Result is no dict
    for record in result:
        for column, value in zip(columns.values(), record, strict=True):
            column.append(value)
    return columns


def objects(values: Column) -> np.ndarray:
    """Return an array of the values themselves, also where they are lists."""
    return values.astype(object) if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values))


def shared(values: Column) -> np.ndarray:
    """As `objects`, for a column of few distinct texts: equal ones become one object."""
    if isinstance(values, np.ndarray):  # The plugin sends each text once.
        return objects(values)
    if set(map(type, values)) <= {str, type(None)}:
        first: dict[str | None, str | None] = {}
        return np.fromiter(map(first.setdefault, values, values), object, len(values))
    return objects(values)


def joined(pieces: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Join the pieces of each column, and take them out of `pieces`, so that only one column is ever held twice."""
    return {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in list(pieces[0])}


def measures(values: Column) -> np.ndarray:
    """Return floats, with NaN for null. If any value is no number they stay as read, for the error to show."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.astype(np.float64, copy=False)
    return np.array(values, np.float64) if set(map(type, values)) <= {float, int, type(None)} else objects(values)
