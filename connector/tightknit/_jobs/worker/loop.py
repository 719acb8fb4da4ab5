"""The worker's loops: one for requests and one for schedules, so that neither waits behind the other."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from tightknit._errors import DatabaseError
from tightknit._jobs.caps import Caps
from tightknit._jobs.job_file import NamedJob
from tightknit._jobs.unattended import Log
from tightknit._jobs.worker.claim import Tasks, Worker
from tightknit._jobs.worker.metrics import serving_metrics
from tightknit._jobs.worker.tasks import RequestQueue, Schedules

_POLL_SECONDS, _LONGEST_PAUSE = 0.5, 5.0


def work(
    worker: Worker, jobs: Sequence[NamedJob], caps: Caps, *, once: bool, metrics_address: tuple[str, int] | None
) -> set[str]:
    """Serve requests and due jobs until `worker.stopping` is set, and return the statuses that jobs ended with.

    With `once`, take turns until nothing waits, and let trouble with the database raise instead of waiting it out.
    """
    requests, schedules = RequestQueue(worker, caps, jobs), Schedules(worker, jobs)
    with contextlib.ExitStack() as stack:
        if metrics_address:
            stack.enter_context(serving_metrics(metrics_address, requests, schedules, take_turns=once))
        _announce(jobs, worker.log)
        if once:
            busy = True
            while busy and not worker.stopping.is_set():
                schedules.serve()
                busy = requests.serve()
        else:
            troubled: set[Tasks] = set()
            with _serving_on_a_thread(schedules, troubled):
                _keep_serving(requests, troubled)
    worker.log("worker_stopped", "The worker has stopped.")
    return schedules.statuses


def _keep_serving(tasks: Tasks, troubled: set[Tasks]) -> None:
    """`troubled` holds the loops that have lost the database, so that the log says it once for both."""
    log, stopping, failures = tasks.worker.log, tasks.worker.stopping, 0
    while not stopping.is_set():
        try:
            pause, failures = 0.0 if tasks.serve() else _POLL_SECONDS, 0
        except DatabaseError as error:
            if not troubled:
                log("database_lost", f"{error} The worker keeps trying.", level="error", error=str(error))
            troubled.add(tasks)
            failures += 1
            pause = min(failures * _POLL_SECONDS, _LONGEST_PAUSE)
        if not failures and tasks in troubled:
            troubled.remove(tasks)
            if not troubled:
                log("database_back", "The database answers again.")
        stopping.wait(pause)


@contextlib.contextmanager
def _serving_on_a_thread(tasks: Tasks, troubled: set[Tasks]) -> Iterator[None]:
    """If either this loop or the block fails, the other is stopped: half a worker must not pass for a whole one."""
    errors: list[BaseException] = []

    def serve() -> None:
        try:
            _keep_serving(tasks, troubled)
        except BaseException as error:
            errors.append(error)
            tasks.worker.stopping.set()

    thread = threading.Thread(target=serve, name="tightknit-schedules", daemon=True)
    thread.start()
    try:
        yield
    finally:
        tasks.worker.stopping.set()
    thread.join()  # A second signal does not wait for this.
    if errors:
        raise errors[0]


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
