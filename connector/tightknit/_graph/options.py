"""The options that every way of making a Graph shares."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypedDict

from tightknit._errors import InputError, keyword
from tightknit._support.checks import real_number
from tightknit._support.options import Option


class GraphOptions(TypedDict, total=False):
    """Labels, weights and probabilities. They come from properties, columns or attributes."""

    labels: Annotated[
        str | None,
        Option(
            "The property or column with a node's label, or list of labels. Default: Neo4j's labels.", kind="column"
        ),
    ]
    weight: Annotated[str | None, Option("The property or column with an edge's weight, of 0 or more.", kind="column")]
    probability: Annotated[str | None, Option("The property or column with an edge's probability.", kind="column")]
    default: Annotated[
        float | None, Option("Stands in, before scaling, for a weight or probability that is missing or unusable.")
    ]
    scale: Annotated[
        float | None, Option("Divide probabilities by this, such as 1000 for scores out of 1000.", above=True)
    ]
    aggregate: Annotated[
        Literal["sum", "max", "min", "mean", "count"] | None,
        Option(
            "How parallel relationships combine. With count, the weight is their number. Default: weights sum, and"
            " probabilities take the maximum."
        ),
    ]
    min_weight: Annotated[float | None, Option("Leave out edges whose combined weight is lower.")]
    weight_scale: Annotated[
        float | None,
        Option("Turn each weight w into the probability 1 - exp(-w / this).", above=True, metavar="LAMBDA"),
    ]
    mutual: Annotated[bool, Option("Keep a pair only if relationships run both ways.", default=False)]


MaxSharers = Annotated[
    int | None, Option("With `through`: ignore whatever is shared by more nodes than this.", least=2)
]


class FrameOptions(GraphOptions, total=False):
    """The options of a graph from tables or files, whose two columns may hold different kinds of thing."""

    bipartite: Annotated[
        bool, Option("Keep the ids of the two columns apart, and label each node by its column.", default=False)
    ]
    through: Annotated[
        str | int | None,
        Option(
            "The column of shared things. Two nodes are joined if they share one, and the weight is how many.",
            kind="column",
            metavar="COLUMN",
        ),
    ]
    max_sharers: MaxSharers


def check_combination(options: Mapping[str, Any]) -> None:
    """Refuse options that do not go together. A query or a file may supply `weight` and `probability` first."""
    given = {name for name, value in options.items() if value is not None and value is not False}
    if "through" in given:
        _check_through(given)
        return
    if "max_sharers" in given:
        raise InputError(f"{keyword('max_sharers')} limits shared nodes, so it needs {keyword('through', ...)}.")
    if given >= {"bipartite", "mutual"}:
        raise InputError(
            f"With {keyword('bipartite', True)} every row runs from one side to the other, so no pair is mutual. Leave"
            f" out {keyword('mutual')}."
        )
    aggregate, has_values = options.get("aggregate"), bool(given & {"weight", "probability"})
    weight, probability, weight_scale = (keyword(name, ...) for name in ("weight", "probability", "weight_scale"))
    count = keyword("aggregate", "count")
    if "default" in given and "probability" in given:
        real_number("default", options["default"], 0, options.get("scale") or 1)
    for name in ("min_weight", "weight_scale"):
        if name in given and "weight" not in given and aggregate != "count":
            raise InputError(f"{keyword(name)} needs weights: pass {weight}, or {count} to count relationships.")
    if "scale" in given and "probability" not in given:
        raise InputError(
            f"{keyword('scale')} divides probabilities, so it needs {probability}. For weights, see {weight_scale}."
        )
    if given >= {"weight_scale", "probability"}:
        raise InputError(f"Give {probability} or {weight_scale}, not both: each supplies the probabilities.")
    if "default" in given and not has_values:
        raise InputError(
            f"{keyword('default')} stands in for a weight or a probability, so it needs {weight} or {probability}."
        )
    if aggregate == "count" and "weight" in given:
        raise InputError(f"{count} makes the number of relationships the weight; leave out {weight}.")
    if aggregate not in (None, "count") and not has_values:
        raise InputError(f"{keyword('aggregate', aggregate)} needs {weight} or {probability} to combine.")
    if aggregate == "sum" and "weight" not in given:
        raise InputError(f"Probabilities cannot be summed: use {keyword('aggregate', 'max')}, 'min' or 'mean'.")


def _check_through(given: set[str]) -> None:
    for name in ("relationships", "mutual", "weight", "probability", "default", "scale", "aggregate"):
        if name in given:
            raise InputError(
                f"{keyword(name)} does not go with {keyword('through')}, which makes the edges itself: two nodes are"
                f" joined if they share others, and the weight is how many. {keyword('min_weight', ...)} and"
                f" {keyword('weight_scale', ...)} apply to that."
            )
