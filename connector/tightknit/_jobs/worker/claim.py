"""One worker at a time on a request or a schedule, and no worker stuck behind someone else's lock on one."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import neo4j

from tightknit._errors import DatabaseError
from tightknit._jobs.unattended import Log
from tightknit._neo4j import failures
from tightknit._neo4j.connection import Connection, Row, rows
from tightknit._neo4j.liveness import heartbeat, this_process
from tightknit._pipeline.steps import Halt, Phase, Supervisor
from tightknit._support.retrying import retry
from tightknit_cypher import statement

T = TypeVar("T")

MOST_ATTEMPTS = 3
BEAT_SECONDS = 0.5
_CHANGE_SECONDS = 1.0  # the timeout of a transaction that changes a task's node
_LOCKED_PAUSE, _PAUSE_BETWEEN_LOCKED = 5.0, 2.0
_SPANS = {"projecting": (0.0, 0.2), "searching": (0.2, 0.85), "merging": (0.85, 0.9), "writing": (0.9, 1.0)}


class Cancelled(Halt):
    """The analyst cancelled the request."""


class Requeued(Halt):
    """The analyst queued the request again, perhaps with other settings."""


class Stopping(Halt):
    """The worker was asked to stop."""


class Lost(Halt):
    """The node was deleted, or another worker took it over."""


class Locked(DatabaseError):
    """Someone has changed the task's node, and has not committed."""


class Worker(NamedTuple):
    """What all of a worker's tasks share."""

    connection: Connection
    log: Log
    stopping: threading.Event
    lease_seconds: float


