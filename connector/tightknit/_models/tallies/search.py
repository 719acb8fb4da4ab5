"""The Search and the Walker of every count."""

from typing import NamedTuple

import numpy as np

from tightknit._engine.search import Search, Walker
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.ordering import Peeled
from tightknit._models.tallies.local import Bookkeeper, Shares
from tightknit._models.tallies.request import Model, Per
from tightknit_kernels.counting import cliques, leaves, near_cliques, roots
from tightknit_kernels.graph import renumber

_MOST_ADMITTED = 1000


class Harvest(NamedTuple):
    """So many leaves have so many held nodes and pivots; and what they add to the local counts."""

    held: np.ndarray
    pivots: np.ndarray
    times: np.ndarray
    shares: Shares | None


class CountSearch(Search[Harvest]):
    """Finds the leaves for ascending `sizes`, none of which is above what the graph's degeneracy allows."""

    def __init__(self, graph: Graph, peeled: Peeled, model: Model, sizes: list[int], per: Per | None) -> None:
        least, most, missing = sizes[0], sizes[-1], model.missing
        self.model, self.sizes, self.per = model, sizes, per
        self.originals = peeled.core(least - 1 - missing)
        self.root_count = len(self.originals)
        ordered = renumber.renumber(parts_of(graph).adjacency, self.originals)
        most_near = int(np.max(ordered.offsets[1:] - ordered.later, initial=0))
        self.problem: cliques.Problem | roots.Problem
        if missing == 0:
            self.problem = cliques.Problem(ordered, least, most, most_near + 1)
            return
        admitted = _far_nodes_to_admit(peeled, model, per)
        far_above = _far_above(peeled.numbers[self.originals], model, least, most_near)
        widest = most_near + admitted + 1 + missing
        self.problem = roots.Problem(ordered, least, most, widest, missing, admitted, far_above)

    def walker(self) -> Walker[Harvest]:
        return _CountWalker(self)


def _far_nodes_to_admit(peeled: Peeled, model: Model, per: Per | None) -> int:
    """Let far nodes be pivots where choosing them three at a time would take longer than the wider matrix does.

    That is where the deepest core is close to a clique, as in graphs of co-authors.
    """
    if model.name == "plex" or model.missing < 3 or per is not None:
        return 0
    return _MOST_ADMITTED if len(peeled.core(peeled.deepest)) <= 1.5 * (peeled.deepest + 1) else 0


def _far_above(core_numbers: np.ndarray, model: Model, least: int, most_near: int) -> np.ndarray:
    """Rule out the far nodes of low core number for roots with few neighbours, such as the leaves of a star.

    Such a root uses up so many of a defective clique's missing edges that the other members must be dense.
    """
    if model.name == "plex":
        return np.zeros(most_near + 1, np.int64)
    spent = np.maximum(least - 1 - np.arange(most_near + 1), 0)
    return np.searchsorted(core_numbers, least - 2 - model.missing + spent).astype(np.int64) - 1


class _CountWalker(Walker[Harvest]):
    def __init__(self, search: CountSearch) -> None:
        self._problem = problem = search.problem
        self._plex = True if search.model.name == "plex" else None
        self._marks, self._far = np.zeros(search.root_count, np.int32), np.empty(search.root_count + 1, np.int32)
        self._leaves = leaves.allocate(problem.widest, problem.most, logged=search.per is not None)
        self._bookkeeper = search.per and Bookkeeper(problem.graph, problem.widest, search.sizes, search.per)

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        if isinstance(self._problem, cliques.Problem):
            return cliques.search(self._problem, first, stop, frames, steps, self._marks, self._leaves)
        scratch = self._marks, self._far, self._leaves
        return near_cliques.search(self._problem, self._plex, first, stop, frames, steps, *scratch)

    def is_full(self) -> bool:
        return bool(self._leaves.state[leaves.USED] >= leaves.CAPACITY)

    def harvest(self) -> Harvest:
        tally = self._leaves.tally
        held, pivots = np.nonzero(tally)
        times = tally[held, pivots]
        tally[held, pivots] = 0
        shares = self._bookkeeper.share_out(leaves.take_log(self._leaves), held, pivots) if self._bookkeeper else None
        return Harvest(held, pivots, times, shares)
