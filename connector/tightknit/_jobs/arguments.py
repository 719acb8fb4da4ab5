"""Check an algorithm's arguments without its graph. Its signature is the only description that this needs."""

import functools
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal

import pandas as pd
from pydantic import Field, create_model

from tightknit._errors import InputError, TightknitError
from tightknit._graph.graph import Graph
from tightknit._jobs.validation import Table, validated
from tightknit._models.signature import Description, Parameter, describe
from tightknit._support import checks

_KINDS: dict[str, tuple[Any, str]] = {
    "int": (int, "a whole number"),
    "float": (float, "a number"),
    "bool": (bool, "true or false"),
    "str": (str, "text"),
    "sizes": (int | list[int], "a whole number or a list of them"),
    "nodes": (list[str | int | float] | str | int | float, "a list of keys"),
    "weights": (dict[str, float], "a map from labels to numbers"),
    "counts": (dict[str, int] | int, "a map from labels to whole numbers"),
    "bytes": (int | str, "a number of bytes or a size such as '2GB'"),
    "cluster": (str, "a scheduler's address"),
}
_SHARED_CHECKS: dict[str, Callable[[Any], object]] = {
    **{name: functools.partial(checks.whole_number, name, least=1) for name in ("threads", "limit", "top")},
    "timeout": functools.partial(checks.real_number, "timeout", least=0, above=True),
    "max_memory": functools.partial(checks.byte_count, "max_memory"),
}


def checked_arguments(algorithm: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that were given, if their names, types and ranges suit the algorithm."""
    description = describe(algorithm)
    arguments = validated(_model(algorithm), values).model_dump(exclude_unset=True)
    for name in arguments.keys() & _SHARED_CHECKS:
        _SHARED_CHECKS[name](arguments[name])
    _check_ranges(description, arguments)
    return arguments


@functools.cache
def _model(algorithm: str) -> type[Table]:
    fields: dict[str, Any] = {each.name: _field(each) for each in describe(algorithm).parameters if each.kind in _KINDS}
    return create_model(algorithm, __base__=Table, **fields)


def _field(parameter: Parameter) -> tuple[Any, Any]:
    kind, takes = _KINDS[parameter.kind]
    if parameter.choices:
        kind, takes = Literal[parameter.choices], f"one of {', '.join(map(repr, parameter.choices))}"
    return kind, Field(... if parameter.required else None, description=takes)


def _check_ranges(description: Description, arguments: dict[str, Any]) -> None:
    """Only the algorithm knows its ranges, so call it on a single edge, and heed the errors that name an argument.

    It checks those first, and `threads=0` then stops it before it compiles or searches. Other errors may be about
    that edge, such as a label that it lacks.
    """
    own = {name: value for name, value in arguments.items() if name not in (*_SHARED_CHECKS, "cluster", "containing")}
    if not own:
        return
    stop = {"threads": 0} if any(each.name == "threads" for each in description.parameters) else {}
    with warnings.catch_warnings(action="ignore"):
        try:
            description.function(_single_edge(), **own, **stop)
        except TightknitError as error:
            if isinstance(error, InputError) and error._argument not in (None, *stop):
                raise


@functools.cache
def _single_edge() -> Graph:
    edges, nodes = pd.DataFrame({"source": [0], "target": [1], "p": 1.0}), pd.DataFrame({"id": [0, 1]})
    return Graph.from_pandas(edges, nodes.assign(label=["a", "b"]), labels="label", probability="p")
