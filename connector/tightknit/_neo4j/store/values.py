"""Node and edge values, as properties of the user's own nodes and relationships.

A set owns a property name on certain labels or relationship types, and nowhere else. There it writes, refreshes and
clears it, as long as it finds no more values than it wrote. It gains a name only where nobody uses it yet, or with
`overwrite=True`.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from tightknit._errors import DatabaseError, InputError, keyword
from tightknit._filters import grammar
from tightknit._filters.cypher import as_cypher
from tightknit._graph.graph import parts_of
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.contents import Contents
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import DEFAULT_RELATIONSHIP, WriteOptions, offer_overwrite
from tightknit._neo4j.store.stored_set import ANY_LABEL, StoredSet, ValueProperties
from tightknit._neo4j.store.switch import Changes, Step
from tightknit._support.messages import counted
from tightknit_cypher import Fragment, any_of, statement

_A_READ = 50_000
# By element id: a label or type under which the node or relationship was found, and its values by property name.
_Holders = dict[str, tuple[str, dict[str, Any]]]


@dataclass(frozen=True)
class Targets:
    """The nodes or relationships to write on, and for each its row of `columns`."""

    on: str = "nodes"  # or "relationships"
    scopes: list[str] = field(default_factory=list)  # their labels or types
    columns: dict[str, list[Any]] = field(default_factory=dict)  # by property name; None where there is no value
    rows: list[int] = field(default_factory=list)
    element_ids: list[str] = field(default_factory=list)
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))  # for nodes: their numbers in the graph
    ends: list[tuple[str, str, str]] = field(default_factory=list)  # for relationships: type, start and end
    skipped: int = 0
    scopes_are_wider: bool = False  # whether they may hold data that the projection was never meant to cover

    @property
    def claims(self) -> ValueProperties:
        """The properties that the set owns once these are written."""
        return {self.on: {scope: list(self.columns) for scope in self.scopes}} if self.rows and self.columns else {}


def find_targets(
    connection: Connection, contents: Contents, members: Members, gone: np.ndarray, options: WriteOptions
) -> Targets:
    """Return where the values go, leaving out the members that are `gone`."""
    if not contents.columns:
        return Targets()
    nodes = np.setdiff1d(contents.nodes_used(), gone)
    origin = parts_of(contents.graph).origin if options["node_label"] is None else None
    projection = origin.projection if origin else {}
    # Whether the nodes were chosen by more than their labels. `through` makes its own edges, but not its own nodes.
    narrowed = bool(origin and origin.from_query and not projection.get("through")) or bool(
        projection.get("node_filter")
    )
    if contents.kind == "edgeValues":
        targets = _relationships(connection, contents, members, nodes, options)
        narrowed = narrowed or any(map(projection.get, ("nodes", "relationship_filter", "mutual", "through")))
        return replace(targets, scopes_are_wider=narrowed)
    if keys := [name for key in members.keys for name in key.names() if name in contents.columns]:
        raise InputError(f"{keys[0]!r} is the key of these nodes, and is never overwritten. Choose another name.")
    # A key's label may be far wider than what was projected, as :Entity is than :Person, so it is the last resort.
    labels = sorted(projection.get("nodes") or _labels(connection, members, nodes))
    element_ids = members.element_ids[nodes].tolist()
    targets = Targets("nodes", labels, contents.columns, nodes.tolist(), element_ids, nodes=nodes, skipped=len(gone))
    return replace(targets, scopes_are_wider=narrowed)


def _labels(connection: Connection, members: Members, nodes: np.ndarray) -> list[str]:
    """Return labels that cover these nodes: those of their keys, and failing that their own."""
    labels = {key.label for key in members.keys_of(nodes) if key.label}
    unlabelled = [code for code, key in enumerate(members.keys) if not key.label]
    ids, query = (
        members.element_ids[nodes[np.isin(members.codes[nodes], unlabelled)]],
        statement("store/members/labels"),
    )
    parts = Batches(_A_READ).run(len(ids), lambda part: connection.read(query, rows=ids[part].tolist()))
    for own in sorted((sorted(row["labels"]) for part in parts for row in part), key=lambda own: (len(own), own)):
        if labels.isdisjoint(own):
            labels.add(own[0] if own else ANY_LABEL)
    return [ANY_LABEL] if ANY_LABEL in labels else sorted(labels)


def _relationships(
    connection: Connection, contents: Contents, members: Members, nodes: np.ndarray, options: WriteOptions
) -> Targets:
    """Return every relationship that was folded into an edge: those between its ends that were projected."""
    parts = parts_of(contents.graph)
    lows, highs, _ = parts.edges()
    count = len(parts.identities)
    edges, known = pd.Index(lows.astype(np.int64) * count + highs), pd.Index(members.element_ids[nodes], dtype=object)
    condition, parameters = _filter(contents, options)
    query = statement("store/values/relationships", types=any_of(_types(contents, options)), condition=condition)
    targets, present = Targets("relationships", columns=contents.columns), np.zeros(len(edges), bool)

    def read(part: slice) -> None:
        found = connection.read(query, rows=known[part].tolist(), **parameters)[0]
        far = known.get_indexer(pd.Index(found["targets"], dtype=object))
        starts, ends = nodes[part][found["sources"]], nodes[far]
        rows = edges.get_indexer(np.minimum(starts, ends) * count + np.maximum(starts, ends))
        is_edge = (far >= 0) & (rows >= 0)
        present[rows[is_edge]] = True
        for at in np.flatnonzero(is_edge & np.array(found["passes"], bool)).tolist():
            targets.rows.append(int(rows[at]))
            targets.element_ids.append(found["elementIds"][at])
            targets.ends.append((found["types"][at], members.element_ids[starts[at]], members.element_ids[ends[at]]))

    Batches(_A_READ).run(parts.degrees()[nodes], read)
    # An edge whose relationships have only aged out of the filter is skipped, or a nightly job would often fail.
    lost, skipped = np.flatnonzero(~present), len(edges) - len(set(targets.rows))
    if len(lost) and options["on_missing"] == "fail":
        more = f", nor for {counted(len(lost) - 1, 'other edge')}" if len(lost) > 1 else ""
        raise DatabaseError(
            f"There is no relationship for the edge between {members.describe(lows[lost[0]])} and"
            f" {members.describe(highs[lost[0]])}{more}. The set is unchanged. Project again, or pass"
            f" {keyword('on_missing', 'skip')}."
        )
    return replace(targets, scopes=sorted({end[0] for end in targets.ends}), skipped=skipped)


def _filter(contents: Contents, options: WriteOptions) -> tuple[Fragment, dict[str, Any]]:
    """Return `relationship_filter` as a condition on `r`, unless the values go on a type that it was not about."""
    origin = parts_of(contents.graph).origin
    if origin is None or origin.from_query or not (text := origin.projection.get("relationship_filter")):
        return Fragment("true"), {}
    if origin.relationship_types and options["relationship"] not in (DEFAULT_RELATIONSHIP, *origin.relationship_types):
        return Fragment("true"), {}
    return as_cypher(grammar.parse("relationship_filter", text, "r"), "r", "filter")


def _types(contents: Contents, options: WriteOptions) -> tuple[str, ...] | None:
    """Return the relationship types that carry edge values; None for any."""
    origin = parts_of(contents.graph).origin
    if options["relationship"] != DEFAULT_RELATIONSHIP:
        return (options["relationship"],)
    if origin and origin.from_query:
        raise InputError(
            f"These edges came from {keyword('through') if origin.projection.get('through') else 'a projection query'},"
            " and need not be relationships at all. If they are, name the type to write on, as in"
            f" {keyword('relationship', 'KNOWS')}."
        )
    return origin.relationship_types if origin else None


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
    skips = options["on_missing"] != "fail"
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
