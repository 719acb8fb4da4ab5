"""Read the relationships among known nodes, in few large records, on two sessions."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd

from tightknit._graph.identities import as_index
from tightknit._graph.options import GraphOptions
from tightknit._neo4j.connection import Connection, Row, rows
from tightknit._neo4j.failures import ServerMemoryError
from tightknit._neo4j.projection.filters import Condition
from tightknit._neo4j.projection.packed import row_finder, unpacked
from tightknit._neo4j.projection.reading import (
    Columns,
    Handles,
    Progress,
    joined,
    measures,
    read_despite_deletes,
    returned,
    transposed,
)
from tightknit_cypher import Fragment, any_of, statement

_SESSIONS = 2
_BATCH = 50_000  # relationships aimed at in one record
_MOST = 200_000  # and the most that the server is ever asked to hold for one: some 30 MB
_FEWEST_NODES, _MOST_NODES = 100, 20_000
_SCAN_GAIN = 10  # how many relationships the plugin scans while Cypher reads one
_USUAL_DEGREE, _SAMPLE = 2, 200


@dataclass(frozen=True)
class Relationships:
    """One entry a relationship in each array. The ends are rows of Nodes."""

    sources: np.ndarray
    targets: np.ndarray
    values: dict[str, np.ndarray]  # "weight", "probability" and "type" (positions in `type_names`), where read
    type_names: Sequence[str]

    def among(self, new_rows: np.ndarray) -> "Relationships":
        """Renumber the ends, and leave out the relationships of nodes whose new row is -1."""
        moved = replace(self, sources=new_rows[self.sources], targets=new_rows[self.targets])
        return moved.take((moved.sources >= 0) & (moved.targets >= 0))

    def take(self, rows: np.ndarray) -> "Relationships":
        values = {name: column[rows] for name, column in self.values.items()}
        return Relationships(self.sources[rows], self.targets[rows], values, self.type_names)

    def lacking_values(self) -> np.ndarray:
        """Tell for each whether its weight or its probability is null."""
        return np.any([np.zeros(len(self.sources), bool), *map(pd.isna, self.values.values())], axis=0)


class _Batch(NamedTuple):
    """The nodes from `start` up to `stop`."""

    start: int
    stop: int


class RelationshipReader:
    """Reads each relationship once, from its source.

    Batches are first cut by the mean degree, as asking for every degree costs a fifth of the whole projection.
    One that turns out to hold hubs is abandoned at `_MOST` relationships, and cut again by its nodes' real degrees.
    """

    def __init__(
        self,
        connection: Connection,
        handles: Handles,
        nodes: np.ndarray,
        types: Sequence[str] | None,
        options: GraphOptions,
        condition: Condition,
        *,
        to_anywhere: bool = False,
    ) -> None:
        """`nodes` has each node's handle.

        `to_anywhere` reads each node's relationships in both directions, wherever they lead. The node is then the
        source, and the target is the handle of the other end.
        """
        self._condition, self._to_anywhere = condition, to_anywhere
        self._connection, self._handles, self._nodes, self._types = connection, handles, nodes, types
        self._index = as_index(nodes)
        self._names = {"types": any_of(types), "handle": handles.function}
        self._names |= {"arrow": Fragment("" if to_anywhere else ">"), "condition": condition.cypher}
        properties = {"weight": options.get("weight"), "probability": options.get("probability")}
        self._properties = {name: each for name, each in properties.items() if each is not None}
        self._values = {
            name: statement("projection/measure", property=each, **self._names)
            for name, each in self._properties.items()
        }
        if not to_anywhere and (types is None or len(types) > 1):
            self._values["type"] = Fragment("type(link)")
        self._type_codes: dict[str, int] = defaultdict(itertools.count().__next__)

    def read(self, progress: Progress) -> Relationships:
        """Read everything."""
        total = self._count(self._types)
        if self._handles.packed and self._condition.parsed is None and self._is_worth_a_scan(total):
            scan_all = not self._types or 2 * total > self._count(None)
            pieces = self._connection.read_with(lambda tx: list(self._scan(tx, total, scan_all, progress)))
        else:
            pieces = self._expand(total, progress)
        values = joined([self._as_arrays(defaultdict(list)), *pieces])
        names = list(self._type_codes if "type" in values else self._types or ())
        return Relationships(values.pop("source"), values.pop("target"), values, names)

    def _count(self, types: Sequence[str] | None) -> int:
        return self._read(statement("projection/count", types=any_of(types)))["relationships"]

    def _is_worth_a_scan(self, total: int) -> bool:
        """The plugin's scan also reads the relationships of other nodes, so it loses where nearly all are theirs."""
        if total <= _SCAN_GAIN * _USUAL_DEGREE * len(self._nodes):
            return True
        sample = self._nodes[:: 1 + len(self._nodes) // _SAMPLE].tolist()
        degrees = self._read(statement("projection/degrees", **self._names), handles=sample)["degrees"]
        return _SCAN_GAIN * len(self._nodes) * sum(degree for _, degree in degrees) > total * len(sample)

    def _scan(
        self, tx: neo4j.Transaction, total: int, scan_all: bool, progress: Progress
    ) -> Iterator[dict[str, np.ndarray]]:
        """Read all relationships of the types through the plugin, and keep those of our nodes."""
        parameters = {"types": self._types and list(self._types), "properties": list(self._properties.values())}
        rows_of, done, found = row_finder(self._nodes), 0, 0
        for record in tx.run(statement("projection/packed_relationships"), parameters, scanAll=scan_all):
            sources, targets = unpacked(record["sources"]), unpacked(record["targets"])
            done += len(sources)
            if self._to_anywhere:
                both_ways = sources != targets
                sources, targets = np.r_[sources, targets[both_ways]], np.r_[targets, sources[both_ways]]
            arrays = {"source": rows_of(sources), "target": targets if self._to_anywhere else rows_of(targets)}
            arrays |= zip(self._properties, map(unpacked, record["properties"]), strict=True)
            if "type" in self._values:
                codes, names = pd.factorize(unpacked(record["types"]))
                arrays["type"] = np.array([self._type_codes[name] for name in names], np.int32)[codes]
            if not (kept := (arrays["source"] >= 0) & (arrays["target"] >= 0)).all():
                arrays = {name: array[kept] for name, array in arrays.items()}
            yield arrays | {name: measures(arrays[name]) for name in self._properties}
            found += len(arrays["source"])
            progress(min(done / max(total, 1), 1.0), found)

    def _expand(self, total: int, progress: Progress) -> list[dict[str, np.ndarray]]:
        """Read the relationships of one batch of nodes after another, in Cypher."""
        pieces, done, found = {}, 0, 0
        with self._condition.blamed():
            for batch, columns in self._fetch_all(total):
                pieces[batch.start] = self._as_arrays(columns)
                done += batch.stop - batch.start
                found += len(pieces[batch.start]["source"])
                progress(done / len(self._nodes), found)
        return [pieces[start] for start in sorted(pieces)]

    def _fetch_all(self, total: int) -> Iterator[tuple[_Batch, Columns]]:
        waiting = deque(self._even_batches(total))
        running: dict[Future[Columns | list[_Batch]], _Batch] = {}
        pool = ThreadPoolExecutor(_SESSIONS, "tightknit-projection")
        try:
            while waiting or running:
                while waiting and len(running) < 2 * _SESSIONS:  # No session waits while its last answer is decoded.
                    batch = waiting.popleft()
                    running[pool.submit(self._fetch, batch)] = batch
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    batch, answer = running.pop(future), future.result()
                    if isinstance(answer, list):
                        waiting.extend(answer)
                    else:
                        yield batch, answer
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _even_batches(self, total: int) -> list[_Batch]:
        nodes = len(self._nodes)
        size = min(max(_BATCH * nodes // max(total, 1), _FEWEST_NODES), _MOST_NODES)
        return [_Batch(start, min(start + size, nodes)) for start in range(0, nodes, size)]

    def _statement(self, shape: str, value_shape: str) -> Fragment:
        source, columns = statement("projection/relationships_from", **self._names), returned(value_shape, self._values)
        return statement(f"projection/{shape}", relationships=source, columns=columns, **self._names)

    def _read(self, query: str, **parameters: Any) -> Row:
        """Return the one record of a statement."""
        return read_despite_deletes(self._connection, lambda tx: rows(tx, query, **parameters))[0]

    def _fetch(self, batch: _Batch) -> Columns | list[_Batch]:
        """Return the batch's relationships, or else smaller batches to read in its place."""
        ids = self._nodes[batch.start : batch.stop].tolist()
        if len(ids) == 1:
            return self._fetch_hub(ids)
        query = self._statement("relationship_columns", "column")
        try:
            columns = self._read(query, handles=ids, most=_MOST, **self._condition.parameters)
            return columns if len(columns["source"]) < _MOST else self._cut_by_degree(batch, ids)
        except ServerMemoryError:
            middle = (batch.start + batch.stop) // 2
            return [_Batch(batch.start, middle), _Batch(middle, batch.stop)]

    def _fetch_hub(self, ids: list[Any]) -> Columns:
        """Read one node's relationships, however many they are."""

        def read(shape: str, value_shape: str) -> Columns:
            query = self._statement(shape, value_shape)
            parameters = {"handles": ids, "chunk": _BATCH, **self._condition.parameters}
            return read_despite_deletes(self._connection, lambda tx: transposed(tx.run(query, parameters)))

        try:
            chunks = read("relationship_chunks", "chunk")
        except ServerMemoryError:
            return read("relationship_rows", "cell")
        return {name: list(itertools.chain.from_iterable(column)) for name, column in chunks.items()}

    def _cut_by_degree(self, batch: _Batch, ids: list[Any]) -> list[_Batch]:
        """Return at least two batches, each a single node or of at most `_BATCH` relationships."""
        degrees = dict(self._read(statement("projection/degrees", **self._names), handles=ids)["degrees"])
        starts, load = [0], degrees.get(ids[0], 0)
        for node in range(1, len(ids)):
            if (load := load + degrees.get(ids[node], 0)) > _BATCH:
                starts.append(node)
                load = degrees.get(ids[node], 0)
        bounds = [*starts, len(ids)] if len(starts) > 1 else [0, len(ids) // 2, len(ids)]
        return [_Batch(batch.start + start, batch.start + stop) for start, stop in itertools.pairwise(bounds)]

    def _as_arrays(self, columns: Columns) -> dict[str, np.ndarray]:
        """Turn a record into compact arrays, without the relationships that leave the projection."""
        count = len(columns["source"])
        arrays = {end: self._handles.array(columns[end]) for end in ("source", "target")}
        for end in ("source",) if self._to_anywhere else ("source", "target"):
            arrays[end] = self._index.get_indexer(as_index(arrays[end])).astype(np.int32)
        if self._to_anywhere:
            return arrays
        kept = arrays["target"] >= 0
        if "type" in self._values:
            arrays["type"] = np.fromiter(map(self._type_codes.__getitem__, columns["type"]), np.int32, count)
        for name in self._properties:
            arrays[name] = measures(columns[name])
            if arrays[name].dtype == object:
                arrays[name] = self._with_nulls(name, arrays[name], kept)
        return arrays if kept.all() else {name: array[kept] for name, array in arrays.items()}

    def _with_nulls(self, name: str, cells: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """Return a column with its nulls, and strike from `kept` the relationships whose null came of a deletion."""
        lacking = np.fromiter((type(cell) is dict for cell in cells), bool, len(cells))
        doubted = np.flatnonzero(lacking & kept)
        query = statement("projection/still_lacking", property=self._properties[name], **self._names)
        for start in range(0, len(doubted), _BATCH):
            part = doubted[start : start + _BATCH]
            ids = [cell["lacking"] for cell in cells[part]]
            kept[part] = pd.Index(ids).isin(self._read(query, handles=ids)["handles"])
        cells[lacking] = None
        return measures(cells.tolist())
