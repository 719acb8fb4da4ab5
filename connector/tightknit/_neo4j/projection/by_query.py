"""Project the pairs of nodes that a user's Cypher query returns."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._graph.identities import as_index
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import Refused, ServerMemoryError
from tightknit._neo4j.projection.assembly import assemble, checked_options
from tightknit._neo4j.projection.keys import KeyArgument, KeyChoice
from tightknit._neo4j.projection.nodes import NodeReader, Nodes, unchanged
from tightknit._neo4j.projection.reading import Columns, measures, objects, read_despite_deletes, returned, transposed
from tightknit._neo4j.projection.relationships import Relationships
from tightknit._neo4j.projection.schema import Schema
from tightknit._support.messages import counted, suggest, warn
from tightknit_cypher import Fragment, statement

_MOST = 1_000_000  # rows that the server is asked to hold at once: some 200 MB
_CANNOT_WRITE = "A projection query cannot write. Remove its CREATE, MERGE, SET, DELETE or writing procedure."
_ELEMENT_IDS = "as in: RETURN elementId(a) AS source, elementId(b) AS target"


def project(
    connection: Connection,
    query: str,
    parameters: Mapping[str, Any] | None,
    key: KeyArgument,
    keywords: Mapping[str, Any],
) -> Graph:
    """Run the query in a transaction that cannot write, and then read the nodes that it named.

    If anyone wrote meanwhile, an element id may have passed to another node before its key was read. The query then
    runs again, now between two readings of the keys, and only nodes with the same key in both are kept.
    """
    if not isinstance(query, str) or not query.strip():
        raise InputError(f"query must be Cypher text that returns element ids, {_ELEMENT_IDS}")
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters must map names to values, not be a {type(parameters).__name__}.")
    text, values = Fragment(query.strip().rstrip(";")), dict(parameters or {})
    names = _explain(connection, text, values)
    options = checked_options(_with_returned_measures(keywords, names))
    wanted = {"source": "source", "target": "target", "weight": options.weight, "probability": options.probability}
    wanted["type"] = "type" if "type" in names else None
    read = {role: name for role, name in wanted.items() if name is not None}
    for role, name in read.items():
        if name not in names:
            how = f" It must return element ids, {_ELEMENT_IDS}" if role in ("source", "target") else ""
            raise InputError(f"The projection query returns no column {name!r}.{suggest(name, names)}{how}")
    reader = NodeReader(connection, KeyChoice(connection, Schema.read(connection), key, ()), options.labels)

    before = connection.last_commit()
    element_ids, links = _as_relationships(_run(connection, text, values, read))
    nodes = reader.by_id(element_ids)
    if not len(nodes) and len(element_ids) and not _any_exists(connection, element_ids):
        raise InputError(f"The projection query returned {element_ids[0]!r:.60}. Return element ids, {_ELEMENT_IDS}")
    if connection.last_commit() != before:
        element_ids, links = _as_relationships(_run(connection, text, values, read))
        nodes = _confirmed(reader.by_id(element_ids), nodes)
    reader.check_properties(nodes)
    links = links.among(as_index(nodes.element_ids).get_indexer(as_index(element_ids)).astype(np.int32))
    # The parameters' values are not recorded: they may be large, or secret.
    return assemble(nodes, links, options, {"query": query, "key": key}, from_query=True)


def check_options(keywords: Mapping[str, Any]) -> None:
    """Refuse, without a database, options that are wrong whichever columns the query returns."""
    for names in ((), ("weight",), ("probability",)):
        with contextlib.suppress(InputError):
            checked_options(_with_returned_measures(keywords, names))
            return
    checked_options(_with_returned_measures(keywords, ("weight", "probability")))


def _confirmed(nodes: Nodes, earlier: Nodes) -> Nodes:
    """Return the nodes that had the same key earlier. A query that samples loses many here, so say so."""
    kept = unchanged(nodes, earlier)
    if lost := int(np.count_nonzero(~kept)):
        warn(
            f"The database changed during the projection query, so it ran twice. The graph leaves out"
            f" {counted(lost, 'node')} that the two runs did not agree on."
        )
    return nodes.take(kept)


def _explain(connection: Connection, query: Fragment, parameters: dict[str, Any]) -> Sequence[str]:
    """Return the query's columns, having checked that it is Cypher and only reads."""

    def explain(tx: neo4j.Transaction) -> tuple[Sequence[str], str | None]:
        result = tx.run(statement("projection/explain", query=query), parameters)
        return result.keys(), result.consume().query_type

    try:
        names, kind = connection.read_with(explain)
    except Refused as error:
        raise _query_error(error) from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The parameters cannot be sent to Neo4j: {error}") from None
    if kind != "r":
        raise InputError(_CANNOT_WRITE)
    return names


