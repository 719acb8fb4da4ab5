"""What a database has, so that a mistyped name is an error and not an empty graph."""

from collections.abc import Iterable
from dataclasses import dataclass

from tightknit._errors import InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.options import is_ours
from tightknit._support.messages import suggest
from tightknit_cypher import statement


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

    def check_types(self, types: Iterable[str]) -> None:
        for name in types:
            if name not in self.types:
                hint = suggest(name, self.types) or " The database has no relationships."
                raise InputError(f"No relationship has the type {name!r} ({keyword('relationships', ...)}).{hint}")


def unknown_property(holders: str, argument: str, name: str, known: list[dict[str, str]]) -> InputError:
    """Make the error for a property that none of the `holders` has. `known` has rows with the names they do have."""
    hint = suggest(name, {row["name"] for row in known} - {name})
    return InputError(f"No projected {holders} has the property {name!r} ({keyword(argument, ...)}).{hint}")
