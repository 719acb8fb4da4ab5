"""The server plugin's scans, which send columns as bytes. PackedReader.java is the other end."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tightknit._graph.identities import as_index
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.projection.reading import objects
from tightknit_cypher import statement

_MOST_SPARSENESS = 16  # ids for each node, up to which a table of rows by id is worth its memory


def is_available(connection: Connection) -> bool:
    """Tell whether the server has the plugin, and this user may call it."""
    try:
        connection.read(statement("projection/packed_nodes"), labels=[], properties=[], prefix="")
    except Refused as error:
        if error.code.endswith(("ProcedureNotFound", "Forbidden")):
            return False
        raise
    return True


def unpacked(column: Mapping[str, Any]) -> np.ndarray:
    """Return a column of Columns.java as int64, as floats, or as objects."""
    numbers = np.frombuffer(column["data"], column["dtype"])
    if "values" in column:
        return objects(column["values"])[numbers]
    return numbers.astype(np.int64 if numbers.dtype.kind == "i" else np.float64)


def row_finder(nodes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that gives the row of each id among these, or -1."""
    size = int(nodes.max(initial=0)) + 2
    if size > _MOST_SPARSENESS * len(nodes):
        index = as_index(nodes)
        return lambda ids: index.get_indexer(as_index(ids)).astype(np.int32)
    table = np.full(size, -1, np.int32)
    table[nodes] = np.arange(len(nodes), dtype=np.int32)
    return lambda ids: table.take(ids, mode="clip")  # A later id meets the last entry, which is no node's.
