"""Read a job file, and check all of it before anything runs.

Job files are a stored format: every later release must open version 1, with the meaning that it has here.
"""

import contextlib
import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from croniter import CroniterError, croniter
from pydantic import Field, create_model

from tightknit._catalog import describe
from tightknit._errors import InputError, Keyword, marked, spell
from tightknit._files import text
from tightknit._jobs.settings import PROJECTION, Table, fields_for, typed_settings, validated
from tightknit._neo4j.store.stored_set import job_owner
from tightknit._pipeline import job

VERSION = 1


class _File(Table):
    version: int = Field(ge=1, description=f"the version of the file's format, as in version = {VERSION}")
    jobs: dict[str, dict[str, Any]] = Field(min_length=1, description="one table or more, each headed [jobs.NAME]")


class _Tables(Table):
    algorithm: str = Field(description="a name such as 'maximal_cliques'")
    projection: dict[str, Any] = Field({}, description="a table")
    parameters: dict[str, Any] = Field({}, description="a table")
    write: dict[str, Any] | str = Field({}, description="a table, or the set's name")
    schedule: str | None = Field(None, description="a cron expression such as '30 2 * * *'")
    timezone: str = Field("UTC", description="a name such as 'Europe/Paris'")


_Entry = create_model("Entry", __base__=_Tables, **fields_for(job.REFINEMENT, "job"))


@dataclass(frozen=True)
class Schedule:
    """A cron expression, read in a time zone."""

    expression: str
    zone: tzinfo

    @staticmethod
    def parse(expression: str, timezone: str) -> "Schedule":
        try:
            schedule = Schedule(expression, UTC if timezone == "UTC" else ZoneInfo(timezone))
        except (KeyError, ValueError, OSError):
            raise InputError(f"timezone must be a name such as 'Europe/Paris', not {timezone!r}.") from None
        try:
            # With a sixth field, cron dialects disagree on which is the seconds.
            if len(expression.split()) == 5 or expression.startswith("@"):
                schedule.next_after(datetime.now(UTC))
                return schedule
        except (CroniterError, ValueError):
            pass
        raise InputError(
            "schedule must be five cron fields that name a time which comes, such as '30 2 * * *' for 02:30 each day;"
            f" {expression!r} is not."
        )

    def next_after(self, moment: datetime) -> datetime:
        """Return the next time. When the clocks go back, a job at a fixed hour skips that hour's repeat, as in cron."""
        times = croniter(self.expression, moment.astimezone(self.zone))
        at_fixed_hour = not times.expressions[1].startswith("*")
        while True:
            time = times.get_next(datetime).astimezone(UTC).astimezone(self.zone)
            if not (time.fold and at_fixed_hour):
                return time


@dataclass(frozen=True)
class NamedJob:
    """One entry of a job file."""

    name: str
    set_name: str
    job: job.Job
    schedule: Schedule | None


def in_job_file(argument: Keyword) -> str:
    """Spell an argument as a job file's setting: `min_size`, `allow_empty = true`."""
    return argument.plain_name + (
        "" if argument.value is ... else f" = {json.dumps(argument.value, ensure_ascii=False)}"
    )


def read_job_file(path: Path, *, dry_run: bool = False) -> list[NamedJob]:
    """Return the file's jobs in order, or raise one error that lists the mistakes of every job."""
    values = _read_toml(path)
    if isinstance(version := values.get("version"), int) and version > VERSION:
        raise InputError(f"{path} has version {version}, but this release reads up to {VERSION}. Upgrade Tightknit.")
    mistakes: list[str] = []
    jobs: list[NamedJob] = []
    with _noting(mistakes, ""):
        for name, entry in validated(_File, values).jobs.items():
            with _noting(mistakes, f"[jobs.{name}] "):
                jobs += _read_entry(name, validated(_Entry, entry), mistakes, dry_run)
    writers: dict[str, str] = {}
    for each in jobs:
        if (first := writers.setdefault(each.set_name, each.name)) != each.name:
            mistakes.append(f"The jobs {first!r} and {each.name!r} both write the set {each.set_name!r}.")
    if mistakes:
        raise InputError(f"{path}: {' '.join(mistakes)}")
    return jobs


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text.decode(path.read_bytes()))
    except OSError as error:
        raise InputError(f"Cannot read the job file {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _read_entry(name: str, entry: _Tables, mistakes: list[str], dry_run: bool) -> list[NamedJob]:
    """Return the job, or nothing if any of its tables added to `mistakes`."""
    algorithm, before = describe(entry.algorithm), len(mistakes)
    arguments: dict[str, Any] = {}
    with _noting(mistakes, f"[jobs.{name}.parameters] "):
        arguments = job.checked_arguments(algorithm, typed_settings(algorithm.parameters, "job", entry.parameters))
    with _noting(mistakes, f"[jobs.{name}.projection] "):
        source = job.checked_source(typed_settings(PROJECTION, "job", entry.projection), arguments)
    with _noting(mistakes, f"[jobs.{name}.write] "):
        table = {"name": entry.write} if isinstance(entry.write, str) else {"name": name, **entry.write}
        write = job.checked_write(typed_settings(job.WRITE, "job", table) | {"dry_run": dry_run})
    refinement = job.checked_refinement(algorithm, entry.model_dump(exclude_unset=True))
    schedule = None if entry.schedule is None else Schedule.parse(entry.schedule, entry.timezone)
    if len(mistakes) > before:
        return []
    described = job.Job(source, algorithm, arguments, refinement, write, job_owner(name))
    return [NamedJob(name, write["name"], described, schedule)]


@contextlib.contextmanager
def _noting(mistakes: list[str], place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        mistakes.append(place + spell(marked(error), in_job_file))
