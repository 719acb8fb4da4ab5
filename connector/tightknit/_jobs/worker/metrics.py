"""A worker's Prometheus metrics and its health check, over HTTP. docs/worker.md lists them."""

import contextlib
import socket
import socketserver
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from http import HTTPStatus
from typing import Any

import prometheus_client as prometheus

from tightknit._errors import TightknitError
from tightknit._jobs.worker.claim import Tasks
from tightknit._jobs.worker.tasks import RequestQueue, Schedules

_LEAST_SILENCE = 5.0  # Finding a node locked can take three seconds.
_RUN_SECONDS = (0.1, 1, 10, 60, 600, 3600)
_STATUSES = ("done", "cut_short", "failed")


class _Metrics:
    """Counts what the log tells, and reads the rest from the loops when it is asked."""

    def __init__(self, requests: RequestQueue, schedules: Schedules, take_turns: bool) -> None:
        self._loops: list[Tasks] = [requests, schedules] if schedules.jobs else [requests]
        self._take_turns, self._most_silence = take_turns, max(requests.worker.lease_seconds, _LEAST_SILENCE)
        self.registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=self.registry)
        ours: dict[str, Any] = {"namespace": "tightknit", "registry": self.registry}
        counter: Callable[..., prometheus.Counter] = partial(prometheus.Counter, **ours)
        gauge: Callable[..., prometheus.Gauge] = partial(prometheus.Gauge, **ours)
        # A job's label is `name`, because Prometheus gives `job` a meaning of its own.
        self._jobs = counter("jobs", "Runs of scheduled jobs that have ended.", ["name", "status"])
        self._requests = counter("requests", "Requests that this worker has run to an end.", ["status"])
        self._outages = counter("database_outages", "How often the worker has lost the database.")
        self._succeeded = gauge("job_last_success_timestamp_seconds", "When the job was last done here.", ["name"])
        self._seconds = prometheus.Histogram(
            "run_seconds", "How long runs took.", ["kind"], buckets=_RUN_SECONDS, **ours
        )
        gauge("requests_waiting", "Requests that no worker has.").set_function(lambda: requests.waiting)
        gauge("healthy", "1 if the health check passes.").set_function(lambda: self.trouble() is None)
        running = gauge("running_seconds", "How long the current run has lasted, or 0.", ["kind"])
        for tasks in self._loops:
            running.labels(tasks.kind).set_function(partial(_running_seconds, tasks))
        for status in _STATUSES:  # An alert on an increase misses a series that begins at 1.
            self._requests.labels(status)
            for named, _ in schedules.jobs:
                self._jobs.labels(named.name, status)

    def count(self, event: str, fields: Mapping[str, Any]) -> None:
        if event == "database_lost":
            self._outages.inc()
        elif event == "request_finished":
            self._requests.labels(fields["status"]).inc()
        elif event == "job_finished":
            self._jobs.labels(fields["job"], fields["status"]).inc()
            if fields["status"] == "done":
                self._succeeded.labels(fields["job"]).set_to_current_time()
        if event.endswith("_finished") and "seconds" in fields:
            self._seconds.labels(event.removesuffix("_finished")).observe(fields["seconds"])

    def trouble(self) -> str | None:
        """Say which loop is stuck. A sound one hears from the database twice a second, as it polls or renews."""
        tasks = (max if self._take_turns else min)(self._loops, key=lambda each: each.answered_at)
        if (silence := time.monotonic() - tasks.answered_at) <= self._most_silence:
            return None
        return f"The loop for {tasks.kind}s has had no answer from the database for {silence:.0f} s."


def _running_seconds(tasks: Tasks) -> float:
    since = tasks.running_since
    return 0.0 if since is None else time.monotonic() - since


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, address: tuple[str, int], metrics: _Metrics) -> None:
        self.metrics = metrics
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        super().__init__(address, _Handler.factory(metrics.registry))

    def handle_error(self, *_: Any) -> None:
        """A client that hangs up is not worth a traceback in the log."""


class _Handler(prometheus.MetricsHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if path == "/metrics":
            super().do_GET()
        elif path != "/health":
            self._answer(HTTPStatus.NOT_FOUND, "Ask for /metrics or /health.")
        elif trouble := self.server.metrics.trouble():
            self._answer(HTTPStatus.SERVICE_UNAVAILABLE, trouble)
        else:
            self._answer(HTTPStatus.OK, "ok")

    def _answer(self, status: HTTPStatus, text: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.end_headers()
        self.wfile.write(f"{text}\n".encode())


@contextlib.contextmanager
def serving_metrics(
    address: tuple[str, int], requests: RequestQueue, schedules: Schedules, *, take_turns: bool
) -> Iterator[None]:
    """Serve /metrics and /health during a block. With `take_turns`, both kinds of task share one loop."""
    metrics, log = _Metrics(requests, schedules, take_turns), requests.worker.log
    try:
        server = _Server(address, metrics)
    except OSError as error:
        raise TightknitError(
            f"Cannot serve metrics on port {address[1]} of {address[0]!r}: {error.strerror}."
            " Choose another --metrics-port or --metrics-host."
        ) from None
    log.listeners.append(metrics.count)
    with server:
        threading.Thread(target=server.serve_forever, name="tightknit-metrics", daemon=True).start()
        host, port = server.server_address[:2]
        log("metrics_served", f"/metrics and /health are on port {port} of {host!s}.", host=host, port=port)
        try:
            yield
        finally:
            server.shutdown()
