"""The end of a job, and how it is logged."""

import traceback
from dataclasses import dataclass, field
from typing import Any, Literal

from tightknit._errors import IncompleteError, TightknitError
from tightknit._jobs.events import Level, Log
from tightknit._neo4j.store import history
from tightknit._neo4j.store.report import WriteReport

COUNTS = ("added", "kept", "updated", "removed", "retired", "skipped")


@dataclass
class Outcome:
    """How a job ended, and what is known of it up to there."""

    error: Exception | None = None
    report: WriteReport | None = None
    complete: bool = True
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def status(self) -> Literal["done", "cut_short", "failed"]:
        if self.error is None:
            return "done" if self.complete else "cut_short"
        return "cut_short" if isinstance(self.error, IncompleteError) else "failed"

    @property
    def message(self) -> str:
        return str(self.report) if self.error is None else " ".join(history.describe(self.error).splitlines())

    @property
    def counts(self) -> dict[str, int]:
        return {name: getattr(self.report, name) for name in COUNTS} if self.report else {}

    def log(self, log: Log, kind: str, name: str) -> None:
        """Log the warnings and the end of the job or request of that name."""
        subject = f"{kind.capitalize()} {name!r}"
        fields: dict[str, Any] = {kind: name}
        for warning in self.warnings:
            log("warning", f"{subject}: {warning}", level="warning", **fields)
        details = {"status": self.status, **fields, **self.facts, **self.counts}
        if self.error is not None:
            details["error"] = self.message
            if not isinstance(self.error, TightknitError | MemoryError):  # A bug: keep what is needed to find it.
                details["traceback"] = "".join(traceback.format_exception(self.error))
        level: Level = "error" if self.error else "info" if self.complete else "warning"
        ending = {"done": "is done", "cut_short": "was cut short", "failed": "failed"}[self.status]
        log(f"{kind}_finished", f"{subject} {ending}. {self.message}", level=level, **details)
