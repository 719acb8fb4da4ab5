"""Run jobs when their time comes, once, however many workers have them."""

import threading
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from tightknit._errors import TightknitError
from tightknit._jobs.job_file import NamedJob, in_job_file
from tightknit._jobs.unattended import Ending, Log, run_unattended
from tightknit._jobs.worker.claim import MOST_ATTEMPTS, Claim, send
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused, Unreachable
from tightknit._neo4j.store.lease import record_failure
from tightknit._pipeline.steps import Halt


class Schedules:
    """Each scheduled job has a `:TightknitSchedule` node, whose `servedUntil` is when its last run began.

    The job is due once a time of its schedule lies after that. So times that were missed are made up for by one run.
    """

    def __init__(
        self,
        connection: Connection,
        log: Log,
        stopping: threading.Event,
        *,
        lease_seconds: float,
        jobs: Iterable[NamedJob],
        while_running: Callable[[], object],
    ) -> None:
        self._connection, self._log, self._stopping = connection, log, stopping
        self._lease_seconds, self._while_running = lease_seconds, while_running
        self._jobs = [(each, each.schedule) for each in jobs if each.schedule]

    def run_due(self) -> None:
        """Run, in the file's order, each job that is due and that no other worker gets first."""
        for named, schedule in self._jobs:
            name, now = named.set_name, datetime.now(UTC)
            if self._stopping.is_set():
                return
            if not (found := send(self._connection, "schedules", set=name)):
                self._add(name, now)
                continue
            served = found[0]["served"]
            if found[0]["free"] and schedule.next_after(datetime.fromtimestamp(served / 1000, UTC)) <= now:
                claim = Claim(self._connection, found[0]["id"], self._lease_seconds, self._stopping)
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
