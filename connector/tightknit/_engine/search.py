"""What a model gives the engine: a Search to run, and a Collector for what it finds."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

Output = TypeVar("Output")

NO_FRAMES = np.zeros((0, 0), np.int64)


class Walker(ABC, Generic[Output]):
    """One thread's scratch space for a search. Between tasks it holds nothing that an answer depends on."""

    @abstractmethod
    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        """Call the kernel once; `tightknit_kernels.toolkit.stack` states the contract."""

    @abstractmethod
    def harvest(self) -> Output:
        """Return what was found since the last harvest, as picklable data that shares no memory with the walker."""

    def is_full(self) -> bool:
        """Say whether a harvest is needed before the next `advance`."""
        return False

    def cancel(self) -> None:
        """Called from another thread when the run is over, for kernels with side searches that cannot pause."""


class Search(ABC, Generic[Output]):
    """A prepared problem. It is pickled for a cluster, so it holds arrays and numbers, never a Graph."""

    root_count: int

    @abstractmethod
    def walker(self) -> Walker[Output]:
        """Return fresh scratch space."""


class Collector(ABC, Generic[Output]):
    """Receives every task's output exactly once, in any order, on the calling thread."""

    floor = 0.0  # passed to kernels: the score below which results are of no use
    satisfied = False  # ends the search early

    @abstractmethod
    def add(self, output: Output) -> None:
        """Take in one harvest."""

    def status(self) -> str:
        """Return a few words for the progress bar."""
        return ""
