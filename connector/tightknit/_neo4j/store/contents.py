"""Any result, as the communities, values and set properties that will be stored."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.identities import as_index
from tightknit._graph.parts import Parts
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.stored_set import to_json
from tightknit._results.communities import Communities, Scoring, gathered
from tightknit._results.listing import spell_ids
from tightknit._results.values import Values
from tightknit._support.messages import counted
from tightknit_kernels.toolkit.arrays import Sets

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_INTEGERS = range(-(2**63), 2**63)
_NAMED_MEMBERS, _LONGEST_CAPTION = 3, 24

# An analyst may put a `number` or a `name` of their own on a community, so what Tightknit gave is kept beside each.
GIVEN = {"number": "tightknitNumber", "name": "tightknitName"}
# The property of a membership that records edges, and how many members of a community have it: it is one integer.
EDGES, MOST_WITH_EDGES = "tightknitEdges", 60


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

    def take(self, positions: np.ndarray) -> "Groups":
        """Return these communities."""
        entries, offsets = self.entries(positions)
        scores = {name: column[positions] for name, column in self.scores.items()}
        membership = {name: column[entries] for name, column in self.membership.items()}
        return Groups(self.ids[positions], offsets, self.nodes[entries], scores, membership)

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
    communities: Communities | None = None  # what `groups` was made from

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

    def without(self, gone: np.ndarray, *, trim: bool) -> "Contents":
        """Leave these nodes out of their communities or, without `trim`, leave those communities out."""
        if self.communities is None or not len(gone):
            return self
        if trim:
            return replace(self, groups=_groups(_trimmed(self.communities, gone)))
        return replace(self, groups=self.groups.take(np.flatnonzero(~self.groups.with_any(gone))))

    def with_ids_among(self, stored: np.ndarray, members: Members) -> "Contents":
        """Let communities keep the ids that they were stored under before a composite constraint gave a key.

        Release 0.1.0 knew such members by their element ids, and hashed those.
        """
        is_composite = np.array([len(key.names()) > 1 for key in members.keys], bool)
        if not (is_composite.any() and len(self.groups) and len(stored)):
            return self
        groups, parts, known = self.groups, parts_of(self.graph), as_index(stored)
        new = np.flatnonzero(~as_index(groups.ids).isin(known))
        unmatched, ids = groups.take(new), groups.ids.copy()
        then = replace(parts, identities=np.where(is_composite[members.codes], members.element_ids, parts.identities))
        former = spell_ids(Scoring().scores(Graph(then), Sets(unmatched.offsets, unmatched.nodes)).hashes)
        ids[new] = np.where(as_index(former).isin(known), former, unmatched.ids)
        return replace(self, groups=replace(groups, ids=ids))

    def with_numbers_on_members(self, name: str, numbers: np.ndarray) -> "Contents":
        """Add the node values that hold the number of each member's first community, which is its best."""
        nodes, firsts = np.unique(self.groups.nodes, return_index=True)
        column = np.full(self.graph.node_count, None)
        column[nodes] = numbers[np.searchsorted(self.groups.offsets, firsts, side="right") - 1]
        return replace(self, columns={name: column.tolist()})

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


def storable(result: object) -> Communities | Values:
    """Return whatever `write` was given as one of the two kinds that it stores."""
    if isinstance(result, Graph):
        return components(result)
    if isinstance(result, list | tuple):
        return gathered(result)
    if not isinstance(result, Communities | Values):
        raise InputError(
            f"write takes what an algorithm returned, such as Communities or a Graph, not a {type(result).__name__}."
        )
    return result


def written_count(result: Communities | Values | Graph, node_property: str | None = None) -> int:
    """Return how many memberships and values the set would have. It scores nothing, and asks no database."""
    if isinstance(result, Graph):
        return result.node_count * (2 if node_property else 1)
    if isinstance(result, Communities):
        return len(result._found.members) + (member_count(result) if node_property else 0)
    if result._per is None:
        return len(result.to_frame())
    graph = result._graph
    holders = graph.node_count if result._per == "node" else graph.edge_count + graph.folded_relationships
    return len(result._columns()) * holders


def member_count(found: Communities) -> int:
    """Return how many nodes are in at least one community."""
    used = np.zeros(found._graph.node_count, bool)
    used[found._found.members] = True
    return int(used.sum())


