"""Declaring an option once, with its type, range and help.

An option is a parameter, or an entry of a TypedDict, that is annotated with an `Option`:

    min_size: Annotated[int, Option("The fewest members.", least=1)] = 3

Type checkers read the type. `takes_options` checks the values and writes the docstring's `Args:`. The command line,
job files and requests read `parameters_of`, and know only how each *kind* of value is typed.
"""

import functools
import inspect
import math
import textwrap
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, TypeVar

from tightknit._errors import UnknownOptionError
from tightknit._support import checks
from tightknit._support.messages import suggest

Function = TypeVar("Function", bound=Callable[..., Any])
Interface = Literal["command", "job", "request"]


class Kind(NamedTuple):
    """A kind of value."""

    data: Any  # its type where only plain data can be written, as in a job file
    takes: str  # the same in words
    check: Callable[[str, Any], Any] | None = None  # given the name and the value, returns the value to use


KINDS = {
    "int": Kind(int, "a whole number"),
    "float": Kind(float, "a number"),
    "bool": Kind(bool, "true or false", checks.flag),
    "text": Kind(str, "text"),
    "paths": Kind(str | list[str], "a file's path or a list of paths"),
    "name": Kind(str, "a name", checks.name),
    "names": Kind(str | list[str | dict[str, Any]] | dict[str, Any], "a name or a list of names", checks.names),
    "column": Kind(str, "a property's name", checks.column),
    "key": Kind(
        str | list[str] | dict[str, str | list[str]], "a property's name, a list of them, or a map from labels to those"
    ),
    "map": Kind(dict[str, Any], "a map from names to values"),
    "sizes": Kind(int | list[int], "a whole number or a list of them"),
    "nodes": Kind(list[str | int | float | list[Any]] | str | int | float, "a list of keys"),
    "weights": Kind(dict[str, float], "a map from labels to numbers"),
    "counts": Kind(dict[str, int], "a map from labels to whole numbers"),
    "bytes": Kind(int | str, "a number of bytes or a size such as '2GB'", checks.byte_count),
    "bool_or_share": Kind(bool | float, "true, false or a number up to 1", checks.flag_or_share),
}
_KIND_OF_TYPE: dict[Any, str] = {bool: "bool", float: "float", int: "int", str: "text"}


@dataclass(frozen=True)
class Option:
    """What an annotation cannot say."""

    help: str  # It names other options in `backticks`, which each interface spells.
    _: KW_ONLY
    kind: str | None = None  # one of KINDS, where the type does not settle it
    default: Any = None  # for an entry of a TypedDict; a parameter has its own
    least: float = 0
    most: float = math.inf
    above: bool = False  # `least` itself is out of range.
    check: Callable[[str, Any], Any] | None = None  # in place of the kind's check
    rule: Callable[[Mapping[str, Any]], object] | None = None  # checks it against the others, all of which it is given
    not_in: tuple[Interface, ...] = ()
    privilege: str = ""  # what it lets one do, if a request may not: "name a cluster"
    keyword: str | None = None  # its name in messages, where another option has the same: "write.key"
    flag: str | None = None  # its name on the command line, if not its own
    metavar: str | None = None
    command_help: str | None = None  # where `help` speaks of Python objects


class Parameter(NamedTuple):
    """An option together with what its annotation says."""

    name: str
    option: Option
    kind: str
    choices: tuple[str, ...]  # empty unless it takes only these
    required: bool
    default: Any
    annotation: Any

    @property
    def keyword(self) -> str:
        return self.option.keyword or self.name

    def is_in(self, interface: Interface) -> bool:
        return interface not in self.option.not_in and not (interface == "request" and self.option.privilege)

    def checked(self, value: Any) -> Any:
        """Return the value as the implementation takes it, or raise an InputError."""
        option, name = self.option, self.keyword
        if value is None and self.default is None and not self.required:
            return None
        if check := option.check or KINDS[self.kind].check:
            return check(name, value)
        if self.choices:
            return checks.one_of(name, value, self.choices)
        if self.kind == "int":
            return checks.whole_number(name, value, int(option.least), option.most)
        if self.kind == "float":
            return checks.real_number(name, value, option.least, option.most, above=option.above)
        return value


Parameters = tuple[Parameter, ...]


@functools.cache
def parameters_of(declaration: Any) -> Parameters:
    """Return the options of a TypedDict, or of a function with those that its `**options` unpack."""
    if typing.is_typeddict(declaration):
        required = declaration.__required_keys__
        return tuple(_parameter(name, each, name in required) for name, each in declaration.__annotations__.items())
    found: list[Parameter] = []
    for each in inspect.signature(inspect.unwrap(declaration)).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            found += parameters_of(typing.get_args(each.annotation)[0])
        elif hasattr(each.annotation, "__metadata__"):
            required = each.default is each.empty
            parameter = _parameter(each.name, each.annotation, required)
            found.append(parameter if required else parameter._replace(default=each.default))
    return tuple(found)


def checked(parameters: Parameters, given: Mapping[str, Any]) -> Any:
    """Return a dict of every option, with defaults filled in, if each is in its range and they go together."""
    values = {each.name: each.checked(given.get(each.name, each.default)) for each in parameters}
    for each in parameters:
        if each.option.rule:
            each.option.rule(values)
    return values


def takes_options(function: Function) -> Function:
    """Check a function's options before each call, pass it all of them, and list them in its signature and help."""
    parameters, own = parameters_of(function), inspect.signature(function)
    listed = [each for each in own.parameters.values() if each.kind is not each.VAR_KEYWORD]
    listed += [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.annotation)
        for each in parameters
        if each.name not in own.parameters
    ]
    signature = own.replace(parameters=listed)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - signature.parameters.keys():
            hint = suggest(name, (each.name for each in parameters))
            raise UnknownOptionError(f"{function.__name__} has no option {name!r}.{hint}")
        given = signature.bind(*arguments, **keywords).arguments
        return function(**(given | checked(parameters, given)))

    call.__signature__, call.__doc__ = signature, _with_arguments(function, parameters)  # type: ignore[attr-defined]
    return typing.cast(Function, call)


def _parameter(name: str, annotated: Any, required: bool) -> Parameter:
    if typing.get_origin(annotated) is typing.Required:
        (annotated,) = typing.get_args(annotated)
    annotation, option = annotated.__origin__, annotated.__metadata__[-1]
    types = (annotation, *typing.get_args(annotation))
    choices = tuple(choice for each in types if typing.get_origin(each) is Literal for choice in each.__args__)
    kind = option.kind or ("text" if choices else next(kind for each, kind in _KIND_OF_TYPE.items() if each in types))
    return Parameter(name, option, kind, choices, required, option.default, annotation)


def _with_arguments(function: Callable[..., Any], parameters: Iterable[Parameter]) -> str:
    """Return the docstring with an entry under `Args:` for each option."""
    prose, *sections = (inspect.getdoc(function) or "").partition("\n\nReturns:")
    entries = [
        textwrap.fill(f"    {each.name}: {each.option.help}", 116, subsequent_indent=" " * 8) for each in parameters
    ]
    return "\n".join([prose + "\n\nArgs:" * ("\nArgs:\n" not in prose), *entries]) + "".join(sections)
