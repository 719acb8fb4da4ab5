"""A call's maps as a Job, run through the pipeline with the rights and the caps of a request."""

import contextlib
import dataclasses
import uuid
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from pydantic.alias_generators import to_camel

import tightknit
from tightknit._catalog import describe
from tightknit._errors import InputError, TightknitWarning, marked, spell
from tightknit._graph.graph import Graph, parts_of
from tightknit._jobs.caps import Capped, Caps
from tightknit._jobs.request_format import (
    in_request,
    read_settings,
    refuse_foreign_names,
    refuse_privileges,
    refuse_unknown,
    setting_names,
)
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.failures import Refused
from tightknit._neo4j.store import writing
from tightknit._neo4j.store.lease import Superseded
from tightknit._neo4j.store.options import checked_set_name
from tightknit._neo4j.store.stored_set import REQUEST, list_sets
from tightknit._pipeline import job, steps
from tightknit._pipeline.sources import Progress, ProjectionSource, Source
from tightknit._plugin import rows
from tightknit._plugin.graph_rows import ROWS_KEY, RowsSource
from tightknit._plugin.procedures import procedures
from tightknit._plugin.transport import PipeTransport
from tightknit._plugin.wire import Pipe
from tightknit._report.advice import Advisor
from tightknit._report.facts import Facts
from tightknit._report.trials import Suggestion, Trials
from tightknit._results.communities import Communities
from tightknit._support import checks, resources
from tightknit._support.messages import counted, suggest, warn
from tightknit._support.options import Parameters
from tightknit_cypher import statement

Map = Mapping[str, Any]

CONFIGURATION = "tightknit.properties"
_OF_THE_BRIDGE = ("python", "version", "engines", "wait")
_INSPECT_SECONDS = 10.0
_IDS_A_STATEMENT = 50_000


def serve(pipe: Pipe, name: str, arguments: list[Any], configuration: Map) -> Iterator[list[Any]]:
    """Do the call's work, and return its batches of rows, which need the database no more."""
    procedure = procedures()[name]
    with warnings.catch_warnings(record=True) as caught, contextlib.closing(_Call(pipe, name, configuration)) as call:
        warnings.simplefilter("always", TightknitWarning)
        batches = getattr(call, procedure.action)(*arguments)
    ours = (each.message for each in caught if issubclass(each.category, TightknitWarning))
    said = list(dict.fromkeys(spell(marked(each), in_request) for each in ours))
    if "warnings" not in procedure.columns:
        for warning in said:
            pipe.send("log", f"tightknit.{name}: {warning}")
    extra = {"warnings": [said]} if "warnings" in procedure.columns else {}
    return (rows.as_rows(procedure.columns, batch | extra) for batch in batches)


def warm_up() -> None:
    """Load the kernels that nearly every call uses."""
    graph = Graph.from_pandas(pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0]}))
    tightknit.maximal_cliques(graph, progress=False).to_frame()


def read_caps(configuration: Map) -> Caps:
    """Return the operator's caps. Their defaults are the worker's, but the engines share the memory."""
    defaults = {"timeout": 600, "threads": resources.usable_cores(), "max_nodes": 5_000_000}
    defaults |= {"max_relationships": 20_000_000, "max_written": 1_000_000}
    defaults["max_memory"] = resources.usable_memory() // (2 * int(configuration["engines"]))
    names = {to_camel(name): name for name in defaults}
    try:
        for name in sorted(configuration.keys() - {*names, *_OF_THE_BRIDGE}):
            raise InputError(f"There is no setting {name!r}.{suggest(name, [*names, *_OF_THE_BRIDGE])}")
        values: dict[str, Any] = defaults | {names[n]: _number(configuration[n]) for n in names if n in configuration}
        return Caps(**values | {"max_memory": checks.byte_count("max_memory", values["max_memory"])})
    except InputError as error:
        raise InputError(f"The operator must mend the plugin's {CONFIGURATION}. {marked(error)}") from None


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


