"""What watches a running job."""

from typing import Any, Literal

from tightknit._jobs.job import Job

Phase = Literal["projecting", "searching", "merging", "writing"]


class Halt(BaseException):
    """Raised by a Supervisor to abandon a job. It is no failure of the job, so the history does not record it."""


class Supervisor:
    """Watches a job and may stop it by raising. This one lets everything pass."""

    merge_timeout: float | None = None

    def advance(self, phase: Phase, fraction: float) -> None:
        """Called often, with the fraction of this phase that is done."""

    def admit_relationships(self, count: int) -> None:
        """Called with the number that the projection has read so far."""

    def arguments(self, job: Job) -> dict[str, Any]:
        """Return the arguments to search with."""
        return job.arguments

    def admit_result(self, result: Any) -> None:
        """Called just before the write, which is not interrupted."""
