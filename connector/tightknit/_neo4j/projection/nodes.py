"""Read the nodes of a projection: element ids, labels and keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.identities import as_index
from tightknit._graph.origin import Key
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import ServerMemoryError
from tightknit._neo4j.projection.keys import KeyChoice
from tightknit._neo4j.projection.reading import objects, read_despite_deletes
from tightknit._neo4j.projection.schema import unknown_property
from tightknit_cypher import any_of, statement

_CHUNK = 10_000
_IDS_A_STATEMENT = 100_000


@dataclass(frozen=True)
class Nodes:
    """One entry a node in each array."""

    element_ids: np.ndarray
    key_values: np.ndarray
    key_codes: np.ndarray  # positions in `keys`
    keys: tuple[Key, ...]
    label_codes: np.ndarray  # positions in `label_sets`
    label_sets: list[tuple[str, ...]]
    label_values: np.ndarray | None  # of the property that `labels=` names

    def __len__(self) -> int:
        return len(self.element_ids)

    def take(self, rows: np.ndarray) -> "Nodes":
        label_values = None if self.label_values is None else self.label_values[rows]
        return Nodes(
            self.element_ids[rows],
            self.key_values[rows],
            self.key_codes[rows],
            self.keys,
            self.label_codes[rows],
            self.label_sets,
            label_values,
        )

    def describe(self, row: int) -> str:
        """Return a pattern such as (:Protein {name: 'TFC3'})."""
        labels = "".join(f":{label}" for label in self.label_sets[self.label_codes[row]])
        name, value = self.keys[self.key_codes[row]].property, self.key_values[row]
        if name is None or value is None:
            return f"({labels}{' ' * bool(labels)}element id {self.element_ids[row]!r})"
        return f"({labels} {{{name}: {value!r}}})"


class NodeReader:
    """Reads nodes by label or by element id, leaving out Tightknit's own."""

    def __init__(self, connection: Connection, keys: KeyChoice, label_property: str | None) -> None:
        self._connection, self._keys, self._label_property = connection, keys, label_property
        self._properties = keys.properties if label_property is None else [*keys.properties, label_property]

    def by_label(self, labels: Sequence[str] | None) -> Nodes:
        return self._assemble(self._fetch(statement("projection/nodes_by_label", labels=any_of(labels))))

    def by_id(self, element_ids: np.ndarray) -> Nodes:
        """Return those of these nodes that exist."""
        selection, records = statement("projection/nodes_by_id"), []
        for start in range(0, len(element_ids), _IDS_A_STATEMENT):
            records += self._fetch(selection, ids=element_ids[start : start + _IDS_A_STATEMENT].tolist())
        return self._assemble(records)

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
            query = statement("projection/node_properties", nodes=statement("projection/nodes_by_id"))
            known = self._connection.read(query, ids=nodes.element_ids[rows[:_CHUNK]].tolist())
            label = nodes.keys[nodes.key_codes[rows[0]]].label
            holders = "node" if len(rows) == len(nodes) else f"{label!r} node" if label else "node without a label"
            raise unknown_property(holders, argument, str(name), known)

    def _fetch(self, selection: str, **parameters: Any) -> list[neo4j.Record]:
        def read(shape: str, tx: neo4j.Transaction) -> list[neo4j.Record]:
            query = statement(f"projection/{shape}", nodes=selection)
            return list(tx.run(query, parameters, properties=self._properties, chunk=_CHUNK))

        try:
            return read_despite_deletes(self._connection, partial(read, "node_columns"))
        except ServerMemoryError:
            return read_despite_deletes(self._connection, partial(read, "node_rows"))

    def _assemble(self, records: list[neo4j.Record]) -> Nodes:
        element_ids = objects([each for record in records for each in record[0]])
        label_codes, label_sets = pd.factorize(objects([tuple(each) for record in records for each in record[1]]))
        columns: dict[str | None, np.ndarray] = {
            name: objects([each for record in records for each in record[2][position]])
            for position, name in enumerate(self._properties)
        }
        key_values, key_codes, keys = self._choose_keys(label_codes, label_sets, {None: element_ids, **columns})
        label_values = None if self._label_property is None else columns[self._label_property]
        nodes = Nodes(element_ids, key_values, key_codes, keys, label_codes, list(label_sets), label_values)
        if unusable := set(map(type, key_values)) & {list, bytes, bytearray}:
            row = next(row for row, value in enumerate(key_values) if type(value) in unusable)
            raise InputError(f"The node {nodes.describe(row):.200} has a list as its key. Choose another with key=.")
        repeated = as_index(element_ids).duplicated()  # A scan may meet a node twice while others write.
        return nodes.take(~repeated) if repeated.any() else nodes

    def _choose_keys(
        self, label_codes: np.ndarray, label_sets: np.ndarray, columns: dict[str | None, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, tuple[Key, ...]]:
        values, codes = np.empty(len(label_codes), object), np.zeros(len(label_codes), np.int32)
        numbers: dict[Key, int] = {}
        for label_code, rows in pd.Series(label_codes).groupby(label_codes).indices.items():
            for rank, key in enumerate(self._keys.candidates(label_sets[label_code])):
                missing = pd.isna(found := columns[key.property][rows])
                chosen = slice(None) if rank == 0 else ~missing
                if len(rows[chosen]):
                    values[rows[chosen]], codes[rows[chosen]] = found[chosen], numbers.setdefault(key, len(numbers))
                rows = rows[missing]
        return values, codes, tuple(numbers)


def unchanged(before: Nodes, after: Nodes) -> np.ndarray:
    """Tell for each node whether it is still there with the same key. Neo4j reuses a deleted node's element id."""
    rows = as_index(after.element_ids).get_indexer(as_index(before.element_ids))
    same = rows >= 0
    old, new = before.take(same), after.take(rows[same])
    codes = np.array([before.keys.index(key) if key in before.keys else -1 for key in after.keys], np.int32)
    equal = (old.key_values == new.key_values) | (pd.isna(old.key_values) & pd.isna(new.key_values))
    same[same] = equal & (old.key_codes == codes[new.key_codes])
    return same
