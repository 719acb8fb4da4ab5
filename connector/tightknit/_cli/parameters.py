"""An algorithm's parameters as flags, and their text as values."""

import contextlib
import inspect
import json
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

import typer

from tightknit._cli.flags import flag_for
from tightknit._errors import InputError
from tightknit._models.signature import RUN_OPTIONS, Parameter

_MOST_SIZES = 1_000_000


def _sizes(texts: list[str], flag: str) -> list[int]:
    sizes: list[int] = []
    for part in ",".join(texts).split(","):
        match = re.fullmatch(r"\s*(\d{1,18})\s*(?:(?:-|\.\.)\s*(\d{1,18})\s*)?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MOST_SIZES:
            raise InputError(f"{flag} takes sizes such as 4, 3-6 or 3,5,8, not {part!r}.")
        sizes += span
    return sizes


def _label_map(number: Callable[[str], float], what: str) -> Callable[[list[str], str], Any]:
    """Read `LABEL=NUMBER` flags, which may be joined by commas, or else one JSON object or one number for all."""

    def parse(texts: list[str], flag: str) -> Any:
        if len(texts) == 1:
            with contextlib.suppress(ValueError):
                return json.loads(texts[0]) if texts[0].lstrip().startswith("{") else number(texts[0])
        values = {}
        for text in texts:
            for pair in re.split(r"(?<=[\d.]),\s*(?=.*=)", text) if text.count("=") > 1 else [text]:
                label, _, value = pair.rpartition("=")
                try:
                    values[label] = number(value if label else "")
                except ValueError:
                    raise InputError(f"{flag} takes LABEL={what}, not {pair!r}.") from None
        return values

    return parse


class _Spelling(NamedTuple):
    """How one kind of value is typed."""

    type: Any
    metavar: str | None
    hint: str = ""
    parse: Callable[[Any, str], Any] | None = None


_SPELLINGS = {
    "int": _Spelling(int, "N"),
    "float": _Spelling(float, "NUMBER"),
    "bool": _Spelling(bool, None),
    "str": _Spelling(str, "TEXT"),
    "sizes": _Spelling(list[str], "SIZES", "As in 4, 3-6 or 3,5,8.", _sizes),
    "nodes": _Spelling(list[str], "NODE", "Repeatable."),
    "weights": _Spelling(list[str], "LABEL=NUMBER", "Repeatable.", _label_map(float, "NUMBER")),
    "counts": _Spelling(list[str], "LABEL=N", "Repeatable.", _label_map(int, "N")),
    "bytes": _Spelling(str, "SIZE"),
    "cluster": _Spelling(str, "ADDRESS"),
    "progress": _Spelling(bool, None),
}
# The docstrings of these offer Python objects, which cannot be typed.
_OWN_HELP = {
    "cluster": "Search on the Dask cluster whose scheduler has this address.",
    "progress": "Show a progress bar on stderr. Default: in a terminal.",
}


def as_flag(parameter: Parameter, help: str) -> inspect.Parameter:
    """Return a parameter for Typer. It defaults to None, so that only what was typed is passed on."""
    spelling, flag = _SPELLINGS[parameter.kind], flag_for(parameter.name)
    words = [_OWN_HELP.get(parameter.kind, help), spelling.hint]
    if parameter.default is not None and parameter.default is not False:
        words.append(f"Default: {parameter.default}.")
    names = [flag]
    if spelling.type is bool and parameter.default is not False:
        names = [f"{flag}/--no-{flag[2:]}"]
    option = typer.Option(
        *names,
        metavar=None if parameter.choices else spelling.metavar,
        help=" ".join(filter(None, words)),
        show_default=False,
        rich_help_panel="Running" if parameter.name in RUN_OPTIONS else "Algorithm",
    )
    kind: Any = Literal[parameter.choices] if parameter.choices else spelling.type
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        annotation=Annotated[kind if parameter.required else kind | None, option],
        default=inspect.Parameter.empty if parameter.required else None,
    )


def as_arguments(parameters: tuple[Parameter, ...], typed: dict[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments for the flags that were given."""
    arguments = {}
    for parameter in parameters:
        if (value := typed[parameter.name]) not in (None, []):
            parse = _SPELLINGS[parameter.kind].parse
            arguments[parameter.name] = parse(value, flag_for(parameter.name)) if parse else value
    return arguments
