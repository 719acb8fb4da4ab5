"""Finding the `top` quasi-cliques, by lowering the size until there are enough.

A set lies only inside larger ones, so the results of a size and above are the same whatever `min_size` is.
"""

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector
from tightknit._models.enumeration import SetCollector
from tightknit._models.quasi.nesting import Pile
from tightknit._models.quasi.query import Query
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

_QUICK_SECONDS = 0.05
_MOST_SETS_IN_A_LEAP = 20_000


class _Step(Collector[Sets]):
    """Takes in the sets below `size`. Those of that size and above are known already.

    A step of one size passes its results on as they come, since only known sets can hold them. A longer leap must
    keep all of its candidates until the end, so it gives up if they are many or it runs past `due`.
    """

    def __init__(self, descent: "_Descent", due: float | None) -> None:
        self._descent, self._due = descent, due
        self._waiting = Pile()

    def add(self, output: Sets) -> None:
        self._waiting.add(_below(output, self._descent.size))
        if self._due is None:
            self.pass_on()
        else:
            self.satisfied = self._waiting.count > _MOST_SETS_IN_A_LEAP or self._descent.run.seconds > self._due

    def status(self) -> str:
        return f"{self._descent.count:,} found; trying sizes below {self._descent.size:,}"

    def pass_on(self) -> None:
        descent, pile, self._waiting = self._descent, self._waiting, Pile()
        if pile.count == 0:
            return
        for batch in descent.larger:
            pile.add(batch)
        if not pile.drop_nested(descent.run, descent.query.graph.node_count):
            raise descent.run.out_of_time()
        descent.accept(_below(pile.sets, descent.size))


class _Descent:
    """All the results of at least `size` are in `larger`, and in the collector."""

    def __init__(self, run: Run, query: Query, collector: SetCollector, size: int) -> None:
        self.run, self.query, self.size = run, query, size
        self.larger: list[Sets] = []
        self.count = 0
        self._collector = collector
        self._accepted: list[Sets] = []

    @property
    def has_enough(self) -> bool:
        return self.count >= (self._collector.top or 0)

    def accept(self, sets: Sets) -> None:
        self.count += len(sets.offsets) - 1
        if not self.has_enough:
            self._accepted.append(sets)
        self._collector.add(sets)

    def lower_to(self, size: int, seconds: float) -> bool:
        """Add the results down to `size`, and say whether that was done. A leap gives up after so many seconds."""
        step = _Step(self, None if size == self.size - 1 else self.run.seconds + seconds)
        if not self.run.search(self.run.prepare(self.query.search, size), step, span=None):
            if step.satisfied:
                return False
            raise self.run.out_of_time()
        step.pass_on()
        self.size, self.larger = size, list(self._accepted)
        return True


def list_largest(run: Run, query: Query, min_size: int, collector: SetCollector) -> bool:
    """Give the collector every result down to the size at which it has its `top`. Raise IncompleteError at a timeout.

    One size lower can cost ten times as much, or no more at all. So strides double only while the cost stays level,
    and a leap that turns out dear is abandoned, and not tried again.
    """
    descent = _Descent(run, query, collector, run.prepare(query.max_size, min_size) + 1)
    stride, too_far, last_seconds = 1, min_size - 1, 0.0
    while descent.size > min_size and not descent.has_enough:
        size, started = min(max(descent.size - stride, too_far + 1), descent.size - 1), run.seconds
        if descent.lower_to(size, 4 * (last_seconds + _QUICK_SECONDS)):
            seconds = run.seconds - started
            stride = 2 * stride if seconds < 1.5 * last_seconds + _QUICK_SECONDS else 1
            too_far, last_seconds = min_size - 1 if size <= too_far else too_far, seconds
        else:
            stride, too_far = 1, size
    return True


def _below(sets: Sets, size: int) -> Sets:
    return arrange.take(sets, np.flatnonzero(sets.sizes < size))
