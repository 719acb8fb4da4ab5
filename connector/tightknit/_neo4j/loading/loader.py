"""Send checked tables to Neo4j in batches, such that sending them again changes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import neo4j
import numpy as np

from tightknit._errors import DatabaseError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused, ServerMemoryError
from tightknit._neo4j.loading.tables import Edges, Nodes, Properties
from tightknit._support.messages import warn
from tightknit_cypher import all_labels, statement

_BATCH_ROWS = 20_000


@dataclass(frozen=True)
class LoadSummary:
    """How many nodes and relationships the tables held, and how many of them were new to the database."""

    nodes: int
    relationships: int
    nodes_created: int
    relationships_created: int


class Loader:
    """One load. Every batch commits by itself, so an interrupted load is finished by running it again."""

    def __init__(
        self, connection: Connection, nodes: Nodes, edges: Edges, key: str, progress: Callable[[float], object] | None
    ) -> None:
        self._connection, self._nodes, self._edges, self._key = connection.tagged(phase="loading"), nodes, edges, key
        self._progress = progress
        self._batch_rows = _BATCH_ROWS
        self._unindexed: set[str] = set()  # labels whose key may have no index
        self._rows_done = self._nodes_created = self._relationships_created = 0

    def run(self) -> LoadSummary:
        """Create the constraints, then the nodes, then the relationships."""
        for label in sorted({labels[0] for labels in self._nodes.labels}):
            self._create_constraint(label)
        self._load_relationships(*self._load_nodes())
        return LoadSummary(
            len(self._nodes.keys), len(self._edges.types), self._nodes_created, self._relationships_created
        )

    def _create_constraint(self, label: str) -> None:
        try:
            self._connection.write(statement("load/constraint", label=label, key=self._key))
        except Refused as error:
            what = f"{self._key!r} unique among {label!r} nodes"
            if error.code.endswith("IndexAlreadyExists"):
                warn(f"An index is in the way of making {what}. Projections will need {keyword('key', self._key)}.")
            elif error.code.endswith("ConstraintCreationFailed"):
                raise DatabaseError(
                    f"Cannot make {what}, so nothing was loaded. Remove the duplicates that are in the database,"
                    f" or choose another label or key. Neo4j said: {error.reason}"
                ) from None
            elif error.code.endswith("ConstraintAlreadyExists"):
                pass  # A node key, which IF NOT EXISTS does not count, makes it unique too.
            elif not error.code.endswith("Forbidden"):
                raise
            elif not self._is_unique(label):
                self._unindexed.add(label)
                warn(
                    f"This user may not create the constraint that makes {what}, so the load goes on without it."
                    f" Let no one else add such nodes meanwhile. Projections will need {keyword('key', self._key)}."
                )

    def _is_unique(self, label: str) -> bool:
        try:
            return bool(self._connection.read(statement("load/is_unique"), label=label, key=self._key))
        except Refused as error:
            if error.code.endswith("Forbidden"):
                return False
            raise

    def _load_nodes(self) -> tuple[list[str], np.ndarray]:
        """Merge the nodes. Return the element id of each, and whether it had a relationship before."""
        nodes = self._nodes
        by_labels = defaultdict(list)
        for node, labels in enumerate(nodes.labels):
            by_labels[labels].append(node)
        element_ids, linked = [""] * len(nodes.keys), np.zeros(len(nodes.keys), bool)

        def to_merge(node: int) -> list[Any]:
            return [nodes.keys[node], _present(nodes.properties, node), node]

        for labels, members in by_labels.items():
            way = "merge_node_without_index" if labels[0] in self._unindexed else "merge_node"
            merge = statement(f"load/{way}", label=labels[0], key=self._key)
            query = statement("load/nodes", merge=merge, labels=all_labels(labels))
            for batch, found in self._send(query, members, to_merge):
                if len(found) != len(batch):
                    raise DatabaseError(f"Some {labels[0]!r} nodes share a value of {self._key!r}. Choose another key.")
                for node, element_id, has_relationship in found:
                    element_ids[node], linked[node] = element_id, has_relationship
                self._advance(len(batch))
        return element_ids, linked

    def _load_relationships(self, element_ids: list[str], linked: np.ndarray) -> None:
        edges, keys = self._edges, self._nodes.keys
        sources, targets = edges.sources.tolist(), edges.targets.tolist()
        may_exist = (linked[edges.sources] & linked[edges.targets]).tolist()
        new: dict[str, list[int]] = defaultdict(list)
        parallel: dict[str, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))
        for row in np.lexsort((edges.targets, edges.sources)).tolist():
            type_ = edges.types[row]
            (parallel[type_][sources[row], targets[row]] if may_exist[row] else new[type_]).append(row)

        def ends(row: int) -> list[Any]:
            return [element_ids[sources[row]], keys[sources[row]], element_ids[targets[row]], keys[targets[row]]]

        def to_create(row: int) -> list[Any]:
            return [*ends(row), _present(edges.properties, row)]

        def to_merge(rows: list[int]) -> list[Any]:
            # Parallel rows may meet their relationships in another order, so each must set every column.
            values = _present if len(rows) == 1 else _all
            return [*ends(rows[0]), [values(edges.properties, row) for row in rows]]

        finder = statement("load/ends", key=self._key)
        for type_, pairs in parallel.items():
            query = statement("load/merge_relationships", ends=finder, type=type_)
            for batch, done in self._send(query, list(pairs.values()), to_merge):
                self._confirm(done, sum(map(len, batch)))
        for type_, rows in new.items():
            query = statement("load/create_relationships", ends=finder, type=type_)
            for batch, done in self._send(query, rows, to_create):
                self._confirm(done, len(batch))

    def _confirm(self, done: int, sent: int) -> None:
        if done != sent:
            raise DatabaseError("Nodes were deleted or changed their key during the load. Load again to finish it.")
        self._advance(done)

    def _send(
        self, query: str, items: Sequence[Any], to_row: Callable[[Any], list[Any]]
    ) -> Iterator[tuple[Sequence[Any], Any]]:
        """Yield each batch with the statement's one value. A batch that is too large for the server is halved."""
        start = 0
        while start < len(items):
            batch = items[start : start + self._batch_rows]
            try:
                value, counters = self._connection.write_with(partial(_run, query, list(map(to_row, batch))))
            except ServerMemoryError:
                if len(batch) == 1:
                    raise
                self._batch_rows = len(batch) // 2
                continue
            self._nodes_created += counters.nodes_created
            self._relationships_created += counters.relationships_created
            start += len(batch)
            yield batch, value

    def _advance(self, rows: int) -> None:
        self._rows_done += rows
        if self._progress:
            self._progress(self._rows_done / (len(self._nodes.keys) + len(self._edges.types)))


def _run(query: str, rows: list[list[Any]], tx: neo4j.Transaction) -> tuple[Any, neo4j.SummaryCounters]:
    result = tx.run(query, rows=rows)
    return result.single(strict=True)[0], result.consume().counters


def _present(properties: Properties, row: int) -> dict[str, Any]:
    """Return a row's properties without its empty cells, which must not erase what the database has."""
    return {name: value for name, values in properties.items() if (value := values[row]) is not None}


def _all(properties: Properties, row: int) -> dict[str, Any]:
    return {name: values[row] for name, values in properties.items()}