class _Call(Capped):
    """Has a method for each `Procedure.action`, which takes the call's arguments and returns its batches."""

    holder = "this server"

    def __init__(self, pipe: Pipe, name: str, configuration: Map) -> None:
        super().__init__(read_caps(configuration), steps.Supervisor())
        self._name, self._procedure = f"tightknit.{name}", procedures()[name]
        self._callers = Connection(PipeTransport(pipe, in_callers=True))
        self._own = Connection(PipeTransport(pipe, in_callers=False))

    def close(self) -> None:
        self._callers.close()
        self._own.close()

    def stream(self, graph: Map | None, settings: Map | None) -> Iterator[rows.Batch]:
        result = self._run(graph, settings).result
        return rows.shape_of(type(result)).batches(result)

    def write(self, graph: Map | None, settings: Map | None) -> list[rows.Batch]:
        outcome = self._run(graph, settings)
        return [_one_row(outcome.report, complete=bool(outcome.complete))]

    def inspect(self, graph: Map | None, settings: Map | None) -> list[rows.Batch]:
        search = job.Job(self._source(graph, _given(settings), ()), describe("maximum_clique"), {}, {}, None)

        def read(source: Source, progress: Progress) -> Graph:
            def watch(fraction: float, count: int) -> None:
                self.admit_relationships(count)
                progress(fraction, count)

            return self.read(dataclasses.replace(search, source=source), watch)

        found, seconds = read(search.source, lambda *_: None), min(_INSPECT_SECONDS, self._caps.timeout / 2)
        facts = Facts.of(found, seconds)
        trials = Trials(seconds, {"threads": self._caps.threads, "max_memory": self._caps.max_memory})
        advice = Advisor(found, facts, search.source, self._callers, trials, read).advice()
        projection = _given(graph) if isinstance(search.source, ProjectionSource) else None
        calls = [_as_call(each, projection, _given(settings)) for each in advice.suggestions + advice.alternatives]
        return [_one_row(facts, suggestions=calls, hints=[spell(each, in_request) for each in advice.hints])]

    def sets(self) -> list[rows.Batch]:
        return [{to_camel(str(name)): rows.cells(column) for name, column in list_sets(self._callers).items()}]

    def drop(self, name: str | None) -> list[rows.Batch]:
        self._prepare_to_write()
        return [_one_row(writing.drop(self._own, checked_set_name("name", name), owner=REQUEST))]

    def version(self) -> list[rows.Batch]:
        return [{"version": [tightknit.__version__]}]

    def setting(self, cap: str) -> str:
        return f"{to_camel(cap)} in {CONFIGURATION}"

    def admit_result(self, result: Any) -> None:
        if self._procedure.action == "write":
            super().admit_result(result)
            self._refuse_uncommitted(result)

    def read(self, task: job.Job, progress: Progress | None) -> Graph:
        """Read in the caller's transaction, so that the graph is what the query itself would see."""
        if isinstance(task.source, ProjectionSource):
            self.admit_nodes(self._callers, task)
        graph = task.source.read(self._callers, progress)
        self._admit(graph.node_count, "nodes", "The graph has", "nodes", "Give it fewer rows")
        return graph

    def _run(self, graph: Map | None, settings: Map | None) -> steps.Outcome:
        algorithm, given = describe(str(self._procedure.algorithm)), _given(settings)
        writes = self._procedure.action == "write"
        if "write" in given and not writes:
            raise InputError(f"{self._name} only reads. To store a set, call {self._name.removesuffix('stream')}write.")
        own = (*algorithm.parameters, *job.REFINEMENT, *(job.WRITE if writes else ()))
        source = self._source(graph, given, own)
        arguments = job.checked_arguments(algorithm, read_settings(given, algorithm.parameters))
        source = job.narrowed(source, arguments)
        refinement = job.checked_refinement(algorithm, read_settings(given, job.REFINEMENT))
        write = None
        if writes:
            if "write" not in given:
                raise InputError(f"{self._name} needs the name of a set in its settings, as in {{write: 'circles'}}.")
            write = job.checked_write(read_settings(given, job.WRITE))
            self._prepare_to_write()
            if algorithm.returns in (Communities, Graph):  # For edge values, `relationship` names the user's own type.
                refuse_foreign_names(self._own, write, {})
        task, outcome = job.Job(source, algorithm, arguments, refinement, write, REQUEST), steps.Outcome()
        try:
            steps.run(dataclasses.replace(task, source=_ReadBy(self, task)), self._own, self, outcome)
        except Superseded as error:  # As for a request: the set is newer than this call would have made it.
            warn(marked(error))
            outcome.report = writing.WriteReport(name=given["write"])
        return outcome

    def _source(self, graph: Map | None, settings: Map, own: Parameters) -> Source:
        """Read the first argument. `own` has the options that the settings may hold besides those of a graph."""
        if graph is None:
            raise InputError(
                f"{self._name} needs a graph: a map such as {{nodes: 'Person'}}, or tightknit.graph(a, b)."
            )
        graph = _given(graph)
        refuse_privileges([*graph, *settings], "A call")
        if ROWS_KEY in graph:
            refuse_unknown(graph.keys() - {ROWS_KEY}, (), "What tightknit.graph returns")
            refuse_unknown(settings, (*own, *RowsSource.parameters), f"{self._name} on tightknit.graph")
            return RowsSource(read_settings(settings, RowsSource.parameters), graph[ROWS_KEY])
        of_graph, of_settings = set(setting_names(ProjectionSource.parameters)), set(setting_names(own))
        for name in sorted(settings.keys() & (of_graph - of_settings)):
            raise InputError(f"{name!r} belongs in the first map, which describes the graph.")
        for name in sorted(graph.keys() & (of_settings - of_graph)):
            raise InputError(f"{name!r} belongs in the second map, which has the settings.")
        refuse_unknown(graph, ProjectionSource.parameters, "A graph")
        refuse_unknown(settings, own, self._name)
        return ProjectionSource(read_settings(graph, ProjectionSource.parameters))

    def _prepare_to_write(self) -> None:
        """Learn the id of the caller's transaction, for a write would otherwise wait for that to end.

        The search runs in a transaction of its own, as a statement that is refused would end the caller's.
        """

        def find(tx: neo4j.Transaction) -> None:
            beacon = tx.run(statement("plugin/beacon"), beacon=(token := uuid.uuid4().hex))
            with contextlib.suppress(Refused):
                for found in self._own.read(statement("plugin/find_beacon"), token=token):
                    self._own.caller = found["id"]
            beacon.consume()

        self._callers.read_with(find)

    def _refuse_uncommitted(self, result: Any) -> None:
        """The write's transactions cannot see such nodes, and would take them for deleted ones."""
        origin = parts_of(result if isinstance(result, Graph) else result._graph).origin
        assert origin is not None
        used = origin.element_ids
        if isinstance(result, Communities):
            used = used.take(np.unique(result._found.members))
        elif getattr(result, "_per", "") is None:  # Totals name no node.
            return
        query, uncommitted = statement("plugin/unseen"), 0
        for first in range(0, len(used.tails), _IDS_A_STATEMENT):
            ids = used.take(np.arange(first, min(first + _IDS_A_STATEMENT, len(used.tails)))).texts()
            if unseen := self._own.read(query, ids=ids)[0]["ids"]:
                uncommitted += len(unseen) - len(self._callers.read(query, ids=unseen)[0]["ids"])
        if uncommitted:
            raise InputError(
                f"The result has {counted(uncommitted, 'node')} that this transaction has not committed, and a write"
                " commits by itself, so it cannot see them. Commit first, and call it in a query of its own."
            )


