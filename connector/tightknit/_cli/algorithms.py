"""Make a command of any catalogued algorithm: parse its flags into a Job, run that, and show what happens."""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

import typer

from tightknit._catalog import Algorithm, describe
from tightknit._cli import terminal
from tightknit._cli.flags import flag_for, in_flags
from tightknit._cli.parameters import DeclaredFlags, with_flags
from tightknit._cli.results import CommunityOutputFlags, OutputFlags, summary
from tightknit._cli.sources import ConnectionFlags, SourceFlags
from tightknit._engine.run import SearchOptions
from tightknit._errors import InputError, keyword, spell
from tightknit._graph.graph import Graph
from tightknit._neo4j.store.options import Write
from tightknit._pipeline import job, steps
from tightknit._pipeline.sources import Source
from tightknit._results.communities import Communities


class WriteFlags(DeclaredFlags, sections={"Writing to Neo4j": job.WRITE}):
    def checked(self, source: Source) -> Write | None:
        """Refuse now what the write would refuse after a long search."""
        if "write" not in self.typed:
            for name in self.typed:
                raise InputError(f"{flag_for(name)} needs --write NAME.")
            return None
        if not (source.needs_database or self.typed.keys() >= {"node_label", "node_key"}):
            raise InputError(
                "To write what was found in files, say how to find their nodes in Neo4j, as in"
                f" {keyword('node_label', 'Protein')} {keyword('write.key', 'name')}."
            )
        return job.checked_write(self.values())


class _Narrator(steps.Supervisor):
    """Says what each step gave, and saves the result before the write can fail."""

    def __init__(self, output: OutputFlags) -> None:
        self._output = output

    def admit_graph(self, graph: Graph) -> None:
        terminal.note(summary(graph))

    def arguments(self, job: job.Job) -> dict[str, Any]:
        return {"progress": None, **job.arguments} if job.algorithm.takes("progress") else job.arguments

    def admit_result(self, result: Any) -> None:
        if getattr(result, "complete", True):  # Otherwise a warning has said as much.
            flags = {name: flag_for(name) for name in result.parameters}
            terminal.note(spell(summary(result), in_flags(flags)))
        self._output.save(result)


def algorithm_command(name: str) -> Callable[..., None]:
    """Return the function behind `tightknit <name>`."""
    algorithm = describe(name)
    running = [each for each in algorithm.parameters if each.name in SearchOptions.__annotations__]
    own = [each for each in algorithm.parameters if each not in running] + list(job.refinements_of(algorithm))

    class AlgorithmFlags(DeclaredFlags, sections={"Algorithm": own, "Running": running}, may_require=True):
        pass

    def command(
        flags: AlgorithmFlags, graph: SourceFlags, database: ConnectionFlags, writing: WriteFlags, output: OutputFlags
    ) -> None:
        arguments = job.checked_arguments(algorithm, flags.values(algorithm.parameters))
        refinement = job.checked_refinement(algorithm, flags.values(job.REFINEMENT))
        source = job.checked_source(graph.values(), arguments)
        described, outcome = job.Job(source, algorithm, arguments, refinement, writing.checked(source)), steps.Outcome()
        output.check()
        # Connecting comes first, so that a wrong password does not wait for the search.
        with steps.precompiling_for(described), contextlib.ExitStack() as stack:
            connection = database.open_if(source.needs_database or described.write is not None, stack)
            try:
                steps.run(described, connection, _Narrator(output), outcome)
                if outcome.report is not None:
                    terminal.note(outcome.report)
            finally:  # What was found is shown even if it cannot be stored.
                if outcome.result is not None:
                    output.print(outcome.result)
        if not outcome.complete:
            raise typer.Exit(terminal.ExitCode.CUT_SHORT)

    if algorithm.returns is Communities:
        command.__annotations__["output"] = CommunityOutputFlags
    command.__doc__ = with_flags(_prose(algorithm), [each.name for each in algorithm.parameters])
    return command


def _prose(algorithm: Algorithm) -> str:
    """Return the docstring's paragraphs, without its Python examples and its sections."""
    paragraphs = (inspect.getdoc(algorithm.function) or "").split("\n\n")
    return "\n\n".join(each for each in paragraphs if not (">>>" in each or each.partition("\n")[0].endswith(":")))
