"""Work in pieces that fit the server's memory and its transaction timeout."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from tightknit._neo4j.failures import ServerMemoryError, TimedOut

T = TypeVar("T")

_SMALLEST = 20


class Batches:
    """Cuts a sequence of items into slices of a bounded weight, and lowers the bound when one is too much."""

    def __init__(self, size: int) -> None:
        self.size = size

    def run(self, weights: np.ndarray | int, work: Callable[[slice], T], *, sessions: int = 1) -> list[T]:
        """Call `work` on slices that cover the items, and return what it returned, in order.

        `weights` has an entry an item, or is the number of items if each weighs 1. An item heavier than `size` gets a
        slice to itself. A call that runs out of memory or time must have changed nothing, or be safe to repeat.
        """
        ends = np.arange(weights + 1) if isinstance(weights, int) else np.concatenate(([0], np.cumsum(weights)))
        parts = list(self._cut(ends, slice(0, len(ends) - 1)))
        if sessions == 1 or len(parts) < 2:
            return [value for part in parts for value in self._attempt(ends, part, work)]
        # Neighbouring batches share nodes, and would wait for each other's locks, so distant ones run together.
        order = np.argsort(np.arange(len(parts)) % -(-len(parts) // sessions), kind="stable").tolist()
        pool = ThreadPoolExecutor(sessions, thread_name_prefix="tightknit-write")
        try:
            done = dict(zip(order, pool.map(lambda at: self._attempt(ends, parts[at], work), order), strict=True))
        finally:
            pool.shutdown(cancel_futures=True)
        return [value for at in range(len(parts)) for value in done[at]]

    def _cut(self, ends: np.ndarray, whole: slice) -> Iterator[slice]:
        start = whole.start
        while start < whole.stop:
            fitting = int(np.searchsorted(ends, ends[start] + self.size, side="right")) - 1
            stop = min(max(fitting, start + 1), whole.stop)
            yield slice(start, stop)
            start = stop

    def _attempt(self, ends: np.ndarray, whole: slice, work: Callable[[slice], T]) -> list[T]:
        values = []
        for part in self._cut(ends, whole):
            tried = min(self.size, int(ends[part.stop] - ends[part.start]))
            try:
                values.append(work(part))
            except (ServerMemoryError, TimedOut):
                if tried <= _SMALLEST:
                    raise
                self.size = min(self.size, tried // 2)
                values += self._attempt(ends, part, work)
        return values