class Tasks:
    """The nodes of one kind of task. A task is known by its node's element id."""

    kind: str  # "request" or "job", as in the log

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.answered_at = time.monotonic()  # when the database last answered
        self.running_since: float | None = None
        self.unreleased: dict[str, Claim] = {}  # tasks that have ended, but whose nodes were locked then
        self._locked_until: dict[str, float] = {}
        self._next_locked_try = 0.0

    def serve(self) -> bool:
        """Run what waits and no other worker gets first. Tell whether to look again at once."""
        raise NotImplementedError

    def send(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run a statement that waits for no task's lock. The worker's loop does the retrying."""
        connection = self.worker.connection.tagged(set=parameters.get("set"), phase="polling")
        found = connection.write_repeatable(_statement(name), retry_seconds=0, **parameters)
        self.answered_at = time.monotonic()
        return found

    def change(self, connection: Connection, name: str, /, **parameters: Any) -> list[Row]:
        """Lock the node with the element id `id`, and then run a statement that is safe to repeat. May raise Locked.

        They are two statements, because within one the planner may read a property before it takes the lock.
        """

        def work(tx: neo4j.Transaction) -> list[Row]:
            locked = rows(tx, _statement("lock"), id=parameters["id"])
            return locked and rows(tx, _statement(name), **parameters)

        def was_slow_or_cut(error: BaseException) -> bool:
            return isinstance(error, failures.TimedOut | failures.UnknownOutcome) and not _met_a_lock(error)

        brief = connection.tagged(phase="claiming").with_timeout(_CHANGE_SECONDS)
        try:
            found = retry(lambda: brief.write_with(work, retry_seconds=0), when=was_slow_or_cut, attempts=10)
        except failures.Refused as error:
            if _met_a_lock(error):
                self.answered_at = time.monotonic()
                raise Locked(error.reason) from None
            if not failures.met_a_delete(error):
                raise
            found = []
        self.answered_at = time.monotonic()
        return found

    def unless_locked(self, element_id: str, name: str, step: Callable[[], T]) -> T | None:
        """Take a step on a task, or give None if its node is locked or was a moment ago.

        Finding a node locked takes seconds. So those known to be are tried in turn, with the other tasks in between.
        """
        until = self._locked_until.get(element_id)
        if until is not None and time.monotonic() < max(until, self._next_locked_try):
            return None
        try:
            result = step()
        except Locked:
            now = time.monotonic()
            others = sum(each > now for each in list(self._locked_until.values()))
            self._locked_until[element_id] = now + _LOCKED_PAUSE * (others + 1)
            self._next_locked_try = now + _PAUSE_BETWEEN_LOCKED
            if until is None:
                self.log(
                    f"{self.kind}_locked",
                    name,
                    "is locked by an open transaction that has changed its node, so it waits until that one ends."
                    " SHOW TRANSACTIONS lists them.",
                    level="warning",
                )
            return None
        self._locked_until.pop(element_id, None)
        return result

    def release_ended(self) -> None:
        """Record the endings that a lock has held back."""
        for claim in list(self.unreleased.values()):
            claim.release(claim.last_values, finished=claim.finished)

    def log(self, event: str, name: str, predicate: str, **fields: Any) -> None:
        self.worker.log(event, f"{self.kind.capitalize()} {name!r} {predicate}", **{self.kind: name, **fields})


class Claim(Supervisor):
    """A lease on a node, renewed while its job runs. When renewals stop, another worker may take the node over."""

    def __init__(self, tasks: Tasks, element_id: str, name: str, set_name: str | None = None) -> None:
        self._tasks, self._id, self._name, self._stopping = tasks, element_id, name, tasks.worker.stopping
        self.connection = tasks.worker.connection.tagged(set=set_name, **{tasks.kind: name})
        self._parameters = {"id": element_id, "lease": uuid.uuid4().hex, "seconds": tasks.worker.lease_seconds}
        self._progress: dict[str, Any] = {}
        self.advice: list[str] = []  # It is published with the progress, as the node's `warnings`.
        self._halt: Halt | None = None
        self.last_values: dict[str, Any] = {}
        self.finished = False

    def take(self, name: str, /, **parameters: Any) -> dict[str, Any] | None:
        """Try a claiming statement, and return the node's properties if this worker won."""
        if self._id in self._tasks.unreleased or self._stopping.is_set():
            return None
        found = self._tasks.unless_locked(
            self._id, self._name, lambda: self._change(name, worker=this_process(), **parameters)
        )
        return found[0]["properties"] if found else None

    @contextlib.contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Renew the lease and publish the progress during a block."""
        self._tasks.running_since = time.monotonic()
        try:
            with heartbeat(self._renew, BEAT_SECONDS, name="tightknit-claim"):
                yield
        finally:
            self._tasks.running_since = None

    def advance(self, phase: Phase, fraction: float) -> None:
        start, end = _SPANS[phase]
        reached = max(round(start + (end - start) * fraction, 3), self._progress.get("progress", 0.0))
        self._progress = {"phase": phase, "progress": reached} | ({"warnings": [*self.advice]} if self.advice else {})
        if phase == "writing":  # The last chance to stop, so ask the database and not the last beat.
            self._retry_until_reachable(self._renew)
        if self._halt:
            raise self._halt
        if self._stopping.is_set():
            raise Stopping

    def release(self, values: dict[str, Any], *, finished: bool = True) -> None:
        """Set these properties and end the lease, unless it was lost. A request that was queued again stays so."""

        def release() -> None:
            self._change("release", values={"phase": None, **values}, finished=finished)
            del self._tasks.unreleased[self._id]

        self._tasks.unreleased[self._id], self.last_values, self.finished = self, values, finished
        try:
            self._retry_until_reachable(lambda: self._tasks.unless_locked(self._id, self._name, release))
        except DatabaseError:  # The lease lapses instead, and the task is started again.
            del self._tasks.unreleased[self._id]
            raise

    def _renew(self) -> None:
        try:
            found = self._change("renew", values=self._progress)
        except Locked:  # Then no other worker can take it either.
            found = self._tasks.send("is_wanted", **self._parameters)
        if not found:
            self._halt = Lost()
        elif found[0]["cancelled"]:
            self._halt = Cancelled()
        elif found[0]["requeued"]:
            self._halt = Requeued()

    def _change(self, name: str, /, **parameters: Any) -> list[Row]:
        return self._tasks.change(self.connection, name, **self._parameters, **parameters)

    def _retry_until_reachable(self, step: Callable[[], object]) -> None:
        """Wait out a restart or a change of leader, so that finished work is not done again."""
        retry(step, when=will_pass, stopping=self._stopping)


def will_pass(error: BaseException | None) -> bool:
    """Tell whether the database is in a passing state, which is no fault of the task."""
    return isinstance(error, failures.Unreachable) or (error is not None and failures.is_retryable(error))


def _met_a_lock(error: BaseException) -> bool:
    return isinstance(error, failures.Refused) and error.code.endswith(("LockClientStopped", "LockAcquisitionTimeout"))


def _statement(name: str) -> str:
    parts = {part: statement(f"worker/{part}") for part in ("task", "is_free", "take", "wishes")}
    return statement(f"worker/{name}", **parts)
