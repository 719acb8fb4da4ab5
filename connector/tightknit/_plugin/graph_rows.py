"""The result of `tightknit.graph` as one more source of a Graph."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from tightknit._errors import DatabaseError, InputError
from tightknit._graph.graph import Graph
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection import by_query
from tightknit._neo4j.projection.options import Neo4jOptions, QueryProjection, check_query_projection
from tightknit._neo4j.projection.packed import unpacked
from tightknit._neo4j.projection.query_rows import ENDS, Answer
from tightknit._neo4j.projection.reading import Handles, measures
from tightknit._pipeline.sources import Progress, Source
from tightknit._support.messages import suggest
from tightknit._support.options import parameters_of

ROWS_KEY = "tightknitGraph"  # GraphFunction.java returns a map with this one entry.
_VALUES = ("weight", "probability", "type")


class RowsSource(Source):
    """What `tightknit.graph` made of a query's rows. It is read as the rows of a projection query are."""

    parameters = parameters_of(Neo4jOptions)

    def __init__(self, given: Mapping[str, Any], chunks: Any) -> None:
        super().__init__(given)
        check_query_projection(self.options)
        try:
            self._columns = _joined(chunks)
        except (TypeError, ValueError, LookupError, AttributeError):
            raise InputError("This graph is not as tightknit.graph made it. Pass on its result unchanged.") from None
        for name in sorted(set(chunks[-1]["values"]).difference(_VALUES)):
            raise InputError(f"The values of tightknit.graph cannot hold {name!r}.{suggest(name, _VALUES)}")

    def read(self, connection: Connection, progress: Progress | None = None) -> Graph:
        if progress:
            progress(0.0, len(self._columns["source"]))

        def answer(names: Mapping[str, str], handles: Handles) -> Answer:
            if not handles.prefix and len(self._columns["source"]):
                raise DatabaseError("tightknit.graph cannot read this server's element ids. Give the graph as a map.")
            columns = {role: self._columns[name] for role, name in names.items()}
            for role in columns.keys() - ENDS:
                columns[role] = columns[role].astype(object) if role == "type" else measures(columns[role])
            return Answer(columns, numbered=True)

        return by_query.project_rows(connection, cast(QueryProjection, self.options), list(self._columns), answer)


def _joined(chunks: Any) -> dict[str, np.ndarray]:
    """Return each column whole. A value that only later rows gave is null in the earlier ones."""
    columns: dict[str, np.ndarray] = {
        end: np.concatenate([unpacked(each[end]) for each in chunks]).astype(np.int64, copy=False) for end in ENDS
    }
    for name in chunks[-1]["values"]:
        parts = [
            unpacked(each["values"][name]) if name in each["values"] else np.full(len(unpacked(each["source"])), None)
            for each in chunks
        ]
        columns[name] = np.concatenate([part for part in parts if len(part)])
    if not len(columns["source"]):  # No row tells which values there would have been, so allow for all.
        columns |= {name: np.empty(0) for name in _VALUES}
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError
    return columns
