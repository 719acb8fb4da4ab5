"""Find the nodes or relationships that a result's values belong on."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._graph.graph import parts_of
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.contents import Contents
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import DEFAULT_RELATIONSHIP, WriteOptions
from tightknit._neo4j.store.stored_set import ANY_LABEL, ValueProperties
from tightknit._support.messages import counted
from tightknit_cypher import any_of, statement

_A_READ = 50_000


@dataclass(frozen=True)
class Targets:
    """The nodes or relationships to write on, and for each its row of `columns`."""

    on: str = "nodes"  # or "relationships"
    scopes: list[str] = field(default_factory=list)  # their labels or types
    columns: dict[str, list[Any]] = field(default_factory=dict)  # by property name; None where there is no value
    rows: list[int] = field(default_factory=list)
    element_ids: list[str] = field(default_factory=list)
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))  # for nodes: their numbers in the graph
    ends: list[tuple[str, str, str]] = field(default_factory=list)  # for relationships: type, start and end
    skipped: int = 0
    scopes_are_wider: bool = False  # whether they may hold data that the projection was never meant to cover

    @property
    def claims(self) -> ValueProperties:
        """The properties that the set owns once these are written."""
        return {self.on: {scope: list(self.columns) for scope in self.scopes}} if self.rows and self.columns else {}


def find_targets(
    connection: Connection, contents: Contents, members: Members, gone: np.ndarray, options: WriteOptions
) -> Targets:
    """Return where the values go, leaving out the members that are `gone`."""
    if not contents.columns:
        return Targets()
    nodes = np.setdiff1d(contents.nodes_used(), gone)
    origin = parts_of(contents.graph).origin if options["node_label"] is None else None
    projected, from_query = (origin.projection.get("nodes"), origin.from_query) if origin else (None, False)
    if contents.kind == "edgeValues":
        targets = _relationships(connection, contents, members, nodes, options)
        return replace(targets, scopes_are_wider=bool(projected or from_query))
    for key in members.keys:
        if key.property in contents.columns:
            raise InputError(
                f"{key.property!r} is the key of these nodes, and is never overwritten. Choose another name."
            )
    # A key's label may be far wider than what was projected, as :Entity is than :Person, so it is the last resort.
    labels = sorted(projected) if projected else _labels(connection, members, nodes)
    element_ids = members.element_ids[nodes].tolist()
    targets = Targets("nodes", labels, contents.columns, nodes.tolist(), element_ids, nodes=nodes, skipped=len(gone))
    return replace(targets, scopes_are_wider=from_query)


def _labels(connection: Connection, members: Members, nodes: np.ndarray) -> list[str]:
    """Return labels that cover these nodes: those of their keys, and failing that their own."""
    labels = {key.label for key in members.keys_of(nodes) if key.label}
    unlabelled = [code for code, key in enumerate(members.keys) if not key.label]
    ids, query = (
        members.element_ids[nodes[np.isin(members.codes[nodes], unlabelled)]],
        statement("store/members/labels"),
    )
    parts = Batches(_A_READ).run(len(ids), lambda part: connection.read(query, rows=ids[part].tolist()))
    for own in sorted((sorted(row["labels"]) for part in parts for row in part), key=lambda own: (len(own), own)):
        if labels.isdisjoint(own):
            labels.add(own[0] if own else ANY_LABEL)
    return [ANY_LABEL] if ANY_LABEL in labels else sorted(labels)


def _relationships(
    connection: Connection, contents: Contents, members: Members, nodes: np.ndarray, options: WriteOptions
) -> Targets:
    """Return every relationship that was folded into an edge: those of the projected types between its ends."""
    parts = parts_of(contents.graph)
    lows, highs, _ = parts.edges()
    count = len(parts.identities)
    edges, known = pd.Index(lows.astype(np.int64) * count + highs), pd.Index(members.element_ids[nodes], dtype=object)
    query = statement("store/values/relationships", types=any_of(_types(contents, options)))
    targets = Targets("relationships", columns=contents.columns)

    def read(part: slice) -> None:
        found = connection.read(query, rows=known[part].tolist())[0]
        far = known.get_indexer(pd.Index(found["targets"], dtype=object))
        starts, ends = nodes[part][found["sources"]], nodes[far]
        rows = edges.get_indexer(np.minimum(starts, ends) * count + np.maximum(starts, ends))
        for at in np.flatnonzero((far >= 0) & (rows >= 0)).tolist():
            targets.rows.append(int(rows[at]))
            targets.element_ids.append(found["elementIds"][at])
            targets.ends.append((found["types"][at], members.element_ids[starts[at]], members.element_ids[ends[at]]))

    Batches(_A_READ).run(parts.degrees()[nodes], read)
    lost = np.setdiff1d(np.arange(len(edges)), targets.rows)
    if len(lost) and options["on_missing"] == "fail":
        more = f", nor for {counted(len(lost) - 1, 'other edge')}" if len(lost) > 1 else ""
        raise DatabaseError(
            f"There is no relationship for the edge between {members.describe(lows[lost[0]])} and"
            f" {members.describe(highs[lost[0]])}{more}. The set is unchanged. Project again, or pass"
            f" {keyword('on_missing', 'skip')}."
        )
    return replace(targets, scopes=sorted({end[0] for end in targets.ends}), skipped=len(lost))


def _types(contents: Contents, options: WriteOptions) -> tuple[str, ...] | None:
    """Return the relationship types that carry edge values; None for any."""
    origin = parts_of(contents.graph).origin
    if options["relationship"] != DEFAULT_RELATIONSHIP:
        return (options["relationship"],)
    if origin and origin.from_query:
        raise InputError(
            "These edges came from a projection query, and need not be relationships at all. If they are, name the"
            f" type to write on, as in {keyword('relationship', 'KNOWS')}."
        )
    return origin.relationship_types if origin else None
