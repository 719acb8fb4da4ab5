"""One writer at a time on a name, and the bounded history of their runs.

A writer holds the set's lease and renews it every second. The next one waits while the holder is alive, and takes over
when the renewals stop. That judgement may be wrong, as when a process is merely paused, so safety does not rest on it:
whatever changes the visible set first locks the set node and checks the lease (`fence` in store/lease.cypher).
"""

import contextlib
import time
import uuid
from collections.abc import Iterator
from typing import Any

import neo4j

from tightknit._errors import DatabaseError, TightknitError
from tightknit._neo4j.connection import Connection, Row, rows
from tightknit._neo4j.failures import Refused, Unreachable
from tightknit._neo4j.liveness import has_ended, heartbeat, this_process
from tightknit._neo4j.store.stored_set import FORMAT_VERSION, USER, StoredSet
from tightknit._support import checks
from tightknit._support.messages import warn
from tightknit_cypher import Fragment, statement

LEASE_SECONDS = 5.0
PATIENCE_SECONDS = 600.0
_RENEWAL_SECONDS = 1.0
_POLL_SECONDS = 0.2
_ATTEMPTS = 3
RUNS_KEPT = 50
_LONGEST_ERROR = 2000
_RECORDED = "_tightknit_recorded"
_SCHEMA = ("tightknit_set_name", "tightknit_community_set")


class LeaseLost(DatabaseError):
    """Another writer has taken the name over."""


