"""One writer at a time on a name, and the bounded history of their runs.

A writer holds the set's lease and renews it every second. The next one waits while the holder is alive, and takes over
when the renewals stop. That judgement may be wrong, as when a process is merely paused, so safety does not rest on it:
whatever changes the visible set first locks the set node and checks the lease (`fence` in store/lease.cypher).
"""

import contextlib
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import neo4j

from tightknit._errors import DatabaseError, TightknitError
from tightknit._neo4j.connection import Connection, Row, rows
from tightknit._neo4j.failures import Refused, TimedOut, Unreachable
from tightknit._neo4j.liveness import has_ended, heartbeat, this_process
from tightknit._neo4j.store.stored_set import FORMAT_VERSION, REGISTER, USER, StoredSet
from tightknit._neo4j.store.yielding import TIMEOUT_SECONDS, Blocked, Yielding
from tightknit._support import checks
from tightknit._support.messages import warn
from tightknit_cypher import Fragment, statement

T = TypeVar("T")

LEASE_SECONDS = 5.0
PATIENCE_SECONDS = 600.0
RUNS_KEPT = 50
_RENEWAL_SECONDS = 1.0
_POLL_SECONDS = 0.2
_LAST_TRY_SECONDS = 2.0  # for how long a write that has failed keeps trying to tidy up
_LONGEST_ERROR = 2000
_RECORDED = "_tightknit_recorded"
_SCHEMA = ("tightknit_set_name", "tightknit_community_set")


class LeaseLost(DatabaseError):
    """Another writer has taken the name over."""


class Superseded(DatabaseError):
    """The set holds the result of a run that read the graph later, so this run wrote nothing."""


class Lease:
    """The right to change one set, and the run in its history that goes with it. Every write goes through here."""

    started_at: int  # when the run began, by the server's clock, in milliseconds

    def __init__(self, connection: Connection, name: str, owner: str, elapsed: float) -> None:
        self._started = time.monotonic() - elapsed
        self.connection, self.name, self.owner = connection.tagged(set=name, phase="lease"), name, owner
        self.token = uuid.uuid4().hex
        self.run = 0
        self._own_connection, self._yielding = self.connection, Yielding(self.connection)

    @classmethod
    @contextlib.contextmanager
    def held(cls, connection: Connection, name: str, owner: str, elapsed: float = 0.0) -> Iterator["Lease"]:
        """Hold a set's lease for a block, whose failure goes into the history. The run began `elapsed` seconds ago."""
        lease = cls(connection, name, owner, elapsed)
        with lease._yielding.watching():
            with _advice_on_timeouts():
                lease._acquire()
            try:
                renewing = heartbeat(lease._renew, _RENEWAL_SECONDS, name="tightknit-lease", patience=LEASE_SECONDS)
                with renewing, _advice_on_timeouts():
                    yield lease
            except BaseException as error:
                if lease._release(error):
                    setattr(error, _RECORDED, True)
                raise
            lease._release(None)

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
        parameters |= self.parameters
        return self._checked(self._yielding.run(self.connection, lambda via: via.write_repeatable(query, **parameters)))

    def transact(self, work: Callable[[neo4j.Transaction], T], size: int = 0) -> T:
        """Call `work` in a transaction of about `size` rows. It may be called again after a rollback."""
        return self._yielding.run(self.connection, lambda via: via.write_with(work), size)

    def send_in(self, tx: neo4j.Transaction, query: str, /, **parameters: Any) -> Row:
        """As `send`, within the caller's transaction."""
        return self._checked(rows(tx, query, **self.parameters, **parameters))

    def confirm(self) -> None:
        """Raise unless the lease is still ours."""
        self.send(fenced("store/lease/renew"))

    def hurry(self) -> None:
        """From now on give up soon when blocked."""
        self._yielding.patience = min(self._yielding.patience, _LAST_TRY_SECONDS)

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
                self.run, self.started_at = stored.properties["leaseRun"], stored.now - round(1000 * self.seconds)
                return
            stored.check_owner(self.owner)
            holder = stored.properties.get("leaseHolder", "")
            try:
                if not stored.leased or has_ended(holder):
                    self._try_to_take(self._only_set_node(stored))
                    continue
            except Blocked as error:
                if not error.by_writer:  # A writer cannot renew its lease while a long switch has the set's lock.
                    raise
            if time.monotonic() >= deadline:
                raise DatabaseError(
                    f"Another writer ({holder}) is still writing the set {self.name!r}, after a wait of"
                    f" {PATIENCE_SECONDS:g} seconds. Nothing was written. Try again when it has finished."
                )
            time.sleep(_POLL_SECONDS)

    def _try_to_take(self, seen: StoredSet) -> None:
        seen.check_owner(self.owner)
        holder = seen.properties.get("leaseHolder", "")
        self.send(
            statement("store/lease/acquire", add_run=statement("store/sets/add_run")),
            **self._new_run(seen, status="running"),
            holder=this_process(),
            seenRunCount=seen.properties.get("runCount", 0),
            deadLease=seen.properties.get("lease") if has_ended(holder) else None,
        )

    def _new_run(self, stored: StoredSet, **record: Any) -> dict[str, Any]:
        """Return the parameters of a statement that adds a run."""
        return {
            "elementId": stored.element_id,
            "owner": self.owner,
            "history": RUNS_KEPT,
            "elapsedMilliseconds": round(1000 * self.seconds),
            "record": {"owner": self.owner, **record},
        }

    def _renew(self) -> None:
        connection = self._own_connection.with_timeout(TIMEOUT_SECONDS)
        connection.write_repeatable(fenced("store/lease/renew"), retry_seconds=0, **self.parameters)

    def _release(self, error: BaseException | None) -> bool:
        """Close the run, and tell whether that worked. If not, the lease lapses and the next writer closes it."""
        self.connection = self._own_connection.tagged()
        if isinstance(error, Unreachable | KeyboardInterrupt):
            self.connection.retry_seconds = 0
        self.hurry()
        status = "superseded" if isinstance(error, Superseded) else "failed"
        try:
            self.send(
                statement("store/lease/release"), status=status, error=error and describe(error), seconds=self.seconds
            )
        except DatabaseError:
            return False
        return True

    def _only_set_node(self, stored: StoredSet) -> StoredSet:
        """Return the set with exactly one set node, which is made if need be.

        Without the constraint, two first writers may each make one. Each commits its own before it looks again, so at
        least the later sees both, and joins them before it goes on.
        """
        self._ensure_schema()
        if not stored.copies:
            self.send(statement("store/sets/create"), formatVersion=FORMAT_VERSION)
            stored = StoredSet.read(self.connection, self.name)
        if stored.copies > 1:
            self._join_copies(self.name)
            stored = StoredSet.read(self.connection, self.name)
        return stored

    def _join_copies(self, name: str) -> None:
        """Keep the set node that counts. It learns the others' names, so the next write clears what they wrote."""

        def join(tx: neo4j.Transaction) -> None:
            rows(tx, statement("store/sets/lock_copies"), name=name)
            if len(found := rows(tx, statement("store/sets/one"), name=name)) > 1:
                ids, copies = [each["element_id"] for each in found], [each["properties"] for each in found]
                merged = {key: list(dict.fromkeys(n for each in copies for n in each.get(key, ()))) for key in REGISTER}
                most = {key: max(each.get(key, 0) for each in copies) for key in ("runCount", "lastNumber")}
                rows(tx, statement("store/sets/join_copies"), kept=ids[0], others=ids[1:], properties=merged | most)

        self.transact(join)

    def _ensure_schema(self) -> None:
        """Create what is missing. A user who may write data but not schema can still work, more slowly."""
        try:
            present = {row["name"] for row in self.connection.read(statement("store/schema/present"))}
        except Refused as error:
            if not error.code.endswith("Forbidden"):
                raise
            return
        if _SCHEMA[0] not in present:
            for row in self.connection.read(statement("store/sets/copied")):
                self._join_copies(row["name"])
        for creation in (statement(f"store/schema/{name}") for name in _SCHEMA if name not in present):
            try:
                self._yielding.change_schema(self.connection, creation)
            except Refused as error:
                if error.code.endswith("Forbidden"):
                    warn(f"This user may not change the schema. Ask an administrator to run: {creation}")
                # Despite IF NOT EXISTS, the slower of two first writers is told that it exists. And another writer may
                # just have made a second set node, which leaves the constraint to the next write.
                elif "AlreadyExists" not in error.code and not error.code.endswith("ConstraintCreationFailed"):
                    raise


