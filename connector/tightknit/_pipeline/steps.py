"""Run a Job: read the graph, search, refine the result and write it."""

import contextlib
import time
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from tightknit._engine.precompile import precompiling
from tightknit._errors import InputError, keyword
from tightknit._filters.grammar import parse
from tightknit._graph.graph import Graph, parts_of
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.stored_set import REQUEST, USER, StoredSet
from tightknit._neo4j.store.writing import WriteReport, write
from tightknit._pipeline.job import Job
from tightknit._results.communities import Communities

Phase = Literal["projecting", "searching", "merging", "writing"]


class Halt(BaseException):
    """Raised by a Supervisor to abandon a job. It is no failure of the job, so the history does not record it."""


class Supervisor:
    """Watches a job, and may stop it by raising. This one lets everything pass."""

    merge_timeout: float | None = None

    def advance(self, phase: Phase, fraction: float) -> None:
        """Called often, with the fraction of this phase that is done."""

    def admit_relationships(self, count: int) -> None:
        """Called with the number that the projection has read so far."""

    def admit_graph(self, graph: Graph) -> None:
        """Called before the search."""

    def arguments(self, job: Job) -> dict[str, Any]:
        """Return the arguments to search with."""
        return job.arguments

    def admit_result(self, result: Any) -> None:
        """Called with the refined result, before the write, which is not interrupted."""


@dataclass
class Outcome:
    """What is known of a job so far. The pipeline fills it in, so that it tells how far a failed one got."""

    result: Any = None
    complete: bool = True
    why_empty: str | None = None  # marked text
    report: WriteReport | None = None
    facts: dict[str, Any] = field(default_factory=dict)  # for a log: `nodes`, `edges` and `timings`


def run(job: Job, connection: Connection, supervisor: Supervisor, outcome: Outcome) -> None:
    """Take a job through its steps. The connection is used only by a source that needs it, and by a write."""
    with precompiling_for(job):
        _run(job, connection, supervisor, outcome)


def precompiling_for(job: Job) -> contextlib.AbstractContextManager[None]:
    """Compile in the background if this is a first run that will wait for Neo4j. Blocks may be nested."""
    return precompiling(job.algorithm.name) if job.source.needs_database else contextlib.nullcontext()


def _run(job: Job, connection: Connection, supervisor: Supervisor, outcome: Outcome) -> None:
    def projecting(fraction: float, relationships: int) -> None:
        supervisor.admit_relationships(relationships)
        supervisor.advance("projecting", fraction)

    started = time.monotonic()
    if job.write:  # Now, and not after an hour's search.
        StoredSet.read(tagged(connection, job, "checking"), job.write["name"]).check_owner(job.owner)
    supervisor.advance("projecting", 0.0)
    graph = job.source.read(tagged(connection, job, "projecting"), projecting)
    outcome.facts |= {"nodes": graph.node_count, "edges": graph.edge_count}
    if job.owner not in (USER, REQUEST):
        _require_keys(graph)
    supervisor.admit_graph(graph)
    projected = time.monotonic()

    arguments = supervisor.arguments(job)
    result = _search(job, arguments, graph, supervisor)
    outcome.complete = getattr(result, "complete", True)
    result = _merge(job, arguments, result, tagged(connection, job, "merging"), supervisor)
    condition = job.refinement["keep"]
    outcome.result = result._keep(parse("keep", condition, None)) if condition else result
    if isinstance(outcome.result, Communities) and outcome.complete and not len(outcome.result):
        outcome.why_empty = outcome.result._marked_note
    searched = time.monotonic()

    supervisor.advance("writing", 0.0)
    supervisor.admit_result(outcome.result)
    if job.write:
        name, elapsed = job.write["name"], time.monotonic() - started  # The supervisor may have waited out an outage.
        writing = tagged(connection, job, "writing")
        outcome.report = write(writing, outcome.result, name, job.write, owner=job.owner, elapsed=elapsed)
    timings = {"project": projected - started, "search": searched - projected, "write": time.monotonic() - searched}
    outcome.facts["timings"] = {phase: round(seconds, 3) for phase, seconds in timings.items()}


def tagged(connection: Connection, job: Job, phase: str) -> Connection:
    """Return a view of the connection whose transactions tell an administrator what they are for."""
    if not (job.write or job.source.needs_database):  # There may be no connection.
        return connection
    job_name = job.owner.partition(":")[2] or None
    return connection.tagged(set=job.write["name"] if job.write else None, job=job_name, phase=phase)


def _search(job: Job, arguments: dict[str, Any], graph: Graph, supervisor: Supervisor) -> Any:
    supervisor.advance("searching", 0.0)
    if job.algorithm.takes("progress"):
        arguments = {"progress": lambda fraction: supervisor.advance("searching", fraction), **arguments}
    return job.algorithm.function(graph, **arguments)


def _merge(job: Job, arguments: dict[str, Any], result: Any, connection: Connection, supervisor: Supervisor) -> Any:
    if not (merge := job.refinement["min_overlap"] or job.refinement["merge"]):
        return result
    if job.owner != USER and job.write and not (result.complete or job.write["allow_incomplete"]):
        StoredSet.read(connection, job.write["name"]).refuse_cut_short()  # as the write would, after a long merge
    supervisor.advance("merging", 0.0)
    options: dict[str, Any] = {name: arguments[name] for name in ("threads", "progress") if name in arguments}
    options = {"progress": lambda fraction: supervisor.advance("merging", fraction), **options}
    options["timeout"] = supervisor.merge_timeout
    return result.merge(**options) if merge is True else result.merge(merge, **options)


def _require_keys(graph: Graph) -> None:
    origin = parts_of(graph).origin
    if origin and any(origin.keys[code].property is None for code in np.unique(origin.key_codes)):
        raise InputError(
            "Some projected nodes have no key. A job needs one, because Neo4j reuses the element id of a deleted node."
            f" Set {keyword('key')} in the job's projection, or create a uniqueness constraint on their label."
        )
