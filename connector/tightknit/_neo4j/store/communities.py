"""Compare a result's communities with those that are stored, so that only differences are written."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.contents import Groups
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions, offer_overwrite
from tightknit._neo4j.store.stored_set import StoredSet
from tightknit._neo4j.store.switch import Changes, Step
from tightknit_cypher import Fragment, statement

_BOOKKEEPING = ("set", "id", "run", "addedAt", "retiredAt", "digest")
_STORED_AS = ("communityProperties", "membershipProperties", "relationshipTypes")
_STATE_LABELS = ("Tightknit", "TightknitPending", "TightknitRetired")
_COMMUNITIES_A_READ = 10_000
_ABSENT = "\x01"  # stands for null in transit
_ROUNDING = 1e-12  # A sum taken in another order differs by this much, and is no new score.


class Register(NamedTuple):
    """Names are only ever added, because retired communities and a crash's leftovers date from earlier runs."""

    scores: list[str]
    membership_properties: list[str]
    relationship_types: list[str]

    @classmethod
    def of(cls, stored: StoredSet) -> "Register":
        """Read the register from a set node."""
        return cls(*(list(stored.properties.get(name, ())) for name in _STORED_AS))

    def extended(self, groups: Groups, options: WriteOptions) -> "Register":
        """Return the register with the names that writing these communities will use."""
        if not len(groups):
            return self
        return Register(
            _union(self.scores, groups.scores),
            _union(self.membership_properties, groups.membership),
            _union(self.relationship_types, [options["relationship"]]),
        )

    def properties(self) -> dict[str, list[str]]:
        """Return the register as properties of the set node."""
        return dict(zip(_STORED_AS, self, strict=True))

    def parameters(self, *labels: str) -> dict[str, list[str]]:
        """Return the parameters of the statement `is_annotated`, given the visible labels."""
        return {
            **self.properties(),
            "communityProperties": [*_BOOKKEEPING, *self.scores],
            "labels": [*_STATE_LABELS, *labels],
        }


def _union(old: list[str], new: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*old, *new]))


class StoredCommunities(NamedTuple):
    """Each array has a row a community."""

    element_ids: np.ndarray
    ids: np.ndarray
    digests: np.ndarray
    retired: np.ndarray
    labelled: np.ndarray  # whether it has the label that the write asks for
    member_counts: np.ndarray  # of the type that the write asks for
    scores: dict[str, np.ndarray]  # None where there is no value

    @classmethod
    def read(cls, connection: Connection, name: str, scores: list[str], options: WriteOptions) -> "StoredCommunities":
        """Read the set's communities with these scores."""
        query = statement(
            "store/communities/stored",
            label=options["label"],
            relationship=options["relationship"],
            scores=Fragment(", ".join(statement("store/communities/stored_value", property=each) for each in scores)),
        )
        element_ids = connection.read(statement("store/communities/element_ids"), name=name)[0]["elementIds"]

        def read(part: slice) -> dict[str, Any]:
            asked = element_ids[part]
            found = connection.read(query, rows=asked, absent=_ABSENT)[0]["columns"]
            return found | {"elementId": [asked[position] for position in found["position"]]}

        parts = Batches(_COMMUNITIES_A_READ).run(len(element_ids), read, sessions=2)
        types = {"elementId": object, "id": object, "digest": object, "retired": bool, "labelled": bool, "members": int}
        columns = [_joined((part[column] for part in parts), dtype) for column, dtype in types.items()]
        values = {each: _joined((part["scores"][at] for part in parts), object) for at, each in enumerate(scores)}
        for column in values.values():
            column[column == _ABSENT] = None
        return cls._make([*columns, values])

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        """Return the row of each id, or -1. Where a retired community has the id of a shown one, the shown one wins."""
        rows = np.argsort(self.retired, kind="stable")
        index = pd.Index(self.ids[rows], dtype=object)
        first = ~index.duplicated()
        return np.append(rows[first], -1)[index[first].get_indexer(pd.Index(ids, dtype=object))]


def _joined(parts: Iterable[list[Any]], dtype: type) -> np.ndarray:
    return np.fromiter(itertools.chain.from_iterable(parts), dtype)


