"""Sharing a pass over a large array among threads.

Searches have the scheduler. This is for the linear passes that prepare them, which need no pausing: the pass is cut
into ranges, and each thread takes the next. No result may depend on where the cuts fall.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

THREADS: ContextVar[int] = ContextVar("threads", default=1)
# The fewest arcs that are worth a piece. Tests lower it, so that small graphs are treated as large ones are. It also
# shapes a large graph's degeneracy order, and so which of several maximum cliques is returned: leave the default alone.
GRAIN: ContextVar[int] = ContextVar("grain", default=1 << 15)

_PIECES_A_THREAD, _PART = 16, 1 << 16

Work = Callable[[int, int], object]


@contextlib.contextmanager
def setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    """Give a variable such as THREADS or GRAIN a value for the length of a `with` block."""
    usual = variable.set(value)
    try:
        yield
    finally:
        variable.reset(usual)


def by_count(work: Work, count: int, arcs_each: int = 1) -> None:
    """Call `work(start, stop)` on ranges that cover `count` items."""
    pieces = _piece_count(count * arcs_each)
    _run(work, [count * piece // pieces for piece in range(pieces + 1)])


def by_arcs(work: Work, offsets: np.ndarray) -> None:
    """Call `work(start, stop)` on ranges that cover a graph's nodes, with about as many arcs in each."""
    arcs = int(offsets[-1])
    pieces = _piece_count(arcs)
    targets = np.array([arcs * piece // pieces for piece in range(1, pieces)], offsets.dtype)
    _run(work, [0, *np.searchsorted(offsets, targets).tolist(), len(offsets) - 1])


def compute(entries: Callable[[slice], np.ndarray], length: int, dtype: DTypeLike) -> np.ndarray:
    """Return the array of `entries(part)` for all parts, which are so short that temporaries stay in the cache."""
    result = np.empty(length, dtype)

    def fill(start: int, stop: int) -> None:
        for first in range(start, stop, _PART):
            part = slice(first, min(first + _PART, stop))
            result[part] = entries(part)

    by_count(fill, length)
    return result


def take(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return `values[positions]`."""
    return compute(lambda part: values.take(positions[part]), len(positions), values.dtype)


def select(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return `values[kept]` for a mask."""
    parts = [slice(first, first + _PART) for first in range(0, len(values), _PART)]
    ends = [0, *accumulate(int(np.count_nonzero(kept[part])) for part in parts)]
    selected = np.empty(ends[-1], values.dtype)

    def fill(start: int, stop: int) -> None:
        for index in range(start, stop):
            selected[ends[index] : ends[index + 1]] = values[parts[index]][kept[parts[index]]]

    by_count(fill, len(parts), _PART)
    return selected


def _piece_count(arcs: int) -> int:
    threads = THREADS.get()
    return max(min(arcs // GRAIN.get(), _PIECES_A_THREAD * threads), 1) if threads > 1 else 1


def _run(work: Work, bounds: list[int]) -> None:
    ranges = [(start, stop) for start, stop in pairwise(bounds) if start < stop]
    waiting, errors = iter(ranges[::-1]), list[BaseException]()  # In search order, the dense end is last.

    def serve() -> None:
        try:
            for start, stop in waiting:
                if not errors:
                    work(start, stop)
        except BaseException as error:
            errors.append(error)

    others = min(THREADS.get(), len(ranges)) - 1
    helpers = [threading.Thread(target=serve, name="tightknit-prepare", daemon=True) for _ in range(others)]
    for helper in helpers:
        helper.start()
    serve()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
