"""Compare a result's communities with those that are stored, so that only differences are written."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.changes import Changes
from tightknit._neo4j.store.groups import Groups
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions
from tightknit._neo4j.store.register import Register
from tightknit._neo4j.store.stored_set import StoredSet
from tightknit._neo4j.store.switch import Step
from tightknit_cypher import Fragment, statement

_COMMUNITIES_A_READ = 10_000
_ROUNDING = 1e-12  # A sum taken in another order differs by this much, and is no new score.


class _Stored(NamedTuple):
    """A stored community. store/communities/stored.cypher has the same order."""

    element_id: str
    id: str
    digest: int
    retired: bool
    labelled: bool
    member_count: int
    values: list[Any]


class Comparison:
    """Sorts the communities of a result into new, kept and gone. It only reads."""

    def __init__(
        self, connection: Connection, stored: StoredSet, groups: Groups, members: Members, options: WriteOptions
    ) -> None:
        self._connection, self._set, self._groups, self._members = connection, stored, groups, members
        self._options = options
        self._register = Register.of(stored).extended(groups, options)
        self._names = {
            "label": options.label,
            "old_label": stored.properties.get("label", options.label),
            "relationship": options.relationship,
        }
        self._batches = Batches(_COMMUNITIES_A_READ)

    def changes(self, wanted: np.ndarray) -> tuple[Changes, np.ndarray]:
        """Return what to do to the stored communities, and which of the `wanted` positions must be created."""
        by_id: dict[str, _Stored] = {}
        gone = []
        for community in self._read():
            twin = by_id.setdefault(community.id, community)
            if twin is not community:  # The one in the set wins over a retired one.
                by_id[community.id], spare = (community, twin) if twin.retired else (twin, community)
                gone.append(spare)
        found = [(position, by_id.pop(self._groups.ids[position], None)) for position in wanted.tolist()]
        new = np.array([position for position, community in found if community is None], np.int64)
        leaving = [community.element_id for community in (*gone, *by_id.values()) if not community.retired]
        staying = [(position, community) for position, community in found if community is not None]
        return Changes(added=len(new)) + self._remove(leaving) + self._keep(staying), new

    def _read(self) -> list[_Stored]:
        scores = [statement("store/communities/stored_value", property=name) for name in self._register.scores]
        query = statement("store/communities/stored", values=Fragment("".join(scores)), **self._names)
        ids = self._connection.read(statement("store/communities/element_ids"), name=self._set.name)[0]["elementIds"]
        parts = self._batches.run(
            len(ids), lambda part: self._connection.read(query, rows=ids[part])[0]["communities"], sessions=2
        )
        return [_Stored(*row[:6], row[6:]) for part in parts for row in part]  # type: ignore[call-arg]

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

    def _keep(self, staying: list[tuple[int, _Stored]]) -> Changes:
        if not staying:
            return Changes()
        groups, names = self._groups, self._register.scores
        digests, sizes = groups.digests(self._members, self._options.relationship), groups.sizes.tolist()
        # The digest covers the members' element ids, and a member that was deleted took its membership along. So the
        # same digest and the same number of memberships prove that the memberships need no look.
        doubtful = [(at, old) for at, old in staying if old.digest != digests[at] or old.member_count != sizes[at]]
        steps, relinked = self._relink(doubtful)
        scores = groups.score_rows(names)
        self._refuse_to_overwrite(staying)
        refreshed, revived = [], 0
        for at, old in staying:
            as_before = old.values == scores[at] or all(map(_same, old.values, scores[at]))
            if not (as_before and old.labelled and old.digest == digests[at]) or old.retired or at in relinked:
                refreshed.append(
                    [old.element_id, old.id, dict(zip(names, scores[at], strict=True), digest=digests[at])]
                )
                revived += old.retired
        steps.append(Step(statement("store/communities/refresh", **self._names), refreshed, needs="kept communities"))
        return Changes(added=revived, kept=len(staying) - revived, updated=len(refreshed) - revived, steps=steps)

    def _refuse_to_overwrite(self, staying: list[tuple[int, _Stored]]) -> None:
        """A score that the set has not had before may be the name of something that an analyst added."""
        ours = Register.of(self._set).scores
        if self._options.overwrite or not ours:
            return
        for column, name in enumerate(self._register.scores):
            if name not in ours and (taken := [old.id for _, old in staying if old.values[column] is not None]):
                raise InputError(
                    f"The community {taken[0]!r} of the set {self._set.name!r} has a property {name!r} that"
                    " Tightknit did not create, and this result has a score of that name. Rename it, or pass"
                    " overwrite=True."
                )

    def _relink(self, doubtful: list[tuple[int, _Stored]]) -> tuple[list[Step], set[int]]:
        """Return the steps that put these communities' memberships right, and the positions of those that need any."""
        stored = self._read_memberships([old for _, old in doubtful])
        blank = dict.fromkeys(self._register.membership_properties)
        unlink: list[list[str]] = []
        link: list[list[Any]] = []
        nodes, changed = [], set()
        for position, old in doubtful:
            present = stored.pop(old.element_id, {})
            before = len(unlink) + len(link)
            for node, ours in self._groups.memberships(position):
                theirs = present.pop(self._members.element_ids[node], [])
                match = next((each for each in theirs if each["type"] == self._options.relationship), None)
                unlink += [[old.element_id, each["elementId"]] for each in theirs if each is not match]
                values = {**blank, **ours}
                if not match or not all(_same(match["properties"].get(key), new) for key, new in values.items()):
                    notes = theirs[0]["properties"] if theirs and not match else {}  # These move to the new type.
                    link.append([old.element_id, old.id, {**notes, **values}])
                    nodes.append(node)
            unlink += [[old.element_id, each["elementId"]] for strangers in present.values() for each in strangers]
            if len(unlink) + len(link) > before:
                changed.add(position)
        linking = statement("store/communities/link", is_member=self._members.is_member, **self._names)
        return [
            Step(statement("store/communities/unlink"), unlink),
            Step(linking, link, needs="members", members=self._members, nodes=np.array(nodes, np.int64)),
        ], changed

    def _read_memberships(self, communities: list[_Stored]) -> dict[str, dict[str, list[dict[str, Any]]]]:
        """Return the stored memberships, by the element ids of the community and then of the member."""
        query, types = statement("store/communities/memberships"), self._register.relationship_types
        ids = [community.element_id for community in communities]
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