class _ReadBy(Source):
    """Has the call read a job's source, whichever connection the pipeline offers."""

    def __init__(self, call: _Call, task: job.Job) -> None:
        self._call, self._task, self.options = call, task, task.source.options

    def read(self, connection: Connection, progress: Progress | None = None) -> Graph:
        return self._call.read(self._task, progress)


def _given(values: Map | None) -> dict[str, Any]:
    """As with properties, a null is no value."""
    return {name: value for name, value in (values or {}).items() if value is not None}


def _as_call(tried: Suggestion, projection: Map | None, settings: Map) -> Map:
    """Return both arguments in full. For `tightknit.graph`, `graph` is null and its options are among the settings."""
    changes, own = ({to_camel(name): each[name] for name in each} for each in (tried.graph, tried.parameters))
    return {
        "procedure": f"tightknit.{to_camel(tried.algorithm)}.stream",
        "graph": None if projection is None else _given({**projection, **changes}),
        "settings": _given(
            {**settings, **(changes if projection is None else {}), **own, "merge": tried.merge or None}
        ),
        "reason": tried.reason,
        "sizes": tried.sizes,
    }


def _one_row(record: Any, **more: Any) -> rows.Batch:
    values = {each.name: getattr(record, each.name) for each in dataclasses.fields(record)}
    return {to_camel(name): [value] for name, value in (values | more).items()}