def fenced(path: str, /, **names: str) -> Fragment:
    """Return a statement that begins with the fence."""
    return statement(path, fence=statement("store/lease/fence"), **names)


def record_failure(
    connection: Connection, name: str, error: BaseException | str, *, seconds: float = 0.0, owner: str = USER
) -> None:
    """Add a run that failed after `seconds` to a set's history, and leave the set as it is. That needs no lease.

    A write records its own failures, and those are not recorded twice, so a job may pass every error here.
    """
    if getattr(error, _RECORDED, False):
        return
    stored = StoredSet.read(connection, checks.name("name", name))
    stored.check_owner(owner)
    run = Lease(connection, name, owner, seconds)
    run.hurry()
    with run._yielding.watching():
        failure = run._new_run(run._only_set_node(stored), status="failed", error=describe(error), seconds=seconds)
        query = statement("store/sets/record_failure", add_run=statement("store/sets/add_run"))
        run.transact(lambda tx: run.send_in(tx, query, **failure))


def describe(error: BaseException | str) -> str:
    """Return an error as the history holds it."""
    text = str(error) if isinstance(error, TightknitError | str) else f"{type(error).__name__}: {error}".rstrip(": ")
    return text[:_LONGEST_ERROR].encode(errors="replace").decode()


@contextlib.contextmanager
def _advice_on_timeouts() -> Iterator[None]:
    """What could go in smaller batches has done so by now."""
    try:
        yield
    except TimedOut as error:
        raise DatabaseError(
            f"Neo4j ended a transaction that cannot be made smaller, because it took too long ({error.code}). Give the"
            " server a longer timeout (db.transaction.timeout), or try again when it is less busy."
        ) from None
