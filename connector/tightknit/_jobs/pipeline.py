"""Run one Job: project, search, merge and write."""

import contextlib
import time
import warnings
from typing import Any

import numpy as np

from tightknit._engine.run import Run
from tightknit._errors import InputError, TightknitError, TightknitWarning
from tightknit._graph.graph import Graph, parts_of
from tightknit._jobs.job import Job, Projection
from tightknit._jobs.outcome import Outcome
from tightknit._jobs.supervisor import Supervisor
from tightknit._models.signature import describe
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Unreachable
from tightknit._neo4j.projection import by_name, by_query
from tightknit._neo4j.store import history
from tightknit._neo4j.store.stored_set import REQUEST, StoredSet
from tightknit._neo4j.store.writing import write


def run_job(connection: Connection, job: Job, supervisor: Supervisor, *, dry_run: bool = False) -> Outcome:
    """Run a job. A failure comes back in the Outcome, and for a named job goes into its set's history too."""
    outcome, started = (
        Outcome(facts={"set": job.write.name, "algorithm": job.algorithm, "dry_run": dry_run}),
        time.monotonic(),
    )

    def record(error: BaseException) -> None:
        # A request's error goes on its own node. A mistyped one should not leave a set behind.
        if not (dry_run or job.owner == REQUEST or isinstance(error, Unreachable)):
            with contextlib.suppress(TightknitError):
                seconds = time.monotonic() - started
                history.record_failure(connection, job.write.name, error, seconds=seconds, owner=job.owner)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TightknitWarning)
        try:
            _run_phases(connection, job, supervisor, outcome, dry_run)
        except KeyboardInterrupt as error:
            record(error)
            raise
        except Exception as error:  # Whatever one job does, the next must get its turn.
            record(error)
            outcome.error = error
    ours = (str(each.message) for each in caught if issubclass(each.category, TightknitWarning))
    outcome.warnings += dict.fromkeys(ours)
    outcome.facts["seconds"] = round(time.monotonic() - started, 3)
    return outcome


def _run_phases(connection: Connection, job: Job, supervisor: Supervisor, outcome: Outcome, dry_run: bool) -> None:
    started = time.monotonic()
    StoredSet.read(connection, job.write.name).check_owner(job.owner)  # Now, and not after an hour's search.
    graph = _project(connection, job.projection, supervisor)
    outcome.facts |= {"nodes": graph.node_count, "edges": graph.edge_count}
    if job.owner != REQUEST:
        _require_keys(graph)
    projected = time.monotonic()

    supervisor.advance("searching", 0.0)
    description, arguments = describe(job.algorithm), supervisor.arguments(job)
    if any(each.kind == "progress" for each in description.parameters):
        arguments = {**arguments, "progress": lambda fraction: supervisor.advance("searching", fraction)}
    result = description.function(graph, **arguments)
    outcome.complete = getattr(result, "complete", True)
    if job.min_overlap is not None:
        if not (outcome.complete or job.write.allow_incomplete):  # The write would refuse it, after a long merge.
            StoredSet.read(connection, job.write.name).refuse_cut_short()
        result = _merge(result, job.min_overlap, supervisor)
    searched = time.monotonic()

    supervisor.advance("writing", 0.0)
    supervisor.admit_result(result)
    options = job.write.options(dry_run=dry_run)
    outcome.report = write(connection, result, job.write.name, options, owner=job.owner, elapsed=searched - started)
    timings = {"project": projected - started, "search": searched - projected, "write": time.monotonic() - searched}
    outcome.facts["timings"] = {phase: round(seconds, 3) for phase, seconds in timings.items()}


def _project(connection: Connection, projection: Projection, supervisor: Supervisor) -> Graph:
    def progress(fraction: float, relationships: int) -> None:
        supervisor.admit_relationships(relationships)
        supervisor.advance("projecting", fraction)

    supervisor.advance("projecting", 0.0)
    key, options = projection.key, projection.options
    if projection.query is not None:
        return by_query.project(connection, projection.query, projection.parameters, key, options)
    return by_name.project(connection, projection.nodes, projection.relationships, key, options, progress)


def _merge(result: Any, min_overlap: float, supervisor: Supervisor) -> Any:
    """Merge while the supervisor can still stop the job."""
    supervisor.advance("merging", 0.0)
    with Run(
        {"timeout": supervisor.merge_timeout, "progress": lambda done: supervisor.advance("merging", done)}
    ) as run:
        return run.prepare(result.merge, min_overlap)


def _require_keys(graph: Graph) -> None:
    origin = parts_of(graph).origin
    if origin and any(origin.keys[code].property is None for code in np.unique(origin.key_codes)):
        raise InputError(
            "Some projected nodes have no key. A job needs one, because Neo4j reuses the element id of a deleted node."
            " Set key in the job's projection, or create a uniqueness constraint on their label."
        )
