"""Running tasks on a Dask cluster: what happens on the workers and the scheduler."""

import functools
import hashlib
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

import distributed

import tightknit
import tightknit_kernels
from tightknit._engine.search import Search, Walker
from tightknit._engine.tasks import TaskResult, work
from tightknit._errors import ClusterError

_PREFIX = "tightknit-search"


@functools.cache
def build() -> str:
    """Name this installation. Frames are the kernels' own, so two checkouts of one version may not mix either."""
    digest = hashlib.sha256()
    for path in sorted(Path(tightknit_kernels.__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    python = f"Python {sys.version_info.major}.{sys.version_info.minor}"  # Dask sends bytecode between its processes.
    return f"Tightknit {tightknit.__version__} (kernels {digest.hexdigest()[:8]}) on {python}"


def check_build(wanted: str, installed: str, where: str) -> None:
    if installed != wanted:
        raise ClusterError(f"The Dask {where} has {installed}, but the client has {wanted}. Install the same on both.")


def search_name(client_id: str, unique: str) -> str:
    return f"{_PREFIX}/{client_id}/{unique}"


def abandoned_searches(dask_scheduler: Any) -> list[str]:
    """Name the searches whose client died before it could take them back."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(f"{_PREFIX}/")]
    return [name for name in ours if name.split("/")[1] not in dask_scheduler.clients]


class SharedSearch(distributed.WorkerPlugin):
    """A search, shared by a worker's threads. It is unpickled by the first task, after the versions are compared."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def setup(self, worker: Any) -> None:
        self._lock = threading.Lock()
        self._search: Search[Any] | None = None
        self._idle: list[Walker[Any]] = []
        self._walkers: list[Walker[Any]] = []

    def teardown(self, worker: Any) -> None:
        for walker in self._walkers:
            walker.cancel()

    def work(self, assignment: bytes) -> TaskResult:
        with self._lock:
            if self._search is None:
                self._search, self._pickled = pickle.loads(self._pickled), b""
            if not self._idle:
                self._idle.append(self._search.walker())
                self._walkers += self._idle
            walker = self._idle.pop()
        outcome = work(walker, pickle.loads(assignment))
        self._idle.append(walker)  # not after an error, which may leave half a task's findings in it
        return outcome


def work_on(name: str, client_build: str, assignment: bytes) -> TaskResult:
    """Run one time slice of the named search."""
    worker = distributed.get_worker()
    check_build(client_build, build(), f"worker {worker.address}")
    if name not in worker.plugins:  # It registered just as the search was being sent round, or the search is over.
        raise distributed.Reschedule
    return worker.plugins[name].work(assignment)
