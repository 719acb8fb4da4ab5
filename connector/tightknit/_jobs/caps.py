"""The operator's limits on a request."""

from dataclasses import dataclass
from typing import Any

from tightknit._errors import IncompleteError, InputError, keyword
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.by_name import count_nodes
from tightknit._neo4j.store.contents import written_count
from tightknit._pipeline.job import Job
from tightknit._pipeline.steps import Phase, Supervisor
from tightknit._results.communities import Communities
from tightknit._results.values import Values
from tightknit._support import checks
from tightknit._support.messages import warn
from tightknit_kernels.toolkit.compile_notice import working_time

_MOST_COLUMNS = 1000  # Each is a property key, which Neo4j never forgets.


@dataclass(frozen=True, kw_only=True)
class Caps:
    """A request may ask for less than these, and never gets more."""

    timeout: float  # for the projection and the search together, and again for a merge
    threads: int
    max_memory: int
    max_nodes: int
    max_relationships: int
    max_written: int  # memberships, or values on nodes or relationships

    def __post_init__(self) -> None:
        checks.real_number("timeout", self.timeout, 0, above=True)
        for name in ("threads", "max_memory", "max_nodes", "max_relationships", "max_written"):
            checks.whole_number(name, getattr(self, name), 1)


class Capped(Supervisor):
    """Holds a job to the caps, and passes its progress on to another supervisor."""

    holder = "this worker"  # whose caps they are, in messages

    def __init__(self, caps: Caps, watcher: Supervisor) -> None:
        self._caps, self._watcher, self._deadline = caps, watcher, working_time() + caps.timeout
        self.merge_timeout = caps.timeout  # Its own, as a search that was cut short has left no time.
        self._node_property: str | None = None  # of the job's write, whose values count too

    def setting(self, cap: str) -> str:
        """Return what the operator calls a field of Caps."""
        return "--" + cap.replace("_", "-")

    def admit_nodes(self, connection: Connection, job: Job) -> None:
        """Count the nodes on the server, before any is fetched."""
        count = count_nodes(connection, job.source.options, self._caps.max_nodes + 1)
        self._admit(count, "nodes", "The projection has", "nodes", f"Name fewer labels, add a {keyword('node_filter')}")

    def admit_relationships(self, count: int) -> None:
        """The pairs that `through` makes are held to the same cap as the relationships that it reads."""
        advice = f"Name fewer labels or types, add a filter, set {keyword('max_sharers')} with {keyword('through')}"
        self._admit(count, "relationships", "The projection has", "relationships", advice)

    def admit_result(self, result: Any) -> None:
        if isinstance(result, Values) and result._per and (columns := len(result._columns())) > _MOST_COLUMNS:
            raise InputError(
                f"The result has {columns:,} sizes, each of which would be a property, and a request may write at most"
                f" {_MOST_COLUMNS:,}. Ask for fewer sizes."
            )
        advice = (
            "Ask for fewer with top, merge or stricter settings" if isinstance(result, Communities) else "Project less"
        )
        count = written_count(result, self._node_property)
        self._admit(count, "written", "The result has", "memberships or values", advice)

    def advance(self, phase: Phase, fraction: float) -> None:
        self._watcher.advance(phase, fraction)
        if phase == "projecting" and working_time() > self._deadline:
            raise IncompleteError(
                f"The projection took longer than {self.holder}'s cap of {self._caps.timeout:g} s"
                f" ({self.setting('timeout')})."
            )

    def arguments(self, job: Job) -> dict[str, Any]:
        arguments, caps = dict(job.arguments), self._caps
        self._node_property = job.write["node_property"] if job.write else None
        if "max_memory" in arguments:
            arguments["max_memory"] = checks.byte_count("max_memory", arguments["max_memory"])
        remaining = max(round(self._deadline - working_time(), 1), 0.001)
        for name, most in {"timeout": remaining, "threads": caps.threads, "max_memory": caps.max_memory}.items():
            if arguments.get(name, 0) > (cap := getattr(caps, name)):
                warn(f"{keyword(name)} was lowered to {self.holder}'s cap of {cap:,.12g}.")
            if job.algorithm.takes(name):
                arguments[name] = min(arguments.get(name, most), most)
        return arguments

    def _admit(self, count: int, cap: str, subject: str, things: str, advice: str) -> None:
        if count > (most := getattr(self._caps, f"max_{cap}")):
            raise InputError(
                f"{subject} more than {most:,} {things}, which is {self.holder}'s cap."
                f" {advice}, or ask its operator to raise {self.setting(f'max_{cap}')}."
            )
