"""Find a graph's nodes in the database, and make sure that each is still the node that it was."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.identities import Labelled
from tightknit._graph.origin import Key
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.options import WriteOptions
from tightknit._support.messages import counted, suggest, warn
from tightknit_cypher import Fragment, any_of, statement

_NODES_A_READ = 20_000
_ANY_LABEL = Fragment(":!Tightknit")
_KEYS_A_READ = 100_000  # Without an index each read scans the label, so there should be few.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Members:
    """Each node's element id and key. Neo4j reuses element ids, so a statement finds a node only by both."""

    def __init__(
        self,
        connection: Connection,
        identities: np.ndarray,
        element_ids: np.ndarray,
        codes: np.ndarray,
        keys: tuple[Key, ...],
    ) -> None:
        self._connection, self._identities = connection, identities
        self.element_ids, self.codes, self.keys = element_ids, codes, keys

    @classmethod
    def none(cls, connection: Connection) -> "Members":
        return cls(connection, np.empty(0), np.empty(0), np.empty(0), ())

    @classmethod
    def find(
        cls, connection: Connection, graph: Graph, nodes: np.ndarray, options: WriteOptions
    ) -> tuple["Members", np.ndarray]:
        """Return the members and, if they may be skipped, those of `nodes` that a match by key did not find.

        The nodes of a projection are not looked up here: call `check`.
        """
        origin, identities = parts_of(graph).origin, parts_of(graph).identities
        if options["node_label"] is None and origin is not None:
            element_ids = np.full(len(identities), "", object)
            element_ids[nodes] = origin.element_ids.take(nodes).texts()
            members = cls(connection, identities, element_ids, origin.key_codes, origin.keys)
            if any(key.property is None for key in members.keys_of(nodes)):
                warn(
                    "Some of these nodes have no key, so Tightknit cannot tell if one was deleted and its element id"
                    f" reused. Project with {keyword('key', ...)}, or give the label a uniqueness constraint."
                )
            return members, nodes[:0]
        if options["node_label"] is None and len(nodes):
            raise InputError(
                "This graph did not come from Neo4j, so say which nodes its ids stand for, as in"
                f" {keyword('node_label', 'Protein')}, {keyword('write.key', 'name')}."
            )
        keys = (Key(options["node_label"], options["key"]),) if options["node_label"] else ()
        members = cls(
            connection, identities, np.full(len(identities), "", object), np.zeros(len(identities), np.int8), keys
        )
        if options["node_label"] and options["key"] and len(nodes):
            found = _match_by_key(connection, options["node_label"], options["key"], members._key_values(nodes))
            members._identities = identities.astype(object)  # The database may spell a key otherwise: 7 for '7'.
            for node, match in zip(nodes.tolist(), found, strict=True):
                if match:
                    members.element_ids[node], members._identities[node] = match
        gone = nodes[members.element_ids[nodes] == ""]
        return members, members._allowed(gone, options["on_missing"], "is not in the database", "Load the graph first")

    def keys_of(self, nodes: np.ndarray) -> list[Key]:
        """Return the kinds of key that these nodes have."""
        return [self.keys[code] for code in np.unique(self.codes[nodes])]

    @cached_property
    def is_member(self) -> Fragment:
        """The Cypher condition that `m` is the node at position `i` of `parameters`."""
        tests = [
            statement(
                "store/members/has_key" if key.property else "store/members/has_no_key",
                code=Fragment(code),
                label=any_of([key.label]) if key.label else _ANY_LABEL,
                value=_key_expression(key),
            )
            for code, key in enumerate(self.keys)
        ]
        return statement("store/members/is_member", has_key=Fragment(" OR ".join(tests)))

    @cached_property
    def hashes(self) -> np.ndarray:
        """A uint64 for each element id."""
        return pd.util.hash_array(self.element_ids.astype(object, copy=False), categorize=False)

    def parameters(self, nodes: np.ndarray) -> dict[str, list[Any]]:
        """Return what `is_member` needs to find these nodes."""
        return {
            "elementIds": self.element_ids[nodes].tolist(),
            "codes": self.codes[nodes].tolist(),
            "keys": self._key_values(nodes),
        }

    def check(self, nodes: np.ndarray, on_missing: str) -> np.ndarray:
        """Return those of `nodes` that have gone or have another key now; or raise, unless they may be skipped."""

        def missing(part: slice) -> np.ndarray:
            query = statement("store/members/missing", is_member=self.is_member)
            return nodes[part][self._connection.read(query, **self.parameters(nodes[part]))[0]["positions"]]

        gone = np.concatenate([nodes[:0], *Batches(_NODES_A_READ).run(len(nodes), missing, sessions=2)])
        return self._allowed(gone, on_missing, "was deleted or changed its key after the projection", "Project again")

    def describe(self, node: int) -> str:
        """Return a node as a Cypher pattern."""
        key, [value] = self.keys[self.codes[node]], self._key_values(np.array([node]))
        if not (names := key.names()):
            return f"the node with element id {self.element_ids[node]!r}"
        entries = zip(names, value if len(names) > 1 else [value], strict=True)
        return (
            f"({f':{key.label} ' if key.label else ''}{{{', '.join(f'{name}: {each!r}' for name, each in entries)}}})"
        )

    def _key_values(self, nodes: np.ndarray) -> list[Any]:
        values = self._identities[nodes].tolist()
        if self._identities.dtype != object:
            return values
        return [value.key if isinstance(value, Labelled) else value for value in values]

    def _allowed(self, gone: np.ndarray, on_missing: str, problem: str, remedy: str) -> np.ndarray:
        if len(gone) and on_missing == "fail":
            more = f", like {counted(len(gone) - 1, 'other member')}" if len(gone) > 1 else ""
            raise DatabaseError(
                f"A member is missing: {self.describe(gone[0])} {problem}{more}. The set is unchanged. {remedy},"
                f" or pass {keyword('on_missing', 'trim')} to leave out only the missing members, or"
                f" {keyword('on_missing', 'skip')} to leave out whatever has one."
            )
        return gone


