"""Handing out tasks to threads or a cluster, and splitting them when a worker would otherwise go idle.

Tasks take turns, a time slice each and the biggest first. Without turns, a big task that finds nothing could keep a
small fruitful one waiting, and a run with a `limit` would not end.
"""

import heapq
import itertools
import queue
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, Protocol

from tightknit._engine.search import Collector, Search, Walker
from tightknit._engine.tasks import PACING, Assignment, Pacing, Task, TaskResult, split_roots, work

GRACE_SECONDS = 0.3
TICK_SECONDS = 0.05
_MOST_PIECES, _SPARE_TASKS = 64, 5
_SHORTEST_SLICE = 1 / 32  # of the usual one

# Sees every finished task, for recording how long each took.
OBSERVER: ContextVar[Callable[[Assignment, TaskResult], None] | None] = ContextVar("observer", default=None)


class Workers(Protocol):
    """Whatever runs a search's tasks: threads or a cluster."""

    pacing: Pacing

    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    def submit(self, assignment: Assignment) -> None:
        """Start a task, or queue it."""

    def next_result(self, seconds: float) -> tuple[Assignment, TaskResult] | None:
        """Wait so long for a task to end. Each submitted task is returned once."""

    def close(self) -> None:
        """Drop the tasks that have not ended."""


class Threads:
    """Daemon threads, so that neither Ctrl-C nor the interpreter's exit waits for a kernel or the compiler."""

    pacing = Pacing()

    def __init__(self, search: Search[Any], count: int) -> None:
        self.count = count
        self._search = search
        self._assignments: queue.SimpleQueue[Assignment | None] = queue.SimpleQueue()
        self._results: queue.SimpleQueue[tuple[Assignment, TaskResult] | BaseException] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._walkers: list[Walker[Any]] = []
        self._closed = False

    def submit(self, assignment: Assignment) -> None:
        self._assignments.put(assignment)
        if len(self._threads) < self.count:
            thread = threading.Thread(target=self._serve, name="tightknit-search", daemon=True)
            thread.start()
            self._threads.append(thread)

    def next_result(self, seconds: float) -> tuple[Assignment, TaskResult] | None:
        try:
            ended = self._results.get(timeout=seconds)
        except queue.Empty:
            return None
        if isinstance(ended, BaseException):
            raise ended
        return ended

    def close(self) -> None:
        self._closed = True
        for walker in self._walkers:
            walker.cancel()
        for _ in self._threads:
            self._assignments.put(None)
        deadline = time.monotonic() + GRACE_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _serve(self) -> None:
        try:
            self._walkers.append(walker := self._search.walker())
            while (assignment := self._assignments.get()) is not None and not self._closed:
                self._results.put((assignment, work(walker, assignment)))
        except BaseException as error:
            self._results.put(error)


def schedule(workers: Workers, roots: range, collector: Collector[Any], go_on: Callable[[float], bool]) -> bool:
    """Search these roots until the collector is satisfied or `go_on(fraction done)` is false. Say if all were done."""
    pacing, observer = PACING.get() or workers.pacing, OBSERVER.get()
    waiting: list[tuple[int, float, int, Task]] = []
    arrivals = itertools.count()
    running, done, turn = 0, 0.0, 0

    def queue(tasks: list[Task]) -> None:
        for task in tasks:
            heapq.heappush(waiting, (turn + 1, -task.size, next(arrivals), task))

    queue(split_roots(roots.start, roots.stop, 1 if workers.count == 1 else 8 * workers.count))
    while waiting or running:
        if collector.satisfied or not go_on(min(done / len(roots), 1.0)):
            return False
        count = workers.count
        # A second task for each worker hides the round trip, at the price of an older floor.
        while waiting and running < (1 if count == 1 else 2 * count):
            pieces, paced = terms(pacing, count, len(waiting) + running)
            turn, _, _, task = heapq.heappop(waiting)
            workers.submit(Assignment(task, collector.floor, pieces, paced))
            running += 1
        if ended := workers.next_result(TICK_SECONDS):
            assignment, outcome = ended
            running -= 1
            done += assignment.task.size - sum(task.size for task in outcome.rest)
            queue(outcome.rest)
            collector.add(outcome.output)
            if observer:
                observer(assignment, outcome)
    return True


def terms(pacing: Pacing, workers: int, tasks: int) -> tuple[int, Pacing]:
    """Return the pieces that a task's rest should come back in, and its pacing: sooner, if workers are idle.

    On a cluster every task costs the client milliseconds, so there are only a few more tasks than workers. Many pieces
    at once would come back nearly empty, and keep the workers waiting for the client. The powers were chosen in the
    simulation of benchmarks/cluster.py.
    """
    wanted = 1.5 * workers + _SPARE_TASKS if workers > 1 else 0
    pieces = min(max(round((wanted / tasks) ** (2 / 3)), 2), _MOST_PIECES) if tasks < wanted else 1
    busy = min(tasks / workers, 1.0)
    time_slice = pacing.time_slice * max(busy**1.5, _SHORTEST_SLICE)
    return _MOST_PIECES if pacing.always_split else pieces, pacing._replace(time_slice=time_slice)