class Lease:
    """The right to change one set, and the run in its history that goes with it."""

    def __init__(self, connection: Connection, name: str, owner: str, elapsed: float) -> None:
        self.connection, self.name, self.owner = connection, name, owner
        self.token = uuid.uuid4().hex
        self.run = 0
        self._started = time.monotonic() - elapsed

    @classmethod
    @contextlib.contextmanager
    def held(cls, connection: Connection, name: str, owner: str, elapsed: float = 0.0) -> Iterator["Lease"]:
        """Hold a set's lease for a block, whose failure goes into the history. The run began `elapsed` seconds ago."""
        lease = cls(connection, name, owner, elapsed)
        lease._acquire()
        try:
            with heartbeat(lease._renew, _RENEWAL_SECONDS, name="tightknit-lease", patience=LEASE_SECONDS):
                yield lease
        except BaseException as error:
            if lease._release(describe(error), hurry=isinstance(error, Unreachable | KeyboardInterrupt)):
                setattr(error, _RECORDED, True)
            raise
        lease._release(None, hurry=False)

    @property
    def seconds(self) -> float:
        """How long the run has lasted."""
        return time.monotonic() - self._started

    @property
    def parameters(self) -> dict[str, Any]:
        """What every statement under this lease may use."""
        return {"name": self.name, "lease": self.token, "run": self.run, "leaseMilliseconds": int(1000 * LEASE_SECONDS)}

    def send(self, query: str, /, **parameters: Any) -> Row:
        """Run a statement that returns one row and is safe to repeat. If it is fenced, raise when the fence held it."""
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                return self._checked(self.connection.write_repeatable(query, **self.parameters, **parameters))
            except Refused as error:  # A node was deleted between the statement's finding it and using it.
                if not (attempts_left and error.code.endswith("EntityNotFound")):
                    raise
        raise AssertionError("unreachable")

    def send_in(self, tx: neo4j.Transaction, query: str, /, **parameters: Any) -> Row:
        """As `send`, within the caller's transaction."""
        return self._checked(rows(tx, query, **self.parameters, **parameters))

    def confirm(self) -> None:
        """Raise unless the lease is still ours."""
        self.send(fenced("store/lease/renew"))

    def _checked(self, found: list[Row]) -> Row:
        if found and found[0].get("held") == 0:
            raise LeaseLost(
                f"This writer lost its lease on the set {self.name!r}: it was silent for {LEASE_SECONDS:g} seconds, and"
                " another writer took over. The set is that writer's now. Write again to replace it."
            )
        return found[0] if found else {}

    def _acquire(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            stored = StoredSet.read(self.connection, self.name)
            if stored.properties.get("lease") == self.token:
                self.run = stored.properties["leaseRun"]
                return
            stored.check_owner(self.owner)
            holder = stored.properties.get("leaseHolder", "")
            if not stored.leased or has_ended(holder):
                self._try_to_take(stored)
            elif time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            else:
                raise DatabaseError(
                    f"Another writer ({holder}) is still writing the set {self.name!r}, after a wait of"
                    f" {PATIENCE_SECONDS:g} seconds. Nothing was written. Try again when it has finished."
                )

    def _try_to_take(self, seen: StoredSet) -> None:
        _ensure_schema(self.connection)
        self.connection.write_repeatable(
            statement("store/lease/acquire", add_run=statement("store/sets/add_run")),
            **{**self.parameters, **_new_run(self.name, self.owner, self.seconds, status="running")},
            holder=this_process(),
            seenRunCount=seen.properties.get("runCount", 0),
            deadLease=seen.properties.get("lease") if seen.leased else None,
        )

    def _renew(self) -> None:
        self.connection.write_repeatable(fenced("store/lease/renew"), retry_seconds=0, **self.parameters)

    def _release(self, error: str | None, *, hurry: bool) -> bool:
        """Close the run, and tell whether that worked. If not, the lease lapses and the next writer closes it."""
        try:
            self.connection.write_repeatable(
                statement("store/lease/release"),
                retry_seconds=0 if hurry else None,
                **self.parameters,
                error=error,
                seconds=self.seconds,
            )
        except DatabaseError:
            return False
        return True


def fenced(path: str, /, **names: str) -> Fragment:
    """Return a statement that begins with the fence."""
    return statement(path, fence=statement("store/lease/fence"), **names)


def record_failure(
    connection: Connection, name: str, error: BaseException | str, *, seconds: float = 0.0, owner: str = USER
) -> None:
    """Add a run that failed after `seconds` to a set's history, and leave the set as it is.

    A write records its own failures, and those are not recorded twice, so a job may pass every error here.
    """
    if getattr(error, _RECORDED, False):
        return
    StoredSet.read(connection, checks.name("name", name)).check_owner(owner)
    _ensure_schema(connection)
    connection.write(
        statement("store/sets/record_failure", add_run=statement("store/sets/add_run")),
        **_new_run(name, owner, seconds, status="failed", error=describe(error), seconds=seconds),
    )


def _new_run(name: str, owner: str, elapsed: float, /, **record: Any) -> dict[str, Any]:
    """Return the parameters of a statement that adds a run, and the set node if need be."""
    return {
        "name": name,
        "owner": owner,
        "formatVersion": FORMAT_VERSION,
        "history": RUNS_KEPT,
        "elapsedMilliseconds": round(1000 * elapsed),
        "record": {"owner": owner, **record},
    }


def describe(error: BaseException | str) -> str:
    """Return an error as the history holds it."""
    text = str(error) if isinstance(error, TightknitError | str) else f"{type(error).__name__}: {error}".rstrip(": ")
    return text[:_LONGEST_ERROR].encode(errors="replace").decode()


def _ensure_schema(connection: Connection) -> None:
    """Create what is missing. A user who may write data but not schema can still work, more slowly."""
    try:
        present = {row["name"] for row in connection.read(statement("store/schema/present"))}
    except Refused as error:
        if not error.code.endswith("Forbidden"):
            raise
        return
    for name in _SCHEMA:
        if name not in present:
            _create(connection, statement(f"store/schema/{name}"))


def _create(connection: Connection, creation: str) -> None:
    try:
        connection.write(creation)
    except Refused as error:
        if error.code.endswith("Forbidden"):
            warn(f"This user may not change the schema. Ask an administrator to run: {creation}")
        elif "AlreadyExists" not in error.code:  # Despite IF NOT EXISTS, the slower of two first writers is told so.
            raise
