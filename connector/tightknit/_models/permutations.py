"""Family-wise adjusted p-values, from the best score under each shuffle of the labels (Westfall and Young)."""

from abc import abstractmethod
from typing import Any

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector, Search, Walker

Maxima = dict[int, float]  # by the number of the shuffle


class Shuffles(Search[Maxima]):
    """One search whose roots are those of every shuffle in turn. A shuffle depends on the seed and its number only."""

    def __init__(self, node_count: int, roots_each: int, count: int) -> None:
        self.node_count, self.roots_each, self.count, self.root_count = (
            node_count,
            roots_each,
            count,
            roots_each * count,
        )

    @abstractmethod
    def deal(self, number: int) -> Any:
        """Return whatever `search` needs to know of the shuffle with this number."""

    @abstractmethod
    def search(self, dealt: Any, *work: Any) -> tuple[int, np.ndarray, float]:
        """Call the kernel with `first, stop, frames, steps, best, marks`. Return what is left, and the new best."""

    def walker(self) -> Walker[Maxima]:
        return _ShuffleWalker(self)

    def maxima(self, run: Run, span: tuple[float, float] = (0.0, 1.0)) -> np.ndarray | None:
        """Return every shuffle's best score in ascending order, with -1 where it has none; or None if time runs out."""
        run.check_memory(16 * self.count, f"{self.count:,} permutations", "Ask for fewer.")
        collector = _MaximaCollector(self.count)
        return np.sort(collector.values) if run.search(self, collector, span=span) else None


def adjusted_p_values(maxima: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return for each score the share of shuffles, the real labels among them, that reach it."""
    return (1 + len(maxima) - np.searchsorted(maxima, scores)) / (1 + len(maxima))


class _ShuffleWalker(Walker[Maxima]):
    def __init__(self, shuffles: Shuffles) -> None:
        self._shuffles, self._marks = shuffles, np.zeros(shuffles.node_count, np.int32)
        self._shuffle, self._best = -1, -1.0
        self._found: Maxima = {}

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        shuffles = self._shuffles
        shuffle, root = divmod(first, shuffles.roots_each)
        offset = first - root
        if shuffle != self._shuffle:
            self._dealt, self._shuffle, self._best = shuffles.deal(shuffle), shuffle, -1.0
        end = min(stop - offset, shuffles.roots_each)
        root, frames, self._best = shuffles.search(self._dealt, root, end, frames, steps, self._best, self._marks)
        # Reported with every task that leaned on it, in case the task that found it is lost.
        self._found[shuffle] = max(self._best, self._found.get(shuffle, -1.0))
        return offset + root, frames

    def harvest(self) -> Maxima:
        found, self._found = self._found, {}
        return found


class _MaximaCollector(Collector[Maxima]):
    def __init__(self, count: int) -> None:
        self.values = np.full(count, -1.0)

    def add(self, output: Maxima) -> None:
        for shuffle, value in output.items():
            self.values[shuffle] = max(self.values[shuffle], value)

    def status(self) -> str:
        return "shuffling labels"
