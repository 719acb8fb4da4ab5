"""From a search's candidates to the maximal quasi-cliques: all of them, or the `top`.

A candidate is maximal if it lies inside no other. As it can lie only inside larger ones, the results of a size and
above are the same whatever `min_size` is, so `top` lowers the size until there are enough.
"""

import contextlib

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.scheduler import GRACE_SECONDS
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch
from tightknit._errors import IncompleteError, keyword
from tightknit._models.enumeration import Pile, SetCollector
from tightknit._models.quasi.query import Query
from tightknit_kernels.quasi import maximal
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

_SEARCH_SHARE = 0.85  # of the progress bar; the filter has the rest
_OVERTIME_SECONDS, _OVERTIME_SHARE, _OVERTIME_SETS = 0.25, 0.1, 50_000
_QUICK_SECONDS = 0.05
_MOST_SETS_IN_A_LEAP = 20_000


def drop_nested(pile: Pile, run: Run, node_count: int, span: tuple[float, float] | None = None) -> bool:
    """Drop each set that lies inside another, and say whether there was time. If not, all are still there."""
    if pile.count == 0 or np.ptp(pile.sets.sizes) == 0:
        return True
    problem, kept = run.prepare(maximal.index, pile.sets, node_count), Pile(run)
    search = SetSearch(maximal.search, problem, np.arange(node_count, dtype=np.int32), pile.count)
    # A cluster would spend longer on receiving the sets than these threads spend on testing them.
    if finished := run.search(search, kept, local=True, span=span):
        pile.replace(*kept.batches)
    return finished


class _Candidates(Pile):
    """Ends the search once more than `limit` sets survive the filter.

    Sets found later may swallow many of those, and bring the count back within the limit. So the search is first
    given some overtime in which to finish.
    """

    # Members are held twice while they are filtered, and indexed; each set has offsets, a size and a rank.
    _bytes_per_member, _bytes_per_set, _things = 10, 48, "quasi-cliques"
    _fewer = (
        f"a higher gamma or {keyword('min_size')}, {keyword('top', ...)}, {keyword('limit', ...)} or"
        f" {keyword('containing', ...)}"
    )

    def __init__(self, run: Run, node_count: int, limit: int | None) -> None:
        super().__init__(run)
        self._node_count, self._limit = node_count, limit
        self._due: float | None = None

    def add(self, output: Sets) -> None:
        super().add(output)
        self._check_memory(self._limit)
        if self._limit is None or self.count <= self._limit:
            return
        if self._due is None:
            self._due = (1 + _OVERTIME_SHARE) * self.run.seconds + _OVERTIME_SECONDS
        if self.run.seconds > self._due or self.count > 2 * self._limit + _OVERTIME_SETS:
            self._due = None
            self.satisfied = drop_nested(self, self.run, self._node_count) and self.count > self._limit


def list_all(run: Run, query: Query, min_size: int, collector: SetCollector) -> bool:
    """Give the collector the results, and say whether the search and the filter both got to the end."""
    node_count, finished = query.graph.node_count, False
    found = _Candidates(run, node_count, collector.limit)
    with contextlib.suppress(IncompleteError):
        searched = run.search(run.prepare(query.search, min_size), found, span=(0.0, _SEARCH_SHARE))
        finished = searched and drop_nested(found, run, node_count, (_SEARCH_SHARE, 1.0))
    if not finished and not found.satisfied:
        last_moment = Run({"threads": run.threads, "timeout": GRACE_SECONDS, "progress": False})
        with last_moment, contextlib.suppress(IncompleteError):
            drop_nested(found, last_moment, node_count)
    sets = found.sets
    if collector.limit is not None and found.count > collector.limit:  # The largest are the likeliest to be maximal.
        sets = arrange.take(sets, np.argsort(-sets.sizes, kind="stable")[: collector.limit + 1])
    collector.add(sets)
    return finished


class _Step(Collector[Sets]):
    """Takes in the sets below `size`. Those of that size and above are known already.

    A step of one size passes its results on as they come, since only known sets can hold them. A longer leap must
    keep all of its candidates until the end, so it gives up if they are many or it runs past `due`.
    """

    def __init__(self, descent: "_Descent", due: float | None) -> None:
        self._descent, self._due = descent, due
        self._waiting = Pile(descent.run)

    def add(self, output: Sets) -> None:
        self._waiting.add(_below(output, self._descent.size))
        if self._due is None:
            self.pass_on()
        else:
            self.satisfied = self._waiting.count > _MOST_SETS_IN_A_LEAP or self._descent.run.seconds > self._due

    def status(self) -> str:
        return f"{self._descent.count:,} found; trying sizes below {self._descent.size:,}"

    def pass_on(self) -> None:
        descent, pile, self._waiting = self._descent, self._waiting, Pile(self._descent.run)
        if pile.count == 0:
            return
        for batch in descent.larger:
            pile.add(batch)
        if not drop_nested(pile, descent.run, descent.query.graph.node_count):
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
