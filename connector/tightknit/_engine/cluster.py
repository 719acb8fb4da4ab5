"""Running tasks on a Dask cluster: the client's side."""

import contextlib
import logging
import pickle
import time
import uuid
from collections.abc import Iterator
from typing import Any

from tightknit._engine.search import Search
from tightknit._engine.tasks import Assignment, Pacing, TaskResult
from tightknit._errors import ClusterError, InputError, TightknitError, keyword
from tightknit._support.extras import require

distributed = require("distributed", "dask", "cluster=")

from tightknit._engine import remote  # noqa: E402 - it needs Dask, whose absence is explained above

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2.0
_POLL_SECONDS = 0.002
_RETRIES = 2
_SLICE_SECONDS = 0.25
_SLICE_SECONDS_PER_WORKER = 0.005  # Scheduler and client spend milliseconds on each task, one after another.

# This travels as text. A function of ours cannot be unpickled where Tightknit is missing, and one that is pickled whole
# is bytecode, which crashes another version of Python.
_WHAT_IS_INSTALLED = """
try:
    from tightknit._engine.remote import build
    installed = build()
except Exception:
    installed = "no Tightknit that can run on a cluster"
"""


def time_slice(threads: int) -> float:
    """Return how long a task runs on a cluster of so many threads."""
    return max(_SLICE_SECONDS, _SLICE_SECONDS_PER_WORKER * threads)


class Cluster:
    """A connection that lasts for one run. A client that the user gave is left open."""

    def __init__(self, cluster: Any) -> None:
        self._owned = isinstance(cluster, str)
        if not self._owned and not isinstance(cluster, distributed.Client):
            raise InputError(
                f"{keyword('cluster')} must be a distributed.Client or a scheduler's address such as"
                f" 'tcp://host:8786', not {type(cluster).__name__}."
            )
        with _explained(f"Cannot use the Dask scheduler{f' at {cluster}' if self._owned else ''}"):
            connect = distributed.Client
            self._client = connect(cluster, timeout=_CONNECT_SECONDS, set_as_default=False) if self._owned else cluster
            try:
                self._check_versions()
                for name in self._client.run_on_scheduler(remote.abandoned_searches):
                    with contextlib.suppress(ValueError):  # Another client swept it up first.
                        self._client.unregister_worker_plugin(name)
            except BaseException:
                self.close()
                raise

    def workers(self, search: Search[Any]) -> "ClusterWorkers":
        with _explained("Cannot send the graph to the Dask workers"):
            return ClusterWorkers(self._client, search)

    def close(self) -> None:
        if self._owned:
            self._client.close()

    def _check_versions(self) -> None:
        ask = eval, "exec(source, globals()) or installed", {"source": _WHAT_IS_INSTALLED}
        for address, build in self._client.run(*ask).items():
            remote.check_build(remote.build(), build, f"worker {address}")
        remote.check_build(remote.build(), self._client.run_on_scheduler(*ask), "scheduler")


class ClusterWorkers:
    """One search on the cluster. Tasks are pure, so Dask may steal them and rerun those of a dead worker."""

    def __init__(self, client: Any, search: Search[Any]) -> None:
        self._client = client
        self._name = remote.search_name(client.id, uuid.uuid4().hex)
        self._running: dict[str, tuple[Any, Assignment]] = {}
        self._ended = distributed.as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._submitted = 0
        self._threads, self._counted_at = self._count_threads(), time.monotonic()
        self.pacing = Pacing(time_slice=time_slice(self._threads))
        if self._threads == 0:
            logging.getLogger("tightknit").warning("The Dask cluster has no workers. Waiting for one to join.")
        # As a plugin, the search reaches each worker once, those that join or restart later included.
        client.register_plugin(remote.SharedSearch(pickle.dumps(search, pickle.HIGHEST_PROTOCOL)), name=self._name)

    @property
    def count(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            with _explained("Lost the Dask scheduler"):
                self._threads, self._counted_at = self._count_threads(), time.monotonic()
        return max(self._threads, 1)

    def submit(self, assignment: Assignment) -> None:
        self._submitted += 1
        with _explained("Lost the Dask scheduler"):
            future = self._client.submit(
                remote.work_on,
                self._name,
                remote.build(),
                pickle.dumps(assignment),  # so that Dask does not search it for futures
                key=f"tightknit-{self._name[-32:]}{self._submitted}",
                priority=assignment.task.size,
                retries=_RETRIES,
            )
        self._running[future.key] = future, assignment
        self._ended.add(future)

    def next_result(self, seconds: float) -> tuple[Assignment, TaskResult] | None:
        deadline = time.monotonic() + seconds
        while not self._ended.has_ready():
            if time.monotonic() > deadline:
                return None
            time.sleep(_POLL_SECONDS)
        future, outcome = next(self._ended)
        if not isinstance(outcome, TaskResult):
            with _explained("A task failed on the Dask cluster"):
                raise outcome if isinstance(outcome, BaseException) else outcome[1]
        return self._running.pop(future.key)[1], outcome

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # An error here would hide the one that ended the run.
                self._client.cancel([future for future, _ in self._running.values()])
                self._client.unregister_worker_plugin(self._name)

    def _count_threads(self) -> int:
        return sum(self._client.nthreads().values())


@contextlib.contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except TightknitError:
        raise
    except Exception as error:
        raise ClusterError(f"{what}: {' '.join(str(error).split()) or type(error).__name__}") from error
