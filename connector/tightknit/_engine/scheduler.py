"""Handing out tasks, and splitting them when a worker would otherwise go idle.

Tasks take turns, a time slice each and the biggest first. Without turns, a big task that finds nothing could keep a
small fruitful one waiting, and a run with a `limit` would not end.
"""

import heapq
import itertools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from tightknit._engine.search import Collector
from tightknit._engine.tasks import PACING, Assignment, Pacing, Task, TaskResult, split_roots
from tightknit._engine.threads import Workers

TICK_SECONDS = 0.05
_MOST_PIECES = 16

# Sees every finished task, for recording how long each took.
OBSERVER: ContextVar[Callable[[Assignment, TaskResult], None] | None] = ContextVar("observer", default=None)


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
    """Return the pieces that a task's rest should come back in, and its pacing: sooner, if workers are idle."""
    short_of_work = workers > 1 and tasks < 4 * workers
    pieces = _MOST_PIECES if pacing.always_split else min(2 * workers, _MOST_PIECES) if short_of_work else 1
    return pieces, pacing._replace(time_slice=pacing.time_slice / 4) if tasks < workers else pacing
