"""Read the nodes of a projection: element ids, labels and keys."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.identities import as_index
from tightknit._graph.origin import ElementIds, Key
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import ServerMemoryError
from tightknit._neo4j.projection.reading import Handles, IrregularIdError, joined, objects, read_despite_deletes, shared
from tightknit._neo4j.projection.schema import KeyChoice, unknown_property
from tightknit_cypher import any_of, statement

_CHUNK = 10_000
_IDS_A_STATEMENT = 100_000
_NOT_KEYS = {list, bytes, bytearray}


@dataclass(frozen=True)
class Nodes:
    """One entry a node in each array."""

    element_ids: ElementIds
    key_values: np.ndarray  # of int64 where all are integers
    key_codes: np.ndarray  # positions in `keys`
    keys: tuple[Key, ...]
    label_codes: np.ndarray  # positions in `label_sets`
    label_sets: list[tuple[str, ...]]
    label_values: np.ndarray | None  # of the property that `labels=` names

    @property
    def handles(self) -> np.ndarray:
        return self.element_ids.tails

    def __len__(self) -> int:
        return len(self.handles)

    def rows_of(self, handles: np.ndarray) -> np.ndarray:
        """Return the row of each, or -1."""
        return as_index(self.handles).get_indexer(as_index(handles)).astype(np.int32)

    def take(self, rows: np.ndarray) -> "Nodes":
        arrays: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, element_ids=self.element_ids.take(rows), **arrays)

    def describe(self, row: int) -> str:
        """Return a pattern such as (:Protein {name: 'TFC3'})."""
        labels = "".join(f":{label}" for label in self.label_sets[self.label_codes[row]])
        name, value = self.keys[self.key_codes[row]].property, self.key_values.item(row)
        if name is None or value is None:
            return f"({labels}{' ' * bool(labels)}element id {self.element_ids.take(np.array([row])).texts()[0]!r})"
        return f"({labels} {{{name}: {value!r}}})"


class _Chunk(NamedTuple):
    """Nodes with the same labels."""

    labels: Sequence[str]
    regular: bool  # Each one's element id is the prefix and its handle.
    handles: Sequence[Any]
    properties: Sequence[Sequence[Any]]  # a column each


class NodeReader:
    """Reads nodes by label or by handle, leaving out Tightknit's own."""

    def __init__(self, connection: Connection, handles: Handles, keys: KeyChoice, label_property: str | None) -> None:
        self._connection, self._handles, self._keys, self._label_property = connection, handles, keys, label_property
        self._properties = keys.properties if label_property is None else [*keys.properties, label_property]
        self._by_handle = statement("projection/nodes_by_handle", handle=handles.function)
        self._key_codes: dict[Key, int] = {}
        self._label_codes: dict[tuple[str, ...], int] = {}

    def by_label(self, labels: Sequence[str] | None) -> Nodes:
        return self._assemble(self._fetch(statement("projection/nodes_by_label", labels=any_of(labels))))

    def by_handle(self, handles: np.ndarray) -> Nodes:
        """Return those of these nodes that exist."""
        pieces = []
        for start in range(0, len(handles), _IDS_A_STATEMENT):
            pieces += self._fetch(self._by_handle, handles=handles[start : start + _IDS_A_STATEMENT].tolist())
        return self._assemble(pieces)

    def check_properties(self, nodes: Nodes) -> None:
        """Refuse a key or label property that no node has: it is a mistyped name, not a gap in the data."""
        keyless = pd.isna(nodes.key_values)
        absent = [
            ("key", key.property, rows)
            for code, key in enumerate(nodes.keys)
            if len(rows := np.flatnonzero(nodes.key_codes == code)) and keyless[rows].all()
        ]
        if len(nodes) and nodes.label_values is not None and pd.isna(nodes.label_values).all():
            absent.append(("labels", self._label_property, np.arange(len(nodes))))
        for argument, name, rows in absent:
            query = statement("projection/node_properties", nodes=self._by_handle)
            known = self._connection.read(query, handles=nodes.handles[rows[:_CHUNK]].tolist())
            label = nodes.keys[nodes.key_codes[rows[0]]].label
            holders = "node" if len(rows) == len(nodes) else f"{label!r} node" if label else "node without a label"
            raise unknown_property(holders, argument, str(name), known)

    def _fetch(self, selection: str, **parameters: Any) -> list[dict[str, np.ndarray]]:
        """Turn each record into arrays as it arrives, so that the driver's lists and strings never pile up."""
        parameters |= {"properties": self._properties, "chunk": _CHUNK, "prefix": self._handles.prefix}

        def run(tx: neo4j.Transaction, shape: str) -> neo4j.Result:
            return tx.run(statement(f"projection/{shape}", nodes=selection, handle=self._handles.function), parameters)

        def by_columns(tx: neo4j.Transaction) -> list[dict[str, np.ndarray]]:
            return [self._as_arrays(_Chunk(*record)) for record in run(tx, "node_columns")]

        def by_rows(tx: neo4j.Transaction) -> list[dict[str, np.ndarray]]:
            return [self._as_arrays(chunk) for chunk in _chunks(run(tx, "node_rows"))]

        try:
            return read_despite_deletes(self._connection, by_columns)
        except ServerMemoryError:
            return read_despite_deletes(self._connection, by_rows)

    def _as_arrays(self, chunk: _Chunk) -> dict[str, np.ndarray]:
        if not chunk.regular:
            raise IrregularIdError
        handles = self._handles.array(chunk.handles)
        columns = dict(zip(self._properties, chunk.properties, strict=True))
        label_code = self._label_codes.setdefault(tuple(chunk.labels), len(self._label_codes))
        arrays = {"handles": handles, "label_codes": np.full(len(handles), label_code, np.int32)}
        arrays["key_values"], arrays["key_codes"] = self._choose_keys(chunk.labels, handles, columns)
        if self._label_property is not None:
            arrays["label_values"] = shared(columns[self._label_property])
        return arrays

    def _choose_keys(
        self, labels: Sequence[str], handles: np.ndarray, columns: dict[str, Sequence[Any]]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the first key that each node has a value for, as that value and the key's code."""
        values, codes = np.empty(len(handles), object), np.zeros(len(handles), np.int32)
        rows = np.arange(len(handles))
        for rank, key in enumerate(self._keys.candidates(labels)):
            column = objects(columns[key.property]) if key.property else self._handles.element_ids(handles).texts()
            missing = pd.isna(column[rows])
            if len(chosen := rows if rank == 0 else rows[~missing]):
                values[chosen], codes[chosen] = column[chosen], self._key_codes.setdefault(key, len(self._key_codes))
            rows = rows[missing]
        return (values.astype(np.int64) if set(map(type, values)) == {int} else values), codes

    def _assemble(self, pieces: list[dict[str, np.ndarray]]) -> Nodes:
        arrays = joined(pieces or [self._as_arrays(_Chunk((), True, (), [()] * len(self._properties)))])
        key_codes, used = pd.factorize(arrays["key_codes"])  # An earlier reading may have met other keys.
        keys = list(self._key_codes)
        nodes = Nodes(
            self._handles.element_ids(arrays["handles"]),
            arrays["key_values"],
            key_codes.astype(np.int32),
            tuple(keys[code] for code in used),
            arrays["label_codes"],
            list(self._label_codes),
            arrays.get("label_values"),
        )
        if nodes.key_values.dtype == object and (unusable := set(map(type, nodes.key_values)) & _NOT_KEYS):
            row = next(row for row, value in enumerate(nodes.key_values) if type(value) in unusable)
            raise InputError(
                f"The node {nodes.describe(row):.200} has a list as its key. Choose another with {keyword('key', ...)}."
            )
        repeated = as_index(nodes.handles).duplicated()  # A scan may meet a node twice while others write.
        return nodes.take(~repeated) if repeated.any() else nodes


def _chunks(records: Iterable[neo4j.Record]) -> Iterator[_Chunk]:
    """Gather records of one node each into chunks."""
    records = iter(records)
    while batch := list(itertools.islice(records, _CHUNK)):
        by_labels = defaultdict(list)
        for labels, *rest in batch:
            by_labels[tuple(labels)].append(rest)
        for labels, members in by_labels.items():
            regular, handles, properties = zip(*members, strict=True)
            yield _Chunk(labels, all(regular), handles, list(zip(*properties, strict=True)))


def unchanged(nodes: Nodes, earlier: Nodes) -> np.ndarray:
    """Tell for each node whether it was there earlier with the same key. Neo4j reuses a deleted node's element id."""
    rows = earlier.rows_of(nodes.handles)
    same = rows >= 0
    old, new = earlier.take(rows[same]), nodes.take(same)
    codes = np.array([earlier.keys.index(key) if key in earlier.keys else -1 for key in nodes.keys], np.int32)
    equal = (old.key_values == new.key_values) | (pd.isna(old.key_values) & pd.isna(new.key_values))
    same[same] = equal & (old.key_codes == codes[new.key_codes])
    return same
