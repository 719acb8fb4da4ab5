"""Showing progress: a bar on stderr, a call to the user's function, or nothing."""

import sys
import time
from collections.abc import Callable
from typing import Any

ProgressOption = bool | Callable[[float], None] | None

_QUIET_SECONDS = 0.5
_INTERVAL_SECONDS = 0.1


class Progress:
    """By default a bar appears only in a terminal or a notebook, and only once a run has lasted a moment."""

    def __init__(self, option: ProgressOption) -> None:
        self._callback = option if callable(option) else None
        self.draws = option is True or (option is None and _someone_is_watching())
        self._due = time.monotonic() + (_QUIET_SECONDS if option is None else 0)
        self._bar: Any = None
        self._highest = 0.0

    def update(self, fraction: float, status: Callable[[], str], *, is_known: bool = True) -> None:
        """The bar shows the fraction only if it is known. The user's function gets the highest so far."""
        self._highest = max(self._highest, fraction)
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _INTERVAL_SECONDS
        if self._callback:
            self._callback(self._highest)
        elif self.draws:
            self._bar = self._bar or _start_bar()
            (task,) = self._bar.tasks
            task.total = 1.0 if is_known else None  # Without one, the bar pulses and has no percentage.
            self._bar.update(task.id, completed=fraction, description=status(), refresh=True)

    def close(self, *, finished: bool) -> None:
        if self._bar:
            self._bar.stop()
        if self._callback and finished:
            self._callback(1.0)


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _start_bar() -> Any:
    from rich import console, progress

    bar = progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console.Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar
