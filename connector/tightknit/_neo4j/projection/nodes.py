"""Read the nodes of a projection: element ids, labels and keys."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.identities import as_index
from tightknit._graph.origin import ElementIds, Key
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import ServerMemoryError
from tightknit._neo4j.projection.filters import Condition
from tightknit._neo4j.projection.packed import unpacked
from tightknit._neo4j.projection.reading import (
    Column,
    Handles,
    IrregularIdError,
    joined,
    objects,
    read_despite_deletes,
    shared,
)
from tightknit._neo4j.projection.schema import KeyChoice, unknown_property
from tightknit_cypher import Fragment, any_of, quote, statement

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
    captions: np.ndarray | None = None  # as read, with nulls

    @property
    def handles(self) -> np.ndarray:
        return self.element_ids.tails

    def __len__(self) -> int:
        return len(self.handles)

    def rows_of(self, handles: np.ndarray) -> np.ndarray:
        """Return the row of each, or -1."""
        if np.array_equal(handles, self.handles):  # as on most second looks
            return np.arange(len(handles), dtype=np.int32)
        return as_index(self.handles).get_indexer(as_index(handles)).astype(np.int32)

    def take(self, rows: np.ndarray) -> "Nodes":
        arrays: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        return replace(self, element_ids=self.element_ids.take(rows), **arrays)

    def describe(self, row: int) -> str:
        """Return a pattern such as (:Protein {name: 'TFC3'})."""
        labels = "".join(f":{label}" for label in self.label_sets[self.label_codes[row]])
        names, value = self.keys[self.key_codes[row]].names(), self.key_values.item(row)
        if not names or value is None:
            return f"({labels}{' ' * bool(labels)}element id {self.element_ids.take(np.array([row])).texts()[0]!r})"
        pairs = zip(names, value if len(names) > 1 else [value], strict=True)
        return f"({labels} {{{', '.join(f'{name}: {each!r}' for name, each in pairs)}}})"


class _Chunk(NamedTuple):
    """Nodes with the same labels."""

    labels: Sequence[str]
    regular: bool  # Each one's element id is the prefix and its handle.
    handles: Column
    properties: Sequence[Column]


class NodeReader:
    """Reads nodes by label or by handle, leaving out Tightknit's own."""

    def __init__(self, connection: Connection, handles: Handles, keys: KeyChoice, options: Mapping[str, Any]) -> None:
        self._connection, self._handles, self._keys = connection, handles, keys
        self._label_property = None if options.get("labels_through") else options["labels"]
        self._caption = options.get("caption")
        self._properties = list(dict.fromkeys(filter(None, [*keys.properties, self._label_property, self._caption])))
        self._by_handle = statement("projection/nodes_by_handle", handle=handles.function)
        self._key_codes: dict[Key, int] = {}
        self._label_codes: dict[tuple[str, ...], int] = {}

    def by_label(self, labels: Sequence[str], condition: Condition) -> Nodes:
        if self._handles.packed and condition.parsed is None:
            return self._assemble(self._connection.read_with(lambda tx: self._scan(tx, labels)))
        selection = statement("projection/nodes_by_label", labels=any_of(labels), condition=condition.cypher)
        with condition.blamed():
            return self._assemble(self._fetch(selection, **condition.parameters))

    def by_handle(self, handles: np.ndarray) -> Nodes:
        """Return those of these nodes that exist."""
        pieces = []
        for start in range(0, len(handles), _IDS_A_STATEMENT):
            pieces += self._fetch(self._by_handle, handles=handles[start : start + _IDS_A_STATEMENT].tolist())
        return self._assemble(pieces)

    def first_values(
        self, handles: np.ndarray, properties: Sequence[str], *otherwise: str
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return those of these nodes that exist, the first label of each, and the first of the properties that it has.

        `otherwise` is Cypher for values to fall back on. NaN stands for none.
        """
        values = Fragment(", ".join([*(f"node.{quote(name)}" for name in properties), *otherwise]))
        query = statement(
            "projection/first_values", nodes=self._by_handle, handle=self._handles.function, values=values
        )

        def read(part: np.ndarray) -> dict[str, np.ndarray]:
            [found] = read_despite_deletes(self._connection, lambda tx: rows(tx, query, handles=part.tolist()))
            arrays = self._handles.array(found["handles"]), shared(found["labels"]), objects(found["values"])
            return dict(zip(found, arrays, strict=True))

        columns = joined([read(handles[start : start + _CHUNK]) for start in range(0, len(handles) or 1, _CHUNK)])
        return columns["handles"], columns["labels"], columns["values"]

    def names_of(self, handles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `first_values`, with something to call each node by: its name, a key, any property or its element id."""
        properties = [*filter(None, [self._caption]), *self._keys.schema.name_properties(self._keys.properties)]
        return self.first_values(handles, properties, statement("projection/any_name"))

    def with_names(self, nodes: Nodes) -> Nodes:
        """Give the nodes that have neither key nor caption an obvious name property as their caption."""
        nameless = np.array([key.property is None for key in nodes.keys], bool)[nodes.key_codes]
        if nodes.captions is not None:
            nameless &= pd.isna(nodes.captions)
        if not (nameless.any() and (properties := self._keys.schema.name_properties())):
            return nodes
        handles, _, names = self.first_values(nodes.handles[nameless], properties)
        captions = np.full(len(nodes), None) if nodes.captions is None else nodes.captions.copy()
        captions[nodes.rows_of(handles)] = names
        return replace(nodes, captions=captions)

    def check_properties(self, nodes: Nodes) -> None:
        """Refuse a key, label or caption property that no node has: it is a mistyped name, not a gap in the data."""
        keyless = pd.isna(nodes.key_values)
        for code, key in enumerate(nodes.keys):
            if (own := nodes.key_codes == code).any() and keyless[own].all():
                holders = "node" if own.all() else f"{key.label!r} node" if key.label else "node without a label"
                known = self.properties_of(nodes.handles[own])
                name = next((name for name in key.names() if {"name": name} not in known), None)
                if name is not None or len(key.names()) == 1:
                    raise unknown_property(holders, "key", name or key.names()[0], known)
        for argument, name, values in (
            ("labels", self._label_property, nodes.label_values),
            ("caption", self._caption, nodes.captions),
        ):
            if name and len(nodes) and values is not None and pd.isna(values).all():
                raise unknown_property("node", argument, name, self.properties_of(nodes.handles))

    def properties_of(self, handles: np.ndarray) -> list[dict[str, str]]:
        """Return a row for each property that the first of these nodes have, to suggest one in an error."""
        query = statement("projection/node_properties", nodes=self._by_handle)
        return self._connection.read(query, handles=handles[:_CHUNK].tolist())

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

    def _scan(self, tx: neo4j.Transaction, labels: Sequence[str]) -> list[dict[str, np.ndarray]]:
        parameters = {"labels": list(labels) or None, "properties": self._properties, "prefix": self._handles.prefix}
        return [
            self._as_arrays(_Chunk(names, regular, unpacked(ids), [*map(unpacked, properties)]))
            for names, regular, ids, properties in tx.run(statement("projection/packed_nodes"), parameters)
        ]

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
        if self._caption is not None:
            arrays["captions"] = objects(columns[self._caption])
        return arrays

    def _choose_keys(
        self, labels: Sequence[str], handles: np.ndarray, columns: dict[str, Column]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the first key that each node has a value for, as that value and the key's code."""
        candidates = self._keys.candidates(labels)
        first = [columns[name] for name in candidates[0].names()]
        if len(first) == 1 and isinstance(first[0], np.ndarray) and first[0].dtype == np.int64:  # None is missing.
            code = self._key_codes.setdefault(candidates[0], len(self._key_codes))
            return first[0], np.full(len(handles), code, np.int32)
        values, codes = np.empty(len(handles), object), np.zeros(len(handles), np.int32)
        rows = np.arange(len(handles))
        for rank, key in enumerate(candidates):
            parts = [objects(columns[name]) for name in key.names()] or [self._handles.element_ids(handles).texts()]
            column = _tuples(parts) if len(parts) > 1 else parts[0]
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
            arrays.get("captions"),
        )
        if nodes.key_values.dtype == object and (unusable := set(map(type, nodes.key_values)) & _NOT_KEYS):
            row = next(row for row, value in enumerate(nodes.key_values) if type(value) in unusable)
            raise InputError(
                f"The node {nodes.describe(row):.200} has a list as its key. Choose another with {keyword('key', ...)}."
            )
        repeated = as_index(nodes.handles).duplicated()  # A scan may meet a node twice while others write.
        return nodes.take(~repeated) if repeated.any() else nodes


def _tuples(columns: list[np.ndarray]) -> np.ndarray:
    """Return the values of a composite key, or None where a part is missing. A part that is a list becomes a tuple."""
    hashable = ([tuple(each) if type(each) is list else each for each in column] for column in columns)
    values = objects(list(zip(*hashable, strict=True)))
    values[np.any([pd.isna(column) for column in columns], axis=0)] = None
    return values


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
