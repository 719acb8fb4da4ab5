"""The options of a projection, and the checks of them that need no database."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Required, cast

from tightknit._errors import InputError, keyword
from tightknit._filters import grammar
from tightknit._graph.options import GraphOptions, MaxSharers, check_combination
from tightknit._support import checks
from tightknit._support.options import Option

ELEMENT_IDS = "as in: RETURN elementId(a) AS source, elementId(b) AS target"
FILTER_VARIABLES = {"node_filter": "n", "relationship_filter": "r"}


def _checked_query(name: str, query: object) -> str:
    if not isinstance(query, str) or not query.strip():
        raise InputError(f"{keyword(name)} must be Cypher text that returns element ids, {ELEMENT_IDS}")
    return query


def _checked_parameters(name: str, parameters: object) -> Mapping[str, Any]:
    if not isinstance(parameters, Mapping):
        raise InputError(f"{keyword(name)} must map names to values, not be a {type(parameters).__name__}.")
    return parameters


def _checked_key(name: str, key: object) -> object:
    """Return a name, a tuple of several, or a map from labels to those."""

    def properties(given: object) -> str | tuple[str, ...]:
        each = given if isinstance(given, list | tuple) and given else [given]
        names = tuple(dict.fromkeys(checks.name(name, one) for one in each))
        return names if len(names) > 1 else names[0]

    if isinstance(key, Mapping):
        return {checks.name(name, label): properties(given) for label, given in key.items()}
    return properties(key)


def _checked_filter(name: str, text: object) -> str:
    return grammar.parse(name, text, FILTER_VARIABLES[name]).text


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
        str | Sequence[str] | Mapping[str, str | Sequence[str]] | None,
        Option(
            "The property that identifies a node, several that do so together, or either for each label. Default:"
            " those of the label's uniqueness constraint, or else the element id.",
            kind="key",
            check=_checked_key,
        ),
    ]
    caption: Annotated[
        str | None,
        Option(
            "The property to show for a node in tables and pictures. Default: its key, or else its name or title.",
            kind="name",
            metavar="PROPERTY",
        ),
    ]


class ProjectOptions(Neo4jOptions, total=False):
    """The keywords of `Database.project`."""

    through: Annotated[
        str | Iterable[str] | None,
        Option(
            "In place of `relationships`: join two nodes if both have a relationship of these types with the same"
            " unprojected node. The weight is how many such nodes they share.",
            kind="names",
            metavar="TYPE",
        ),
    ]
    max_sharers: MaxSharers
    node_filter: Annotated[
        str | None,
        Option(
            "A condition on the nodes, such as: n.country = 'FR' AND NOT n:Closed",
            check=_checked_filter,
            metavar="CONDITION",
        ),
    ]
    relationship_filter: Annotated[
        str | None,
        Option(
            "A condition on the relationships, such as: r.at >= date() - duration('P1Y')",
            check=_checked_filter,
            metavar="CONDITION",
        ),
    ]
    labels_through: Annotated[
        str | None,
        Option(
            "Take a node's labels from the property `labels` of the nodes that relationships of this type lead to.",
            kind="name",
            metavar="TYPE",
        ),
    ]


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
    if options.get("labels_through") and options["labels"] is None:
        raise InputError(
            f"{keyword('labels_through')} needs the property that holds the label at the far end, as in"
            f" {keyword('labels', 'name')}."
        )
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
