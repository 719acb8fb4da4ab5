"""Run a Job that nobody watches: its failure and its warnings are kept, and logged."""

import contextlib
import json
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from tightknit._errors import IncompleteError, Spelling, TightknitError, marked, spell
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Unreachable
from tightknit._neo4j.store.lease import Superseded, describe, record_failure
from tightknit._neo4j.store.stored_set import REQUEST
from tightknit._pipeline import steps
from tightknit._pipeline.job import Job
from tightknit._support.messages import collecting_warnings

COUNTS = ("added", "kept", "updated", "removed", "retired", "skipped")
Level = Literal["info", "warning", "error"]


class Log:
    """A line an event, as JSON or as text. Each has `time`, `level`, `event` and `message`: see docs/jobs.md."""

    def __init__(self, show: Callable[[str], object], *, as_json: bool) -> None:
        self._show, self._as_json = show, as_json
        self._lock = threading.Lock()
        self.listeners: list[Callable[[str, Mapping[str, Any]], object]] = []  # are given each event and its fields

    def __call__(self, event: str, message: str, *, level: Level = "info", **fields: Any) -> None:
        time = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        if self._as_json:
            line = json.dumps({"time": time, "level": level, "event": event, "message": message, **fields})
        else:
            line = f"{time[:10]} {time[11:19]}Z {'' if level == 'info' else f'{level}: '}{message}"
        with self._lock:
            for listener in self.listeners:
                listener(event, fields)
            self._show(line)

    def warning(self, kind: str, name: str, message: str) -> None:
        """Log a warning about the job or request of that name."""
        self("warning", f"{kind.capitalize()} {name!r}: {message}", level="warning", **{kind: name})


@dataclass(kw_only=True)
class Ending(steps.Outcome):
    """How an unattended job ended, in the words of the interface that it came from."""

    spelling: Spelling
    error: Exception | None = None
    superseded: str | None = None  # why nothing was written, if a run that began later has written the set
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> Literal["done", "cut_short", "failed"]:
        if self.error is None:
            return "done" if self.complete else "cut_short"
        return "cut_short" if isinstance(self.error, IncompleteError) else "failed"

    @property
    def message(self) -> str:
        why_empty = f" {spell(self.why_empty, self.spelling)}" if self.why_empty else ""
        if self.error is None:
            return self.superseded or f"{self.report}{why_empty}"
        text = spell(marked(self.error), self.spelling) if isinstance(self.error, TightknitError) else self.error
        return " ".join(describe(text).splitlines()) + why_empty

    @property
    def counts(self) -> dict[str, int]:
        return {name: getattr(self.report, name) for name in COUNTS} if self.report else {}

    def log(self, log: Log, kind: str, name: str) -> None:
        """Log the warnings and the end of the job or request of that name."""
        subject = f"{kind.capitalize()} {name!r}"
        for warning in self.warnings:
            log.warning(kind, name, warning)
        details = {"status": self.status, kind: name, **self.facts, **self.counts}
        if self.error is not None:
            details["error"] = self.message
            if not isinstance(self.error, TightknitError | MemoryError):  # A bug: keep what is needed to find it.
                details["traceback"] = "".join(traceback.format_exception(self.error))
        level: Level = "error" if self.error else "info" if self.complete else "warning"
        ending = {"done": "is done", "cut_short": "was cut short", "failed": "failed"}[self.status]
        log(f"{kind}_finished", f"{subject} {ending}. {self.message}", level=level, **details)


def run_unattended(job: Job, connection: Connection, supervisor: steps.Supervisor, spelling: Spelling) -> Ending:
    """Run a job that writes. A failure comes back in the Ending, and for a named job goes into its set's history."""
    assert job.write is not None
    name, dry_run, started = job.write["name"], job.write["dry_run"], time.monotonic()
    ending = Ending(spelling=spelling, facts={"set": name, "algorithm": job.algorithm.name, "dry_run": dry_run})

    def record(error: BaseException) -> None:
        # A request's error goes on its own node. A mistyped one should not leave a set behind.
        if not (dry_run or job.owner == REQUEST or isinstance(error, Unreachable)):
            with contextlib.suppress(TightknitError):
                recording = steps.tagged(connection, job, "recording")
                record_failure(recording, name, error, seconds=time.monotonic() - started, owner=job.owner)

    with collecting_warnings() as caught:
        try:
            steps.run(job, connection, supervisor, ending)
        except Superseded as error:  # The set is newer than this job would have made it, so nothing is amiss.
            ending.superseded, ending.facts["superseded"] = str(error), True
        except KeyboardInterrupt as error:
            record(error)
            raise
        except Exception as error:  # Whatever one job does, the next must get its turn.
            record(error)
            ending.error = error
    ending.warnings += dict.fromkeys(spell(marked(each), spelling) for each in caught)
    ending.result = None  # The next job needs the memory.
    ending.facts["seconds"] = round(time.monotonic() - started, 3)
    return ending
