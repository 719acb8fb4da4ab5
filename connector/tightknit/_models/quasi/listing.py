"""Listing every maximal quasi-clique, or as many as `limit` and `timeout` allow."""

import contextlib

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.threads import GRACE_SECONDS
from tightknit._errors import IncompleteError
from tightknit._models.enumeration import SetCollector
from tightknit._models.quasi.nesting import Pile
from tightknit._models.quasi.query import Query
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

_SEARCH_SHARE = 0.85  # of the progress bar; the filter has the rest
_OVERTIME_SECONDS, _OVERTIME_SHARE, _OVERTIME_SETS = 0.25, 0.1, 50_000


class _Candidates(Pile):
    """Ends the search once more than `limit` sets survive the filter.

    Sets found later may swallow many of those, and bring the count back within the limit. So the search is first
    given some overtime in which to finish.
    """

    def __init__(self, run: Run, node_count: int, limit: int | None) -> None:
        super().__init__(run.threads)
        self._run, self._node_count, self._limit = run, node_count, limit
        self._due: float | None = None

    def add(self, output: Sets) -> None:
        super().add(output)
        self.check_memory(self._run, self._limit)
        if self._limit is None or self.count <= self._limit:
            return
        if self._due is None:
            self._due = (1 + _OVERTIME_SHARE) * self._run.seconds + _OVERTIME_SECONDS
        if self._run.seconds > self._due or self.count > 2 * self._limit + _OVERTIME_SETS:
            self._due = None
            self.satisfied = self.drop_nested(self._run, self._node_count) and self.count > self._limit


def list_all(run: Run, query: Query, min_size: int, collector: SetCollector) -> bool:
    """Give the collector the results, and say whether the search and the filter both got to the end."""
    node_count, finished = query.graph.node_count, False
    found = _Candidates(run, node_count, collector.limit)
    with contextlib.suppress(IncompleteError):
        searched = run.search(run.prepare(query.search, min_size), found, span=(0.0, _SEARCH_SHARE))
        finished = searched and found.drop_nested(run, node_count, (_SEARCH_SHARE, 1.0))
    if not finished and not found.satisfied:
        last_moment = Run({"threads": run.threads, "timeout": GRACE_SECONDS, "progress": False})
        with last_moment, contextlib.suppress(IncompleteError):
            found.drop_nested(last_moment, node_count)
    sets = found.sets
    if collector.limit is not None and found.count > collector.limit:  # The largest are the likeliest to be maximal.
        sets = arrange.take(sets, np.argsort(-sets.sizes, kind="stable")[: collector.limit + 1])
    collector.add(sets)
    return finished
