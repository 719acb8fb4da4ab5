"""`node_filter` and `relationship_filter`: as Cypher, and checked against what the database has."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tightknit._errors import InputError, keyword
from tightknit._filters import grammar
from tightknit._filters.cypher import as_cypher
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import Refused, met_a_delete
from tightknit._neo4j.projection.options import FILTER_VARIABLES, Projection
from tightknit._neo4j.projection.reading import read_despite_deletes
from tightknit._neo4j.projection.schema import Schema
from tightknit._support.messages import suggest, warn
from tightknit_cypher import Fragment, any_of, statement


class Condition(NamedTuple):
    """A filter on the `node` or the `link` of a statement. The default lets everything pass."""

    parsed: grammar.Filter | None = None
    cypher: Fragment = Fragment("true")
    parameters: dict[str, Any] = {}  # noqa: RUF012 - nobody writes to it

    @staticmethod
    def of(options: Projection, argument: str) -> "Condition":
        if (text := options.get(argument)) is None:
            return Condition()
        parsed = grammar.parse(argument, text, FILTER_VARIABLES[argument])
        return Condition(parsed, *as_cypher(parsed, "node" if argument == "node_filter" else "link", "filter"))

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the filter if the server cannot evaluate it, as with date('soon')."""
        try:
            yield
        except Refused as error:
            if self.parsed is None or ".Statement." not in error.code or met_a_delete(error):
                raise
            raise InputError(f"Neo4j cannot evaluate {keyword(self.parsed.argument)}: {error.reason}") from None

    def note_matches(self, count: int) -> None:
        """Warn if nothing passed, which is what a comparison with the wrong type of value leads to."""
        if self.parsed is not None and count == 0:
            warn(
                f"Nothing in the projection passes {keyword(self.parsed.argument)}. Check its types: in Cypher a number"
                " never matches text, nor a date a datetime."
            )

    def check(self, connection: Connection, schema: Schema, names: Sequence[str] | None) -> None:
        """Refuse mistyped names. `names` are the labels of the nodes, or the types of the relationships, to filter."""
        if self.parsed is None:
            return
        parsed, holder = self.parsed, "node" if self.parsed.argument == "node_filter" else "relationship"
        known, what = (schema.labels, "label") if holder == "node" else (schema.types, "type")
        for term in parsed.labels:
            if term.value not in known:
                absent, hint = f"No {holder} has the {what} {term.value!r}", suggest(term.value, known)
                if hint.startswith(" Did"):
                    raise parsed.mistake(term, f"{absent}.{hint}")
                warn(f"{absent}, which {keyword(parsed.argument)} tests.")  # It may be one that comes and goes.

        def read(shape: str, **more: str) -> list[dict[str, Any]]:
            holders = statement(f"projection/each_{holder}", names=any_of(names))
            query = statement(f"projection/{shape}", holders=holders, **more)
            return read_despite_deletes(connection, lambda tx: rows(tx, query))

        # A test for null allows for a property that none has today, but only if the database knows the name.
        tests = (each for each in parsed.condition.walk() if each.kind in ("is_null", "is_not_null"))
        optional = {each.parts[0].value for each in tests if each.parts[0].kind == "property"}
        for name, term in {term.value: term for term in reversed(parsed.properties)}.items():
            if name in schema.properties and (name in optional or read("any_holder", property=name)):
                continue
            if present := [row["name"] for row in read("their_properties")]:
                hint = suggest(name, set(present) - {None})
                raise parsed.mistake(term, f"No projected {holder} has the property {name!r}.{hint}")
