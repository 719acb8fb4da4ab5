"""Run searches briefly, to find settings that give a readable number of groups."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tightknit._catalog import describe
from tightknit._engine.run import Run, SearchOptions
from tightknit._errors import IncompleteError, InputError, MemoryLimitError
from tightknit._graph.graph import Graph
from tightknit._results.communities import Communities
from tightknit._support.messages import collecting_warnings, counted
from tightknit_kernels.toolkit.compile_notice import working_time

READABLE, TOP = 30, 20  # groups
_MOST_TO_MERGE = 10_000
_SHARE_A_SEARCH, _SHARE_A_MODEL = 0.2, 0.4  # of all the time

Settings = dict[str, Any]


class Suggestion(NamedTuple):
    """A call that has been tried. The fields are those of `tightknit inspect --format json`."""

    algorithm: str
    parameters: Settings
    reason: str
    merge: bool
    graph: Settings  # the options of the graph to change; None leaves one out
    sizes: list[int]  # of the groups that it found

    @property
    def outcome(self) -> str:
        least, most = min(self.sizes), max(self.sizes)
        sizes = f"{least:,} to " * (least < most) + f"{most:,}"
        return "merged into " * self.merge + f"{counted(len(self.sizes), 'group')} of {sizes}"


class Trials:
    """Searches that share one allowance of time, in which compiling does not count."""

    def __init__(self, seconds: float, limits: SearchOptions | None = None) -> None:
        self._seconds, self._limits, self._end = seconds, limits or {}, working_time() + seconds
        self.ran_out = False  # whether a suggestion may be missing for lack of time

    def clock(self) -> Callable[[], float]:
        """Begin a step, and return a function that tells the seconds that it has left."""
        end = min(self._end, working_time() + _SHARE_A_MODEL * self._seconds)
        return lambda: end - working_time()

    def tune(
        self,
        graph: Graph,
        algorithm: str,
        ladder: Sequence[Settings],
        reason: str,
        accept: Callable[[Communities], bool] = lambda found: True,
    ) -> Suggestion | None:
        """Bisect settings that run from loose to strict, for those that give the most groups that can still be read.

        Groups are merged where they are too many, or mostly near copies. If every setting gives none or too many,
        the strictest that gives too many is cut to its best few.
        """
        left, readable, crowded, timed_out = self.clock(), [], None, False

        def search(settings: Settings, limit: int | None) -> Communities | None:
            nonlocal timed_out
            found = self._search(graph, algorithm, settings | {"limit": limit}, left)
            timed_out |= found is None
            return found

        def suggestion(settings: Settings, found: Communities) -> Suggestion:
            return Suggestion(algorithm, settings, reason, "merge" in found.parameters, {}, found.sizes.tolist())

        low, high = 0, len(ladder)
        try:
            while low < high:
                middle = (low + high) // 2
                found = search(ladder[middle], _MOST_TO_MERGE)
                if found is None or not found.complete or len(found := self._merged(found, left)) > READABLE:
                    low, crowded = middle + 1, crowded if found is None else ladder[middle]
                    continue
                high = middle
                if len(found) and accept(found):
                    readable.append(suggestion(ladder[middle], found))
            if not readable and crowded is not None and (found := search(crowded := crowded | {"top": TOP}, None)):
                readable.append(suggestion(crowded, found))
        except (InputError, MemoryLimitError):  # as for a motif whose two labels are on one node
            pass
        self.ran_out |= timed_out and not readable
        return max(readable, key=lambda each: len(each.sizes), default=None)

    def _search(
        self, graph: Graph, algorithm: str, settings: Settings, left: Callable[[], float]
    ) -> Communities | None:
        """Return None if the time ran out."""
        if (seconds := min(left(), _SHARE_A_SEARCH * self._seconds)) <= 0:
            return None
        try:
            with collecting_warnings():
                found = describe(algorithm).function(graph, **settings, **self._limits, timeout=seconds, progress=False)
        except IncompleteError:
            return None
        return found if found.complete or len(found) == settings["limit"] else None

    def _merged(self, found: Communities, left: Callable[[], float]) -> Communities:
        """Return the groups merged, if that helps."""
        if len(found) < 2 or "top" in found.parameters:
            return found
        try:
            with Run({**self._limits, "timeout": max(left(), 0.001), "progress": False}) as run:
                merged = run.prepare(found.merge)
        except IncompleteError:
            return found
        return merged if len(found) > min(READABLE, 1.5 * len(merged)) else found
