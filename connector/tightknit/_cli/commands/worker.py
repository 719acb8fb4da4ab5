"""`tightknit worker`."""

import threading
from pathlib import Path
from typing import Annotated

import typer

from tightknit._cli.flags import option
from tightknit._cli.sources import ConnectionFlags
from tightknit._cli.unattended import LogFormat, exit_for, logging, on_signals
from tightknit._errors import InputError
from tightknit._support import checks, resources

_CAPS = "Caps on each request"
_METRICS = "Prometheus metrics and health check"


def command(
    connection: ConnectionFlags,
    file: Annotated[
        Path | None, typer.Argument(metavar="[JOBS.toml]", help="Also run this file's jobs that have a schedule.")
    ] = None,
    once: Annotated[
        bool,
        typer.Option(
            "--once", help="Serve what is waiting now, and exit: with 1 if a job failed, 3 if one was cut short."
        ),
    ] = False,
    takeover: Annotated[
        float, typer.Option(metavar="SECONDS", help="Let others take this worker's task after so long a silence.")
    ] = 30,
    format: LogFormat = None,
    metrics_port: Annotated[
        int | None, option(_METRICS, "PORT", "Serve /metrics and /health on this port; 0 takes a free one.")
    ] = None,
    metrics_host: Annotated[
        str | None, option(_METRICS, "ADDRESS", "Listen on this address, such as 0.0.0.0. Default: 127.0.0.1.")
    ] = None,
    timeout: Annotated[float, option(_CAPS, "SECONDS", "For projecting and searching. Default: 600.")] = 600,
    threads: Annotated[int | None, option(_CAPS, "N", "Default: the cores that this process may use.")] = None,
    max_memory: Annotated[
        str | None, option(_CAPS, "SIZE", "For results, such as 2GB. Default: half of what this process may use.")
    ] = None,
    max_nodes: Annotated[int, option(_CAPS, "N", "In the projection. Default: 5 million.")] = 5_000_000,
    max_relationships: Annotated[int, option(_CAPS, "N", "In the projection. Default: 20 million.")] = 20_000_000,
    max_written: Annotated[int, option(_CAPS, "N", "Memberships or values. Default: 1 million.")] = 1_000_000,
) -> None:
    """Serve requests made in Cypher, and run scheduled jobs.

    An analyst creates a (:TightknitRequest {algorithm: ..., write: ...}) node and watches its status. Several workers
    may share a database. SIGTERM or Ctrl-C lets a write finish and hands a search back; a second one stops at once.
    """
    stopping = threading.Event()

    def stop(*_: object) -> None:
        if stopping.is_set():
            raise KeyboardInterrupt
        threading.Thread(target=stopping.set).start()  # The interrupted thread may hold the event's lock.

    with logging(format) as log, on_signals(stop):
        from tightknit._jobs.caps import Caps
        from tightknit._jobs.job_file import read_job_file
        from tightknit._jobs.worker.claim import Worker
        from tightknit._jobs.worker.loop import work

        caps = Caps(
            timeout=timeout,
            threads=resources.usable_cores() if threads is None else threads,
            max_memory=checks.byte_count("max_memory", max_memory or resources.usable_memory() // 2),
            max_nodes=max_nodes,
            max_relationships=max_relationships,
            max_written=max_written,
        )
        lease_seconds = checks.real_number("takeover", takeover, 2, 86_400)
        address = None
        if metrics_port is not None:
            address = metrics_host or "127.0.0.1", checks.whole_number("metrics_port", metrics_port, 0, 65_535)
        elif metrics_host is not None:
            raise InputError("--metrics-host needs --metrics-port.")
        jobs = read_job_file(file) if file else []
        with connection.connect() as db:
            worker = Worker(db._connection, log, stopping, lease_seconds)
            statuses = work(worker, jobs, caps, once=once, metrics_address=address)
    if once:
        exit_for(statuses)
