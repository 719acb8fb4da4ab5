"""Match the ids of a graph from a file with nodes in the database."""

import re
from typing import Any

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._support.messages import suggest
from tightknit_cypher import statement

_KEYS_A_READ = 100_000  # Without an index each read scans the label, so there should be few.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def match_by_key(connection: Connection, label: str, key: str, ids: list[Any]) -> list[tuple[str, Any] | None]:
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
