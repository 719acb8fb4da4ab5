"""The moment at which readers stop seeing the old set and see the new one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import neo4j
import numpy as np

from tightknit._errors import DatabaseError, keyword, offer
from tightknit._neo4j.failures import ConstraintViolation, ServerMemoryError, TimedOut, UnknownOutcome, Unreachable
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.lease import Lease, LeaseLost, fenced
from tightknit._neo4j.store.members import Members
from tightknit._neo4j.store.stored_set import StoredSet
from tightknit._neo4j.store.yielding import Blocked
from tightknit._support.messages import counted

_ROWS_A_STATEMENT = 20_000
_ROWS_A_BATCH = 2_000  # few, because the application may be waiting for each


class CannotSwitchAtOnce(DatabaseError):
    """The server's memory, its timeout or its other work does not allow for so large a switch. It was rolled back."""


@dataclass(frozen=True)
class Step:
    """A statement of the switch. It takes `$rows`, and returns a `count` of those that it could apply."""

    query: str
    rows: list[Any]
    needs: str | None = None  # what each row stands for, if every one must be applied
    skips: bool = False  # whether a row that cannot be applied counts as skipped
    members: Members | None = None  # with `nodes`, for a statement that finds one member a row
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))

    def apply(self, lease: Lease, tx: neo4j.Transaction, part: slice) -> int:
        """Apply some rows, and return how many were skipped."""
        rows = self.rows[part]
        finding = self.members.parameters(self.nodes[part]) if self.members else {}
        short = len(rows) - lease.send_in(tx, self.query, rows=rows, **finding)["count"]
        if short and self.needs:
            raise DatabaseError(
                f"Someone deleted or changed at least {short:,} of the {self.needs} during the write of {lease.name!r}."
                " The switch was rolled back. Project and write again."
            )
        return short if self.skips else 0


# Writes the set node, given the number of rows that were skipped.
Finish = Callable[[neo4j.Transaction, int], object]


def switch_at_once(lease: Lease, steps: list[Step], finish: Finish) -> int:
    """Apply every step and finish in one transaction. Return the number of rows skipped."""
    skipped = 0

    def work(tx: neo4j.Transaction) -> None:
        nonlocal skipped
        lease.send_in(tx, fenced("store/lease/renew"))
        skipped = sum(
            step.apply(lease, tx, slice(start, start + _ROWS_A_STATEMENT))
            for step in steps
            for start in range(0, len(step.rows), _ROWS_A_STATEMENT)
        )
        finish(tx, skipped)

    rows = sum(len(step.rows) for step in steps)
    in_batches = f"pass {keyword('atomic', False)} to switch in batches, during which readers see a mix of old and new"
    try:
        lease.transact(work, rows)
    except (ServerMemoryError, TimedOut) as error:
        if not rows:
            raise
        lack, remedy = "has too little memory", "a larger heap (server.memory.heap.max_size, db.memory.transaction.max)"
        if isinstance(error, TimedOut):
            lack, remedy = "allows too little time", "a longer timeout (db.transaction.timeout)"
        raise CannotSwitchAtOnce(
            f"Neo4j {lack} to switch the set {lease.name!r} over in one transaction ({counted(rows, 'change')}), and"
            f" the old set is untouched. Write fewer communities (with {keyword('top')}, or {keyword('merge')}), give"
            f" the server {remedy}{offer(f', or {in_batches}')}."
        ) from None
    except Blocked as error:
        if not (error.by_many and rows > _ROWS_A_BATCH):
            raise
        raise CannotSwitchAtOnce(f"{error}{offer(f' If the database is never quiet, {in_batches}.')}") from None
    except UnknownOutcome as error:
        _settle(lease, error)
    return skipped


def switch_in_batches(lease: Lease, steps: list[Step], finish: Finish) -> int:
    """Apply the steps in many transactions, each behind the fence, and then finish. Return the rows skipped."""
    batches = Batches(_ROWS_A_BATCH)

    def apply(step: Step) -> int:
        def work(tx: neo4j.Transaction, part: slice) -> int:
            lease.send_in(tx, fenced("store/lease/renew"))
            return step.apply(lease, tx, part)

        return sum(batches.run(len(step.rows), lambda part: lease.transact(lambda tx: work(tx, part))))

    skipped = sum(map(apply, steps))
    switch_at_once(lease, [], lambda tx, _: finish(tx, skipped))
    return skipped


def explain_clash(error: ConstraintViolation, label: str) -> DatabaseError:
    """Return the error for a switch that one of the user's constraints refused."""
    advice = (
        f" If it is on your own :{label} nodes, give these another label, as with {keyword('label', 'TightGroup')}."
    )
    return DatabaseError(
        f"A constraint in this database refused the write, and the switch was rolled back: {error.reason.rstrip('.')}."
        + (advice if label in error.reason else "")
    )


def _settle(lease: Lease, error: UnknownOutcome) -> None:
    """Find out whether a switch whose commit went unanswered took place, and raise if it did not."""
    try:
        lease.confirm()  # Waits for the set's lock, and so for a commit that is still under way.
        stored = StoredSet.read(lease.connection, lease.name)
    except (Unreachable, LeaseLost):
        raise UnknownOutcome(
            f"{error} The set {lease.name!r} is whole, and is either the old one or the new."
        ) from None
    if stored.properties.get("run") != lease.run:
        raise Unreachable(f"The connection broke during the switch, and {lease.name!r} is the old set. Write again.")


@dataclass
class Changes:
    """The counts of a `WriteReport`, and the steps of the switch that brings them about."""

    added: int = 0
    kept: int = 0
    updated: int = 0
    removed: int = 0
    retired: int = 0
    skipped: int = 0
    steps: list[Step] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        """Return the counts by name."""
        return {name: count for name, count in vars(self).items() if name != "steps"}

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(**{name: value + getattr(other, name) for name, value in vars(self).items()})
