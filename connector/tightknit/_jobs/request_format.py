"""A request node's properties as a Job. They are data: nothing in them is run, opened or connected to."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic.alias_generators import to_camel

from tightknit._catalog import describe
from tightknit._engine.run import SearchOptions
from tightknit._errors import InputError, Keyword, keyword
from tightknit._jobs.settings import PROJECTION, typed_settings
from tightknit._jobs.unattended import COUNTS
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.options import DEFAULT_LABEL, DEFAULT_RELATIONSHIP, Write
from tightknit._neo4j.store.stored_set import REQUEST
from tightknit._pipeline import job
from tightknit._pipeline.sources import FileSource
from tightknit._support.messages import suggest
from tightknit._support.options import Parameter, Parameters, parameters_of
from tightknit_cypher import statement

# What a run leaves on the node. A new run clears it.
RESULTS = ("error", "warnings", "summary", "complete", "finishedAt", *COUNTS)
_NOT_SETTINGS = {
    *RESULTS,
    *("status", "progress", "phase", "queuedAt", "startedAt", "worker", "attempts", "lease", "leaseUntil"),
    *("algorithm", "cancel", "note"),
}
_PRIVILEGES = {"output": "name a file"} | {
    each.name: each.option.privilege
    for each in (*PROJECTION, *FileSource.parameters, *parameters_of(SearchOptions), *job.WRITE)
    if each.option.privilege
}


def in_request(argument: Keyword) -> str | None:
    """Spell an argument as a request's property: `minSize`, `allowEmpty: true`."""
    if argument.name in _PRIVILEGES:
        return None
    name, value = _property(argument.plain_name), argument.value
    return name if value is ... else f"{name}: {repr(value) if isinstance(value, str) else json.dumps(value)}"


def read_request(properties: Mapping[str, Any]) -> job.Job:
    """Return the request's job."""
    refuse_privileges(properties, "A request")
    if not isinstance(properties.get("algorithm"), str):
        raise InputError("A request needs an algorithm, as in algorithm: 'maximal_cliques'.")
    algorithm = describe(properties["algorithm"])
    everything = (*PROJECTION, *algorithm.parameters, *job.REFINEMENT, *job.WRITE)
    refuse_unknown(properties.keys() - _NOT_SETTINGS, everything, f"A request for {algorithm.name}")
    if not isinstance(properties.get("write"), str):
        raise InputError("A request needs the name of a set to write, as in write: 'circles'.")
    arguments = job.checked_arguments(algorithm, read_settings(properties, algorithm.parameters))
    source = job.checked_source(read_settings(properties, PROJECTION), arguments)
    refinement = job.checked_refinement(algorithm, read_settings(properties, job.REFINEMENT))
    write = job.checked_write(read_settings(properties, job.WRITE))
    return job.Job(source, algorithm, arguments, refinement, write, REQUEST)


def setting_names(parameters: Parameters) -> list[str]:
    """Return those of the options that a request may set, as it spells them."""
    return [_property(each.name) for each in parameters if each.is_in("request")]


def refuse_privileges(names: Iterable[str], subject: str) -> None:
    for name in sorted(_PRIVILEGES.keys() & names):
        raise InputError(f"{subject} cannot {_PRIVILEGES[name]}. Remove {name!r}, or ask the operator for a job.")


def refuse_unknown(names: Iterable[str], parameters: Parameters, subject: str) -> None:
    known = setting_names(parameters)
    for name in sorted(set(names).difference(known)):
        raise InputError(f"{subject} has no setting {name!r}.{suggest(name, known)}")


def read_settings(properties: Mapping[str, Any], parameters: Parameters) -> dict[str, Any]:
    """Return those of the options that are among the properties, by their own names, if each has its type."""
    given = [each for each in parameters if each.is_in("request") and _property(each.name) in properties]
    values = {each.name: _decoded(each, properties[_property(each.name)]) for each in given}
    return typed_settings(parameters, "request", values)


def _property(option: str) -> str:
    return "write" if option == "name" else to_camel(option)


def _decoded(parameter: Parameter, value: Any) -> Any:
    """A property cannot hold a map, so maps come as JSON. Some clients send every number as a float."""
    kind = parameter.kind
    if isinstance(value, str) and (kind in ("weights", "counts") or (kind == "key" and value.lstrip().startswith("{"))):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(value)
        raise InputError(
            f"""{keyword(parameter.name)} must be a map written as JSON text, such as '{{"Label": ...}}'."""
        )
    return int(value) if kind in ("int", "sizes") and isinstance(value, float) and value.is_integer() else value


def refuse_foreign_names(connection: Connection, write: Write, jobs_by_set: Mapping[str, str]) -> None:
    """Keep a request off a job's set, even one not written yet, and its communities from passing for other data."""
    if (name := write["name"]) in jobs_by_set:
        raise InputError(
            f"The set {name!r} belongs to the job {jobs_by_set[name]!r}, so a request cannot replace it."
            " Choose another name."
        )
    for setting, name, usual in (
        ("label", write["label"], DEFAULT_LABEL),
        ("relationship", write["relationship"], DEFAULT_RELATIONSHIP),
    ):
        if name != usual and connection.read(statement(f"worker/{setting}_in_use", name=name)):
            raise InputError(f"The {setting} {name!r} is used by data that Tightknit did not create. Choose another.")
