"""Read a stored set back, for reports. Anyone may have edited its set node, so no text of it is run as Cypher."""

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from tightknit._filters import cypher, grammar
from tightknit._graph.labels import label_text
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.schema import KeyChoice, Schema
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.contents import EDGES
from tightknit._neo4j.store.options import checked_set_name
from tightknit._neo4j.store.stored_set import StoredSet, no_such_set
from tightknit_cypher import Fragment, any_of, literal, statement

_COMMUNITIES_A_READ = 10_000
_MEMBER_LISTS_A_READ = 500
_JSON = ("parameters", "projection", "keys", "valueProperties", "totals", "profile")


class StoredMember(NamedTuple):
    """A member as it is in the database now."""

    element_id: str
    caption: str  # the projection's `caption`, or else its key, or else a name that it has
    labels: list[str]  # from where the run took them: the `labels=` property, or else the Neo4j labels
    membership: dict[str, Any]  # `degree`, and `share` or `label` where the result had them
    key: str  # empty if it has none


class StoredEdges(NamedTuple):
    """The edges among some members, as pairs of their positions."""

    pairs: list[tuple[int, int]]
    as_searched: bool  # If not, they are the relationships as they are now.


class SharedNode(NamedTuple):
    """What some members of a set made with `through` have in common."""

    caption: str
    label: str
    sharers: list[int]  # positions among the members


