"""The two kinds of task that a worker claims and runs: request nodes, and jobs whose time has come."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

from tightknit._errors import TightknitError
from tightknit._jobs.caps import Capped, Caps
from tightknit._jobs.job_file import NamedJob, in_job_file
from tightknit._jobs.request_format import RESULTS, in_request, read_request, refuse_foreign_names
from tightknit._jobs.unattended import Ending, run_unattended
from tightknit._jobs.worker.claim import MOST_ATTEMPTS, Cancelled, Claim, Lost, Requeued, Stopping, Worker, send
from tightknit._neo4j.failures import Refused, Unreachable
from tightknit._neo4j.store.lease import record_failure
from tightknit._pipeline.steps import Halt

_RUNNING = {**dict.fromkeys(RESULTS), "status": "running", "progress": 0.0}


class RequestQueue:
    """The queue of `:TightknitRequest` nodes."""

    def __init__(self, worker: Worker, caps: Caps, jobs: Iterable[NamedJob]) -> None:
        self._worker, self._connection, self._log = worker, worker.connection, worker.log
        self._caps, self._jobs_by_set = caps, {each.set_name: each.name for each in jobs}

    def acknowledge(self) -> list[str]:
        """Mark new requests as queued, and return the element ids of all that may be claimed, oldest first."""
        waiting = send(self._connection, "open_requests")
        if unseen := [row["id"] for row in waiting if row["unseen"]]:
            send(self._connection, "queue_requests", ids=unseen)
        return [row["id"] for row in waiting]

    def serve_next(self) -> bool:
        """Run the oldest request that no other worker gets first, and tell whether there was one."""
        for element_id in self.acknowledge():
            claim = Claim(self._worker, element_id)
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


class Schedules:
    """Each scheduled job has a `:TightknitSchedule` node, whose `servedUntil` is when its last run began.

    The job is due once a time of its schedule lies after that. So times that were missed are made up for by one run.
    """

    def __init__(self, worker: Worker, jobs: Iterable[NamedJob], while_running: Callable[[], object]) -> None:
        self._worker, self._connection, self._log = worker, worker.connection, worker.log
        self._while_running = while_running
        self._jobs = [(each, each.schedule) for each in jobs if each.schedule]

    def run_due(self) -> None:
        """Run, in the file's order, each job that is due and that no other worker gets first."""
        for named, schedule in self._jobs:
            name, now = named.set_name, datetime.now(UTC)
            if self._worker.stopping.is_set():
                return
            if not (found := send(self._connection, "schedules", set=name)):
                self._add(name, now)
                continue
            served = found[0]["served"]
            if found[0]["free"] and schedule.next_after(datetime.fromtimestamp(served / 1000, UTC)) <= now:
                claim = Claim(self._worker, found[0]["id"])
                if properties := claim.take("claim_schedule", set=name, served=served):
                    self._run(named, claim, properties["attempts"], now)

    def _add(self, name: str, now: datetime) -> None:
        try:
            send(self._connection, "schedule_constraint")
        except Refused as error:
            if error.code.endswith("Forbidden"):
                advice = "Let an administrator's worker run once, or else several workers may each run a job."
                self._log("warning", f"This user may not create constraints. {advice}", level="warning")
            elif "AlreadyExists" not in error.code:  # The slower of two new workers is told so.
                raise
        send(self._connection, "add_schedule", set=name, now=now)

    def _run(self, named: NamedJob, claim: Claim, attempt: int, now: datetime) -> None:
        job = named.job
        self._log("job_started", f"Job {named.name!r} started.", job=named.name)
        if attempt > MOST_ATTEMPTS:
            error = TightknitError(
                f"It was started {MOST_ATTEMPTS} times, and each time its worker died or lost the database."
            )
            record_failure(self._connection, named.set_name, error, owner=job.owner)
            ending = Ending(spelling=in_job_file, error=error)
        else:
            try:
                with claim.kept_alive(self._while_running):
                    ending = run_unattended(job, self._connection, claim, in_job_file)
            except Halt:
                claim.release({"progress": None}, finished=False)
                self._log("job_returned", f"Job {named.name!r} is left to the next worker.", job=named.name)
                return
        if isinstance(ending.error, Unreachable):  # It is still due, and runs again when the lease lapses.
            raise ending.error
        claim.release({"servedUntil": now, "progress": None})
        ending.log(self._log, "job", named.name)
