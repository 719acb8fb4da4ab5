"""What a database has: its names, so that a mistyped one is an error and not an empty graph, and its keys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tightknit._errors import InputError, keyword
from tightknit._graph.origin import Key
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.store.options import is_ours
from tightknit._support.messages import suggest
from tightknit_cypher import statement

_USUAL_NAMES = ("name", "title", "displayname", "fullname", "caption")
_MOST_NAMES = 8  # that only end in "name"


@dataclass(frozen=True)
class Schema:
    """The names in use. Neo4j never forgets a property's name, so `properties` may have more."""

    labels: list[str]
    types: list[str]
    properties: list[str]

    @staticmethod
    def read(connection: Connection) -> "Schema":
        return Schema(**connection.read(statement("projection/names"))[0])

    def check_labels(self, argument: str, labels: Iterable[str]) -> None:
        for label in labels:
            if label not in self.labels:
                known = [each for each in self.labels if not is_ours(each)]
                hint = suggest(label, known) or " The database has no labelled nodes."
                raise InputError(f"No node has the label {label!r} ({keyword(argument, ...)}).{hint}")

    def check_types(self, argument: str, types: Iterable[str]) -> None:
        for name in types:
            if name not in self.types:
                hint = suggest(name, self.types) or " The database has no relationships."
                raise InputError(f"No relationship has the type {name!r} ({keyword(argument, ...)}).{hint}")

    def name_properties(self, keys: Iterable[str] = ()) -> list[str]:
        """Return the properties that look as if they held a node's name, the likeliest first, with these keys."""
        usual = [each for name in _USUAL_NAMES for each in self.properties if each.lower().replace("_", "") == name]
        others = sorted(each for each in self.properties if each.lower().endswith("name") and each not in usual)
        return [*usual, *keys, *others[:_MOST_NAMES]]


def unknown_property(holders: str, argument: str, name: str, known: list[dict[str, str]]) -> InputError:
    """Make the error for a property that none of the `holders` has. `known` has rows with the names they do have."""
    hint = suggest(name, {row["name"] for row in known} - {name, None})
    return InputError(f"No projected {holders} has the property {name!r} ({keyword(argument, ...)}).{hint}")


class KeyChoice:
    """The user's `key`, completed by the database's uniqueness constraints."""

    def __init__(self, connection: Connection, schema: Schema, key: Any, projected: Sequence[str]) -> None:
        """`key` has been checked, so a composite one is a tuple."""
        self.schema, self._projected = schema, projected
        self._everywhere = None if isinstance(key, Mapping) else key
        self._given = [Key(*each) for each in key.items()] if isinstance(key, Mapping) else []
        schema.check_labels("key", [str(each.label) for each in self._given])
        self._constrained = [] if self._everywhere else _constraints(connection, needed=key is None)

    @property
    def properties(self) -> list[str]:
        """The properties to read from every node, before its labels are known."""
        keys = [Key(None, self._everywhere), *self._given, *self._constrained]
        return list(dict.fromkeys(name for key in keys for name in key.names()))

    def candidates(self, labels: Sequence[str]) -> list[Key]:
        """Return the keys that a node with these labels could have, best first; the first it has a value for wins.

        Projected labels come before others, and ties go by name, so that identities are the same on every run.
        """
        ranked = sorted(labels, key=lambda label: (label not in self._projected, label))
        if self._everywhere:
            return [Key(ranked[0] if ranked else None, self._everywhere)]
        given, constrained = (
            [key for label in ranked for key in known if key.label == label]
            for known in (self._given, self._constrained)
        )
        single = [key for key in constrained if isinstance(key.property, str)]
        composite = [key for key in constrained if key not in single]
        # A composite constraint often covers only some of a label's nodes. The others have no key.
        return given or [*single, *composite, *([] if single else [Key(None, None)])]


def _constraints(connection: Connection, *, needed: bool) -> list[Key]:
    try:
        rows = connection.read(statement("projection/constraints"))
    except Refused as error:
        if not error.code.endswith("Forbidden"):
            raise
        if needed:
            raise InputError(
                f"This user may not list constraints, so name the identifying property with {keyword('key', ...)}."
            ) from None
        return []
    found = sorted((row["label"], tuple(row["properties"])) for row in rows if not is_ours(row["label"]))
    return [Key(label, names if len(names) > 1 else names[0]) for label, names in found]
