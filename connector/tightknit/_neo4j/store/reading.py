"""Read a stored set back, for reports."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from tightknit._graph.labels import label_text
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.options import checked_set_name
from tightknit._neo4j.store.stored_set import StoredSet, no_such_set
from tightknit_cypher import any_of, statement

_COMMUNITIES_A_READ = 10_000
_JSON = ("parameters", "projection", "keys", "valueProperties", "totals", "profile")
_CAPTIONS = ("name", "title", "id")


class StoredMember(NamedTuple):
    """A member as it is in the database now."""

    element_id: str
    caption: str  # its key or, without one, a name that it has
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
        names = ["id", *(name for name in self.properties.get("communityProperties", ()) if name != "algorithm")]
        ids = self.connection.read(statement("store/communities/element_ids"), name=self.name)[0]["elementIds"]
        query = statement("store/reading/communities")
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
        projection, keys = self.properties.get("projection", {}), self.properties["keys"]
        types = projection.get("relationships")
        query = statement(
            "store/reading/members",
            label=self.properties["label"],
            relationship=self.properties["relationship"],
            types=any_of([types] if isinstance(types, str) else types),
        )
        options = {option: projection.get(option) or "" for option in ("labels", "weight", "probability")}
        keys = [key for key in keys if key["property"]] + [{"label": None, "property": name} for name in _CAPTIONS]
        found = self.connection.read(query, name=self.name, ids=list(ids), most=most, keys=keys, **options)
        return {
            row["id"]: StoredCommunity(
                [_member(*member) for member in row["members"]],
                [StoredRelationship(*relationship) for relationship in row["relationships"]],
            )
            for row in found
        }


def _member(element_id: str, key: object, labels: object, membership: dict[str, Any]) -> StoredMember:
    listed = labels if isinstance(labels, list) else [] if labels is None else [labels]
    return StoredMember(element_id, str(element_id if key is None else key), list(map(label_text, listed)), membership)