def _query_error(error: Refused) -> Exception:
    if error.code.endswith("AccessMode"):
        return InputError(_CANNOT_WRITE)
    if error.code.startswith("Neo.ClientError.Statement."):
        return InputError(f"The projection query failed: {error.reason}")
    return error


def _with_returned_measures(keywords: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Use the columns `weight` and `probability`, unless an option says where those values come from."""
    options = dict(keywords)
    for name, is_derived in (
        ("weight", options.get("aggregate") == "count"),
        ("probability", options.get("weight_scale")),
    ):
        if name in names and options.get(name) is None and not is_derived:
            options[name] = name
    return options


def _run(connection: Connection, query: Fragment, parameters: dict[str, Any], read: dict[str, str]) -> Columns:
    """Return the columns in one record if the query can be nested and its answer is small enough, or else by rows."""
    nested = statement("projection/query_columns", query=query, columns=returned("column", read))
    try:
        [columns] = read_despite_deletes(connection, lambda tx: rows(tx, nested, **parameters, tightknitMost=_MOST))
        if columns.pop("rows") < _MOST:
            return columns
    except (ServerMemoryError, Refused):
        pass  # If the fault is the query's own, it is reported below in the query's own terms.
    try:
        by_name = read_despite_deletes(connection, lambda tx: transposed(tx.run(query, parameters)))
    except Refused as error:
        raise _query_error(error) from None
    return {role: by_name[name] for role, name in read.items()}


def _as_relationships(columns: Columns) -> tuple[np.ndarray, Relationships]:
    """Return the distinct element ids, and the rows that have both ends. A row with one end only adds a node."""
    ends = np.concatenate([_texts(columns, name, f"element ids, {_ELEMENT_IDS}") for name in ("source", "target")])
    codes, element_ids = pd.factorize(ends)
    sources, targets = np.split(codes.astype(np.int32), 2)
    whole = (sources >= 0) & (targets >= 0)
    values = {name: measures(columns[name])[whole] for name in ("weight", "probability") if name in columns}
    type_names: Sequence[str] = ()
    if "type" in columns:
        values["type"], type_names = pd.factorize(_texts(columns, "type", "text, such as type(r).")[whole])
        if untyped := int(np.count_nonzero(values["type"] < 0)):
            raise InputError(f"The projection query returned a null type in {counted(untyped, 'row')}.")
    return np.asarray(element_ids, object), Relationships(sources[whole], targets[whole], values, list(type_names))


def _texts(columns: Columns, name: str, expected: str) -> np.ndarray:
    values = objects(columns[name])
    present = values[~pd.isna(values)]
    if set(map(type, present)) - {str}:
        odd = next(value for value in present if not isinstance(value, str))
        shown = "a whole node" if isinstance(odd, neo4j.graph.Node) else f"{odd!r:.60}"
        raise InputError(f"The projection query returned {shown} as {name}. It must return {expected}")
    return values


def _any_exists(connection: Connection, element_ids: np.ndarray) -> bool:
    """Tell a query that returned only Tightknit's own nodes from one that returned names in place of ids."""
    return bool(connection.read(statement("projection/any_node"), ids=element_ids[:1000].tolist()))
