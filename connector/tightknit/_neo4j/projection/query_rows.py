"""Fetch the rows of a user's projection query in few large records, within a bound on the server's memory."""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import neo4j
import numpy as np

from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import Refused, ServerMemoryError
from tightknit._neo4j.projection.reading import (
    Handles,
    joined,
    measures,
    objects,
    read_despite_deletes,
    returned,
    shared,
    transposed,
)
from tightknit_cypher import Fragment, statement

ENDS = ("source", "target")

_MOST_BYTES = 200_000_000  # that the server is asked to hold at once
_NUMBER_BYTES, _TEXT_BYTES = 30, 100  # of one value there
_CHUNK = 50_000
_OURS = "tightknit"  # begins the names of the parameters that the nesting adds
_BASE = 2**31  # Two numbers below it fit in one integer.
_FILL = 0.85  # Parts are not quite even.
_SECONDS_A_ROW = 20e-6  # what the driver takes for a record


class Answer(NamedTuple):
    """A column a role. The ends are as the query returned them, or, if `numbered`, handles with -1 for null."""

    columns: dict[str, np.ndarray]
    numbered: bool


class _TooLargeError(Exception):
    """The server cannot hold these rows at once."""


@dataclass(frozen=True)
class QueryReader:
    """Runs the query. `names` has the query's column for each role: the ends, and any weight, probability and type."""

    connection: Connection
    query: Fragment
    parameters: Mapping[str, Any]
    names: Mapping[str, str]
    expected_rows: float  # the planner's guess, which may be far off

    def read(self, handles: Handles) -> Answer:
        """Take the fastest way that works. The last reports a fault of the query's own in the query's terms."""
        if any(name.startswith(_OURS) for name in self.parameters):
            return Answer(self._by_rows(), numbered=False)
        with contextlib.suppress(_TooLargeError, ServerMemoryError):
            if handles.prefix:
                with _unless_stopped():
                    columns = self._numbered(handles.prefix)
                    if (pairs := columns.pop("pair")).min(initial=0) >= 0:
                        columns["source"] = (pairs // _BASE - 1).astype(np.int32)
                        columns["target"] = (pairs % _BASE - 1).astype(np.int32)
                        return Answer(columns, numbered=True)
            with _unless_stopped():
                return Answer(self._collected(""), numbered=False)
        return Answer(self._by_rows(), numbered=False)

    def _numbered(self, prefix: str) -> dict[str, np.ndarray]:
        """Read the answer whole or else in parts, each of which runs the query again, unless that would take longer."""
        most = self._most_rows(prefix)
        if self.expected_rows < most:
            with contextlib.suppress(_TooLargeError):
                return self._collected(prefix)
        counting, started = statement("projection/query_count", query=self.query), time.monotonic()
        count = read_despite_deletes(self.connection, lambda tx: rows(tx, counting, **self.parameters))[0]["rows"]
        parts = 1 if count < most else math.ceil(count / (_FILL * most))
        if 2 * (parts - 1) * (time.monotonic() - started) > count * _SECONDS_A_ROW:  # A part takes about two counts.
            raise _TooLargeError
        return joined([self._collected(prefix, part, parts) for part in range(parts)])

    @property
    def _values(self) -> dict[str, str]:
        return {role: name for role, name in self.names.items() if role not in ENDS}

    def _roles(self, prefix: str) -> list[str]:
        return [*(("pair",) if prefix else ENDS), *self._values]

    def _most_rows(self, prefix: str) -> int:
        return _MOST_BYTES // sum(
            _TEXT_BYTES if role in (*ENDS, "type") else _NUMBER_BYTES for role in self._roles(prefix)
        )

    def _collected(self, prefix: str, part: int = 0, parts: int = 1) -> dict[str, np.ndarray]:
        """Nest the query in one that collects its columns. With a prefix, the two ends become one number, "pair"."""
        roles, most = {role: role for role in self._roles(prefix)}, self._most_rows(prefix)
        ends = statement(
            "projection/query_pairs" if prefix else "projection/query_ends",
            cells=returned("cell", self._values),
            **{end: statement("projection/query_number", end=end, number=f"{end}Number") for end in ENDS},
        )
        nested = statement(
            "projection/query_columns",
            query=self.query,
            ends=ends,
            columns=returned("column", roles),
            slices=returned("slice", roles),
        )
        ours: dict[str, Any] = {"Most": most, "Chunk": _CHUNK, "Part": part, "Parts": parts}
        ours |= {"Prefix": prefix, "PrefixSize": len(prefix), "Base": _BASE}
        parameters = {**self.parameters, **{_OURS + name: value for name, value in ours.items()}}

        def read(tx: neo4j.Transaction) -> dict[str, np.ndarray]:
            chunks = []
            for record in tx.run(nested, parameters):
                if record["rows"] >= most:
                    raise _TooLargeError
                chunks.append({role: _as_array(role, record[role]) for role in roles})
            return joined(chunks)

        return read_despite_deletes(self.connection, read)

    def _by_rows(self) -> dict[str, np.ndarray]:
        found = read_despite_deletes(self.connection, lambda tx: transposed(tx.run(self.query, dict(self.parameters))))
        return {role: _as_array(role, found[name]) for role, name in self.names.items()}


@contextlib.contextmanager
def _unless_stopped() -> Iterator[None]:
    """Go on to another way if the server refuses this one, but not if it or its administrator stopped the query."""
    try:
        yield
    except Refused as error:
        if ".Transaction." in error.code:
            raise


def _as_array(role: str, values: Sequence[Any]) -> np.ndarray:
    if role == "pair":
        return np.fromiter(values, np.int64, len(values))
    if role in ENDS:
        return objects(values)
    return shared(values) if role == "type" else measures(values)
