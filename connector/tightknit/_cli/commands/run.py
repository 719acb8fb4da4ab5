"""`tightknit run`."""

import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tightknit._cli import terminal
from tightknit._cli.sources import ConnectionFlags
from tightknit._cli.unattended import LogFormat, exit_for, logging, on_signals
from tightknit._errors import InputError
from tightknit._support.messages import counted, showing_advice, suggest


def command(
    file: Annotated[Path, typer.Argument(metavar="JOBS.toml", help="The job file.", show_default=False)],
    connection: ConnectionFlags,
    job: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this job; repeatable.", show_default=False)
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be added, kept and removed, and write nothing.")
    ] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the file. Needs no database.")] = False,
    format: LogFormat = None,
) -> None:
    """Run the jobs of a file: project, search, merge and write.

    The whole file is checked first. A job that fails does not stop the next. Exit code: 0 all done, 1 a job failed,
    2 a mistake in the file or the command, 3 a job was cut short.
    """
    from tightknit._jobs.job_file import in_job_file, read_job_file
    from tightknit._jobs.unattended import run_unattended
    from tightknit._pipeline.steps import Supervisor

    statuses: set[str] = set()
    with logging(format) as log, on_signals(signal.default_int_handler):
        jobs = read_job_file(file, dry_run=dry_run)
        names = [each.name for each in jobs]
        for name in job or ():
            if name not in names:
                raise InputError(f"{file} has no job {name!r}.{suggest(name, names)}")
        if check:
            log("file_checked", f"{file} has {counted(len(jobs), 'job')} and no mistakes.", jobs=names)
            return
        with connection.connect() as db:
            for each in (each for each in jobs if not job or each.name in job):
                log("job_started", f"Job {each.name!r} started.", job=each.name)
                with showing_advice(partial(log.warning, "job", each.name), in_job_file):
                    outcome = run_unattended(each.job, db._connection, Supervisor(), in_job_file)
                outcome.log(log, "job", each.name)
                statuses.add(outcome.status)
                if outcome.error is not None and not sys.stdout.isatty():  # A scheduler may show only stderr.
                    terminal.error(f"Job {each.name!r}: {outcome.message}")
    exit_for(statuses)
