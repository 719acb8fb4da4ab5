"""A request node's properties as a Job. They are data: nothing in them is run, opened or connected to."""

import contextlib
import json
from collections.abc import Collection, Mapping
from typing import Any

from pydantic.alias_generators import to_camel

from tightknit._errors import InputError
from tightknit._jobs.arguments import checked_arguments
from tightknit._jobs.job import Job, Projection, Write, checked_overlap, checked_projection, checked_write
from tightknit._jobs.outcome import COUNTS
from tightknit._models.signature import describe
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.options import checked_flag
from tightknit._neo4j.store.stored_set import REQUEST
from tightknit._support.messages import suggest
from tightknit_cypher import statement

# What a run leaves on the node. A new run clears it.
RESULTS = ("error", "warnings", "summary", "complete", "finishedAt", *COUNTS)
_NOT_SETTINGS = {
    *RESULTS,
    *("status", "progress", "phase", "queuedAt", "startedAt", "worker", "attempts", "lease", "leaseUntil"),
    *("cancel", "note"),
}
_REFUSED = {
    "query": "carry Cypher",
    "cluster": "name a cluster",
    "edges": "name a file",
    "output": "name a file",
    "overwrite": "overwrite a property that Tightknit did not create",
    "atomic": "switch a set over in batches",
}
_PROJECTION = Projection.model_fields.keys() - {"query", "parameters"}
_WRITE = Write.model_fields.keys() - {"name", "overwrite", "atomic"}
_OWN = ("algorithm", "write", "merge", "dry_run")
SHARED_SETTINGS = (*_OWN, *_PROJECTION, *_WRITE)  # those of every algorithm


def read_request(properties: Mapping[str, Any]) -> tuple[Job, bool]:
    """Return the request's job, and whether it is a dry run."""
    for name in sorted(properties.keys() & _REFUSED):
        raise InputError(f"A request cannot {_REFUSED[name]}. Remove {name!r}, or ask the operator for a job.")
    if not isinstance(algorithm := properties.get("algorithm"), str):
        raise InputError("A request needs an algorithm, as in algorithm: 'maximal_cliques'.")
    kinds = {
        each.name: each.kind for each in describe(algorithm).parameters if each.kind not in ("cluster", "progress")
    }
    names = {to_camel(name): name for name in (*SHARED_SETTINGS, *kinds)}
    for name in sorted(properties.keys() - names.keys() - _NOT_SETTINGS):
        raise InputError(f"A request for {algorithm} has no setting {name!r}.{suggest(name, names)}")
    values = {
        names[name]: _decoded(name, properties[name], kinds.get(names[name])) for name in properties if name in names
    }
    if not isinstance(values.get("write"), str):
        raise InputError("A request needs the name of a set to write, as in write: 'circles'.")
    checked_flag("dry_run", dry_run := values.get("dry_run", False))

    def part(fields: Collection[str]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if name in fields}

    arguments = checked_arguments(algorithm, part(kinds))
    projection = checked_projection(part(_PROJECTION), arguments)
    write = checked_write({"name": values["write"], **part(_WRITE)})
    min_overlap = checked_overlap(algorithm, values.get("merge", False))
    return Job(REQUEST, projection, algorithm, arguments, min_overlap, write), dry_run


def _decoded(name: str, value: Any, kind: str | None) -> Any:
    """A property cannot hold a map, so maps come as JSON. Some clients send every number as a float."""
    if isinstance(value, str) and (kind in ("weights", "counts") or (name == "key" and value.lstrip().startswith("{"))):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(value)
        raise InputError(f"""{name} must be a map written as JSON text, such as '{{"Label": ...}}'.""")
    return int(value) if kind in ("int", "sizes") and isinstance(value, float) and value.is_integer() else value


def refuse_foreign_names(connection: Connection, write: Write, jobs_by_set: Mapping[str, str]) -> None:
    """Keep a request off a job's set, even one not written yet, and its communities from passing for other data."""
    if write.name in jobs_by_set:
        raise InputError(
            f"The set {write.name!r} belongs to the job {jobs_by_set[write.name]!r}, so a request cannot replace it."
            " Choose another name."
        )
    for setting in ("label", "relationship"):
        name = getattr(write, setting)
        if name != Write.model_fields[setting].default and connection.read(
            statement(f"worker/{setting}_in_use", name=name)
        ):
            raise InputError(f"The {setting} {name!r} is used by data that Tightknit did not create. Choose another.")
