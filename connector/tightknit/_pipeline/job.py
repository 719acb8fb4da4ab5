"""The description of a run: a source, an algorithm, what is done to its result, and where that is written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypedDict

from tightknit._catalog import Algorithm
from tightknit._errors import InputError, keyword
from tightknit._filters.grammar import parse
from tightknit._neo4j.store.options import Write
from tightknit._neo4j.store.stored_set import USER
from tightknit._pipeline.sources import Source, source_for
from tightknit._results.communities import Communities
from tightknit._support.options import Option, Parameters, checked, parameters_of


class Refinement(TypedDict, total=False):
    """What is done to communities between the search and the write."""

    merge: Annotated[bool | float, Option("Join communities that overlap.", kind="bool_or_share", default=False)]
    min_overlap: Annotated[
        float | None,
        Option(
            "Merge from this share of the smaller community. Implies `merge`. Default: 0.5.",
            most=1,
            above=True,
            not_in=("job", "request"),  # They give it as the value of `merge`.
            metavar="SHARE",
        ),
    ]
    keep: Annotated[
        str | None,
        Option(
            "Keep the communities whose scores meet this condition, such as 'size <= 10 AND density > 0.8'. It comes"
            " after `merge`.",
            check=lambda name, text: parse(name, text, None).text,
            metavar="CONDITION",
        ),
    ]


REFINEMENT, WRITE = parameters_of(Refinement), parameters_of(Write)


@dataclass(frozen=True)
class Job:
    """What to run, with every option checked. The functions below make its parts from what a user gave."""

    source: Source
    algorithm: Algorithm
    arguments: dict[str, Any]  # only those that were given, as they were given
    refinement: Refinement
    write: Write | None
    owner: str = USER  # It is recorded on the set, and decides what the job may replace.


def checked_arguments(algorithm: Algorithm, given: Mapping[str, Any]) -> dict[str, Any]:
    checked(algorithm.parameters, given)
    return dict(given)


def checked_source(given: Mapping[str, Any], arguments: Mapping[str, Any]) -> Source:
    return narrowed(source_for(given)(given), arguments)


def narrowed(source: Source, arguments: Mapping[str, Any]) -> Source:
    """A motif among the algorithm's `arguments` fills in what the source leaves out."""
    return source.narrowed_to(arguments["motif"]) if "motif" in arguments else source


def refinements_of(algorithm: Algorithm) -> Parameters:
    return REFINEMENT if algorithm.returns is Communities else ()


def checked_refinement(algorithm: Algorithm, given: Mapping[str, Any]) -> Refinement:
    refinement = checked(REFINEMENT, given)
    for each in REFINEMENT:
        if refinement[each.name] != each.default and not refinements_of(algorithm):
            raise InputError(f"{keyword(each.name)} is for communities, which {algorithm.name} does not return.")
    return refinement


def checked_write(given: Mapping[str, Any]) -> Write:
    return checked(WRITE, given)
