"""Sets of flags that several commands share. Typer has only flat parameter lists."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from typing import Any, dataclass_transform

from tightknit._cli.flags import flag_for, speaking_of_flags


@dataclass_transform(kw_only_default=True, frozen_default=True)
class OptionGroup:
    """Base of a dataclass whose fields are Typer parameters, or other groups."""

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, kw_only=True)(cls)


def expanded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function for Typer, which has a parameter for each field of the groups that `function` takes."""
    parameters = list(_flat_parameters(function))
    flags = {parameter.name: flag_for(parameter.name) for parameter in parameters if _is_option(parameter)}

    def command(**values: Any) -> None:
        with speaking_of_flags(flags):
            _call(function, values)

    command.__doc__ = function.__doc__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return command


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, OptionGroup)


def _is_option(parameter: inspect.Parameter) -> bool:
    """Tell whether the parameter is a flag with the parameter's own name."""
    for info in getattr(parameter.annotation, "__metadata__", ()):
        # Inside Annotated, Typer keeps a flag's first name in `default`.
        renamed = isinstance(info.default, str) and info.default.partition("/")[0] != flag_for(parameter.name)
        return hasattr(info, "prompt") and not renamed
    return parameter.default is not parameter.empty


def _flat_parameters(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        if _is_group(parameter.annotation):
            yield from _flat_parameters(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    return function(
        **{
            name: _call(parameter.annotation, values) if _is_group(parameter.annotation) else values[name]
            for name, parameter in inspect.signature(function, eval_str=True).parameters.items()
        }
    )
