"""Write transactions that give way to everyone else's.

Neo4j has no lock timeout for one transaction, and of two that deadlock it aborts the smaller, which is never ours. So a
second session watches ours, and terminates one that waits for a lock. It is sent again when its blocker has ended.
Each also has a timeout, which frees its locks if this process falls silent.
"""

import contextlib
import itertools
import math
import re
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from tightknit._errors import DatabaseError
from tightknit._neo4j.connection import Connection, Row
from tightknit._neo4j.failures import Refused, TimedOut, met_a_delete
from tightknit._neo4j.liveness import heartbeat
from tightknit._support.retrying import retry
from tightknit_cypher import statement

T = TypeVar("T")

BLOCKED_SECONDS = 60.0  # for how long a blocked transaction is tried again
WAIT_SECONDS = 0.1  # for how long it may wait for a lock while it holds others
TIMEOUT_SECONDS = 10.0  # for a small transaction
SCHEMA_SECONDS = 10.0  # for creating an index, which is otherwise left to the next write
_UNWATCHED_TIMEOUT_SECONDS = 1.0  # Where we may not watch, the timeout is all that ends a wait.
_ROWS_A_SECOND = 5_000  # what a large one is allowed on top: a twentieth of the usual speed
_LONGEST_TIMEOUT = 4  # A transaction that was merely slow gets twice the time, up to this multiple.
_LOOK_SECONDS = 0.05
_MOST_DELETES = 10
_UNITS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1, "ms": 0.001}


class Blocked(DatabaseError):
    """Another transaction holds a lock that ours needs. Ours was rolled back."""

    by_writer = False  # whether that one is Tightknit's too
    by_many = False  # whether we were blocked more than once, so that a smaller transaction might pass


@dataclass(frozen=True)
class _Wait:
    """Why a transaction of ours was ended."""

    others: tuple[str, ...] = ()  # transaction ids
    lock: str = ""


@dataclass
class _Attempt:
    began: float
    is_courteous: bool = False
    deadline: float = math.inf  # for one that the server will not end by itself
    ended_for: _Wait | None = None


