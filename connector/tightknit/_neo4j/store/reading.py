"""Read a stored set back, for reports."""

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
from tightknit._neo4j.store.options import checked_set_name
from tightknit._neo4j.store.stored_set import StoredSet, no_such_set
from tightknit_cypher import Fragment, any_of, statement

_COMMUNITIES_A_READ = 10_000
_JSON = ("parameters", "projection", "keys", "valueProperties", "totals", "profile")


class StoredMember(NamedTuple):
    """A member as it is in the database now."""

    element_id: str
    caption: str  # the projection's `caption`, or else its key, or else a name that it has
    labels: list[str]  # from where the run took them: the `labels=` property, or else the Neo4j labels
    membership: dict[str, Any]  # `degree`, and `share` or `label` where the result had them


class StoredRelationship(NamedTuple):
    """A relationship of a projected type between two members."""

    source: str  # element ids
    target: str
    type: str
    weight: Any  # the projected properties, unscaled; None where there is none
    probability: Any


class StoredCommunity(NamedTuple):
    """Members, best connected first, and the relationships among them."""

    members: list[StoredMember]
    relationships: list[StoredRelationship]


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
        """Return a row a community, in order of id: `id`, `size` and the scores, by their stored names."""
        stored = self.properties.get("communityProperties", ())
        names = ["id", *(name for name in stored if name != "algorithm" and not name.startswith("tightknit"))]
        ids = self.connection.read(statement("store/communities/element_ids"), name=self.name)[0]["elementIds"]
        query = statement("report/communities")
        parts = Batches(_COMMUNITIES_A_READ).run(
            len(ids), lambda part: self.connection.read(query, rows=ids[part], names=names)[0]["communities"]
        )
        frame = pd.DataFrame([row for part in parts for row in part], columns=names)
        if frame.empty:
            return pd.DataFrame(columns=["id", "size"])
        return frame.dropna(axis="columns", how="all").sort_values("id", ignore_index=True)

    def members(self, ids: list[str], *, most: int = 1000) -> dict[str, StoredCommunity]:
        """Return these communities by id, each with at most `most` members."""
        if not ids or "relationship" not in self.properties:
            return {}
        projection = self._projection
        link_is_read, parameters = self._condition("relationship_filter", "r")
        far = projection.get("labels_through")
        query = statement(
            "report/members",
            label=self.properties["label"],
            relationship=self.properties["relationship"],
            caption=statement("report/caption"),
            labels=statement("report/far_labels", type=far) if far else statement("report/own_labels"),
            types=any_of(_listed(projection.get("relationships"))),
            link_is_read=Fragment("false") if self.is_through else link_is_read,
        )
        parameters |= {option: projection.get(option) or "" for option in ("labels", "weight", "probability")}
        keys = [{"label": key["label"], "names": _listed(key["property"])} for key in self.properties["keys"]]
        captions = self._captions([key for key in keys if key["names"]])
        found = self.connection.read(query, name=self.name, ids=list(ids), most=most, captions=captions, **parameters)
        return {row["id"]: _community(row["members"], row["relationships"]) for row in found}

    @property
    def is_through(self) -> bool:
        """Whether members were joined by the nodes that they share, and not by relationships."""
        return bool(self._projection.get("through"))

    def shared(self, members: Sequence[StoredMember], *, most: int) -> StoredCommunity:
        """Return at most `most` of the nodes that these members share, and the relationships that lead to them."""
        projection = self._projection
        link_is_read, parameters = self._condition("relationship_filter", "r")
        (n_is_projected, more), (m_is_projected, _) = (self._condition("node_filter", each) for each in "nm")
        query = statement(
            "report/shared",
            nodes=any_of(_listed(projection.get("nodes"))),
            types=any_of(_listed(projection["through"])),
            caption=statement("report/caption"),
            link_is_read=link_is_read,
            n_is_projected=n_is_projected,
            m_is_projected=m_is_projected,
        )
        parameters |= more | {"members": [each.element_id for each in members], "captions": self._captions([])}
        found = self.connection.read(query, most=most, maxSharers=projection.get("max_sharers"), **parameters)
        return _community([row["node"] for row in found], [link for row in found for link in row["links"]])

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


def _community(members: list[list[Any]], relationships: list[list[Any]]) -> StoredCommunity:
    return StoredCommunity([_member(*each) for each in members], [StoredRelationship(*each) for each in relationships])


def _member(element_id: str, shown: list[Any] | None, labels: list[Any], membership: dict[str, Any]) -> StoredMember:
    caption = "/".join(", ".join(map(label_text, _listed(value))) for value in shown or ()) or element_id
    return StoredMember(element_id, caption, [label_text(each) for own in labels for each in _listed(own)], membership)
