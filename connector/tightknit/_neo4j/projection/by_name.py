"""Project the nodes with some labels, joined by relationships of some types or by the nodes that they share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, build_graph
from tightknit._graph.options import GraphOptions
from tightknit._graph.through import join
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.projection import packed
from tightknit._neo4j.projection.assembly import assemble, node_rows
from tightknit._neo4j.projection.far_ends import FarEnds, far_labels, shared_rows
from tightknit._neo4j.projection.filters import Condition
from tightknit._neo4j.projection.nodes import NodeReader, Nodes, unchanged
from tightknit._neo4j.projection.options import Projection, check_projection
from tightknit._neo4j.projection.reading import Handles, Progress, read_despite_deletes, with_handles
from tightknit._neo4j.projection.relationships import RelationshipReader
from tightknit._neo4j.projection.schema import KeyChoice, Schema, unknown_property
from tightknit_cypher import any_of, statement


def project(connection: Connection, options: Projection, progress: Progress | None = None) -> Graph:
    """Read the nodes, then their relationships, and then the nodes again if anyone wrote meanwhile.

    Without the second look, a node that was deleted would get the relationships of one that took its element id.
    """
    check_projection(options)
    if options["through"] and not (options["nodes"] or options["node_filter"]):
        raise InputError(
            f"{keyword('through')} joins the projected nodes by others that they share, so say which to project, with"
            f" {keyword('nodes', ...)}."
        )
    projector = _Projector(connection, options, progress or (lambda fraction, count: None))
    read, has_plugin = projector.through if options["through"] else projector.directly, packed.is_available(connection)
    return with_handles(connection, lambda handles: read(replace(handles, packed=has_plugin and bool(handles.prefix))))


def count_nodes(connection: Connection, options: Projection, most: int) -> int:
    """Count the nodes of a projection on the server, up to `most`."""
    condition = Condition.of(options, "node_filter")
    nodes = statement("projection/nodes_by_label", labels=any_of(options["nodes"]), condition=condition.cypher)
    query = statement("projection/count_nodes", nodes=nodes)
    with condition.blamed():
        [found] = read_despite_deletes(connection, lambda tx: rows(tx, query, most=most, **condition.parameters))
    return found["nodes"]


class _Projector:
    """A projection whose names the database knows."""

    def __init__(self, connection: Connection, options: Projection, progress: Progress) -> None:
        self._connection, self._options, self._progress = connection, options, progress
        argument = "through" if options["through"] else "relationships"
        self._labels, self._types = (cast("tuple[str, ...]", options.get(name) or ()) for name in ("nodes", argument))
        self._schema = schema = Schema.read(connection)
        schema.check_labels("nodes", self._labels)
        schema.check_types(argument, self._types)
        schema.check_types("labels_through", [options["labels_through"]] if options["labels_through"] else ())
        self._node_filter = Condition.of(options, "node_filter")
        self._node_filter.check(connection, schema, self._labels)
        self._link_filter = Condition.of(options, "relationship_filter")
        self._link_filter.check(connection, schema, self._types)
        self._keys = KeyChoice(connection, schema, options["key"], self._labels)

    def directly(self, handles: Handles) -> Graph:
        """Make an edge of the relationships between two nodes."""
        connection, options, before = self._connection, self._options, self._connection.last_commit()
        reader = NodeReader(connection, handles, self._keys, options)
        nodes = self._first_look(reader, handles, before)
        links = RelationshipReader(
            connection, handles, nodes.handles, self._types or None, options, self._link_filter
        ).read(self._progress)
        if connection.last_commit() != before:
            earlier, (nodes, _) = nodes, self._second_look(reader, nodes)
            links = links.among(nodes.rows_of(earlier.handles))
        self._note_matches(len(nodes), len(links.sources))
        _check_measures(connection, self._schema, self._types, links.values, options)
        return assemble(reader.with_names(nodes), links, options, from_query=False)

    def through(self, handles: Handles) -> Graph:
        """Make an edge of what two nodes share. The server is asked for one hop, and a kernel does the second."""
        connection, options, before = self._connection, self._options, self._connection.last_commit()
        reader = NodeReader(connection, handles, self._keys, options)
        nodes = self._first_look(reader, handles, before)

        def read(start: float, end: float) -> FarEnds:
            return FarEnds.read(connection, handles, nodes, self._types, self._link_filter, self._part(start, end))

        ends, projected = read(0, 0.6), nodes.handles
        if connection.last_commit() != before:
            ends = ends.also_in(read(0.6, 0.8))
            earlier, (nodes, present) = nodes, self._second_look(reader, nodes)
            ends, projected = ends.among(nodes.rows_of(earlier.handles)), np.concatenate([projected, present])
        self._note_matches(len(nodes), len(ends.rows))
        pairs = join(shared_rows(ends, projected, reader, self._types), len(nodes), options, self._part(0.8, 1))
        return build_graph(node_rows(reader.with_names(nodes), options, from_query=True), pairs, options)

    def _first_look(self, reader: NodeReader, handles: Handles, before: object) -> Nodes:
        nodes = reader.by_label(self._labels, self._node_filter)
        try:
            reader.check_properties(nodes)
        except InputError:  # A node that is being deleted shows no properties: after a write, the second look decides.
            if self._connection.last_commit() == before:
                raise
        if (name := self._options["labels_through"]) is None:
            return nodes
        ends = FarEnds.read(self._connection, handles, nodes, [name], Condition(), self._part(0, 0))
        return replace(nodes, label_values=far_labels(ends, nodes, reader, str(self._options["labels"])))

    def _second_look(self, reader: NodeReader, earlier: Nodes) -> tuple[Nodes, np.ndarray]:
        """Return the nodes that are as they were, and the handles of all that would be projected now."""
        again = reader.by_label(self._labels, self._node_filter)
        kept = again.take(unchanged(again, earlier))
        reader.check_properties(kept)
        if self._options["labels_through"]:
            kept = replace(kept, label_values=earlier.take(earlier.rows_of(kept.handles)).label_values)
        return kept, again.handles

    def _note_matches(self, nodes: int, relationships: int) -> None:
        self._node_filter.note_matches(nodes)
        if nodes:
            self._link_filter.note_matches(relationships)

    def _part(self, start: float, end: float) -> Progress:
        """Return the progress of a step, which takes the whole from `start` to `end`."""
        return lambda fraction, count: self._progress(start + fraction * (end - start), count)


def _check_measures(
    connection: Connection, schema: Schema, types: Sequence[str], read: dict[str, np.ndarray], options: GraphOptions
) -> None:
    """Refuse a property that no relationship has. A default excuses that only if the database knows the name."""
    for argument in ("weight", "probability"):
        name, values = cast(str, options.get(argument)), read.get(argument)
        if values is None or not len(values) or not pd.isna(values).all():
            continue
        holders = statement("projection/each_relationship", names=any_of(types))
        known = connection.read(statement("projection/their_properties", holders=holders))
        if {"name": name} not in known and (options["default"] is None or name not in schema.properties):
            raise unknown_property("relationship", argument, name, known)
