"""Project the nodes with some labels and the relationships of some types."""

from collections.abc import Callable, Sequence
from typing import cast

import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._graph.options import GraphOptions
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.assembly import assemble
from tightknit._neo4j.projection.nodes import NodeReader, Nodes, unchanged
from tightknit._neo4j.projection.options import Projection, check_projection
from tightknit._neo4j.projection.reading import Handles, with_handles
from tightknit._neo4j.projection.relationships import RelationshipReader, Relationships
from tightknit._neo4j.projection.schema import KeyChoice, Schema, unknown_property
from tightknit_cypher import any_of, statement


def project(
    connection: Connection,
    options: Projection,
    progress: Callable[[float, int], object] | None = None,
) -> Graph:
    """Read the nodes, then their relationships, and then the nodes again if anyone wrote meanwhile.

    Without the second look, a node that was deleted would get the relationships of one that took its element id.
    """
    check_projection(options)
    labels, types = (cast("tuple[str, ...] | None", options.get(name)) for name in ("nodes", "relationships"))
    schema = Schema.read(connection)
    schema.check_labels("nodes", labels or ())
    schema.check_types(types or ())
    keys = KeyChoice(connection, schema, options["key"], labels or ())

    def read(handles: Handles) -> tuple[Nodes, Relationships]:
        reader, before = NodeReader(connection, handles, keys, options["labels"]), connection.last_commit()
        nodes = reader.by_label(labels)
        try:
            reader.check_properties(nodes)
        except InputError:  # A node that is being deleted shows no properties: after a write, the second look decides.
            if connection.last_commit() == before:
                raise
        links = RelationshipReader(connection, handles, nodes.handles, types, options).read(progress)
        if connection.last_commit() == before:
            return nodes, links
        again = reader.by_label(labels)
        kept = again.take(unchanged(again, nodes))
        reader.check_properties(kept)
        return kept, links.among(kept.rows_of(nodes.handles))

    nodes, links = with_handles(connection, read)
    _check_properties(connection, schema, types, links, options)
    return assemble(nodes, links, options, from_query=False)


def _check_properties(
    connection: Connection, schema: Schema, types: Sequence[str] | None, links: Relationships, options: GraphOptions
) -> None:
    """Refuse a property that no relationship has. A default excuses that only if the database knows the name."""
    for argument in ("weight", "probability"):
        name, values = cast(str, options.get(argument)), links.values.get(argument)
        if values is None or not len(values) or not pd.isna(values).all():
            continue
        known = connection.read(statement("projection/relationship_properties", types=any_of(types)))
        if {"name": name} not in known and (options["default"] is None or name not in schema.properties):
            raise unknown_property("relationship", argument, name, known)
