"""The one place that sets compile options and decides where compiled code is kept.

`kernel` is for functions that Python calls or that allocate. `inner` and `inline` are for hot code: they are
compiled without reference counting, so arrays, views and tuples of arrays pass for free, but they can neither
allocate nor return an array. Nothing may recurse: a cached recursive function crashes the next process.
"""

import functools
import gc
import hashlib
import logging
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event, types

from tightknit_kernels.folders import cache_folder
from tightknit_kernels.toolkit.linking import LinkOnly

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL, and keep it on disk for later processes."""
    folder = _cache_for(function.__module__)
    # Numba reads this setting as it wraps a function, so the user's own functions are not affected.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(nogil=True, cache=folder is not None, **_COMMON)(function)
    finally:
        numba.config.CACHE_DIR = previous
    if not numba.config.DISABLE_JIT:  # Compiled callers get a copy to link in.
        linked: Any = _for_linking(function)
        dispatcher.get_call_template, dispatcher.get_overload = linked.get_call_template, linked.get_overload
    return dispatcher


def inner(function: Function) -> Function:
    """Compile a hot function that only compiled code calls."""
    return _for_linking(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a hot function into each caller, where constant arguments such as `words=1` unroll its loops."""
    return _for_linking(function, _nrt=False, forceinline=True)


def _for_linking(function: Function, *, _nrt: bool = True, forceinline: bool = False) -> Function:
    options = {"_nrt": _nrt, "forceinline": forceinline, "no_cpython_wrapper": True, "pipeline_class": LinkOnly}
    dispatcher = numba.njit(**options, **_COMMON)(function)
    if not numba.config.DISABLE_JIT:
        # Numba would compile the function once more for each literal that a caller passes.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)
    return dispatcher


@functools.cache
def _cache_for(module: str) -> Path | None:
    """Return a writable folder named for the sources that `module` is compiled from, if there is one.

    Numba's own check misses edits to a function that was inlined from another file.
    """
    if not module.startswith(f"{_PACKAGE.name}."):
        return None
    part = module.split(".")[1]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    parts = [part]
    for name in parts:
        for path in sorted((_PACKAGE / name).glob("*.py")):
            source = path.read_bytes()
            digest.update(source)
            imported = re.findall(r"^from tightknit_kernels\.(\w+)", source.decode(), re.MULTILINE)
            parts += sorted(set(imported) - set(parts))
    folder = cache_folder() / "kernels" / f"{part}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


class _CompileClock(event.Listener):
    """Says when compiling starts, and times it, so that it is not held against a search's timeout."""

    def __init__(self) -> None:
        self._announced: set[str] = set()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0
        self._was_collecting = False

    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if self._depth == 0:
            self._since = time.monotonic()
            if module.startswith(f"{_PACKAGE.name}."):
                self._announce(module)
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

    def _announce(self, module: str) -> None:
        part = module.split(".")[1]
        if part not in self._announced:
            self._announced.add(part)
            later = "Later runs skip this." if _cache_for(module) else "To keep them, set TIGHTKNIT_CACHE_DIR."
            logging.getLogger("tightknit").warning("Compiling Tightknit's %s kernels. %s", part, later)


_clock = _CompileClock()
event.register("numba:compile", _clock)
seconds_compiling = _clock.seconds
