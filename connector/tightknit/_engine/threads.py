"""Running tasks on this process's threads."""

import queue
import threading
import time
from typing import Any, Protocol

from tightknit._engine.search import Search, Walker
from tightknit._engine.tasks import Assignment, Pacing, TaskResult, work

GRACE_SECONDS = 0.3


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
