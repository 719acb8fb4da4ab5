"""Communities that are out of sight: create the new ones before the switch, and clear away the old ones after it."""

import contextlib
from collections.abc import Iterable

import numpy as np

from tightknit._errors import DatabaseError
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.communities import LOCKS, Register
from tightknit._neo4j.store.contents import Groups
from tightknit._neo4j.store.lease import Lease, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.options import WriteOptions
from tightknit_cypher import Fragment, statement

MEMBERSHIPS_A_BATCH = 5_000
_SESSIONS = 2
_DISCARDED_AT_ONCE = 200
RELATIONSHIPS_A_BATCH = 5_000


class Stager:
    """Only the element ids that `stage` returns are switched in. Whatever a repeated batch left behind is swept up."""

    def __init__(
        self, lease: Lease, groups: Groups, columns: dict[str, np.ndarray], members: Members, options: WriteOptions
    ) -> None:
        """`columns` are the communities' properties."""
        self._lease, self._groups, self._members, self._options = lease, groups, members, options
        self._columns, self._batches = columns, Batches(MEMBERSHIPS_A_BATCH)
        self.gone: list[int] = []  # the members that were found missing
        names = {"is_member": members.is_member, "relationship": options["relationship"], **LOCKS}
        self._link = statement("store/communities/link", **names)
        self._create = statement(
            "store/communities/stage",
            community=_map_entries(columns, "$communities", "k"),
            membership=_map_entries(groups.membership, "$memberships", "j"),
            **names,
        )

    def stage(self, positions: np.ndarray) -> dict[str, str]:
        """Create these communities, and return their element ids by id. One that misses a member has none."""
        ordered = self._groups.neighbours_together(positions)
        parts = self._batches.run(
            self._groups.sizes[ordered], lambda part: self._stage_batch(ordered[part]), sessions=_SESSIONS
        )
        return {community: element_id for part in parts for community, element_id in part.items()}

    def stage_whoever_is_left(self, positions: np.ndarray) -> dict[str, str]:
        """As `stage`, but a member that is missing is treated like one that is deleted just after the write."""
        staged: dict[str, str] = {}
        for position in positions.tolist():
            if not (created := self._create_in_pieces(position, needs_all=False)):
                self._lease.confirm()
            staged |= created
        return staged

    def _stage_batch(self, positions: np.ndarray) -> dict[str, str]:
        while len(positions):
            entries, offsets = self._groups.entries(positions)
            if len(positions) == 1 and len(entries) > self._batches.size:
                created = self._create_in_pieces(int(positions[0]), needs_all=True)
            else:
                created = self._create_whole(positions, entries, offsets)
            if created:
                return created
            positions = positions[~self._groups.take(positions).with_any(self._members_gone(entries))]
        return {}

    def _create_whole(self, positions: np.ndarray, entries: np.ndarray, offsets: np.ndarray) -> dict[str, str]:
        distinct, members = np.unique(self._groups.nodes[entries], return_inverse=True)
        found = self._lease.send(
            self._create,
            communities=[column[positions].tolist() for column in self._columns.values()],
            offsets=offsets.tolist(),
            members=members.tolist(),
            memberships=[column[entries].tolist() for column in self._groups.membership.values()],
            **self._members.parameters(distinct),
        )
        return {self._groups.ids[positions[at]]: element_id for at, element_id in found.get("created", ())}

    def _create_in_pieces(self, position: int, *, needs_all: bool) -> dict[str, str]:
        """Create one community, which may be larger than a batch: first its node, and then its memberships."""
        created = self._create_whole(np.array([position]), np.empty(0, np.int64), np.zeros(2, np.int64))
        community = self._groups.ids[position]

        def link(part: slice) -> bool:
            memberships = list(self._groups.memberships(position, part))
            rows = [[created[community], community, properties] for _, properties in memberships]
            finding = self._members.parameters(np.array([node for node, _ in memberships]))
            return self._lease.send(self._link, rows=rows, **finding)["count"] == len(rows) or not needs_all

        return created if created and all(self._batches.run(int(self._groups.sizes[position]), link)) else {}

    def _members_gone(self, entries: np.ndarray) -> np.ndarray:
        """Find out why a batch created nothing. Return the members that are missing, or raise."""
        self._lease.confirm()
        on_missing = self._options["on_missing"]
        suspects = self._groups.nodes if on_missing == "fail" else self._groups.nodes[entries]  # An error counts all.
        gone = self._members.check(np.unique(suspects), on_missing)
        if not len(gone):
            raise DatabaseError(
                f"Someone changed the members or the staged communities of {self._lease.name!r} during the write."
                " The old set is untouched. Project and write again."
            )
        self.gone.extend(gone.tolist())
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
        query = statement("store/communities/discard", **LOCKS)
        while lease.send(query, limit=_DISCARDED_AT_ONCE)["count"]:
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

    def shrink(element_id: str, degree: int) -> None:
        annotated = statement("store/communities/count_annotated", is_annotated=is_annotated)
        if purge or not connection.read(annotated, rows=[element_id], **ours)[0]["count"]:
            query = fenced("store/communities/shrink", state=state, **LOCKS)
            batches.run(
                degree, lambda part: lease.send(query, elementId=element_id, limit=part.stop - part.start, **ours)
            )

    def clear(part: slice) -> None:
        if degrees[part.start] > batches.size:
            shrink(element_ids[part.start], degrees[part.start])
        query = fenced("store/communities/sweep", state=state, is_annotated=is_annotated, **LOCKS)
        lease.send(query, rows=element_ids[part], purge=purge, limit=batches.size, **ours)

    batches.run(np.array(degrees, np.int64) + 1, clear)
    return len(element_ids)
