"""What a projection calls the nodes: by number where the server allows it, and otherwise by element id."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from tightknit._graph.origin import ElementIds
from tightknit._neo4j.connection import Connection, rows
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.projection.reading import read_despite_deletes
from tightknit_cypher import Fragment, statement

T = TypeVar("T")


class IrregularIdError(Exception):
    """An element id is not the prefix and a number."""


@dataclass(frozen=True)
class Handles:
    """A node's element id is `prefix` followed by its handle.

    With a prefix, the handle is the node's `id()`, which costs both sides about half as much as text. Neo4j promises
    neither that function nor that form, so every node's is checked. Without one, the handle is the element id.
    """

    prefix: str = ""

    @property
    def function(self) -> Fragment:
        """The Cypher function that gives a node's handle."""
        return Fragment("id" if self.prefix else "elementId")

    def array(self, handles: Sequence[Any]) -> np.ndarray:
        return np.fromiter(handles, np.int64 if self.prefix else object, len(handles))

    def element_ids(self, handles: np.ndarray) -> ElementIds:
        return ElementIds(self.prefix, handles)

    def of(self, element_ids: np.ndarray) -> np.ndarray:
        """Return the handles in these element ids."""
        if not self.prefix:
            return element_ids
        with contextlib.suppress(ValueError, OverflowError):
            numbers = self.array([int(each.removeprefix(self.prefix)) for each in element_ids])
            if np.array_equal(self.element_ids(numbers).texts(), element_ids):
                return numbers
        raise IrregularIdError


def with_handles(connection: Connection, project: Callable[[Handles], T]) -> T:
    """Project by number if the server seems to allow it, and start again by element id if it turns out not to."""
    if prefix := _prefix(connection):
        with contextlib.suppress(IrregularIdError):
            return project(Handles(prefix))
    return project(Handles())


def _prefix(connection: Connection) -> str:
    """Return what comes before the number in one node's element id, or nothing."""
    try:
        samples = read_despite_deletes(connection, lambda tx: rows(tx, statement("projection/sample_id")))
    except Refused:
        return ""
    if not samples:
        return ""
    element_id, number = str(samples[0]["elementId"]), str(samples[0]["number"])
    return element_id.removesuffix(number) if element_id.endswith(number) else ""
