"""One worker at a time on a request or a schedule."""

import threading
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from tightknit._jobs.unattended import Log
from tightknit._neo4j.connection import Connection, Row
from tightknit._neo4j.failures import Refused, Unreachable, met_a_delete
from tightknit._neo4j.liveness import heartbeat, this_process
from tightknit._pipeline.steps import Halt, Phase, Supervisor
from tightknit._support.retrying import retry
from tightknit_cypher import statement

MOST_ATTEMPTS = 3
_BEAT_SECONDS = 0.5
_SPANS = {"projecting": (0.0, 0.2), "searching": (0.2, 0.85), "merging": (0.85, 0.9), "writing": (0.9, 1.0)}


class Cancelled(Halt):
    """The analyst cancelled the request."""


class Requeued(Halt):
    """The analyst queued the request again, perhaps with other settings."""


class Stopping(Halt):
    """The worker was asked to stop."""


class Lost(Halt):
    """The node was deleted, or another worker took it over."""


def send(connection: Connection, name: str, /, **parameters: Any) -> list[Row]:
    """Run one of the worker's statements, all of which are safe to repeat. The worker's loop does the retrying."""
    parts = {part: statement(f"worker/{part}") for part in ("lock", "is_free", "take")}
    try:
        return connection.write_repeatable(statement(f"worker/{name}", **parts), retry_seconds=0, **parameters)
    except Refused as error:
        if met_a_delete(error):
            return []
        raise


class Worker(NamedTuple):
    """What all of a worker's tasks share."""

    connection: Connection
    log: Log
    stopping: threading.Event
    lease_seconds: float


class Claim(Supervisor):
    """A lease on a node, renewed while its job runs. When renewals stop, another worker may take the node over."""

    def __init__(self, worker: Worker, element_id: str) -> None:
        self.connection, self.element_id, self._stopping = worker.connection, element_id, worker.stopping
        self._parameters = {"id": element_id, "lease": uuid.uuid4().hex, "seconds": worker.lease_seconds}
        self._progress: dict[str, Any] = {}
        self._halt: Halt | None = None

    def take(self, name: str, /, **parameters: Any) -> dict[str, Any] | None:
        """Try a claiming statement, and return the node's properties if this worker won."""
        found = send(self.connection, name, **self._parameters, worker=this_process(), **parameters)
        return found[0]["properties"] if found else None

    def kept_alive(self, also: Callable[[], object]) -> AbstractContextManager[None]:
        """Renew the lease and publish the progress during a block, and call `also` each time."""

        def beat() -> None:
            self._renew()
            also()

        return heartbeat(beat, _BEAT_SECONDS, name="tightknit-claim")

    def advance(self, phase: Phase, fraction: float) -> None:
        start, end = _SPANS[phase]
        reached = max(round(start + (end - start) * fraction, 3), self._progress.get("progress", 0.0))
        self._progress = {"phase": phase, "progress": reached}
        if phase == "writing":  # The last chance to stop, so ask the database and not the last beat.
            self._retry_until_reachable(self._renew)
        if self._halt:
            raise self._halt
        if self._stopping.is_set():
            raise Stopping

    def release(self, values: dict[str, Any], *, finished: bool = True) -> None:
        """Set these properties and end the lease, unless it was lost. A request that was queued again stays so."""
        values = {"phase": None, **values}
        self._retry_until_reachable(
            lambda: send(self.connection, "release", **self._parameters, values=values, finished=finished)
        )

    def _renew(self) -> None:
        found = send(self.connection, "renew", **self._parameters, values=self._progress)
        if not found:
            self._halt = Lost()
        elif found[0]["cancelled"]:
            self._halt = Cancelled()
        elif found[0]["requeued"]:
            self._halt = Requeued()

    def _retry_until_reachable(self, step: Callable[[], object]) -> None:
        """Wait out a restart of the database, so that finished work is not done again."""
        retry(step, when=_will_pass, stopping=self._stopping)


def _will_pass(error: BaseException) -> bool:
    return isinstance(error, Unreachable) or (isinstance(error, Refused) and ".TransientError." in error.code)