def contents_of(result: Communities | Values, name: str) -> Contents:
    """Read a result that is to be written as the set `name`."""
    common = (result._graph, result.algorithm, result.parameters, bool(result.complete))
    if isinstance(result, Communities):
        return Contents("communities", *common, groups=_groups(result), communities=result)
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
    parts, degrees = parts_of(found._graph), membership["degree"]
    owners = np.repeat(np.arange(len(sets.sizes)), sets.sizes)
    order = np.argsort(owners * (int(degrees.max()) + 1) - degrees, kind="stable")  # best connected first in each
    scores[GIVEN["name"]] = _names(parts, sets, sets.members[order])
    if _is_derived(found._graph) and (lacks_edges := scores["density"] < 1).any():
        membership[EDGES] = _edge_bits(parts, sets, order, lacks_edges)
    return Groups(found._ids, sets.offsets, sets.members, scores, membership)


def _is_derived(graph: Graph) -> bool:
    """Tell whether the edges may differ from the relationships of the projected types, so that none could read them."""
    origin = parts_of(graph).origin
    if origin is None or origin.from_query or graph.algorithm or graph.filtered_edges:
        return True
    return bool(origin.projection.keys() & {"min_weight", "mutual", "relationship_filter"})


def _edge_bits(parts: Parts, sets: Sets, order: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return each membership's EDGES or None. Member p of `order` has bit p, and bit q for each neighbour q < p."""
    from scipy.sparse import csr_array

    offsets, neighbours = parts.adjacency
    matrix = csr_array((np.ones(len(neighbours), bool), neighbours, offsets), shape=(len(offsets) - 1,) * 2)
    ranked, column, sizes = sets.members[order], np.full(len(order), None), sets.sizes * chosen
    for place in range(min(int(sizes.max()), MOST_WITH_EDGES)):
        starts = sets.offsets[:-1][sizes > place]
        bits = np.full(len(starts), 1 << place)
        if place:
            earlier = ranked[starts[:, None] + np.arange(place)]
            linked = matrix[np.repeat(ranked[starts + place], place), earlier.ravel()]
            bits |= np.asarray(linked).reshape(-1, place) @ (1 << np.arange(place))
        column[order[starts + place]] = bits
    return column


def _names(parts: Parts, sets: Sets, ranked: np.ndarray) -> np.ndarray:
    """Call each community after its best connected members, as in 'ann, bob, cy +7', or failing that '10 members'."""
    first = ranked[np.minimum(sets.offsets[:-1, None] + np.arange(_NAMED_MEMBERS), len(ranked) - 1)]
    captions = np.full(len(parts.identities), None)
    for node in np.unique(first).tolist():
        captions[node] = _caption(parts, node)
    names = []
    for size, own in zip(sets.sizes.tolist(), captions[first].tolist(), strict=True):
        shown = [each for each in own[:size] if each]
        more = f" +{size - len(shown):,}" if size > len(shown) else ""
        names.append(", ".join(shown) + more if shown else counted(size, "member"))
    return np.array(names, object)


def _caption(parts: Parts, node: int) -> str | None:
    text = None if parts.captions is None else parts.captions[node]
    if text is None:
        if parts.origin and parts.origin.keys[parts.origin.key_codes[node]].property is None:
            return None  # An element id says nothing.
        identity = parts.identities[node]
        text = "/".join(map(str, identity)) if type(identity) is tuple else str(identity)
    return text if len(text) <= _LONGEST_CAPTION else text[: _LONGEST_CAPTION - 1] + "…"


def _trimmed(found: Communities, gone: np.ndarray) -> Communities:
    """Return the communities without these nodes, to be scored afresh. Of several that become the same, one stays."""
    sets, graph = found._sets, found._graph
    stays = ~np.isin(sets.members, gone)
    sizes = np.add.reduceat(stays, sets.offsets[:-1], dtype=np.int64)
    is_cut = sizes < sets.sizes
    hashes = found._scoring.scores(graph, Sets.from_sizes(sizes, sets.members[stays])).hashes
    whole_first = np.argsort(is_cut, kind="stable")
    chosen = sizes > 0
    chosen[whole_first] &= ~pd.DataFrame(hashes[whole_first]).duplicated().to_numpy()
    stays &= np.repeat(chosen, sets.sizes)
    # A model's own measures, such as a p-value from shuffles, cannot be worked out again here. Its counts still hold.
    own = {name: found._columns[name] for name in found._own_columns}
    own = {name: np.where(is_cut, np.nan, each) if each.dtype.kind == "f" else each for name, each in own.items()}
    member_columns = found._member_columns()
    trimmed = Communities(
        graph,
        Sets.from_sizes(sizes[chosen], sets.members[stays]),
        found._scoring,
        _columns={name: each[chosen] for name, each in own.items()},
        _member_columns={name: member_columns[name][stays] for name in found._own_member_columns},
    )
    trimmed.algorithm = found.algorithm
    return trimmed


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
