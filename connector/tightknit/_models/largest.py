"""Finding one largest set, the same on every run, without listing all of that size.

The kernel reads its floor with `tightknit_kernels.toolkit.largest.size_to_beat`, counts its roots from the last node
down (the dense end, where large sets turn up early), and reports each set that beats the one before. Threads race
to the lowest-numbered root that holds a largest set; that root is then searched again, in order, for its first.
"""

from collections.abc import Callable

import numpy as np

from tightknit._engine.run import Run, SearchOptions
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch, concatenate
from tightknit._errors import IncompleteError, keyword
from tightknit._graph.graph import Graph
from tightknit._models.enumeration import mark_cut_short
from tightknit._results.communities import Communities, Scoring
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.largest import floor_for


class _Largest(Collector[Sets]):
    def __init__(self, search: SetSearch, node_count: int) -> None:
        self.best, self.root = np.zeros(0, np.int32), 0
        self._root_count = search.root_count
        self._roots = np.zeros(node_count, np.int32)
        self._roots[search.originals] = np.arange(len(search.originals))[::-1]

    def add(self, output: Sets) -> None:
        sizes = output.sizes
        for index in np.flatnonzero(sizes == sizes.max(initial=0)):
            members = output.members[output.offsets[index] : output.offsets[index + 1]]
            root = int(self._roots[members].max())
            if (floor := floor_for(len(members), root, self._root_count)) > self.floor:
                self.best, self.root, self.floor = members, root, floor

    def status(self) -> str:
        return f"largest so far: {len(self.best)}"


class _First(Collector[Sets]):
    def __init__(self, floor: float, fallback: np.ndarray) -> None:
        self.floor, self.best = floor, fallback

    def add(self, output: Sets) -> None:
        if len(output.offsets) > 1:
            self.best, self.satisfied = output.members[: output.offsets[1]], True


def find_largest(
    graph: Graph,
    prepare: Callable[[], SetSearch],
    scoring: Scoring,
    options: SearchOptions,
    head_start: Callable[[], np.ndarray] | None = None,
) -> Communities:
    """Run the search that `prepare()` returns.

    A search that skips sets smaller than a quickly found `head_start` falls back on that one if it is cut short.
    """
    best, finished = np.zeros(0, np.int32), False
    with Run(options) as run:
        try:
            best = run.prepare(head_start) if head_start else best
            search = run.prepare(prepare)
            race = _Largest(search, graph.node_count)
            finished, best = run.search(search, race), max(race.best, best, key=len)
            if finished and len(race.best):
                first = _First(floor_for(len(best), race.root + 1, search.root_count), best)
                run.search(search, first, roots=range(race.root, race.root + 1), in_order=True)
                finished, best = first.satisfied, first.best
        except IncompleteError:
            pass
    result = Communities(graph, concatenate([Sets.from_sizes(np.array([len(best)]), best)] * bool(len(best))), scoring)
    if not finished:
        mark_cut_short(
            result, f"Cut short by {keyword('timeout', run.timeout)}: there may be a group of more than {len(best)}."
        )
    return result
