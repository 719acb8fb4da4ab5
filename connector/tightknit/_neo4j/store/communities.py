"""Compare a result's communities with those that are stored, so that only differences are written."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.contents import GIVEN, Groups
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.numbering import predecessors
from tightknit._neo4j.store.options import WriteOptions, offer_overwrite
from tightknit._neo4j.store.stored_set import REGISTER, StoredSet
from tightknit._neo4j.store.switch import Changes, Step
from tightknit_cypher import Fragment, statement
from tightknit_kernels.toolkit.arrays import Sets

_BOOKKEEPING = ("set", "id", "run", "addedAt", "retiredAt", "digest")
_STATE_LABELS = ("Tightknit", "TightknitPending", "TightknitRetired")
_COMMUNITIES_A_READ = 10_000
_MEMBERSHIPS_A_READ = 100_000
_ABSENT = "\x01"  # stands for null in transit
_ROUNDING = 1e-12  # A sum taken in another order differs by this much, and is no new score.
_NUMBER = GIVEN["number"]

# For the statements that create or delete memberships.
LOCKS = {name: statement(f"store/communities/{name}") for name in ("first_relationship", "lock_to_unlink")}


class Register(NamedTuple):
    """Names are only ever added, because retired communities and a crash's leftovers date from earlier runs."""

    scores: list[str]
    membership_properties: list[str]
    relationship_types: list[str]

    @classmethod
    def of(cls, stored: StoredSet) -> "Register":
        """Read the register from a set node."""
        return cls(*(list(stored.properties.get(name, ())) for name in REGISTER))

    @property
    def captions(self) -> list[str]:
        """Which of `number` and `name` the set shows. One that an analyst used first is left to them."""
        return [name for name in GIVEN if name in self.scores]

    def extended(self, connection: Connection, name: str, groups: Groups, options: WriteOptions) -> "Register":
        """Return the register with the names that writing these communities to the set will use."""
        if not len(groups):
            return self
        if unclaimed := [each for each in GIVEN if each not in self.scores]:
            unclaimed = connection.read(statement("store/communities/unused"), name=name, names=unclaimed)[0]["names"]
        return Register(
            _union(self.scores, [*groups.scores, _NUMBER, *unclaimed]),
            _union(self.membership_properties, groups.membership),
            _union(self.relationship_types, [options["relationship"]]),
        )

    def properties(self) -> dict[str, list[str]]:
        """Return the register as properties of the set node."""
        return dict(zip(REGISTER, self, strict=True))

    def parameters(self, *labels: str) -> dict[str, Any]:
        """Return the parameters of the statement `is_annotated`, given the visible labels."""
        return {
            **self.properties(),
            "communityProperties": [*_BOOKKEEPING, *self.scores],
            "labels": [*_STATE_LABELS, *labels],
            "given": GIVEN,
        }


def _union(old: list[str], new: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*old, *new]))


class StoredCommunities(NamedTuple):
    """Each array has a row a community."""

    element_ids: np.ndarray
    ids: np.ndarray
    digests: np.ndarray
    retired: np.ndarray
    labelled: np.ndarray  # whether it has the label that the write asks for, and the set's captions
    member_counts: np.ndarray  # of the type that the write asks for
    scores: dict[str, np.ndarray]  # None where there is no value

    @classmethod
    def read(cls, connection: Connection, name: str, register: Register, options: WriteOptions) -> "StoredCommunities":
        """Read the set's communities, with the scores that the register names."""
        scores = [each for each in register.scores if each not in GIVEN]
        query = statement(
            "store/communities/stored",
            label=options["label"],
            relationship=options["relationship"],
            scores=Fragment(", ".join(statement("store/communities/stored_value", property=each) for each in scores)),
        )
        element_ids = connection.read(statement("store/communities/element_ids"), name=name)[0]["elementIds"]

        def read(part: slice) -> dict[str, Any]:
            asked = element_ids[part]
            found = connection.read(query, rows=asked, absent=_ABSENT, captions=register.captions)[0]["columns"]
            return found | {"elementId": [asked[position] for position in found["position"]]}

        parts = Batches(_COMMUNITIES_A_READ).run(len(element_ids), read, sessions=2)
        types = {"elementId": object, "id": object, "digest": object, "retired": bool, "labelled": bool, "members": int}
        columns = [_joined((part[column] for part in parts), dtype) for column, dtype in types.items()]
        values = {each: _joined((part["scores"][at] for part in parts), object) for at, each in enumerate(scores)}
        for column in values.values():
            column[column == _ABSENT] = None
        return cls._make([*columns, values])

    @property
    def numbers(self) -> np.ndarray:
        """0 stands for none, as in a set that release 0.1.0 wrote."""
        return np.array([each or 0 for each in self.scores.get(_NUMBER, ())], np.int64)

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        """Return the row of each id, or -1. Where a retired community has the id of a shown one, the shown one wins."""
        rows = np.argsort(self.retired, kind="stable")
        index = pd.Index(self.ids[rows], dtype=object)
        first = ~index.duplicated()
        return np.append(rows[first], -1)[index[first].get_indexer(pd.Index(ids, dtype=object))]


def _joined(parts: Iterable[list[Any]], dtype: type) -> np.ndarray:
    return np.fromiter(itertools.chain.from_iterable(parts), dtype)