def _key_expression(key: Key) -> Fragment:
    """Return the Cypher for the key of `m`. That of a composite key is a list."""
    values = ", ".join(statement("store/members/key_value", key=name) for name in key.names())
    return Fragment(f"[{values}]" if len(key.names()) > 1 else values)


def _match_by_key(connection: Connection, label: str, key: str, ids: list[Any]) -> list[tuple[str, Any] | None]:
    """Return for each id the element id and the key of its node, or None.

    A file cannot say whether 7 is a number or text, so where one finds nothing the other will do. '007' is only text.
    """
    nodes = _look_up(connection, label, key, ids)
    others = {each: _other_spelling(each) for each in ids if each not in nodes}
    nodes |= _look_up(connection, label, key, list(others.values()))
    matches = [nodes.get(each) or nodes.get(others[each]) for each in ids]
    taken: dict[str, Any] = {}
    for each, match in zip(ids, matches, strict=True):
        if match and match[0] in taken:
            raise InputError(
                f"The graph's nodes {taken[match[0]]!r} and {each!r} both match one :{label} node by {key!r}."
            )
        if match:
            taken[match[0]] = each
    if not taken:
        _explain_no_match(connection, label, key)
    return matches


def _look_up(connection: Connection, label: str, key: str, ids: list[Any]) -> dict[Any, tuple[str, Any]]:
    query = statement("store/members/by_key", label=label, key=key)
    keys = list(filter(_can_be_stored, ids))
    nodes: dict[Any, tuple[str, Any]] = {}
    for found in Batches(_KEYS_A_READ).run(len(keys), lambda part: connection.read(query, keys=keys[part])[0]):
        for value, element_id in zip(found["keys"], found["elementIds"], strict=True):
            if nodes.setdefault(value, (element_id, value))[0] != element_id:
                raise InputError(f"Several :{label} nodes have {key} {value!r}. Choose a key that tells them apart.")
    return nodes


def _can_be_stored(value: object) -> bool:
    return isinstance(value, str | float) or (isinstance(value, int) and -(2**63) <= value < 2**63)


def _other_spelling(value: object) -> object:
    if isinstance(value, str):
        return int(value) if _PLAIN_INTEGER.fullmatch(value) else None
    return str(value)


def _explain_no_match(connection: Connection, label: str, key: str) -> None:
    """Raise if the label or the key is a slip, which `on_missing="skip"` must not turn into an empty set."""
    found = connection.read(statement("store/members/explain", label=label, key=key))[0]
    if label not in found["labels"]:
        raise InputError(f"No node has the label {label!r}.{suggest(label, found['labels'])}")
    if not found["hasKey"]:
        raise InputError(f"No :{label} node has the property {key!r}.{suggest(key, found['someKeys'])}")
