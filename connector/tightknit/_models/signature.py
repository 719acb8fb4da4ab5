"""An algorithm's signature and docstring are its only description: the CLI, job files and requests read them."""

import functools
import inspect
import re
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from tightknit import _catalog
from tightknit._errors import InputError
from tightknit._graph.graph import Graph
from tightknit._support.messages import suggest

Function = TypeVar("Function", bound=Callable[..., Any])

# How a value is typed in. `sizes` is an int or a list of ints, `nodes` a list of identities, `weights` a map from
# text to numbers, `counts` one to ints, and `bytes` a number or text such as "2GB".
Kind = Literal["int", "float", "bool", "str", "sizes", "nodes", "weights", "counts", "bytes", "cluster", "progress"]

_KIND_BY_NAME: dict[str, Kind] = {
    "sizes": "sizes",
    "containing": "nodes",
    "max_memory": "bytes",
    "cluster": "cluster",
    "progress": "progress",
}
_KIND_BY_TYPE: dict[Any, Kind] = {bool: "bool", float: "float", int: "int", str: "str"}

RUN_OPTIONS = ("threads", "cluster", "timeout", "max_memory", "progress")  # They do not shape a complete result.


class Parameter(NamedTuple):
    name: str
    kind: Kind
    required: bool
    default: Any
    choices: tuple[str, ...]  # empty unless the parameter takes only these
    help: str


class Description(NamedTuple):
    name: str
    summary: str
    function: Callable[..., Any]
    parameters: tuple[Parameter, ...]  # all but the graph
    returns: type


def algorithm(function: Function) -> Function:
    """Make a function a public algorithm.

    Its `**options: Unpack[...]` are spelled out in its signature and help, wrong names are refused, and its result
    records the call.
    """
    signature, documentation = _spell_out(function)

    @functools.wraps(function)
    def call(graph: Graph, **arguments: Any) -> Any:
        if not isinstance(graph, Graph):
            raise InputError(
                f"{function.__name__} needs a tightknit Graph, not {type(graph).__module__}.{type(graph).__name__}. "
                "Make one with Database.project, Graph.from_pandas, Graph.from_networkx or read_graph."
            )
        for name in arguments.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__} has no parameter {name!r}.{suggest(name, signature.parameters)}")
        arguments = {name: list(each) if _stands_for_a_list(name, each) else each for name, each in arguments.items()}
        result = function(graph, **arguments)
        given = {name: arguments.get(name, each.default) for name, each in list(signature.parameters.items())[1:]}
        result.algorithm = function.__name__
        result.parameters = {
            name: _as_json(value) for name, value in given.items() if value is not None and name not in RUN_OPTIONS
        }
        return result

    call.__signature__, call.__doc__ = signature, documentation  # type: ignore[attr-defined]
    return typing.cast(Function, call)


def _stands_for_a_list(name: str, value: Any) -> bool:
    """An iterator can be read only once, and a Series would be recorded as a map."""
    return isinstance(value, typing.Iterator) or (name in ("containing", "sizes") and hasattr(value, "items"))


def describe(name: str) -> Description:
    """Describe the catalogued algorithm of that name."""
    if name not in _catalog.ALGORITHMS:
        raise InputError(f"There is no algorithm {name!r}.{suggest(name, _catalog.ALGORITHMS)}")
    function = _catalog.load(name)
    signature, helps = inspect.signature(function), argument_help(function)
    parameters = tuple(_parameter(each, helps.get(each.name, "")) for each in list(signature.parameters.values())[1:])
    return Description(name, _catalog.ALGORITHMS[name].summary, function, parameters, signature.return_annotation)


def argument_help(documented: Any) -> dict[str, str]:
    """Read the `Args:` sections of a docstring."""
    sections = re.findall(r"^\w[\w ]*:\n((?:    .*\n?)+)", inspect.getdoc(documented) or "", re.MULTILINE)
    entries = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", "\n".join(sections), re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


def _spell_out(function: Callable[..., Any]) -> tuple[inspect.Signature, str]:
    signature, documentation = inspect.signature(function, eval_str=True), inspect.getdoc(function) or ""
    parameters = list(signature.parameters.values())
    if parameters[-1].kind is inspect.Parameter.VAR_KEYWORD:
        (options,) = typing.get_args(parameters.pop().annotation)
        for name, annotation in typing.get_type_hints(options).items():
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
        documentation += "\n\nOptions:\n" + options.__doc__.split("Args:\n")[1].replace("\n    ", "\n")[4:].rstrip()
    return signature.replace(parameters=parameters), documentation


def _parameter(parameter: inspect.Parameter, help: str) -> Parameter:
    annotation, required = parameter.annotation, parameter.default is parameter.empty
    options = (annotation, *typing.get_args(annotation))
    choices = tuple(choice for each in options if typing.get_origin(each) is Literal for choice in each.__args__)
    maps = [each for each in options if typing.get_origin(each) in (Mapping, dict)]
    kind: Kind
    if parameter.name in _KIND_BY_NAME:
        kind = _KIND_BY_NAME[parameter.name]
    elif maps:
        kind = "counts" if maps[0].__args__[1] is int else "weights"
    else:
        kind = "str" if choices else next(kind for each, kind in _KIND_BY_TYPE.items() if each in options)
    return Parameter(parameter.name, kind, required, None if required else parameter.default, choices, help)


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