class Yielding:
    """Runs the transactions of one write, from any thread, during `watching`."""

    def __init__(self, connection: Connection) -> None:
        self.patience = BLOCKED_SECONDS
        self._caller = connection.caller
        self._writer, self._numbers = uuid.uuid4().hex, itertools.count()
        self._watcher = connection.tagged(phase="watch", writer=self._writer).with_timeout(TIMEOUT_SECONDS)
        self._attempts: dict[str, _Attempt] = {}
        self._can_watch = bool(self._ask("transactions", writer=self._writer))  # It must at least see itself.
        self._server_timeout = sum(_seconds(row["value"]) for row in self._ask("server_timeout")) or math.inf

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        with heartbeat(self._look, _LOOK_SECONDS, name="tightknit-watch", patience=1.0):
            yield

    def run(self, connection: Connection, send: Callable[[Connection], T], rows: int = 0) -> T:
        """Call `send`, which makes one transaction of about so many rows, until that is neither blocked nor late.

        The server's own timeout is kept to if it is the shorter, and its TimedOut is the caller's to meet.
        """
        usual = (TIMEOUT_SECONDS if self._can_watch else _UNWATCHED_TIMEOUT_SECONDS) + rows / _ROWS_A_SECOND
        timeout, courteous_until, wait, waits = usual, time.monotonic() + self.patience / 2, _Wait(), 0

        def attempt() -> T:
            nonlocal timeout, wait, waits
            if self._caller in wait.others:
                raise DatabaseError(
                    "This write would wait for ever on locks that its own query or transaction holds, since it commits"
                    " in transactions of its own. Commit your changes first, and call it in a query of its own."
                )
            if still_open := self._open(wait):
                raise self._blocked(wait, waits, still_open)
            wait = _Wait()
            number, now = str(next(self._numbers)), time.monotonic()
            self._attempts[number] = this = _Attempt(now, now < courteous_until)
            view = connection.tagged(writer=self._writer, attempt=number)
            try:
                return send(view.with_timeout(timeout if timeout < self._server_timeout else None))
            except Refused as error:
                if this.ended_for or error.code.endswith("LockClientStopped"):
                    wait, waits = this.ended_for or _Wait(), waits + 1
                    raise self._blocked(wait, waits, self._open(wait)) from None
                timeout *= 2 if isinstance(error, TimedOut) else 1
                raise
            finally:
                del self._attempts[number]

        def passes(error: BaseException) -> bool:
            if isinstance(error, TimedOut):
                return error.code.endswith("ClientConfiguration") and timeout <= _LONGEST_TIMEOUT * usual
            return isinstance(error, Blocked)

        return retry(
            lambda: retry(attempt, when=met_a_delete, attempts=_MOST_DELETES, longest_pause=0.05),
            when=passes,
            seconds=self.patience,
            longest_pause=0.5 if self._can_watch else 10,
        )

    def change_schema(self, connection: Connection, query: str) -> None:
        """Try once, and not for long. The server neither shows that such a statement is blocked nor times it out."""
        number, now = str(next(self._numbers)), time.monotonic()
        self._attempts[number] = this = _Attempt(now, deadline=now + SCHEMA_SECONDS)
        try:
            connection.tagged(writer=self._writer, attempt=number).write(query)
        except Refused:
            if not this.ended_for:
                raise
        finally:
            del self._attempts[number]

    def _open(self, wait: _Wait) -> list[Row]:
        """Return those of the other transactions that have not ended, and that this user may see."""
        return self._ask("open_transactions", ids=list(wait.others)) if wait.others else []

    def _blocked(self, wait: _Wait, waits: int, visible: list[Row]) -> Blocked:
        """The blocker's query is left out: it may hold secrets, and this goes into the set's history."""
        details = {
            each["id"]: ", ".join(f"{key} {each[key]}" for key in ("user", "client", "app", "begun") if each[key])
            for each in visible
        }
        who = " and ".join(f"{each} ({details[each]})" if each in details else each for each in wait.others)
        error = Blocked(
            f"Blocked by {who or 'another transaction'}{wait.lock and f', at the lock on {wait.lock}'}. Tightknit let"
            f" go of its own locks and kept trying for {self.patience:g} seconds. Try again when that transaction has"
            " ended; an administrator finds it with SHOW TRANSACTIONS."
        )
        error.by_writer = any(each["app"] == "tightknit" for each in visible)
        error.by_many = waits > 1
        return error

    def _look(self) -> None:
        """End each transaction of ours that waits for another's lock, or is heading for a deadlock with it."""
        attempts = self._attempts.copy()
        if not (self._can_watch and any(time.monotonic() - each.began > _LOOK_SECONDS for each in attempts.values())):
            return
        found = self._ask("transactions", writer=self._writer)
        ours = {each["id"]: each for each in found if each["writer"] == self._writer}
        for own, row in ours.items():
            if not (attempt := attempts.get(row["attempt"])):
                continue
            if time.monotonic() > attempt.deadline:
                self._end(own, attempt, set(), {})
            elif row["lock"].get("waitTimeMillis", -1) >= 1000 * WAIT_SECONDS and _blockers(row) - ours.keys():
                self._end(own, attempt, _blockers(row) - ours.keys(), row["lock"])
            elif attempt.is_courteous:
                # One that waits for us with locks of its own would be aborted once we came to those. It may have only
                # read, though, and such waiters may never run out, so this courtesy ends before our patience does.
                for other in found:
                    if other["holdsLocks"] and other["id"] not in (*ours, self._caller) and own in _blockers(other):
                        self._end(own, attempt, {other["id"]}, other["lock"])
                        break

    def _end(self, own: str, attempt: _Attempt, others: set[str], lock: dict[str, Any]) -> None:
        resource = f"{lock.get('resourceType', '')} {', '.join(map(str, lock.get('resourceIds', ())))}"
        attempt.ended_for = _Wait(tuple(sorted(others)), resource.strip().lower().replace("_", " "))
        self._can_watch = bool(self._ask("terminate", id=own))

    def _ask(self, name: str, /, **parameters: Any) -> list[Row]:
        """Return no rows if this user may not ask. It is sent as a write, to reach the server that has our writes."""
        try:
            return self._watcher.write_repeatable(statement(f"store/yielding/{name}"), **parameters)
        except Refused:
            return []


def _seconds(setting: str) -> float:
    """Read a duration such as '1m30s'."""
    return sum(int(count) * _UNITS.get(unit, 0) for count, unit in re.findall(r"(\d+)(\D+)", setting))


def _blockers(transaction: Row) -> set[str]:
    """Read a status such as 'Blocked by: [neo4j-transaction-7, neo4j-transaction-9]'."""
    status = transaction["status"]
    return set(re.findall(r"[^\s\[,]+-transaction-\d+", status)) if status.startswith("Blocked") else set()
