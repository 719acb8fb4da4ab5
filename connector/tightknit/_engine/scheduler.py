"""Handing out tasks, biggest first, and splitting them when a worker would otherwise go idle."""

import heapq
import itertools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from tightknit._engine.search import Collector
from tightknit._engine.tasks import PACING, Assignment, Outcome, Task, split_roots
from tightknit._engine.threads import Workers

TICK_SECONDS = 0.05

# Sees every finished task, for recording how long each took.
OBSERVER: ContextVar[Callable[[Assignment, Outcome], None] | None] = ContextVar("observer", default=None)


def schedule(workers: Workers, roots: range, collector: Collector[Any], go_on: Callable[[float], bool]) -> bool:
    """Search these roots until the collector is satisfied or `go_on(fraction done)` is false. Say if all were done."""
    pacing, observer = PACING.get() or workers.pacing, OBSERVER.get()
    waiting: list[tuple[float, int, Task]] = []
    arrivals = itertools.count()
    running, done = 0, 0.0

    def queue(tasks: list[Task]) -> None:
        for task in tasks:
            heapq.heappush(waiting, (-task.size, next(arrivals), task))

    queue(split_roots(roots.start, roots.stop, 1 if workers.count == 1 else 8 * workers.count))
    while waiting or running:
        if collector.satisfied or not go_on(min(done / len(roots), 1.0)):
            return False
        count = workers.count
        # A second task for each worker hides the round trip, at the price of an older floor.
        while waiting and running < (1 if count == 1 else 2 * count):
            task = heapq.heappop(waiting)[2]
            short_of_work = count > 1 and len(waiting) + running < 4 * count
            pieces = 2 * count if short_of_work or pacing.always_split else 1
            workers.submit(Assignment(task, collector.floor, pieces, pacing))
            running += 1
        if ended := workers.next_outcome(TICK_SECONDS):
            assignment, outcome = ended
            running -= 1
            done += assignment.task.size - sum(task.size for task in outcome.rest)
            queue(outcome.rest)
            collector.add(outcome.output)
            if observer:
                observer(assignment, outcome)
    return True
