"""Project the pairs of nodes that a user's Cypher query returns."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._graph.identities import as_index, positions_in
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.projection.assembly import assemble
from tightknit._neo4j.projection.nodes import NodeReader, Nodes, unchanged
from tightknit._neo4j.projection.options import ELEMENT_IDS, QueryProjection, check_projection, with_returned_measures
from tightknit._neo4j.projection.query_plan import warn_of_memberships
from tightknit._neo4j.projection.query_rows import ENDS, Answer, QueryReader
from tightknit._neo4j.projection.reading import Handles, with_handles
from tightknit._neo4j.projection.relationships import Relationships
from tightknit._neo4j.projection.schema import KeyChoice, Schema
from tightknit._support.messages import counted, suggest, warn
from tightknit_cypher import Fragment, statement

_IDS_A_STATEMENT = 100_000
_CANNOT_WRITE = "A projection query cannot write. Remove its CREATE, MERGE, SET, DELETE or writing procedure."


def project(connection: Connection, options: QueryProjection) -> Graph:
    """Run the query in a transaction that cannot write, and then read the nodes that it named.

    If anyone wrote meanwhile, an element id may have passed to another node before its key was read. The query then
    runs again, now between two readings of the keys, and only nodes with the same key in both are kept.
    """
    text, values = Fragment(options["query"].strip().rstrip(";")), dict(options["parameters"] or {})
    names, expected_rows = _explain(connection, text, values)
    return project_rows(
        connection,
        options,
        names,
        lambda read, handles: QueryReader(connection, text, values, read, expected_rows).read(handles),
    )


def project_rows(
    connection: Connection,
    options: QueryProjection,
    names: Sequence[str],
    answer: Callable[[Mapping[str, str], Handles], Answer],
) -> Graph:
    """Project rows that have the columns `names`. `answer` reads them, given the column for each role."""
    options = with_returned_measures(options, names)
    check_projection(options)
    wanted = {end: end for end in ENDS} | {"weight": options["weight"], "probability": options["probability"]}
    wanted["type"] = "type" if "type" in names else None
    read = {role: name for role, name in wanted.items() if name is not None}
    for role, name in read.items():
        if name not in names:
            how = f" It must return element ids, {ELEMENT_IDS}" if role in ENDS else ""
            raise InputError(f"The projection query returns no column {name!r}.{suggest(name, names)}{how}")
    keys = KeyChoice(connection, Schema.read(connection), options["key"], ())
    rows = functools.partial(answer, read)

    def read_all(handles: Handles) -> tuple[Nodes, Relationships]:
        reader, before = NodeReader(connection, handles, keys, options), connection.last_commit()
        named, links = _run(rows, handles)
        nodes = reader.by_handle(named)
        absent = named[nodes.rows_of(named) < 0]
        if connection.last_commit() != before:
            earlier = _pairs_with_nulls(named, links)
            named, links = _run(rows, handles)
            nodes = _confirmed(reader.by_handle(named), nodes)
            links = _without_new_nulls(named, links, earlier)
        _check_absent(connection, handles, named, links, as_index(named).isin(absent) & (nodes.rows_of(named) < 0))
        reader.check_properties(nodes)
        return reader.with_names(nodes), links.among(nodes.rows_of(named))

    nodes, links = with_handles(connection, read_all)
    return assemble(nodes, links, options, from_query=True)


def _confirmed(nodes: Nodes, earlier: Nodes) -> Nodes:
    """Return the nodes that had the same key earlier. A query that samples loses many here, so say so."""
    kept = unchanged(nodes, earlier)
    if lost := int(np.count_nonzero(~kept)):
        warn(
            f"The database changed during the projection query, so it ran twice. The graph leaves out"
            f" {counted(lost, 'node')} that the two runs did not agree on."
        )
    return nodes.take(kept)


def _pairs_with_nulls(named: np.ndarray, links: Relationships) -> pd.MultiIndex:
    rows = links.lacking_values()
    return pd.MultiIndex.from_arrays([named[links.sources[rows]], named[links.targets[rows]]])


def _without_new_nulls(named: np.ndarray, links: Relationships, earlier: pd.MultiIndex) -> Relationships:
    """A relationship that is deleted under the query shows no properties, so believe a null only the second time."""
    kept = ~links.lacking_values()
    kept[~kept] = _pairs_with_nulls(named, links).isin(earlier)
    return links.take(kept)


def _explain(connection: Connection, query: Fragment, parameters: dict[str, Any]) -> tuple[Sequence[str], float]:
    """Return the query's columns and the planner's guess at its rows, having checked that it only reads."""

    def explain(tx: neo4j.Transaction) -> tuple[Sequence[str], neo4j.ResultSummary]:
        result = tx.run(statement("projection/explain", query=query), parameters)
        return result.keys(), result.consume()

    try:
        names, summary = connection.read_with(explain)
    except Refused as error:
        raise _query_error(error) from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The parameters cannot be sent to Neo4j: {error}") from None
    if summary.query_type != "r":
        raise InputError(_CANNOT_WRITE)
    warn_of_memberships(summary.plan or {}, query)
    return names, (summary.plan or {}).get("args", {}).get("EstimatedRows", 0)


def _query_error(error: Refused) -> Exception:
    if error.code.endswith("AccessMode"):
        return InputError(_CANNOT_WRITE)
    if error.code.startswith("Neo.ClientError.Statement."):
        return InputError(f"The projection query failed: {error.reason}")
    return error


def _run(rows: Callable[[Handles], Answer], handles: Handles) -> tuple[np.ndarray, Relationships]:
    """Return the distinct handles, and the rows that have both ends. A row with one end only adds a node."""
    try:
        columns, numbered = rows(handles)
    except Refused as error:
        raise _query_error(error) from None
    if numbered:
        named = np.sort(pd.unique(np.concatenate([pd.unique(columns[end]) for end in ENDS])))
        named = named[named >= 0].astype(np.int64)
        index = pd.Index(named)
        sources, targets = (positions_in(index, columns.pop(end)) for end in ENDS)
    else:
        ends = np.concatenate([_texts(columns.pop(end), end, f"element ids, {ELEMENT_IDS}") for end in ENDS])
        codes, element_ids = pd.factorize(ends)
        named, (sources, targets) = handles.of(np.asarray(element_ids, object)), np.split(codes.astype(np.int32), 2)
    whole = (sources >= 0) & (targets >= 0)
    values = {name: column[whole] for name, column in columns.items() if name != "type"}
    type_names: Sequence[str] = ()
    if "type" in columns:
        values["type"], type_names = pd.factorize(_texts(columns["type"], "type", "text, such as type(r).")[whole])
        if untyped := int(np.count_nonzero(values["type"] < 0)):
            raise InputError(f"The projection query returned a null type in {counted(untyped, 'row')}.")
    return named, Relationships(sources[whole], targets[whole], values, list(type_names))


def _texts(values: np.ndarray, name: str, expected: str) -> np.ndarray:
    present = values[~pd.isna(values)]
    if set(map(type, present)) - {str}:
        odd = next(value for value in present if not isinstance(value, str))
        shown = "a whole node" if isinstance(odd, neo4j.graph.Node) else f"{odd!r:.60}"
        raise InputError(f"The projection query returned {shown} as {name}. It must return {expected}")
    return values


def _check_absent(
    connection: Connection, handles: Handles, named: np.ndarray, links: Relationships, absent: np.ndarray
) -> None:
    """Say so if ids name no node, and refuse a whole column of them. `absent` marks those, and Tightknit's own."""
    places = np.flatnonzero(absent)
    ids = handles.element_ids(named[places]).texts()
    unknown = np.zeros(len(named), bool)
    for start in range(0, len(ids), _IDS_A_STATEMENT):
        part = slice(start, start + _IDS_A_STATEMENT)
        [found] = connection.read(statement("projection/existing_nodes"), ids=ids[part].tolist())
        unknown[places[part]] = ~as_index(ids[part]).isin(found["ids"])
    if not unknown.any():
        return
    example = f"{ids[unknown[places]][0]!r:.60}"
    if unknown.all() or any(len(end) and unknown[end].all() for end in (links.sources, links.targets)):
        raise InputError(f"The projection query returned {example}. Return element ids, {ELEMENT_IDS}")
    warn(
        f"The projection query returned {counted(int(unknown.sum()), 'id')} that no node has, such as {example}. The"
        f" graph leaves out the rows with one. Return element ids, {ELEMENT_IDS}"
    )
