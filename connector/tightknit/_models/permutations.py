"""Family-wise adjusted p-values, from the largest chi-square under each shuffle of the labels (Westfall and Young)."""

from dataclasses import dataclass

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import NO_FRAMES, Collector, Search, Walker
from tightknit_kernels.significant import largest
from tightknit_kernels.significant.subgraph import Problem


@dataclass
class Shuffles(Search[dict[int, float]]):
    """One search whose roots are those of every shuffle in turn. A shuffle depends on the seed and its number only."""

    problem: Problem
    mixes: np.ndarray  # of all the graph's nodes, since the pruned ones take part in a shuffle too
    order: np.ndarray
    roots_each: int
    count: int
    seed: int
    enough: float = np.inf  # A shuffle that gets this far beats every result, and need go no further.

    def __post_init__(self) -> None:
        self.root_count = self.roots_each * self.count

    def walker(self) -> Walker[dict[int, float]]:
        return _ShuffleWalker(self)


class _ShuffleWalker(Walker[dict[int, float]]):
    def __init__(self, search: Shuffles) -> None:
        self._search, self._problem = search, search.problem
        self._marks = np.zeros(len(search.order), np.int32)
        self._shuffle, self._best = -1, -1.0
        self._found: dict[int, float] = {}

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        search = self._search
        shuffle = first // search.roots_each
        offset = shuffle * search.roots_each
        end = min(stop - offset, search.roots_each)
        if shuffle != self._shuffle:
            mixes = np.random.default_rng([search.seed, shuffle]).permutation(search.mixes)[search.order]
            self._problem, self._shuffle, self._best = search.problem._replace(mixes=mixes), shuffle, -1.0
        if self._best >= search.enough:
            first, frames = end, NO_FRAMES
        else:
            first, frames, self._best = largest.search(
                self._problem, search.roots_each, first - offset, end, frames, steps, self._best, self._marks
            )
        # Reported with every task that leaned on it, in case the task that found it is lost.
        self._found[shuffle] = max(self._best, self._found.get(shuffle, -1.0))
        return offset + first, frames

    def harvest(self) -> dict[int, float]:
        found, self._found = self._found, {}
        return found


class _Maxima(Collector[dict[int, float]]):
    def __init__(self, count: int) -> None:
        self.values = np.full(count, -1.0)

    def add(self, output: dict[int, float]) -> None:
        for shuffle, value in output.items():
            self.values[shuffle] = max(self.values[shuffle], value)

    def status(self) -> str:
        return "shuffling labels"


def adjusted_p_values(run: Run, shuffles: Shuffles, observed: np.ndarray) -> np.ndarray | None:
    """Return for each chi-square the share of shuffles, the real labels among them, with a clique that reaches it.

    Returns None if time runs out.
    """
    if len(observed) == 0:
        return np.zeros(0)
    to_reach = observed * (1 - 2 * largest.PRECISION)
    shuffles.problem = shuffles.problem._replace(threshold=float(to_reach.min()))
    shuffles.enough = float(to_reach.max())
    maxima = _Maxima(shuffles.count)
    if not run.search(shuffles, maxima):
        return None
    reached = shuffles.count - np.searchsorted(np.sort(maxima.values), to_reach)
    return (1 + reached) / (1 + shuffles.count)
