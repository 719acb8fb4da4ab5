"""A task, and what a thread or a cluster worker does with it in one time slice."""

import time
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tightknit._engine.search import NO_FRAMES, Walker

_FRAMES_PER_PIECE = 16
_UNFOLD_SECONDS = 0.02  # enough for the frames of most kernels, however short the time slice


class Pacing(NamedTuple):
    """How finely work is cut. Results never depend on it."""

    steps: int = 20_000_000  # a kernel call's budget: some tens of milliseconds
    time_slice: float = 0.05  # seconds until a task reports back
    always_split: bool = False  # also when no worker is short of work


PACING: ContextVar[Pacing | None] = ContextVar("pacing", default=None)  # overrides the workers' own, for measuring


class Task(NamedTuple):
    """Roots `first` to `stop - 1`. If there are frames, they are this task's `share` of root `first`."""

    first: int
    stop: int
    frames: np.ndarray = NO_FRAMES
    share: float = 1.0

    @property
    def size(self) -> float:
        """A guess at the work, in roots, for priority and progress."""
        return self.stop - self.first - 1 + self.share


class Assignment(NamedTuple):
    """A task with the terms on which it is to be run."""

    task: Task
    floor: float
    pieces: int  # how many tasks to make of what is left after the time slice
    pacing: Pacing


class TaskResult(NamedTuple):
    output: Any
    rest: list[Task]
    seconds: float


def work(walker: Walker[Any], assignment: Assignment) -> TaskResult:
    """Run a task for one time slice. The outcome stands for the whole task, so a lost one can simply be run again."""
    (first, stop, frames, share), floor, pieces, pacing = assignment
    started = time.perf_counter()
    while True:
        before = first
        first, frames = walker.advance(first, stop, frames, pacing.steps, floor)
        if first != before:
            share = 1.0
        if first >= stop or walker.is_full() or time.perf_counter() - started >= pacing.time_slice:
            break
    rest = [Task(first, stop, frames if len(frames) else NO_FRAMES, share)] if first < stop else []
    if rest and pieces > 1:
        rest = _split(walker, rest[0], assignment)
    return TaskResult(walker.harvest(), rest, time.perf_counter() - started)


def split_roots(first: int, stop: int, pieces: int) -> list[Task]:
    """Cut a range of roots into at most so many tasks."""
    bounds = [first + (stop - first) * piece // pieces for piece in range(pieces + 1)]
    return [Task(low, high) for low, high in pairwise(bounds) if low < high]


def _split(walker: Walker[Any], task: Task, assignment: Assignment) -> list[Task]:
    """Share out the roots not yet begun or, if there are none, deal out the unvisited frames like cards."""
    if len(task.frames) == 0:
        return split_roots(task.first, task.stop, assignment.pieces)
    if task.stop > task.first + 1:
        return [task._replace(stop=task.first + 1), *split_roots(task.first + 1, task.stop, assignment.pieces)]
    frames = _unfold(walker, task, assignment)
    hands = min(assignment.pieces, len(frames))
    return [task._replace(frames=frames[hand::hands].copy(), share=task.share / hands) for hand in range(hands)]


def _unfold(walker: Walker[Any], task: Task, assignment: Assignment) -> np.ndarray:
    """Turn the lowest frame into its children, a step at a time.

    That frame is usually most of the work, so dealing out the stack as it stands would leave all but one hand idle.
    Whatever is left of it stays most of the work, so it is worth some time to use it up.
    """
    time_slice = assignment.pacing.time_slice
    deadline = time.perf_counter() + max(time_slice / 4, min(4 * time_slice, _UNFOLD_SECONDS))
    frames, wanted = task.frames, len(task.frames) + _FRAMES_PER_PIECE * assignment.pieces
    while 0 < len(frames) < wanted and not walker.is_full() and time.perf_counter() < deadline:
        _, children = walker.advance(task.first, task.stop, frames[:1].copy(), 1, assignment.floor)
        frames = _stacked(children, frames[1:]) if len(children) else frames[1:]
        if len(children) == 0 and len(frames) >= assignment.pieces:
            break
    return frames


def _stacked(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Join two stacks. Where a kernel's frames differ in width, the narrower are padded with zeros."""
    frames = np.zeros((len(lower) + len(upper), max(lower.shape[1], upper.shape[1])), np.int64)
    frames[: len(lower), : lower.shape[1]], frames[len(lower) :, : upper.shape[1]] = lower, upper
    return frames
