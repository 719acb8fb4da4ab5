"""Watching the compiler."""

import gc
import logging
import time
from pathlib import Path

from numba.core import event

from tightknit_kernels.toolkit.cache_folders import can_write, folder_for

WAITING = "tightknit:waiting"  # the event of waiting for another process to compile a kernel


class _CompileClock(event.Listener):
    """Says once that compiling has started, and times it, so that it is not held against a search's timeout."""

    def __init__(self) -> None:
        self._announced = False
        self._depth = 0
        self._since = 0.0
        self._total = 0.0
        self._was_collecting = False

    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def is_running(self) -> bool:
        return self._depth > 0

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if self._depth == 0:
            self._since = time.monotonic()
            if folder := folder_for(module):
                self._announce(folder)
                self._was_collecting = gc.isenabled()
                gc.disable()  # The compiler's many small objects would be scanned again and again.
        self._depth += 1

    def on_end(self, happening: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._total += time.monotonic() - self._since
            if self._was_collecting:
                self._was_collecting = False
                gc.enable()

    def _announce(self, folder: Path) -> None:
        if not self._announced:
            self._announced = True
            later = "Later runs skip this." if can_write(folder) else "To keep them, set TIGHTKNIT_CACHE_DIR."
            logging.getLogger("tightknit").warning("Compiling Tightknit's kernels for their first use. %s", later)


_clock = _CompileClock()
event.register("numba:compile", _clock)
event.register(WAITING, _clock)
seconds_compiling, is_compiling = _clock.seconds, _clock.is_running


def working_time() -> float:
    """Read a clock that stands still while this process compiles."""
    return time.monotonic() - seconds_compiling()
