"""Any result, as the communities, values and set properties that will be stored."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph, parts_of
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.stored_set import to_json
from tightknit._results.communities import Communities, Scoring
from tightknit._results.values import Values
from tightknit_kernels.toolkit.arrays import Sets

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_INTEGERS = range(-(2**63), 2**63)


@dataclass(frozen=True)
class Groups:
    """Community `i` has the graph's nodes `nodes[offsets[i]:offsets[i + 1]]`. No community is empty."""

    ids: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    offsets: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    scores: dict[str, np.ndarray] = field(default_factory=dict)  # by property name; None where there is no value
    membership: dict[str, np.ndarray] = field(default_factory=dict)  # by property name, in step with `nodes`

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def sizes(self) -> np.ndarray:
        """The number of members of each community."""
        return np.diff(self.offsets)

    def entries(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where in `nodes` these communities' members lie, one community after another, and the new offsets."""
        starts = self.offsets[positions]
        sizes = self.offsets[positions + 1] - starts
        offsets = np.concatenate(([0], np.cumsum(sizes)))
        return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1]), offsets

    def memberships(self, position: int, part: slice = slice(None)) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each member of a community, with the properties of its membership."""
        own = slice(self.offsets[position], self.offsets[position + 1])
        columns = [column[own][part].tolist() for column in self.membership.values()]
        for node, *values in zip(self.nodes[own][part].tolist(), *columns, strict=True):
            yield node, dict(zip(self.membership, values, strict=True))

    def nodes_of(self, positions: np.ndarray) -> np.ndarray:
        """Return the distinct members of these communities, ascending."""
        return np.flatnonzero(np.bincount(self.nodes[self.entries(positions)[0]]))

    def neighbours_together(self, positions: np.ndarray) -> np.ndarray:
        """Reorder communities so that those with common members are close, and a batch touches few distinct nodes.

        The order is that of a breadth-first walk from community to member to community, one component at a time.
        """
        from scipy.sparse import csgraph, csr_array

        entries, offsets = self.entries(positions)
        count, root = len(positions), len(positions) + int(self.nodes.max()) + 1

        def graph(far_ends: np.ndarray) -> csr_array:
            starts = np.concatenate((offsets, np.full(root - count, len(entries)), [len(far_ends)]))
            return csr_array((np.ones(len(far_ends)), far_ends, starts), shape=(root + 1, root + 1))

        links = self.nodes[entries] + count
        component = csgraph.connected_components(graph(links), directed=False)[1][:count]
        firsts = np.unique(component, return_index=True)[1]
        walk = csgraph.breadth_first_order(graph(np.concatenate((links, firsts))), root, False, False)
        walk = walk[walk < count]
        return positions[walk[np.argsort(component[walk], kind="stable")]]

    def with_any(self, nodes: np.ndarray) -> np.ndarray:
        """Tell for each community whether it has one of these nodes."""
        if not len(self) or not len(nodes):
            return np.zeros(len(self), bool)
        return np.logical_or.reduceat(np.isin(self.nodes, nodes), self.offsets[:-1])

    def digests(self, members: Members, relationship: str) -> np.ndarray:
        """Return for each community a hash of its memberships: their type, properties and members' element ids.

        It only spares a look at the memberships. Were a release to compute it otherwise, one write would be slower.
        """
        hashes = members.hashes[self.nodes]
        for column in self.membership.values():
            hashes = pd.util.hash_array(hashes * _MIXER + pd.util.hash_array(column))
        names = hashlib.blake2b(repr([relationship, *self.membership]).encode(), digest_size=8).digest()
        return (np.add.reduceat(hashes, self.offsets[:-1]) ^ np.frombuffer(names, "<u8")).view(np.int64)


@dataclass(frozen=True)
class Contents:
    """What a set will hold."""

    kind: str  # "communities", "nodeValues", "edgeValues" or "totals"
    graph: Graph
    algorithm: str
    parameters: dict[str, Any]
    complete: bool
    groups: Groups = field(default_factory=Groups)
    columns: dict[str, list[Any]] = field(default_factory=dict)  # by property name, a value for each node or edge
    summary: dict[str, Any] = field(default_factory=dict)  # properties of the set node

    @property
    def has_totals(self) -> bool:
        """Whether the set node itself holds an answer. Totals of zero are one, unless the graph was empty."""
        return bool(self.summary.get("sizes") and self.graph.node_count)

    def nodes_used(self) -> np.ndarray:
        """Return the nodes that must be found in the database, ascending."""
        if self.kind == "nodeValues":
            return np.arange(self.graph.node_count)
        if self.kind == "edgeValues":
            return np.flatnonzero(parts_of(self.graph).degrees())
        return np.flatnonzero(np.bincount(self.groups.nodes))

    def description(self) -> dict[str, Any]:
        """Return what the set node says of the result."""
        origin = parts_of(self.graph).origin
        return {
            **self.summary,
            "summaryProperties": list(self.summary) or None,
            "kind": self.kind,
            "algorithm": self.algorithm,
            "parameters": to_json(self.parameters),
            "projection": origin and to_json(origin.projection),
            "complete": self.complete,
            "nodeCount": self.graph.node_count,
            "edgeCount": self.graph.edge_count,
            "tightknitVersion": metadata.version("tightknit"),
        }


def contents_of(result: object, name: str) -> Contents:
    """Read a result that is to be written as the set `name`."""
    if isinstance(result, Graph):
        result = components(result)
    if not isinstance(result, Communities | Values):
        raise InputError(
            f"write takes what an algorithm returned, such as Communities or a Graph, not a {type(result).__name__}."
        )
    common = (result._graph, result.algorithm, result.parameters, bool(result.complete))
    if isinstance(result, Communities):
        return Contents("communities", *common, groups=_groups(result))
    kind = f"{result._per}Values" if result._per else "totals"
    return Contents(kind, *common, columns=_value_columns(result, name), summary=_summary(result._summary()))


def camel_case(name: str) -> str:
    """Return 'chiSquare' for 'chi_square'."""
    first, *rest = name.split("_")
    return first + "".join(word.capitalize() for word in rest)


def components(graph: Graph) -> Communities:
    """Return a community for each connected component."""
    from scipy.sparse import csgraph, csr_array

    offsets, neighbours = parts_of(graph).adjacency
    matrix = csr_array((np.ones(len(neighbours), bool), neighbours, offsets), shape=(graph.node_count,) * 2)
    component = csgraph.connected_components(matrix, directed=False)[1]
    found = Communities(graph, Sets.from_sizes(np.bincount(component), np.argsort(component, kind="stable")), Scoring())
    found.algorithm, found.parameters = graph.algorithm or "components", graph.parameters or {}
    return found


def _groups(found: Communities) -> Groups:
    if not len(found):
        return Groups()
    sets = found._sets
    scores = {"algorithm": np.full(len(found), found.algorithm, object), "size": sets.sizes}
    scores |= {camel_case(name): _without_nan(values) for name, values in found._columns.items()}
    membership = {camel_case(name): values for name, values in found._member_columns().items()}
    return Groups(found._ids, sets.offsets, sets.members, scores, membership)


def _without_nan(values: np.ndarray) -> np.ndarray:
    """A score that is not defined is left out, since NaN would sort above every number in Cypher."""
    if values.dtype.kind == "f" and np.isnan(values).any():
        return np.where(np.isnan(values), None, values.astype(object))  # type: ignore[call-overload]
    return values


def _value_columns(result: Values, name: str) -> dict[str, list[Any]]:
    """The property has the set's name. Counts, which have a column a size, get `name_3`, `name_4` and so on."""
    columns, found = {}, result._columns()
    for column, values in found.items():
        size = re.search(r"\d+$", column)
        stored_as = f"{name}_{size[0]}" if size else name if len(found) == 1 else f"{name}_{column}"
        columns[stored_as] = plain = values.tolist()
        if values.dtype == object and any(map(is_huge, plain)):
            columns[stored_as] = [as_float(value) if is_huge(value) else value for value in plain]
            columns[f"{stored_as}_exact"] = [digits(value) if is_huge(value) else None for value in plain]
    return columns


def _summary(summary: dict[str, Any]) -> dict[str, Any]:
    """Cypher cannot read JSON without a plugin, so totals and profiles also come as parallel lists."""
    if isinstance(totals := summary.get("totals"), dict):
        summary = {"sizes": [int(size) for size in totals], "counts": list(totals.values()), **summary}
    if (rows := summary.get("profile")) is not None:
        lists = {"sizes": "size", "cliques": "cliques", "near_cliques": "near_cliques"}
        summary = {name: [row[column] for row in rows] for name, column in lists.items()} | {"profile": to_json(rows)}
    properties: dict[str, Any] = {}
    for name, value in summary.items():
        name, entries = camel_case(name), value if isinstance(value, list) else [value]
        if not all(isinstance(entry, int | float | str) for entry in entries):
            properties[name] = None if value is None else to_json(value)
        elif any(map(is_huge, entries)):  # A list in Neo4j has one type, so all of it becomes floats.
            for suffix, convert in (("", as_float), ("Exact", digits)):
                properties[name + suffix] = list(map(convert, value)) if isinstance(value, list) else convert(value)
        else:
            properties[name] = value
    return properties


def is_huge(value: object) -> bool:
    return isinstance(value, int) and value not in _INTEGERS


def as_float(count: int) -> float:
    return float(count) if count.bit_length() < 1024 else math.inf


def digits(count: int) -> str:
    return f"{Decimal(count):f}"  # str() refuses more than 4,300 digits.
