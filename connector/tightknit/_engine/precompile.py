"""Compiling a first run's kernels in the background, while its graph is read from Neo4j.

A second process does it, by running the algorithm on a small graph. A thread would hold the GIL against the projection.
The two share the cache, whose locks keep them from compiling the same kernel twice.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import numba

from tightknit._support import resources
from tightknit_kernels.folders import cache_folder
from tightknit_kernels.toolkit import cache_folders

GRAPHS = "graphs"  # in place of an algorithm that is not known yet: what they all need
_LEAST_MEMORY = 2 * 10**9  # The second process takes about 400 MB.

_started: set[str] = set()


@contextlib.contextmanager
def precompiling(name: str) -> Iterator[None]:
    """Start to compile for an algorithm or GRAPHS, unless such a block has succeeded before, in any process."""
    if name not in _started and _is_worthwhile(name):
        _started.add(name)
        with contextlib.suppress(OSError):
            _start(name)
    yield
    mark_compiled(name)


def mark_compiled(name: str) -> None:
    """Spare later runs the second process."""
    with contextlib.suppress(OSError):
        if not _mark(name).exists() and cache_folders.can_write(_mark(name).parent):
            _mark(name).touch()


def _mark(name: str) -> Path:
    return cache_folder() / "kernels" / f"used-{cache_folders.version()}" / name


def _is_worthwhile(name: str) -> bool:
    folder = cache_folders.folder_for("tightknit_kernels.graph")
    assert folder is not None
    if numba.config.DISABLE_JIT or cache_folders.carried_folder(folder) or os.path.exists(_mark(name)):  # noqa: PTH110
        return False
    # A program that embeds or bundles Python has itself, or nothing, as `sys.executable`.
    has_python = Path(sys.executable or "").name.lower().startswith("python")
    has_room = resources.usable_cores() > 1 and resources.usable_memory() >= _LEAST_MEMORY
    return has_python and has_room and cache_folders.can_write(folder)


def _start(name: str) -> None:
    """The process stops when its input is closed, so it cannot outlive this one."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NEO4J_")}
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "tightknit._cli.warming", name],
        env={**environment, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )

    def reap() -> None:
        with process:
            process.wait()

    threading.Thread(target=reap, name="precompile-tightknit", daemon=True).start()
