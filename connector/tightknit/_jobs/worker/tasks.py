"""The two kinds of task that a worker claims and runs: request nodes, and jobs whose time has come."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from typing import Any

from tightknit._errors import TightknitError
from tightknit._jobs.caps import Capped, Caps
from tightknit._jobs.job_file import NamedJob, in_job_file
from tightknit._jobs.request_format import RESULTS, in_request, read_request, refuse_foreign_names
from tightknit._jobs.unattended import Ending, run_unattended
from tightknit._jobs.worker.claim import (
    BEAT_SECONDS,
    MOST_ATTEMPTS,
    Cancelled,
    Claim,
    Lost,
    Requeued,
    Stopping,
    Tasks,
    Worker,
    will_pass,
)
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.liveness import heartbeat
from tightknit._neo4j.store.lease import record_failure
from tightknit._pipeline.steps import Halt
from tightknit._support.messages import showing_advice
from tightknit_cypher import statement

_RUNNING = {**dict.fromkeys(RESULTS), "status": "running", "progress": 0.0}
_SCHEMA_SECONDS = 10.0


class RequestQueue(Tasks):
    """The queue of `:TightknitRequest` nodes."""

    kind = "request"

    def __init__(self, worker: Worker, caps: Caps, jobs: Iterable[NamedJob]) -> None:
        super().__init__(worker)
        self._caps, self._jobs_by_set = caps, {each.set_name: each.name for each in jobs}
        self.waiting = 0

    def serve(self) -> bool:
        """Run the oldest request."""
        self.release_ended()
        for element_id in self._acknowledge():
            claim = Claim(self, element_id, element_id)
            if properties := claim.take("claim_request", values=_RUNNING):
                self._serve(claim, element_id, properties)
                return True
        return False

    def _acknowledge(self) -> list[str]:
        """Mark new requests as queued, and return the element ids of all that may be claimed, oldest first."""
        waiting = self.send("open_requests")
        self.waiting = len(waiting)
        for name in (row["id"] for row in waiting if row["unseen"] and not self.worker.stopping.is_set()):
            # One at a time, so that we hold no request's lock while we wait for another's.
            connection = self.worker.connection.tagged(request=name)
            self.unless_locked(name, name, partial(self.change, connection, "queue_request", id=name))
        return [row["id"] for row in waiting]

    def _serve(self, claim: Claim, name: str, properties: dict[str, Any]) -> None:
        self.log("request_started", name, "started.", attempt=properties["attempts"])
        try:
            with claim.kept_alive(), heartbeat(self._acknowledge, BEAT_SECONDS, name="tightknit-queue"):
                ending = self._run(claim, properties)
        except Cancelled:
            claim.release({"status": "cancelled", "cancel": None})
            self.log("request_finished", name, "was cancelled.", status="cancelled")
        except (Requeued, Stopping):
            claim.release({"status": "queued", "progress": None, "worker": None, "startedAt": None}, finished=False)
            self.log("request_returned", name, "is queued again.")
        except Lost:
            self.log("request_lost", name, "was deleted or taken over.", level="warning")
        else:
            if ending.error and will_pass(ending.error):  # It runs again when its lease lapses.
                raise ending.error
            claim.release(_results(ending))
            ending.log(self.worker.log, "request", name)

    def _run(self, claim: Claim, properties: dict[str, Any]) -> Ending:
        try:
            if properties["attempts"] > MOST_ATTEMPTS:
                raise TightknitError(
                    f"This request was started {MOST_ATTEMPTS} times, and each time its worker died or lost the"
                    " database. It may need more memory than they have. Ask for less, or tell the operator."
                )
            job, capped = read_request(properties), Capped(self._caps, claim)
            assert job.write is not None
            claim.connection = claim.connection.tagged(set=job.write["name"])
            checking = claim.connection.tagged(phase="checking")
            refuse_foreign_names(checking, job.write, self._jobs_by_set)
            capped.admit_nodes(checking, job)
        except Exception as error:  # No request may end the worker.
            return Ending(spelling=in_request, error=error)
        with showing_advice(claim.advice.append, in_request):
            ending = run_unattended(job, claim.connection, capped, in_request)
        if ending.status != "done":
            ending.warnings += claim.advice
        return ending


def _results(ending: Ending) -> dict[str, Any]:
    """Return what the analyst sees on a request that has ended."""
    shared = {"cancel": None, "warnings": ending.warnings or None}
    if ending.error is not None:
        return {**shared, "status": "failed", "error": ending.message}
    done = {"status": "done", "progress": 1.0, "summary": ending.message, "complete": ending.complete}
    return {**shared, **done, **ending.counts}


class Schedules(Tasks):
    """Each scheduled job has a `:TightknitSchedule` node, whose `servedUntil` is when its last run began.

    The job is due once a time of its schedule lies after that. So times that were missed are made up for by one run.
    """

    kind = "job"

    def __init__(self, worker: Worker, jobs: Iterable[NamedJob]) -> None:
        super().__init__(worker)
        self.jobs = [(each, each.schedule) for each in jobs if each.schedule]
        self.statuses: set[str] = set()  # how runs have ended

    def serve(self) -> bool:
        """Run each job that is due, in the file's order."""
        self.release_ended()
        for named, schedule in self.jobs:
            name, now = named.set_name, datetime.now(UTC)
            if not (found := self.send("schedules", set=name)):
                self._add(name, now)
                continue
            served = found[0]["served"]
            if found[0]["free"] and schedule.next_after(datetime.fromtimestamp(served / 1000, UTC)) <= now:
                claim = Claim(self, found[0]["id"], named.name, name)
                if properties := claim.take("claim_schedule", set=name, served=served):
                    self._run(named, claim, properties["attempts"], now)
        return False

    def _add(self, name: str, now: datetime) -> None:
        connection = self.worker.connection.tagged(set=name, phase="scheduling").with_timeout(_SCHEMA_SECONDS)
        try:
            connection.write_repeatable(statement("worker/schedule_constraint"), retry_seconds=0)
        except Refused as error:
            # Without it, two new workers may each add a node. All then use the same one, so the job still runs once.
            if will_pass(error):
                raise
        connection.write_repeatable(statement("worker/add_schedule"), retry_seconds=0, set=name, now=now)

    def _run(self, named: NamedJob, claim: Claim, attempt: int, now: datetime) -> None:
        self.log("job_started", named.name, "started.")
        if attempt > MOST_ATTEMPTS:
            error = TightknitError(
                f"It was started {MOST_ATTEMPTS} times, and each time its worker died or lost the database."
            )
            record_failure(claim.connection.tagged(phase="recording"), named.set_name, error, owner=named.job.owner)
            ending = Ending(spelling=in_job_file, error=error)
        else:
            try:
                with (
                    claim.kept_alive(),
                    showing_advice(partial(self.worker.log.warning, "job", named.name), in_job_file),
                ):
                    ending = run_unattended(named.job, claim.connection, claim, in_job_file)
            except Halt:
                claim.release({"progress": None}, finished=False)
                self.log("job_returned", named.name, "is left to the next worker.")
                return
        if ending.error and will_pass(ending.error):  # It is still due, and runs again when the lease lapses.
            raise ending.error
        claim.release({"servedUntil": now, "progress": None})
        self.statuses.add(ending.status)
        ending.log(self.worker.log, "job", named.name)
