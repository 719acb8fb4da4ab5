"""Serve request nodes, one at a time."""

import threading
from collections.abc import Mapping
from typing import Any

from tightknit._errors import TightknitError
from tightknit._jobs.caps import Capped, Caps
from tightknit._jobs.request_format import RESULTS, in_request, read_request, refuse_foreign_names
from tightknit._jobs.unattended import Ending, Log, run_unattended
from tightknit._jobs.worker.claim import MOST_ATTEMPTS, Cancelled, Claim, Lost, Requeued, Stopping, send
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Unreachable

_RUNNING = {**dict.fromkeys(RESULTS), "status": "running", "progress": 0.0}


class RequestQueue:
    """The queue of `:TightknitRequest` nodes."""

    def __init__(
        self,
        connection: Connection,
        log: Log,
        stopping: threading.Event,
        *,
        lease_seconds: float,
        caps: Caps,
        jobs_by_set: Mapping[str, str],
    ) -> None:
        self._connection, self._log, self._stopping = connection, log, stopping
        self._lease_seconds, self._caps, self._jobs_by_set = lease_seconds, caps, jobs_by_set

    def acknowledge(self) -> list[str]:
        """Mark new requests as queued, and return the element ids of all that may be claimed, oldest first."""
        waiting = send(self._connection, "open_requests")
        if unseen := [row["id"] for row in waiting if row["unseen"]]:
            send(self._connection, "queue_requests", ids=unseen)
        return [row["id"] for row in waiting]

    def serve_next(self) -> bool:
        """Run the oldest request that no other worker gets first, and tell whether there was one."""
        for element_id in self.acknowledge():
            claim = Claim(self._connection, element_id, self._lease_seconds, self._stopping)
            if properties := claim.take("claim_request", values=_RUNNING):
                self._serve(claim, properties)
                return True
        return False

    def _serve(self, claim: Claim, properties: dict[str, Any]) -> None:
        name = claim.element_id
        self._log("request_started", f"Request {name!r} started.", request=name, attempt=properties["attempts"])
        try:
            with claim.kept_alive(self.acknowledge):
                ending = self._run(claim, properties)
        except Cancelled:
            claim.release({"status": "cancelled", "cancel": None})
            self._log("request_finished", f"Request {name!r} was cancelled.", request=name, status="cancelled")
        except (Requeued, Stopping):
            claim.release({"status": "queued", "progress": None, "worker": None, "startedAt": None}, finished=False)
            self._log("request_returned", f"Request {name!r} is queued again.", request=name)
        except Lost:
            self._log("request_lost", f"Request {name!r} was deleted or taken over.", level="warning", request=name)
        else:
            if isinstance(ending.error, Unreachable):  # No fault of the request: it runs again when its lease lapses.
                raise ending.error
            claim.release(_results(ending))
            ending.log(self._log, "request", name)

    def _run(self, claim: Claim, properties: dict[str, Any]) -> Ending:
        try:
            if properties["attempts"] > MOST_ATTEMPTS:
                raise TightknitError(
                    f"This request was started {MOST_ATTEMPTS} times, and each time its worker died or lost the"
                    " database. It may need more memory than they have. Ask for less, or tell the operator."
                )
            job, capped = read_request(properties), Capped(self._caps, claim)
            assert job.write is not None
            refuse_foreign_names(self._connection, job.write, self._jobs_by_set)
            capped.admit_nodes(self._connection, job)
        except Exception as error:  # No request may end the worker.
            return Ending(spelling=in_request, error=error)
        return run_unattended(job, self._connection, capped, in_request)


def _results(ending: Ending) -> dict[str, Any]:
    """Return what the analyst sees on a request that has ended."""
    shared = {"cancel": None, "warnings": ending.warnings or None}
    if ending.error is not None:
        return {**shared, "status": "failed", "error": ending.message}
    done = {"status": "done", "progress": 1.0, "summary": ending.message, "complete": ending.complete}
    return {**shared, **done, **ending.counts}
