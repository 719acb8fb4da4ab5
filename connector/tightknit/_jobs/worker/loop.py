"""The worker's main loop."""

from collections.abc import Sequence
from datetime import UTC, datetime

from tightknit._errors import DatabaseError
from tightknit._jobs.caps import Caps
from tightknit._jobs.job_file import NamedJob
from tightknit._jobs.unattended import Log
from tightknit._jobs.worker.claim import Worker
from tightknit._jobs.worker.tasks import RequestQueue, Schedules

_POLL_SECONDS, _LONGEST_PAUSE = 0.5, 5.0


def work(worker: Worker, jobs: Sequence[NamedJob], caps: Caps, *, once: bool) -> None:
    """Take turns between due jobs and requests, so that neither starves, until `stopping` is set.

    With `once`, return as soon as nothing waits, and let trouble with the database raise instead of waiting it out.
    """
    log, stopping = worker.log, worker.stopping
    requests = RequestQueue(worker, caps, jobs)
    schedules = Schedules(worker, jobs, while_running=requests.acknowledge)
    _announce(jobs, log)
    troubles = 0
    while not stopping.is_set():
        try:
            schedules.run_due()
            busy = not stopping.is_set() and requests.serve_next()
        except DatabaseError as error:
            if once:
                raise
            if not troubles:
                log("database_lost", f"{error} The worker keeps trying.", level="error", error=str(error))
            troubles += 1
            stopping.wait(min(troubles * _POLL_SECONDS, _LONGEST_PAUSE))
            continue
        if troubles:
            log("database_back", "The database answers again.")
            troubles = 0
        if not busy and (once or stopping.wait(_POLL_SECONDS)):
            break
    log("worker_stopped", "The worker has stopped.")


def _announce(jobs: Sequence[NamedJob], log: Log) -> None:
    log("worker_started", "The worker is waiting for (:TightknitRequest) nodes.")
    for each in jobs:
        if each.schedule:
            time = each.schedule.next_after(datetime.now(UTC)).isoformat()
            log("job_scheduled", f"Job {each.name!r} is next due at {time}.", job=each.name, next=time)
        else:
            log(
                "warning", f"Job {each.name!r} has no schedule, so the worker skips it.", level="warning", job=each.name
            )
