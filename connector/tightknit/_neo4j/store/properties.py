"""Node and edge values, as properties of the user's own nodes and relationships.

A set owns a property name on certain labels or relationship types, and nowhere else. There it writes, refreshes and
clears it, as long as it finds no more values than it wrote. It gains a name only where nobody uses it yet, or with
`overwrite=True`.
"""

from collections import defaultdict
from typing import Any

import neo4j

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.changes import Changes
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions, offer_overwrite
from tightknit._neo4j.store.stored_set import ANY_LABEL, StoredSet, ValueProperties
from tightknit._neo4j.store.switch import Step
from tightknit._neo4j.store.targets import Targets
from tightknit._support.messages import counted
from tightknit_cypher import any_of, statement

# By element id: a label or type under which the node or relationship was found, and its values by property name.
_Holders = dict[str, tuple[str, dict[str, Any]]]


def combined(first: ValueProperties, second: ValueProperties) -> ValueProperties:
    """Return all that either owns."""
    both: ValueProperties = defaultdict(dict)
    for on, scopes in (*first.items(), *second.items()):
        for scope, names in scopes.items():
            both[on][scope] = list(dict.fromkeys([*both[on].get(scope, ()), *names]))
    return dict(both)


class ForeignValues(InputError):
    """More nodes or relationships have a set's property than the set wrote it on. `finding` says so, without advice."""

    def __init__(self, finding: str) -> None:
        super().__init__(
            f"{finding} Nothing was written. Choose another name{offer_overwrite(' to replace them all')}."
        )
        self.finding = finding


def compare_values(
    connection: Connection, stored: StoredSet, targets: Targets, members: Members, options: WriteOptions
) -> Changes:
    """Return the changes that leave the targets' values, and no other, in the set's properties. It only reads."""
    changes, owned = Changes(skipped=targets.skipped), stored.value_properties
    for on in ("nodes", "relationships"):
        holders: _Holders = {}
        _read_holders(connection, on, owned.get(on, {}), holders)
        if finding := _surplus(stored, on, holders):
            if not options["overwrite"]:
                raise ForeignValues(finding)
            _refuse_to_erase(on, holders, targets)
        for scope, names in targets.claims.get(on, {}).items():
            for name in (name for name in names if name not in owned.get(on, {}).get(scope, ())):
                if foreign := _read_holders(connection, on, {scope: [name]}, holders):
                    if not options["overwrite"]:
                        raise _not_ours(on, scope, name, len(foreign))
                    _refuse_to_erase(on, {each: holders[each] for each in foreign}, targets)
        if on == targets.on:
            changes += _set_values(holders, targets, members, options)
        stale = [[element_id, scope, dict.fromkeys(values)] for element_id, (scope, values) in holders.items()]
        changes += Changes(removed=len(stale), steps=[Step(statement(f"store/values/clear_{on}"), stale)])
    return changes


def _surplus(stored: StoredSet, on: str, holders: _Holders) -> str | None:
    """Say so if someone else has begun to use the set's property. After a broken switch the count is unknown."""
    written = stored.properties.get("valueCount", 0)
    if len(holders) <= written or not stored.properties.get("complete"):
        return None
    name = next(iter(next(iter(holders.values()))[1]))
    return (
        f"The property {name!r} is on {counted(len(holders), on[:-1])}, but the set {stored.name!r} wrote it on only"
        f" {written:,}, so some of those values are someone else's."
    )


def _refuse_to_erase(on: str, foreign: _Holders, targets: Targets) -> None:
    """`overwrite` is consent for what was projected, and not for all else that shares a label or type with it."""
    if targets.scopes_are_wider and (outside := foreign.keys() - set(targets.element_ids)):
        name = next(iter(foreign[min(outside)][1]))
        raise InputError(
            f"The property {name!r} is also on {counted(len(outside), on[:-1])} outside this result, where a write"
            " would erase values that this set may not have created. Nothing was written. Choose another name, or"
            " remove the property there first."
        )


def _read_holders(connection: Connection, on: str, scopes: dict[str, list[str]], holders: _Holders) -> set[str]:
    """Add the present values of these properties to `holders`, and return the element ids that gained any."""
    gained: set[str] = set()

    def read(tx: neo4j.Transaction) -> None:
        for scope, names in scopes.items():
            query = statement(f"store/values/on_{on}", scope=any_of(None if scope == ANY_LABEL else [scope]))
            for element_id, values in tx.run(query, names=names):
                # A value may be removed between the statement's finding it and returning it.
                if present := {name: value for name, value in zip(names, values, strict=True) if value is not None}:
                    known = holders.setdefault(element_id, (scope, {}))[1]
                    if present.keys() - known.keys():
                        gained.add(element_id)
                    known.update(present)

    if scopes:
        connection.read_with(read)
    return gained


def _set_values(holders: _Holders, targets: Targets, members: Members, options: WriteOptions) -> Changes:
    """Return the changes to the targets, which are taken out of `holders`."""
    changes, changed, updates = Changes(), [], []
    for target, (element_id, row) in enumerate(zip(targets.element_ids, targets.rows, strict=True)):
        new = {name: column[row] for name, column in targets.columns.items() if column[row] is not None}
        old = holders.pop(element_id)[1] if element_id in holders else {}
        changes.added += bool(new and not old)
        changes.kept += bool(new and old)
        changes.removed += bool(old and not new)
        if new != old:
            changes.updated += bool(new and old)
            changed.append(target)
            updates.append(dict.fromkeys(old) | new)
    skips = options["on_missing"] == "skip"
    needs = None if skips else targets.on
    if targets.on == "nodes":
        query = statement("store/values/set_nodes", is_member=members.is_member)
        changes.steps.append(Step(query, updates, needs, skips, members, targets.nodes[changed]))
    else:
        rows = [
            [targets.element_ids[at], *targets.ends[at], update] for at, update in zip(changed, updates, strict=True)
        ]
        changes.steps.append(Step(statement("store/values/set_relationships"), rows, needs, skips))
    return changes


def _not_ours(on: str, scope: str, name: str, count: int) -> InputError:
    holders = counted(count, f"{'' if scope == ANY_LABEL else f':{scope} '}{on[:-1]}")
    return InputError(
        f"The property {name!r} is already on {holders}, and this set did not create it. Nothing was written. Choose"
        f" another name{offer_overwrite(' to replace that property wherever those have it')}."
    )
