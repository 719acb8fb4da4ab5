"""Read what lies one relationship beyond the projected nodes: the shared nodes of `through`, and `labels_through`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.identities import as_index
from tightknit._graph.through import SharedRows
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.filters import Condition
from tightknit._neo4j.projection.nodes import NodeReader, Nodes
from tightknit._neo4j.projection.reading import Handles, Progress, objects
from tightknit._neo4j.projection.relationships import RelationshipReader
from tightknit._neo4j.projection.schema import unknown_property
from tightknit._support.messages import some, warn


class FarEnds(NamedTuple):
    """One entry a relationship."""

    rows: np.ndarray  # of Nodes
    handles: np.ndarray  # of the node at its other end

    @staticmethod
    def read(
        connection: Connection,
        handles: Handles,
        nodes: Nodes,
        types: Sequence[str],
        condition: Condition,
        progress: Progress,
    ) -> "FarEnds":
        """Follow the nodes' relationships of these types, in either direction."""
        reader = RelationshipReader(connection, handles, nodes.handles, types, {}, condition, to_anywhere=True)
        links = reader.read(progress)
        return FarEnds(links.sources, links.targets)

    def take(self, entries: np.ndarray) -> "FarEnds":
        return FarEnds(self.rows[entries], self.handles[entries])

    def among(self, new_rows: np.ndarray) -> "FarEnds":
        """Renumber the rows, and leave out those whose new one is -1."""
        rows = new_rows[self.rows]
        return FarEnds(rows, self.handles).take(rows >= 0)

    def also_in(self, other: "FarEnds") -> "FarEnds":
        """Keep what another reading has too. A far end that took over a deleted node's id then joins no strangers."""
        codes, _ = pd.factorize(np.concatenate([self.handles, other.handles]))
        pairs = codes.astype(np.int64) << 32 | np.concatenate([self.rows, other.rows])
        return self.take(pd.Index(pairs[: len(self.rows)]).isin(pairs[len(self.rows) :]))


def shared_rows(ends: FarEnds, projected: np.ndarray, reader: NodeReader, types: Sequence[str]) -> SharedRows:
    """Return who has which far ends, without those that are `projected`, are Tightknit's own, or only one node has."""
    codes, distinct = pd.factorize(ends.handles)
    outside = ~as_index(distinct).isin(projected)
    if len(distinct) and not outside.any():
        warn(
            f"Every {some(types, spell=str)} relationship of the projected nodes leads to another projected node, so"
            f" they share nothing. Leave the shared nodes' label out of {keyword('nodes')}, or use"
            f" {keyword('relationships', ...)} in place of {keyword('through')}."
        )
    handles, labels, names = reader.names_of(distinct[outside & (np.bincount(codes, minlength=len(distinct)) > 1)])
    shared = as_index(handles).get_indexer(as_index(distinct))[codes]
    return SharedRows(ends.rows[shared >= 0], shared[shared >= 0], labels, names)


def far_labels(ends: FarEnds, nodes: Nodes, reader: NodeReader, name: str) -> np.ndarray:
    """Return for each node the list of the distinct values that its far ends have in the property `name`."""
    ends = ends.take(ends.handles != nodes.handles[ends.rows])
    handles, _, values = reader.first_values(pd.unique(ends.handles), [name])
    if len(ends.rows) and not len(handles):
        raise InputError(f"{keyword('labels_through')} leads only to Tightknit's own nodes, which are never read.")
    if len(handles) and pd.isna(values).all():
        holders = f"node's neighbour by {keyword('labels_through')}"
        raise unknown_property(holders, "labels", name, reader.properties_of(handles))
    by_end = {
        handle: value if isinstance(value, list) else [value]
        for handle, value, missing in zip(handles.tolist(), values, pd.isna(values), strict=True)
        if not missing
    }
    labels: list[list[object]] = [[] for _ in range(len(nodes))]
    for row, handle in zip(ends.rows.tolist(), ends.handles.tolist(), strict=True):
        labels[row] += by_end.get(handle, ())
    return objects([list(dict.fromkeys(own)) if len(own) > 1 else own for own in labels])
