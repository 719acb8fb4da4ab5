"""What reading nodes and reading relationships share: transactions, and values as arrays."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import neo4j
import numpy as np

from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit_cypher import Fragment, statement

T = TypeVar("T")
Columns = Mapping[str, Sequence[Any]]

_TRIES = 20


def read_despite_deletes(connection: Connection, work: Callable[[neo4j.Transaction], T]) -> T:
    """Repeat a read that failed because something was deleted under it."""
    for _ in range(_TRIES):
        try:
            return connection.read_with(work)
        except Refused as error:
            if not error.code.endswith("EntityNotFound"):
                raise
    return connection.read_with(work)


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


def objects(values: Sequence[Any]) -> np.ndarray:
    """Return an array of the values themselves, also where they are lists."""
    return np.fromiter(values, object, len(values))


def shared(values: Sequence[Any]) -> np.ndarray:
    """As `objects`, for a column of few distinct texts: equal ones become one object."""
    if set(map(type, values)) <= {str, type(None)}:
        first: dict[str | None, str | None] = {}
        return np.fromiter(map(first.setdefault, values, values), object, len(values))
    return objects(values)


def joined(pieces: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Join the pieces of each column, and take them out of `pieces`, so that only one column is ever held twice."""
    return {name: np.concatenate([piece.pop(name) for piece in pieces]) for name in list(pieces[0])}


def measures(values: Sequence[Any]) -> np.ndarray:
    """Return floats, with NaN for null. If any value is no number they stay as read, for the error to show."""
    return np.array(values, np.float64) if set(map(type, values)) <= {float, int, type(None)} else objects(values)