@dataclass(frozen=True)
class SetReader:
    """A stored set. `properties` are its set node's, by their stored names, with JSON parsed and native datetimes."""

    connection: Connection
    name: str
    properties: dict[str, Any]

    @classmethod
    def open(cls, connection: Connection, name: str) -> "SetReader":
        """Read the set node. An unknown name is an InputError that suggests the nearest."""
        stored = StoredSet.read(connection, checked_set_name("name", name))
        if not stored.written:
            raise no_such_set(connection, name)
        properties = {key: json.loads(value) if key in _JSON else value for key, value in stored.properties.items()}
        return cls(connection, name, properties | {"writtenAt": properties["writtenAt"].to_native()})

    def communities(self) -> pd.DataFrame:
        """Return a row a community, in order of id: `id`, `run`, `size` and the scores, by their stored names."""
        stored = self.properties.get("communityProperties", ())
        names = ["id", "run", *(name for name in stored if name != "algorithm" and not name.startswith("tightknit"))]
        ids = self.connection.read(statement("store/communities/element_ids"), name=self.name)[0]["elementIds"]
        query = statement("report/communities")
        parts = Batches(_COMMUNITIES_A_READ).run(
            len(ids), lambda part: self.connection.read(query, rows=ids[part], names=names)[0]["communities"]
        )
        frame = pd.DataFrame([row for part in parts for row in part], columns=names)
        if frame.empty:
            return pd.DataFrame(columns=["id", "run", "size"])
        return frame.dropna(axis="columns", how="all").sort_values("id", ignore_index=True)

    def runs(self) -> list[dict[str, Any]]:
        """Return the set's history, oldest first, with native datetimes."""
        found = self.connection.read(statement("report/runs"), name=self.name)
        return [row["run"] | {"startedAt": row["run"]["startedAt"].to_native()} for row in found]

    def members(self, ids: list[str], *, most: int) -> dict[str, list[StoredMember]]:
        """Return at most `most` members of each of these communities, the best connected first."""
        if not ids:
            return {}
        far = self._projection.get("labels_through")
        query = statement(
            "report/members",
            **self._names,
            caption=statement("report/caption", choices=Fragment("$captions")),
            key=statement("report/caption", choices=Fragment("$keys")),
            labels=statement("report/far_labels", type=far) if far else statement("report/own_labels"),
        )
        keys = [{"label": key["label"], "names": _listed(key["property"])} for key in self.properties["keys"]]
        keys = [key for key in keys if key["names"]]
        asked = {"captions": self._captions(keys), "keys": keys, "labels": self._projection.get("labels") or ""}
        parts = Batches(_MEMBER_LISTS_A_READ).run(
            len(ids), lambda part: self.connection.read(query, name=self.name, ids=ids[part], most=most, **asked)
        )
        return {row["id"]: [_member(*each) for each in row["members"]] for part in parts for row in part}

    def edges(self, community: str, size: int, members: Sequence[StoredMember]) -> StoredEdges | None:
        """Return the edges among the first members of a community, or None if they cannot be known."""
        pairs = list(itertools.combinations(range(len(members)), 2))
        degrees, bits = ([each.membership.get(name) for each in members] for name in ("degree", EDGES))
        if all(degree == size - 1 for degree in degrees):
            return StoredEdges(pairs, True)
        if all(isinstance(each, int) and each > 0 for each in bits):
            return StoredEdges([pair for pair in pairs if _are_linked(*(bits[end] for end in pair))], True)
        if "projection" not in self.properties or self._projection.keys() & {"query", "through"}:
            return None
        types, ids = any_of(_listed(self._projection.get("relationships"))), [each.element_id for each in members]
        query = statement("report/neighbours", **self._names, types=types)
        found = self.connection.read(query, name=self.name, id=community, members=ids)
        neighbours = {row["member"]: set(row["neighbours"]) for row in found}
        # Every edge came from a relationship. So if no member has more or fewer neighbours now, these are the edges.
        as_searched = [len(neighbours.get(each, ())) for each in ids] == degrees
        if not as_searched and self._projection.keys() & {"min_weight", "mutual", "relationship_filter"}:
            return None
        pairs = [(one, other) for one, other in pairs if ids[other] in neighbours.get(ids[one], ())]
        return StoredEdges(pairs, as_searched) if pairs or as_searched else None

    def shared(self, members: Sequence[StoredMember], *, most: int) -> list[SharedNode]:
        """Return at most `most` of the nodes through which these members were joined, the most widely shared first."""
        if not (through := (projection := self._projection).get("through")):
            return []
        link_is_read, parameters = self._condition("relationship_filter", "r")
        (n_is_projected, more), (m_is_projected, _) = (self._condition("node_filter", each) for each in "nm")
        query = statement(
            "report/shared",
            nodes=any_of(_listed(projection.get("nodes"))),
            types=any_of(_listed(through)),
            caption=statement("report/caption", choices=Fragment("$captions")),
            link_is_read=link_is_read,
            n_is_projected=n_is_projected,
            m_is_projected=m_is_projected,
        )
        ids = [each.element_id for each in members]
        parameters |= more | {"members": ids, "captions": self._captions([])}
        found = self.connection.read(query, most=most, maxSharers=projection.get("max_sharers"), **parameters)
        return [SharedNode(_text(row["shown"]), row["label"], sorted(map(ids.index, row["sharers"]))) for row in found]

    def cypher_around_id(self) -> list[str]:
        """Return the Cypher that opens a community in Browser: what comes before its id, and what comes after."""
        through = self._projection.get("through")
        query = statement(
            "report/open_through" if through else "report/open",
            **self._names,
            types=any_of(_listed(through or self._projection.get("relationships"))),
            set=literal(self.name),
            id=Fragment("\0"),  # which no name or literal holds
        )
        return query.split("\0")

    @property
    def _names(self) -> dict[str, str]:
        return {name: self.properties[name] for name in ("label", "relationship")}

    @property
    def _projection(self) -> dict[str, Any]:
        return self.properties.get("projection", {})

    def _condition(self, option: str, variable: str) -> tuple[Fragment, dict[str, Any]]:
        """Return a recorded filter on this variable. It is parsed again, since anyone may have edited the set node."""
        if not (text := self._projection.get(option)):
            return Fragment("true"), {}
        return cypher.as_cypher(grammar.parse(option, text, option[0]), variable, option)

    def _captions(self, keys: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Return the properties that may be shown for a node, best first."""
        chosen = _listed(self._projection.get("caption"))
        first, last = ([{"label": None, "names": [name]} for name in each] for each in (chosen, self._likely_names))
        return [*first, *keys, *last]

    @cached_property
    def _likely_names(self) -> list[str]:
        schema = Schema.read(self.connection)
        return [*schema.name_properties(KeyChoice(self.connection, schema, None, ()).properties), "id"]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _are_linked(*bits: Any) -> bool:
    """Read two values of EDGES. The highest bit of each is its member's own place."""
    return bool(max(bits) >> (min(bits).bit_length() - 1) & 1)


def _text(values: list[Any] | None) -> str:
    return "/".join(", ".join(map(label_text, _listed(value))) for value in values or ())


def _member(element_id: str, shown: Any, labels: list[Any], membership: dict[str, Any], key: Any) -> StoredMember:
    names = [label_text(each) for own in labels for each in _listed(own)]
    return StoredMember(element_id, _text(shown) or element_id, names, membership, _text(key))
