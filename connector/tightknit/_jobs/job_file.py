"""Read a job file, and check all of it before anything runs.

Job files are a stored format: every later release must open version 1, with the meaning that it has here.
"""

import contextlib
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from tightknit._errors import InputError
from tightknit._jobs.arguments import checked_arguments
from tightknit._jobs.job import Job, checked_overlap, checked_projection, checked_write
from tightknit._jobs.schedule import Schedule
from tightknit._jobs.validation import Table, validated
from tightknit._models.signature import describe
from tightknit._neo4j.store.stored_set import job_owner

VERSION = 1


class _File(Table):
    version: int = Field(ge=1, description=f"the version of the file's format, as in version = {VERSION}")
    jobs: dict[str, dict[str, Any]] = Field(min_length=1, description="one table or more, each headed [jobs.NAME]")


class _Entry(Table):
    algorithm: str = Field(description="a name such as 'maximal_cliques'")
    projection: dict[str, Any] = Field({}, description="a table")
    parameters: dict[str, Any] = Field({}, description="a table")
    merge: bool | float = Field(False, description="true, false or the least overlap")
    write: dict[str, Any] | str = Field({}, description="a table, or the set's name")
    schedule: str | None = Field(None, description="a cron expression such as '30 2 * * *'")
    timezone: str = Field("UTC", description="a name such as 'Europe/Paris'")


@dataclass(frozen=True)
class NamedJob:
    """One entry of a job file."""

    name: str
    job: Job
    schedule: Schedule | None


def read_job_file(path: Path) -> list[NamedJob]:
    """Return the file's jobs in order, or raise one error that lists the mistakes of every job."""
    values = _read_toml(path)
    if isinstance(version := values.get("version"), int) and version > VERSION:
        raise InputError(f"{path} has version {version}, but this release reads up to {VERSION}. Upgrade Tightknit.")
    mistakes: list[str] = []
    jobs: list[NamedJob] = []
    with _noting(mistakes, ""):
        for name, entry in validated(_File, values).jobs.items():
            with _noting(mistakes, f"[jobs.{name}] "):
                jobs += _read_entry(name, validated(_Entry, entry), mistakes)
    writers: dict[str, str] = {}
    for each in jobs:
        if (first := writers.setdefault(each.job.write.name, each.name)) != each.name:
            mistakes.append(f"The jobs {first!r} and {each.name!r} both write the set {each.job.write.name!r}.")
    if mistakes:
        raise InputError(f"{path}: {' '.join(mistakes)}")
    return jobs


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the job file {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _read_entry(name: str, entry: _Entry, mistakes: list[str]) -> list[NamedJob]:
    """Return the job, or nothing if any of its tables added to `mistakes`."""
    describe(entry.algorithm)
    before = len(mistakes)
    arguments: dict[str, Any] = {}
    with _noting(mistakes, f"[jobs.{name}.parameters] "):
        arguments = checked_arguments(entry.algorithm, entry.parameters)
    with _noting(mistakes, f"[jobs.{name}.projection] "):
        projection = checked_projection(entry.projection, arguments)
    with _noting(mistakes, f"[jobs.{name}.write] "):
        write = checked_write({"name": entry.write} if isinstance(entry.write, str) else {"name": name, **entry.write})
    min_overlap = checked_overlap(entry.algorithm, entry.merge)
    schedule = None if entry.schedule is None else Schedule.parse(entry.schedule, entry.timezone)
    if len(mistakes) > before:
        return []
    return [NamedJob(name, Job(job_owner(name), projection, entry.algorithm, arguments, min_overlap, write), schedule)]


@contextlib.contextmanager
def _noting(mistakes: list[str], place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        mistakes.append(f"{place}{error}")
