"""From a search's candidates to the maximal quasi-cliques: all of them, or the `top`.

A candidate is maximal if it lies inside no other. As it can lie only inside larger ones, the results of a size and
above are the same whatever `min_size` is, so `top` lowers the size until there are enough. That can take
for ever before the first result, so a local search takes turns with it, and its guesses stand in if time runs out.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.scheduler import GRACE_SECONDS
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch
from tightknit._errors import IncompleteError, keyword
from tightknit._models.enumeration import Pile, SetCollector
from tightknit._models.quasi.query import Query
from tightknit._results.communities import Scoring
from tightknit._results.scores import best_first
from tightknit_kernels.quasi import maximal
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

SCORING = Scoring(("size", "density"))

_SEARCH_SHARE = 0.85  # of the progress bar; the filter has the rest
_OVERTIME_SECONDS, _OVERTIME_SHARE, _OVERTIME_SETS = 0.25, 0.1, 50_000
_QUICK_SECONDS = 0.05
_MOST_SETS_IN_A_LEAP = 20_000
_EARLY_SHARE, _EARLY_SECONDS, _LATE_SHARE = 0.5, 1.0, 0.1  # of a run's time, for guessing: at first, and from then on
_ATTEMPTS_A_TURN = 4


def drop_nested(pile: Pile, run: Run, node_count: int, span: tuple[float, float] | None = None) -> bool:
    """Drop each set that lies inside another, and say whether there was time. If not, all are still there."""
    if pile.count == 0 or np.ptp(pile.sets.sizes) == 0:
        return True
    problem, kept = run.prepare(maximal.index, pile.sets, node_count), Pile(run)
    search = SetSearch(maximal.search, problem, np.arange(node_count, dtype=np.int32), pile.count)
    # A cluster would spend longer on receiving the sets than these threads spend on testing them.
    if finished := run.search(search, kept, local=True, span=span):
        pile.replace(kept.sets)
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


class _Guesses(Collector[Sets]):
    """The best valid sets so far, none inside another. They never reach a complete result."""

    def __init__(self, run: Run, query: Query, collector: SetCollector, status: Callable[[], str]) -> None:
        self.largest = 0
        self._run, self._query, self._collector, self._status = run, query, collector, status
        self._pile = Pile(run)
        self._search: SetSearch | None = None
        self._attempts, self.seconds = 0, 0.0

    def add(self, output: Sets) -> None:
        self._pile.add(output)
        self.largest = max(self.largest, int(output.sizes.max(initial=0)))

    def status(self) -> str:
        return self._status()

    def improve(self) -> None:
        """Make more attempts, until they have had their share of the time. The first call makes one."""
        run, started = self._run, self._run.seconds
        due = started + _LATE_SHARE * started + (_EARLY_SHARE - _LATE_SHARE) * min(started, _EARLY_SECONDS)
        if (due := due - self.seconds) < started:
            return
        self._search = self._search or run.prepare(self._query.local_search)
        has_time = self._search.root_count > 0
        while has_time:
            attempts = range(self._attempts, self._attempts + (_ATTEMPTS_A_TURN * run.threads if self._attempts else 1))
            has_time = run.search(self._search, self, roots=attempts, local=True, span=None)
            has_time &= self._attempts > 0 and run.seconds < due
            self._attempts = attempts.stop
        self._keep_best()
        self.seconds += run.seconds - started

    def hand_over(self) -> None:
        """Put the guesses with the collector's results, leaving out those that it has or that lie inside its own."""
        self._pile.add(self._collector.sets)
        self._keep_best()
        self._collector.replace(self._pile.sets)

    def _keep_best(self) -> None:
        graph, pile, top = self._query.graph, self._pile, self._collector.top
        if pile.count == 0:
            return
        arrange.sort_members(pile.sets)
        _, distinct = np.unique(SCORING.scores(graph, pile.sets).hashes, return_index=True, axis=0)
        pile.replace(arrange.take(pile.sets, distinct))
        with Run({"threads": 1, "progress": False}) as untimed:
            drop_nested(pile, untimed, graph.node_count)
        scores = SCORING.scores(graph, pile.sets)
        best = best_first(scores, SCORING.ranking)[:top]
        pile.replace(arrange.take(pile.sets, best))
        if pile.count == top:
            self.floor = float(scores.size[best[-1]])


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
            self.satisfied = self._waiting.count > _MOST_SETS_IN_A_LEAP or self._descent.seconds > self._due
        self._descent.guess()

    def status(self) -> str:
        return self._descent.status()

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

    def __init__(self, run: Run, query: Query, collector: SetCollector, size: int, *, guessing: bool) -> None:
        self.run, self.query, self.size = run, query, size
        self.guesses = _Guesses(run, query, collector, self.status) if guessing else None
        self._largest = 0
        self.larger: list[Sets] = []
        self.count = 0
        self._collector = collector
        self._accepted: list[Sets] = []

    @property
    def has_enough(self) -> bool:
        return self.count >= (self._collector.top or 0)

    @property
    def seconds(self) -> float:
        """How long the run has lasted, without guessing."""
        return self.run.seconds - (self.guesses.seconds if self.guesses else 0.0)

    def status(self) -> str:
        largest = max(self._largest, self.guesses.largest if self.guesses else 0)
        return f"largest so far: {largest:,}; {self.count:,} proved; trying sizes below {self.size:,}"

    def guess(self) -> None:
        if self.guesses and not self.has_enough:
            self.guesses.improve()

    def accept(self, sets: Sets) -> None:
        self._largest = max(self._largest, int(sets.sizes.max(initial=0)))
        self.count += len(sets.offsets) - 1
        if not self.has_enough:
            self._accepted.append(sets)
        self._collector.add(sets)

    def lower_to(self, size: int, seconds: float) -> bool:
        """Add the results down to `size`, and say whether that was done. A leap gives up after so many seconds."""
        step = _Step(self, None if size == self.size - 1 else self.seconds + seconds)
        if not self.run.search(self.run.prepare(self.query.search, size), step, span=None):
            if step.satisfied:
                return False
            raise self.run.out_of_time()
        step.pass_on()
        self.size, self.larger = size, list(self._accepted)
        return True


def list_largest(run: Run, query: Query, min_size: int, collector: SetCollector, *, guessing: bool = True) -> bool:
    """Give the collector every result down to the size at which it has its `top`, and say whether there was time."""
    descent = _Descent(run, query, collector, run.prepare(query.max_size, min_size) + 1, guessing=guessing)
    try:
        descent.guess()
        _descend(descent, min_size)
    except IncompleteError:
        if descent.guesses:
            descent.guesses.hand_over()
        return False
    return True


def _descend(descent: _Descent, min_size: int) -> None:
    """Lower the size until there are enough results. Raise IncompleteError at a timeout.

    One size lower can cost ten times as much, or no more at all. So strides double only while the cost stays level,
    and a leap that turns out dear is abandoned, and not tried again.
    """
    stride, too_far, last_seconds = 1, min_size - 1, 0.0
    while descent.size > min_size and not descent.has_enough:
        size, started = min(max(descent.size - stride, too_far + 1), descent.size - 1), descent.seconds
        if descent.lower_to(size, 4 * (last_seconds + _QUICK_SECONDS)):
            seconds = descent.seconds - started
            stride = 2 * stride if seconds < 1.5 * last_seconds + _QUICK_SECONDS else 1
            too_far, last_seconds = min_size - 1 if size <= too_far else too_far, seconds
        else:
            stride, too_far = 1, size


def _below(sets: Sets, size: int) -> Sets:
    return arrange.take(sets, np.flatnonzero(sets.sizes < size))
