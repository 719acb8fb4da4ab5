"""Communities that are out of sight: create the new ones before the switch, and clear away the old ones after it."""

import contextlib
from collections.abc import Iterable

import numpy as np

from tightknit._errors import DatabaseError
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.communities import Register
from tightknit._neo4j.store.contents import Groups
from tightknit._neo4j.store.lease import Lease, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions
from tightknit_cypher import Fragment, statement

MEMBERSHIPS_A_BATCH = 5_000
_SESSIONS = 2
_DISCARDED_AT_ONCE = 200
RELATIONSHIPS_A_BATCH = 10_000


class Stager:
    """Only the element ids that `stage` returns are switched in. Whatever a repeated batch left behind is swept up."""

    def __init__(self, lease: Lease, groups: Groups, members: Members, options: WriteOptions) -> None:
        self._lease, self._groups, self._members, self._options = lease, groups, members, options
        self._batches = Batches(MEMBERSHIPS_A_BATCH)
        digests = groups.digests(members, options["relationship"])
        self._columns = {"id": groups.ids, "digest": digests, **groups.scores}
        names = {"is_member": members.is_member, "relationship": options["relationship"]}
        self._link = statement("store/communities/link", **names)
        self._create = statement(
            "store/communities/stage",
            community=_map_entries(self._columns, "$communities", "k"),
            membership=_map_entries(groups.membership, "$memberships", "j"),
            **names,
        )

    def stage(self, positions: np.ndarray) -> dict[int, str]:
        """Create these communities, and return their element ids by position. One that is skipped has none."""
        ordered = self._groups.neighbours_together(positions)
        parts = self._batches.run(
            self._groups.sizes[ordered], lambda part: self._stage_batch(ordered[part]), sessions=_SESSIONS
        )
        return {position: element_id for part in parts for position, element_id in part.items()}

    def _stage_batch(self, positions: np.ndarray) -> dict[int, str]:
        while len(positions):
            entries, offsets = self._groups.entries(positions)
            if len(positions) == 1 and len(entries) > self._batches.size:
                created = self._create_in_pieces(positions)
            else:
                created = self._create_whole(positions, entries, offsets)
            if created:
                return dict(zip(positions.tolist(), created, strict=True))
            positions = positions[~self._groups.with_any(self._members_gone(entries))[positions]]
        return {}

    def _create_whole(self, positions: np.ndarray, entries: np.ndarray, offsets: np.ndarray) -> list[str]:
        distinct, members = np.unique(self._groups.nodes[entries], return_inverse=True)
        return self._lease.send(
            self._create,
            communities=[column[positions].tolist() for column in self._columns.values()],
            offsets=offsets.tolist(),
            members=members.tolist(),
            memberships=[column[entries].tolist() for column in self._groups.membership.values()],
            **self._members.parameters(distinct),
        )["elementIds"]

    def _create_in_pieces(self, positions: np.ndarray) -> list[str]:
        """Create one community that is larger than a batch: first its node, and then its memberships."""
        position = int(positions[0])
        created = self._create_whole(positions, np.empty(0, np.int64), np.zeros(2, np.int64))

        def link(part: slice) -> bool:
            memberships = list(self._groups.memberships(position, part))
            rows = [[created[0], self._groups.ids[position], properties] for _, properties in memberships]
            finding = self._members.parameters(np.array([node for node, _ in memberships]))
            return self._lease.send(self._link, rows=rows, **finding)["count"] == len(rows)

        return created if all(self._batches.run(int(self._groups.sizes[position]), link)) else []

    def _members_gone(self, entries: np.ndarray) -> np.ndarray:
        """Find out why a batch created nothing. Return the members to skip, or raise."""
        self._lease.confirm()
        on_missing = self._options["on_missing"]
        suspects = self._groups.nodes[entries] if on_missing == "skip" else self._groups.nodes  # An error counts all.
        gone = self._members.check(np.unique(suspects), on_missing)
        if not len(gone):
            raise DatabaseError(
                f"Someone changed the members or the staged communities of {self._lease.name!r} during the write."
                " The old set is untouched. Project and write again."
            )
        return gone


def _map_entries(names: Iterable[str], columns: str, row: str) -> Fragment:
    """Return the inside of a map literal that takes each property from its list in the parameter `columns`."""
    fixed = {"columns": Fragment(columns), "row": Fragment(row)}
    entries = (
        statement("store/communities/column_value", property=name, column=Fragment(column), **fixed)
        for column, name in enumerate(names)
    )
    return Fragment(", ".join(entries))


def discard_staged(lease: Lease) -> None:
    """Delete what this writer staged, without the fence. Only for a writer that lost its lease before its switch."""
    with contextlib.suppress(DatabaseError):  # The next write sweeps up in any case.
        while lease.send(statement("store/communities/discard"), limit=_DISCARDED_AT_ONCE)["count"]:
            pass


def sweep(lease: Lease, register: Register) -> None:
    """Delete the set's pending communities, but retire those that someone has added to."""
    _clear(lease, register, "TightknitPending", purge=False)


def purge_retired(lease: Lease, register: Register) -> int:
    """Delete the set's retired communities with whatever was added to them, and return their number."""
    return _clear(lease, register, "TightknitRetired", purge=True)


def _clear(lease: Lease, register: Register, state: str, *, purge: bool) -> int:
    connection, ours = lease.connection, register.parameters()
    is_annotated = statement("store/communities/is_annotated")
    found = connection.read(statement("store/communities/leftovers", state=state), name=lease.name)[0]
    element_ids, degrees = found["elementIds"], found["degrees"]
    batches = Batches(RELATIONSHIPS_A_BATCH)

    def trim(element_id: str, degree: int) -> None:
        annotated = statement("store/communities/count_annotated", is_annotated=is_annotated)
        if purge or not connection.read(annotated, rows=[element_id], **ours)[0]["count"]:
            query = fenced("store/communities/trim", state=state)
            batches.run(
                degree, lambda part: lease.send(query, elementId=element_id, limit=part.stop - part.start, **ours)
            )

    def clear(part: slice) -> None:
        if degrees[part.start] > batches.size:
            trim(element_ids[part.start], degrees[part.start])
        query = fenced("store/communities/sweep", state=state, is_annotated=is_annotated)
        lease.send(query, rows=element_ids[part], purge=purge, limit=batches.size, **ours)

    batches.run(np.array(degrees, np.int64) + 1, clear)
    return len(element_ids)
