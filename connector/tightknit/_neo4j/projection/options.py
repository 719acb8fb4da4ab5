"""The options of a projection, and the checks of them that need no database."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Required, cast

from tightknit._errors import InputError, keyword
from tightknit._graph.options import GraphOptions, check_combination
from tightknit._support import checks
from tightknit._support.options import Option

ELEMENT_IDS = "as in: RETURN elementId(a) AS source, elementId(b) AS target"


def _checked_query(name: str, query: object) -> str:
    if not isinstance(query, str) or not query.strip():
        raise InputError(f"{keyword(name)} must be Cypher text that returns element ids, {ELEMENT_IDS}")
    return query


def _checked_parameters(name: str, parameters: object) -> Mapping[str, Any]:
    if not isinstance(parameters, Mapping):
        raise InputError(f"{keyword(name)} must map names to values, not be a {type(parameters).__name__}.")
    return parameters


NodeLabels = Annotated[
    str | Iterable[str] | None,
    Option("The labels of the nodes to project. Default: all.", kind="names", metavar="LABEL"),
]
RelationshipTypes = Annotated[
    str | Iterable[str] | None, Option("The relationship types to project. Default: all.", kind="names", metavar="TYPE")
]
QueryText = Annotated[
    str,
    Option(
        "Project what this returns: element ids as source and target.",
        check=_checked_query,
        privilege="carry Cypher",
        metavar="CYPHER",
    ),
]
QueryParameters = Annotated[
    Mapping[str, Any] | None,
    Option("The parameters of `query`.", kind="map", check=_checked_parameters, privilege="carry Cypher"),
]


class Neo4jOptions(GraphOptions, total=False):
    """The keywords of both `Database.project` and `Database.project_cypher`."""

    key: Annotated[
        str | Mapping[str, str] | None,
        Option(
            "The property that identifies a node, or one for each label. Default: the property of the label's"
            " uniqueness constraint, or else the element id.",
            kind="key",
        ),
    ]


class ProjectOptions(Neo4jOptions, total=False):
    """The keywords of `Database.project`."""


class Projection(ProjectOptions, total=False):
    """All the arguments of `Database.project`."""

    nodes: NodeLabels
    relationships: RelationshipTypes


class QueryProjection(Neo4jOptions, total=False):
    """All the arguments of `Database.project_cypher`."""

    query: Required[QueryText]
    parameters: QueryParameters


def check_projection(options: Neo4jOptions) -> None:
    """Refuse options that do not go together, or that name a property with what cannot be a name."""
    for argument in ("labels", "weight", "probability"):
        if (value := options.get(argument)) is not None:
            checks.name(argument, value)
    check_combination(options)


def check_query_projection(options: QueryProjection) -> None:
    """Refuse options that are wrong whichever columns the query returns."""
    for columns in ((), ("weight",), ("probability",)):
        with contextlib.suppress(InputError):
            return check_projection(with_returned_measures(options, columns))
    return check_projection(with_returned_measures(options, ("weight", "probability")))


def with_returned_measures(options: QueryProjection, columns: Sequence[str]) -> QueryProjection:
    """Use the query's columns `weight` and `probability`, unless an option says where those values come from."""
    derived = {"weight": options["aggregate"] == "count", "probability": options["weight_scale"] is not None}
    used = {name: name for name in derived if name in columns and options.get(name) is None and not derived[name]}
    return cast(QueryProjection, {**options, **used})
