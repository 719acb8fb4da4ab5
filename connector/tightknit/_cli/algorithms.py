"""Make a command of any catalogued algorithm, from its signature and docstring."""

import contextlib
import dataclasses
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tightknit._cli import terminal
from tightknit._cli.exit_codes import ExitCode
from tightknit._cli.flags import flag_for, in_flags
from tightknit._cli.groups import OptionGroup
from tightknit._cli.options import GraphOptions, option
from tightknit._cli.parameters import as_arguments, as_flag
from tightknit._cli.results import OutputOptions, summary
from tightknit._cli.writing import WriteFlags
from tightknit._models.signature import Description, describe
from tightknit._results.communities import Communities
from tightknit._support import checks


class CommunityOptions(OptionGroup):
    """What only an algorithm that finds communities takes."""

    merge: Annotated[bool, option("Algorithm", None, "Join communities that overlap.", "--merge")] = False
    min_overlap: Annotated[
        float | None,
        option("Algorithm", "SHARE", "Merge from this share of the smaller community. Implies --merge. Default: 0.5."),
    ] = None
    memberships: Annotated[
        bool, option("Output", None, "A row for each member, not for each community.", "--memberships")
    ] = False

    def __post_init__(self) -> None:
        if self.min_overlap is not None:
            checks.real_number("min_overlap", self.min_overlap, 0, 1, above=True)

    def merged(self, result: Any) -> Any:
        """Return the result, merged if that was asked for."""
        if self.min_overlap is not None:
            return result.merge(min_overlap=self.min_overlap)
        return result.merge() if self.merge else result


def algorithm_command(name: str) -> Callable[..., None]:
    """Return the function behind `tightknit <name>`."""
    description = describe(name)
    flags = {parameter.name: flag_for(parameter.name) for parameter in description.parameters}

    def command(
        *,
        communities: CommunityOptions = CommunityOptions(),  # noqa: B008 - frozen
        source: GraphOptions,
        writing: WriteFlags,
        output: OutputOptions,
        **typed: Any,
    ) -> None:
        arguments = as_arguments(description.parameters, typed)
        writing.check(source)
        output.check()
        source = _narrowed_to_motif(source, arguments["motif"]) if "motif" in arguments else source
        # Connecting comes first, so that a wrong password does not wait for the search.
        with contextlib.nullcontext() if writing.write is None else source.connection.connect() as db:
            graph = source.graph(db)
            terminal.note(summary(graph))
            result = communities.merged(description.function(graph, **arguments))
            complete = getattr(result, "complete", True)
            if complete:  # Otherwise a warning has said as much.
                terminal.note(in_flags(summary(result), flags))
            try:
                output.save(result, memberships=communities.memberships)
                if db:
                    writing.store(db, result)
            finally:  # What was found is shown even if it cannot be stored.
                output.print(result, memberships=communities.memberships)
        if not complete:
            raise typer.Exit(ExitCode.CUT_SHORT)

    own = [as_flag(parameter, in_flags(parameter.help, flags)) for parameter in description.parameters]
    shared = list(inspect.signature(command).parameters.values())[0 if description.returns is Communities else 1 : -1]
    command.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    command.__doc__ = in_flags(_prose(description), flags)
    return command


def _prose(description: Description) -> str:
    """Return the docstring's paragraphs, without its Python examples and its lists of arguments."""
    paragraphs = (inspect.getdoc(description.function) or description.summary).split("\n\n")
    return "\n\n".join(each for each in paragraphs if not (">>>" in each or each.partition("\n")[0].endswith(":")))


def _narrowed_to_motif(source: GraphOptions, motif: str) -> GraphOptions:
    """Project only the labels and types that the motif names, where the user has not chosen."""
    from tightknit._models.motif import projection_for

    nodes, relationships = projection_for(motif, source.nodes, source.relationships, source.values.labels)
    if source.edges is not None or source.query is not None:
        return source
    return dataclasses.replace(source, nodes=nodes, relationships=relationships)