class Comparison:
    """Sorts the communities of a result into new, kept and gone. It only reads."""

    def __init__(
        self, connection: Connection, stored: StoredSet, groups: Groups, members: Members, options: WriteOptions
    ) -> None:
        self._connection, self._set, self._groups, self._members = connection, stored, groups, members
        self._options = options
        self._register = Register.of(stored).extended(groups, options)
        self._names = {
            "label": options["label"],
            "old_label": stored.properties.get("label", options["label"]),
            "relationship": options["relationship"],
        }
        self._batches = Batches(_COMMUNITIES_A_READ)
        self._old = StoredCommunities.read(connection, stored.name, self._register.scores, options)
        self._rows = self._old.rows_of(groups.ids)  # for each community of the result; -1 for a new one

    @property
    def known(self) -> np.ndarray:
        """The positions of the result's communities that are stored already."""
        return np.flatnonzero(self._rows >= 0)

    def changes(self, wanted: np.ndarray) -> tuple[Changes, np.ndarray]:
        """Return what to do to the stored communities, and which of the `wanted` positions must be created."""
        self._refuse_to_overwrite()
        staying, new = wanted[self._rows[wanted] >= 0], wanted[self._rows[wanted] < 0]
        leaving = ~self._old.retired
        leaving[self._rows[staying]] = False
        removal = self._remove(self._old.element_ids[leaving].tolist())
        return Changes(added=len(new)) + removal + self._keep(staying), new

    def _remove(self, leaving: list[str]) -> Changes:
        query = statement("store/communities/count_annotated", is_annotated=statement("store/communities/is_annotated"))
        ours = self._register.parameters(self._names["label"], self._names["old_label"])
        retired = sum(
            self._batches.run(
                len(leaving), lambda part: self._connection.read(query, rows=leaving[part], **ours)[0]["count"]
            )
        )
        hide = Step(statement("store/communities/hide", **self._names), leaving)
        return Changes(removed=len(leaving) - retired, retired=retired, steps=[hide])

    def _keep(self, staying: np.ndarray) -> Changes:
        if not len(staying):
            return Changes()
        groups, old, rows = self._groups, self._old, self._rows[staying]
        digests = groups.digests(self._members, self._options["relationship"])[staying]
        # The digest covers the members' element ids, and a member that was deleted took its membership along. So the
        # same digest and the same number of memberships prove that the memberships need no look.
        stale = old.digests[rows] != digests
        steps, relinked = self._relink(staying[stale | (old.member_counts[rows] != groups.sizes[staying])].tolist())
        stale |= old.retired[rows] | ~old.labelled[rows] | np.isin(staying, relinked)
        absent = np.full(len(groups), None)
        columns = {name: groups.scores.get(name, absent)[staying] for name in old.scores}
        for name, new in columns.items():
            before = old.scores[name][rows]
            unequal = np.flatnonzero(before != new)
            stale[[at for at in unequal if not _same(before[at], new[at])]] = True
        columns["digest"] = digests
        updates = zip(*(column[stale].tolist() for column in columns.values()), strict=True)
        refreshed = [
            [old.element_ids[row], old.ids[row], dict(zip(columns, update, strict=True))]
            for row, update in zip(rows[stale], updates, strict=True)
        ]
        steps.append(Step(statement("store/communities/refresh", **self._names), refreshed, needs="kept communities"))
        revived = int(old.retired[rows].sum())
        return Changes(added=revived, kept=len(staying) - revived, updated=len(refreshed) - revived, steps=steps)

    def _refuse_to_overwrite(self) -> None:
        """A name that the set has not used before may be that of something that an analyst added.

        Once registered it would count as ours on every community, also on one that leaves or is retired.
        """
        ours, old = Register.of(self._set), self._old
        if self._options["overwrite"] or not ours.scores:
            return
        for name, values in old.scores.items():
            if name not in ours.scores and (taken := [row for row, value in enumerate(values) if value is not None]):
                raise self._not_ours(old.ids[taken[0]], "a property", name)
        if names := [name for name in self._register.membership_properties if name not in ours.membership_properties]:
            query, ids = statement("store/communities/membership_property"), old.element_ids.tolist()
            asked = {"names": names, "relationshipTypes": ours.relationship_types}
            for found in self._batches.run(
                len(ids), lambda part: self._connection.read(query, rows=ids[part], **asked)
            ):
                if found:
                    raise self._not_ours(found[0]["id"], "a membership with a property", found[0]["name"])

    def _not_ours(self, community: str, what: str, name: str) -> InputError:
        return InputError(
            f"The community {community!r} of the set {self._set.name!r} has {what} {name!r} that Tightknit did not"
            f" create, and this result has a score of that name. Rename it{offer_overwrite()}."
        )

    def _relink(self, doubtful: list[int]) -> tuple[list[Step], list[int]]:
        """Return the steps that put these communities' memberships right, and the positions of those that need any."""
        element_ids = self._old.element_ids[self._rows[doubtful]].tolist()
        stored = self._read_memberships(element_ids)
        blank = dict.fromkeys(self._register.membership_properties)
        unlink: list[list[str]] = []
        link: list[list[Any]] = []
        nodes, changed = [], []
        for position, community in zip(doubtful, element_ids, strict=True):
            present = stored.pop(community, {})
            before = len(unlink) + len(link)
            for node, ours in self._groups.memberships(position):
                theirs = present.pop(self._members.element_ids[node], [])
                match = next((each for each in theirs if each["type"] == self._options["relationship"]), None)
                unlink += [[community, each["elementId"]] for each in theirs if each is not match]
                values = {**blank, **ours}
                if not match or not all(_same(match["properties"].get(key), new) for key, new in values.items()):
                    notes = theirs[0]["properties"] if theirs and not match else {}  # These move to the new type.
                    link.append([community, self._groups.ids[position], {**notes, **values}])
                    nodes.append(node)
            unlink += [[community, each["elementId"]] for strangers in present.values() for each in strangers]
            if len(unlink) + len(link) > before:
                changed.append(position)
        linking = statement("store/communities/link", is_member=self._members.is_member, **self._names)
        return [
            Step(statement("store/communities/unlink"), unlink),
            Step(linking, link, needs="members", members=self._members, nodes=np.array(nodes, np.int64)),
        ], changed

    def _read_memberships(self, ids: list[str]) -> dict[str, dict[str, list[dict[str, Any]]]]:
        """Return the stored memberships, by the element ids of the community and then of the member."""
        query, types = statement("store/communities/memberships"), self._register.relationship_types
        stored: dict[str, dict[str, list[dict[str, Any]]]] = defaultdict(dict)
        for rows in self._batches.run(
            len(ids), lambda part: self._connection.read(query, rows=ids[part], relationshipTypes=types)
        ):
            for row in rows:
                stored[row["community"]].setdefault(row["member"], []).append(row)
        return stored


def _same(old: object, new: object) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_ROUNDING)
    return old == new
