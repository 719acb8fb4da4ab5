"""The decorator that makes a function a public algorithm."""

import functools
import typing
from collections.abc import Iterable
from typing import Any

import numpy as np

from tightknit._engine.advice import advising_on
from tightknit._engine.run import SearchOptions
from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._support.options import Function, parameters_of, takes_options


def algorithm(function: Function) -> Function:
    """Check the graph and the options before each call, and record the call on its result."""
    with_checks = takes_options(function)
    defaults = {each.name: each.default for each in parameters_of(function)}
    # How a search is run does not shape a complete result.
    recorded = [each for each in parameters_of(function) if each.name not in SearchOptions.__annotations__]

    @functools.wraps(with_checks)
    def call(graph: Graph, **arguments: Any) -> Any:
        if not isinstance(graph, Graph):
            raise InputError(
                f"{function.__name__} needs a tightknit Graph, not {type(graph).__module__}.{type(graph).__name__}. "
                "Make one with Database.project, Graph.from_pandas, Graph.from_networkx or read_graph."
            )
        arguments = {name: list(each) if _stands_for_a_list(name, each) else each for name, each in arguments.items()}
        with advising_on(defaults | arguments):
            result = with_checks(graph, **arguments)
        given = {each.name: arguments.get(each.name, each.default) for each in recorded}
        result.algorithm = function.__name__
        given |= result.parameters or {}  # what the function chose, where it was left to
        result.parameters = {name: _as_json(value) for name, value in given.items() if value is not None}
        return result

    return typing.cast(Function, call)


def _stands_for_a_list(name: str, value: Any) -> bool:
    """An iterator can be read only once, and a Series would be recorded as a map."""
    return isinstance(value, typing.Iterator) or (name in ("containing", "sizes") and hasattr(value, "items"))


def _as_json(value: Any) -> Any:
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, np.generic):
        return _as_json(value.item())
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if hasattr(value, "items"):
        return {str(name): _as_json(each) for name, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_as_json, value), key=str)
    return [_as_json(each) for each in value] if isinstance(value, Iterable) else str(value)
