"""The set node of stored format 1: what it says, and who may replace it. docs/stored-format.md describes each field."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import DatabaseError, IncompleteError, InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._support.messages import suggest, warn
from tightknit_cypher import statement

FORMAT_VERSION = 1

# A set's owner is whoever wrote it last: USER, REQUEST or `job_owner(name)`.
USER = "user"
REQUEST = "request"

# The properties of a set node that describe its result, besides those that its `summaryProperties` names.
_DESCRIPTION = (
    *("kind", "algorithm", "parameters", "projection", "keys", "complete", "tightknitVersion"),
    *("nodeCount", "edgeCount"),
    *("label", "relationship", "communityCount", "membershipCount", "valueCount", "skippedCount", "valueProperties"),
    "summaryProperties",
)

# For "nodes" and "relationships": the property names that a set owns under each label or type. ANY_LABEL is all nodes.
ValueProperties = dict[str, dict[str, list[str]]]
ANY_LABEL = ""

# The lists of names that a set has used on its communities.
REGISTER = ("communityProperties", "membershipProperties", "relationshipTypes")
_COLUMNS = {
    "name": "name",
    "kind": "kind",
    "algorithm": "algorithm",
    "community_count": "communityCount",
    "value_count": "valueCount",
    "complete": "complete",
    "written_at": "writtenAt",
    "parameters": "parameters",
    "format_version": "formatVersion",
}
_TYPES = {"community_count": "Int64", "value_count": "Int64", "complete": "boolean", "format_version": "Int64"}


def job_owner(job: str) -> str:
    """Return the owner of the sets that this job writes."""
    return f"job:{job}"


@dataclass(frozen=True)
class StoredSet:
    """A set node as it was read. It exists from the first attempt to write, and is `written` from the first switch."""

    name: str
    properties: dict[str, Any] = field(default_factory=dict)
    written: bool = False
    leased: bool = False
    element_id: str = ""
    copies: int = 0  # of the set node. Only the constraint keeps two first writes from making one each.
    now: int = 0  # by the server's clock, in milliseconds since 1970
    read_at: int | None = None  # likewise: when the projection of the stored result began

    @classmethod
    def read(cls, connection: Connection, name: str) -> "StoredSet":
        """Return the set of that name, blank if there is none. Refuse one that a later release wrote."""
        found = connection.read(statement("store/sets/one"), name=name)
        if not found:
            return cls(name)
        if problem := format_problem(found[0]["properties"]):
            raise DatabaseError(problem)
        return cls(name, copies=len(found), **found[0])

    @property
    def is_empty(self) -> bool:
        """Whether replacing the set would lose nothing."""
        sizes = ("communityCount", "valueCount", "sizes")
        return not (self.written and self.properties.get("nodeCount") and any(map(self.properties.get, sizes)))

    @property
    def value_properties(self) -> ValueProperties:
        """The properties of the user's nodes and relationships that belong to this set."""
        return json.loads(self.properties.get("valueProperties", "{}"))

    def cleared(self) -> dict[str, Any]:
        """Return a null for each property that describes the stored result. A switch replaces all of them."""
        return dict.fromkeys([*_DESCRIPTION, *self.properties.get("summaryProperties", ())])

    def check_owner(self, writer: str) -> None:
        """Anyone who can create a node can make a request, so a request replaces only what requests wrote."""
        owner = self.properties.get("owner", REQUEST)
        if writer == REQUEST and owner != REQUEST:
            whose = f"the job {owner.partition(':')[2]!r}" if owner != USER else "someone who wrote it directly"
            raise InputError(
                f"The set {self.name!r} belongs to {whose}, so a request cannot replace it. Choose another name."
            )

    def refuse_cut_short(self) -> None:
        """A result that was cut short may start a set, but not replace one."""
        if self.written:
            raise IncompleteError(
                f"This result was cut short by limit or timeout, so it does not replace the set {self.name!r}."
                f" Let the search finish, write under another name, or pass {keyword('allow_incomplete', True)}."
            )


def format_problem(properties: Mapping[str, Any]) -> str | None:
    """Say why this release cannot use a set node, if it cannot."""
    version = properties.get("formatVersion")
    if isinstance(version, int | float) and version <= FORMAT_VERSION:
        return None
    return (
        f"The set {properties.get('name')!r} has formatVersion {version!r}, but this release of Tightknit knows only"
        f" versions up to {FORMAT_VERSION}. Upgrade Tightknit, or use another name."
    )


def no_such_set(connection: Connection, name: str) -> InputError:
    """Return the error for a name that no set has."""
    names = [row["name"] for row in connection.read(statement("store/sets/names"))]
    return InputError(f"There is no set named {name!r}.{suggest(name, names) or ' This database has no sets.'}")


def list_sets(connection: Connection) -> pd.DataFrame:
    """Return a row for each set that has been written, or that a job has tried to write, by name."""
    sets = {found["properties"]["name"]: found for found in connection.read(statement("store/sets/all"))}
    rows = [_row(found["properties"], found["run"] or {}) for found in sets.values()]
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "last_status", "last_error"], dtype=object).astype(_TYPES)
    return frame.assign(written_at=pd.to_datetime(frame["written_at"], utc=True))


def _row(properties: dict[str, Any], run: dict[str, Any]) -> dict[str, Any]:
    if problem := format_problem(properties):
        warn(problem)  # One such set must not hide the others.
        version = properties.get("formatVersion")
        properties, run = {"name": properties["name"], "formatVersion": version if type(version) is int else None}, {}
    row = {column: properties.get(name) for column, name in _COLUMNS.items()}
    return row | {
        "written_at": row["written_at"] and row["written_at"].to_native(),
        "parameters": row["parameters"] and json.loads(row["parameters"]),
        "last_status": run.get("status"),
        "last_error": run.get("error"),
    }


def to_json(value: object) -> str:
    """Return a map as Neo4j can store it: strict JSON, with text for whatever JSON has no form for."""
    return json.dumps(_plain(value), ensure_ascii=False)


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, Iterable):
        return [_plain(each) for each in value]
    return str(value)
