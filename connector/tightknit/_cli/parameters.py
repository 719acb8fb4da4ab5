"""Declared options as flags, and what was typed as values."""

import contextlib
import inspect
import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from tightknit._cli.flags import FlagGroup, flag_for, option
from tightknit._errors import InputError
from tightknit._support.options import Parameter, Parameters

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


def _keys(texts: list[str], flag: str) -> list[str] | dict[str, list[str]]:
    if not any("=" in each for each in texts):
        return texts
    if not all("=" in each for each in texts):
        raise InputError(f"Give {flag} PROPERTY for all nodes, or {flag} LABEL=PROPERTY for each label.")
    pairs = [each.split("=", 1) for each in texts]
    return {label: [name for other, name in pairs if other == label] for label, _ in pairs}


def _json_object(text: str, flag: str) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(values := json.loads(text), dict):
            return values
    raise InputError(f"""{flag} must be a JSON object, such as '{{"least": 0.5}}'.""")


class _Syntax(NamedTuple):
    """How one kind of value is typed."""

    type: Any
    metavar: str | None
    hint: str = ""
    parse: Callable[[Any, str], Any] | None = None


_SYNTAX = {
    "int": _Syntax(int, "N"),
    "float": _Syntax(float, "NUMBER"),
    "bool": _Syntax(bool, None),
    "bool_or_share": _Syntax(bool, None),
    "text": _Syntax(str, "TEXT"),
    "paths": _Syntax(list[str], "FILE", "Repeatable."),
    "name": _Syntax(str, "NAME"),
    "names": _Syntax(list[str], "NAME", "Repeatable."),
    "column": _Syntax(str, "PROPERTY"),
    "key": _Syntax(list[str], "PROPERTY", "Repeat it for a composite key. For each label: LABEL=PROPERTY.", _keys),
    "map": _Syntax(str, "JSON", "", _json_object),
    "sizes": _Syntax(list[str], "SIZES", "As in 4, 3-6 or 3,5,8.", _sizes),
    "nodes": _Syntax(list[str], "NODE", "Repeatable."),
    "weights": _Syntax(list[str], "LABEL=NUMBER", "Repeatable.", _label_map(float, "NUMBER")),
    "counts": _Syntax(list[str], "LABEL=N", "Repeatable.", _label_map(int, "N")),
    "bytes": _Syntax(str, "SIZE"),
}


class DeclaredFlags(FlagGroup):
    """The flags of some declared options. A subclass gives them by the heading under which the help lists them."""

    declared: ClassVar[Parameters]

    def __init_subclass__(cls, sections: Mapping[str, Iterable[Parameter]], may_require: bool = False) -> None:
        listed = [(title, each) for title, group in sections.items() for each in group if each.is_in("command")]
        listed.sort(key=lambda entry: (list(sections).index(entry[0]), not entry[1].required))
        cls.declared = tuple(each for _, each in listed)
        cls.renamed = {each.keyword: flag_for(_name(each)) for each in cls.declared if each.option.flag}
        flags = [_as_flag(each, title, required=may_require and each.required) for title, each in listed]
        cls.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]

    def __init__(self, **typed: Any) -> None:
        self.typed = {name: value for name, value in typed.items() if value not in (None, [])}

    def values(self, parameters: Parameters | None = None) -> dict[str, Any]:
        """Return the options that were typed. `parameters` say how to read a flag that several options share."""
        given = [each for each in parameters or self.declared if _name(each) in self.typed]
        return {each.name: _parsed(each, self.typed[_name(each)]) for each in given}


def with_flags(help: str, names: Collection[str] | None = None) -> str:
    """Spell the options that a help text has in backticks: all, or only those with these names."""
    return re.sub(r"`(\w+)`", lambda word: flag_for(word[1]) if names is None or word[1] in names else word[0], help)


def _name(parameter: Parameter) -> str:
    return parameter.option.flag or parameter.name


def _as_flag(parameter: Parameter, section: str, *, required: bool) -> inspect.Parameter:
    """Return a parameter for Typer. It defaults to None, so that only what was typed is passed on."""
    syntax, declared, flag = _SYNTAX[parameter.kind], parameter.option, flag_for(_name(parameter))
    words = [with_flags(declared.command_help or declared.help), syntax.hint]
    if parameter.default is not None and not isinstance(parameter.default, bool):
        words.append(f"Default: {parameter.default}.")
    if syntax.type is bool and parameter.default is not False:
        words.append("This is the default." * (parameter.default is True))
        flag = f"{flag}/--no-{flag[2:]}"
    metavar = None if parameter.choices else declared.metavar or syntax.metavar
    kind: Any = Literal[parameter.choices] if parameter.choices else syntax.type
    return inspect.Parameter(
        _name(parameter),
        inspect.Parameter.KEYWORD_ONLY,
        annotation=Annotated[
            kind if required else kind | None, option(section, metavar, " ".join(filter(None, words)), flag)
        ],
        default=inspect.Parameter.empty if required else None,
    )


def _parsed(parameter: Parameter, typed: Any) -> Any:
    syntax, flag = _SYNTAX[parameter.kind], flag_for(_name(parameter))
    if isinstance(typed, list) and syntax.type != list[str]:  # It is repeatable only for another kind of source.
        if len(typed) > 1:
            raise InputError(f"Here {flag} is one {(parameter.option.metavar or syntax.metavar or 'value').lower()}.")
        (typed,) = typed
    return syntax.parse(typed, flag) if syntax.parse else typed