class Comparison:
    """Sorts the communities of a result into new, kept and gone, and numbers them. It only reads."""

    def __init__(
        self,
        connection: Connection,
        stored: StoredSet,
        register: Register,
        old: StoredCommunities,
        groups: Groups,
        members: Members,
        options: WriteOptions,
    ) -> None:
        self._connection, self._set, self._register, self._old = connection, stored, register, old
        self._members, self._options = members, options
        self._names = {
            "label": options["label"],
            "old_label": stored.properties.get("label", options["label"]),
            "relationship": options["relationship"],
            **{f"shows_{name}": Fragment(name in register.captions) for name in GIVEN},
        }
        self._batches = Batches(_COMMUNITIES_A_READ)
        self._refuse_to_overwrite()
        self._rows = old.rows_of(groups.ids)  # for each community of the result; -1 for a new one
        self._leaving = np.setdiff1d(np.flatnonzero(~old.retired), self._rows)
        self.new = np.flatnonzero(self._rows < 0)  # the positions of those that must be created
        self.last_number = max(stored.properties.get("lastNumber", 0), int(old.numbers.max(initial=0)))
        self._groups = groups
        self.successors = 0  # how many of the new take the number of one that leaves
        self.numbers, numbering = self._number() if len(groups) else (np.empty(0, np.int64), [])
        self._groups = replace(groups, scores=groups.scores | {_NUMBER: self.numbers})
        removal = self._remove(old.element_ids[self._leaving].tolist())
        staying = np.flatnonzero(self._rows >= 0)
        self.changes = Changes(added=len(self.new), steps=numbering) + removal + self._keep(staying)

    def columns(self) -> dict[str, np.ndarray]:
        """Return the properties with which a community of the result is created."""
        groups = self._groups
        captions = {name: groups.scores[GIVEN[name]] for name in self._register.captions}
        digests = groups.digests(self._members, self._options["relationship"])
        return {"id": groups.ids, "digest": digests, **groups.scores, **captions}

    def renumbering(self, communities: Iterable[tuple[str, str, int]]) -> Step:
        """Return the step that numbers communities which are shown, each given as element id, id and number."""
        rows = [[element_id, community, {_NUMBER: int(number)}] for element_id, community, number in communities]
        return Step(statement("store/communities/refresh", **self._names), rows)

    def _number(self) -> tuple[np.ndarray, list[Step]]:
        """Return a number for each community of the result, by the rules in docs/stored-format.md.

        A predecessor that has no number gets that of its successor, by the step that is returned too.
        """
        old, before = self._old, self._old.numbers
        numbers, is_kept = np.append(before, 0)[self._rows], np.append(~old.retired, False)[self._rows]
        kept_first = np.argsort(~is_kept, kind="stable")
        numbers[kept_first[pd.Index(numbers[kept_first]).duplicated()]] = 0  # It returns, but its successor stays.
        leaving = self._leaving[np.argsort(before[self._leaving], kind="stable")]
        is_spent = pd.Index(np.concatenate((numbers, before[leaving]))).duplicated()[len(numbers) :]
        heirs, givers = self._pair(
            np.flatnonzero((numbers == 0) & ~is_kept), leaving[~is_spent | (before[leaving] == 0)]
        )
        numbers[heirs], self.successors = before[givers], len(heirs)
        fresh = np.flatnonzero(numbers == 0)
        numbers[fresh] = self.last_number + 1 + np.arange(len(fresh))
        self.last_number += len(fresh)
        heirs, givers = heirs[before[givers] == 0], givers[before[givers] == 0]
        return numbers, [self.renumbering(zip(old.element_ids[givers], old.ids[givers], numbers[heirs], strict=True))]

    def _pair(self, new: np.ndarray, leaving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return those of the `new` positions that continue one of the `leaving` rows, and those rows."""
        if not len(new) or not len(leaving):
            return new[:0], leaving[:0]
        groups, asked = self._groups.take(new), self._old.element_ids[leaving]
        nodes, query = np.unique(groups.nodes), statement("store/communities/member_ids")
        known = pd.Index(self._members.element_ids[nodes], dtype=object)

        def read(part: slice) -> np.ndarray:
            types = self._register.relationship_types
            found = self._connection.read(query, rows=asked[part].tolist(), relationshipTypes=types)[0]
            members = known.get_indexer(pd.Index(found["members"], dtype=object))
            return np.stack((part.start + np.array(found["positions"], np.int64), members))[:, members >= 0]

        sizes = np.array([each or 1 for each in self._old.scores["size"][leaving]], np.int64)
        pairs = np.hstack(Batches(_MEMBERSHIPS_A_READ).run(sizes, read, sessions=2))
        owners, members = np.divmod(np.unique(pairs[0] * len(nodes) + pairs[1]), len(nodes))
        old = Sets.from_sizes(np.bincount(owners, minlength=len(leaving)), nodes[members])
        paired = predecessors(Sets.from_sizes(groups.sizes, groups.nodes), old, np.maximum(sizes, old.sizes))
        return new[paired >= 0], leaving[paired[paired >= 0]]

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
        linking = statement("store/communities/link", is_member=self._members.is_member, **self._names, **LOCKS)
        needs = "members" if self._options["on_missing"] == "fail" else None
        return [
            Step(statement("store/communities/unlink", **LOCKS), unlink),
            Step(linking, link, needs=needs, members=self._members, nodes=np.array(nodes, np.int64)),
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
