"""The one path from a search's sets to Communities: `containing`, `limit`, `top` and the memory cap."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any

import numpy as np

from tightknit._engine.run import Run, SearchOptions
from tightknit._engine.search import Collector, Search
from tightknit._engine.sets import concatenate
from tightknit._errors import IncompleteError, IncompleteWarning, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.identities import locate
from tightknit._results.communities import Communities, Scoring
from tightknit._results.scores import best_first
from tightknit._support.messages import counted, warn
from tightknit._support.options import Option
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

MinSize = Annotated[int, Option("The fewest members.", least=1)]


class EnumerationOptions(SearchOptions, total=False):
    """What every search for groups takes, besides."""

    containing: Annotated[Iterable[Any] | None, Option("Find only groups that hold all of these nodes.", kind="nodes")]
    limit: Annotated[
        int | None, Option("Stop after so many results. If there are more, the result is marked incomplete.", least=1)
    ]
    top: Annotated[
        int | None, Option("Keep only the best so many, without holding the rest. The result is complete.", least=1)
    ]


def required_nodes(graph: Graph, options: EnumerationOptions) -> np.ndarray:
    """Return the ascending node numbers that `containing` names. One node need not be put in a list."""
    wanted = options.get("containing")
    if wanted is None:
        return np.zeros(0, np.int32)
    identities = parts_of(graph).identities
    is_one = isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable)
    if is_one or (isinstance(wanted, tuple) and identities.dtype == object and wanted in identities.tolist()):
        wanted = [wanted]
    return locate(identities, wanted, "containing")


class Pile(Collector[Sets]):
    """Keeps whatever sets it is given.

    Batches are appended to buffers that grow in place. Joining them at the end would take twice the memory, and fresh
    memory can cost more time than a fast search does.
    """

    # Members are held twice while they are put in order; each set has offsets, a hash, scores and sort keys.
    _bytes_per_member, _bytes_per_set, _things = 8, 80, "results"
    _fewer = f"{keyword('top', ...)}, {keyword('limit', ...)}, {keyword('containing', ...)} or stricter settings"

    def __init__(self, run: Run) -> None:
        self.run, self.count, self._member_count = run, 0, 0
        self._sets = concatenate([])
        self._buffers: tuple[bytearray, bytearray] | None = None  # offsets and members, while they are growing

    @property
    def sets(self) -> Sets:
        """All the sets, end to end."""
        if self._buffers is not None:
            offsets, members = self._buffers
            self._sets, self._buffers = Sets(np.frombuffer(offsets, np.int64), np.frombuffer(members, np.int32)), None
        return self._sets

    def add(self, output: Sets) -> None:
        if self.count == 0:
            self.replace(output)
        elif len(output.offsets) > 1:
            if self._buffers is None:
                self._buffers = bytearray(self._sets.offsets.data), bytearray(self._sets.members.data)
                self._sets = concatenate([])
            offsets, members = self._buffers
            offsets += (output.offsets[1:] + self._member_count).data
            members += output.members.data
            self.count += len(output.offsets) - 1
            self._member_count += len(output.members)

    def replace(self, sets: Sets) -> None:
        self._sets, self._buffers = sets, None
        self.count, self._member_count = len(sets.offsets) - 1, len(sets.members)

    def status(self) -> str:
        return f"{self.count:,} found"

    def _check_memory(self, limit: int | None) -> None:
        """Hold the sets against `max_memory`, or as many of them as will be kept."""
        kept = min(self.count, limit or self.count)
        self.run.check_memory(
            self._bytes_per_member * self._member_count * kept // max(self.count, 1) + self._bytes_per_set * kept,
            f"the {kept:,} {self._things} found so far",
            f"Ask for fewer with {self._fewer}, or raise {keyword('max_memory', ...)}.",
        )


class SetCollector(Pile):
    """Keeps everything, the first `limit` or the best `top`. With `top`, `floor` is a first-ranking score."""

    def __init__(self, graph: Graph, scoring: Scoring, run: Run, options: EnumerationOptions) -> None:
        super().__init__(run)
        self.limit, self.top = options.get("limit"), options.get("top")
        self._graph, self._scoring = graph, scoring
        self._seen, self._largest, self._best = 0, 0, ""  # for the progress bar

    def add(self, output: Sets) -> None:
        if len(output.offsets) == 1:
            return
        super().add(output)
        if self.run.shows_status:
            self._seen, self._largest = self._seen + len(output.sizes), max(self._largest, int(output.sizes.max()))
        if self.top is not None and self.count >= (2 if self.floor else 1) * self.top:
            self._keep_best(self.top)
        # Looking for one more than the limit tells a whole result from a cut one, however the threads ran.
        self.satisfied = self.top is None and self.limit is not None and self.count > self.limit
        self._check_memory(self.limit)

    def status(self) -> str:
        best = self._best or f"largest so far: {self._largest:,}"
        return f"{self._seen:,} found; {best}" if self._seen else "none found yet"

    def finish(self, *, finished: bool, caveat: str = "") -> Communities:
        """Return what was collected, and warn if it is not all. `caveat` is added to that warning."""
        if self.top is not None and self.count > self.top:
            self._keep_best(self.top)
        over_limit = self.limit is not None and self.count > self.limit
        if self.limit is not None and over_limit and self.top is not None:
            self._keep_best(self.limit)
        sets, self._sets = self.sets, concatenate([])
        if self.limit is not None and over_limit:
            sets = Sets(sets.offsets[: self.limit + 1].copy(), sets.members[: sets.offsets[self.limit]].copy())
        result = Communities(self._graph, sets, self._scoring)
        if over_limit or not finished:
            by_limit = over_limit and (finished or self.top is None)
            cause = keyword("limit", self.limit) if by_limit else keyword("timeout", self.run.timeout)
            mark_cut_short(result, f"Cut short by {cause} after {counted(len(result), 'result')}. {caveat}".rstrip())
        return result

    def _keep_best(self, count: int) -> None:
        sets = self.sets
        arrange.sort_members(sets)
        scores = self._scoring.scores(self._graph, sets)
        best = best_first(scores, self._scoring.ranking)[:count]
        self.replace(arrange.take(sets, best))
        name = self._scoring.ranking[0]
        self.floor = float(getattr(scores, name)[best[-1]])
        self._best = f"best {name.replace('_', ' ')} so far: {getattr(scores, name)[best[0]]:.4g}"


def mark_cut_short(result: Communities, reason: str) -> None:
    """Make sure that a partial result never passes for a whole one."""
    result.complete = False
    result._explain = lambda: reason
    warn(reason, IncompleteWarning)


def enumerate_sets(
    graph: Graph,
    prepare: Callable[[np.ndarray], Search[Sets]],
    scoring: Scoring,
    options: EnumerationOptions,
    explain_empty: Callable[[], str | None] = lambda: None,
    then: Callable[[Run, Communities], None] = lambda run, result: None,
    before: Callable[[Run], float] = lambda run: 0.0,
) -> Communities:
    """Run the search that `prepare(required nodes)` returns, whose sets are final.

    `before` runs first, and returns the part of the progress bar that it has filled. `then` may add to the result.
    """
    required = required_nodes(graph, options)
    with Run(options) as run:
        collector = SetCollector(graph, scoring, run, options)
        try:
            span = before(run), 1.0
            finished = run.search(run.prepare(prepare, required), collector, span=span)
        except IncompleteError:
            finished = False
        result = collector.finish(finished=finished)
        then(run, result)
    if result.complete and len(result) == 0:
        result._explain = (lambda: "No result holds all the nodes asked for.") if len(required) else explain_empty
    return result
