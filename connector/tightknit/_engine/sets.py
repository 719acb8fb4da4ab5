"""The Search of every model that reports node sets."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tightknit._engine.search import Search, Walker
from tightknit_kernels.toolkit import found
from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.lookup import translated


class SetSearch(Search[Sets]):
    """Runs `kernel(problem, first, stop, frames, steps, floor, marks, found)`.

    The kernel reports nodes by their position in `originals`, which holds their numbers in the Graph. `marks` has
    an int32 for each of those, which the kernel leaves 0.
    """

    def __init__(
        self, kernel: Callable[..., Any], problem: Any, originals: np.ndarray, root_count: int | None = None
    ) -> None:
        self.kernel_name = kernel.__module__, kernel.__name__  # A pickled kernel would lose its compiled code.
        self.problem = problem
        self.originals = np.require(originals, np.int32, ("C", "W"))
        self.root_count = len(originals) if root_count is None else root_count

    def walker(self) -> Walker[Sets]:
        return SetWalker(self)


class SetWalker(Walker[Sets]):
    def __init__(self, search: SetSearch) -> None:
        module, name = search.kernel_name
        self._kernel = getattr(importlib.import_module(module), name)
        self.problem = search.problem
        self._originals = search.originals
        self._marks = np.zeros(len(search.originals), np.int32)
        self._found = found.allocate(len(search.originals))

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        return self._kernel(self.problem, first, stop, frames, steps, float(floor), self._marks, self._found)

    def harvest(self) -> Sets:
        members, ends, state = self._found
        offsets = np.concatenate([[0], ends[: state[found.SETS]]]).astype(np.int64, copy=False)
        sets = Sets(offsets, translated(members[: state[found.MEMBERS]], self._originals))
        state[found.MEMBERS] = state[found.SETS] = 0
        return sets

    def is_full(self) -> bool:
        return bool(self._found.state[found.MEMBERS] >= found.CAPACITY)

    def cancel(self) -> None:
        self._found.state[found.CANCELLED] = 1


def concatenate(batches: Sequence[Sets]) -> Sets:
    """Join batches of sets into one."""
    sizes = np.concatenate([np.zeros(0, np.int64), *(batch.sizes for batch in batches)])
    return Sets.from_sizes(sizes, np.concatenate([np.zeros(0, np.int32), *(batch.members for batch in batches)]))
