"""Checks of arguments, made in Python before a kernel sees them."""

import contextlib
import json
import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

from tightknit._errors import InputError, keyword
from tightknit._support.messages import suggest

_LARGEST = 2**62


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int from `least` to `most`, small enough for a kernel to add to."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{keyword(name)} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{keyword(name)} must be at most {most:,}, not {value!r}.")
    if int(value) > _LARGEST:
        raise InputError(f"{keyword(name)} is too large: {value!r}.")
    return int(value)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def as_float(value: Any) -> float:
    """Return NaN for what is no number. A float32 is the decimal that it prints as: widened, 0.7 falls short of 0.7."""
    if not is_number(value):
        return math.nan
    try:
        return float(str(value) if getattr(value, "itemsize", 8) < 8 else value)
    except (OverflowError, ValueError):
        return math.nan


def real_number(name: str, value: object, least: float, most: float = math.inf, *, above: bool = False) -> float:
    """Return `value` as a finite float from `least` (excluded if `above`) to `most`."""
    number = as_float(value)
    if not (math.isfinite(number) and least <= number <= most) or (above and number == least):
        low = f"above {least:g}" if above else f"of at least {least:g}"
        high = f" and at most {most:g}" if most < math.inf else ""
        raise InputError(f"{keyword(name)} must be a number {low}{high}, not {value!r}.")
    return number


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        hint = suggest(value, choices)
        near = hint if hint.startswith(" Did") else ""
        raise InputError(f"{keyword(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}.{near}")
    return value


def byte_count(name: str, value: object) -> int:
    """Read a number of bytes, or text such as '500MB' or '2 GiB'."""
    if not isinstance(value, str):
        return int(real_number(name, value, 1))
    import pydantic

    with contextlib.suppress(ValueError):
        # Pydantic knows 2GiB and 2G but not 2Gi, and overlooks what follows a unit.
        whole = re.fullmatch(r"\s*(\d+(?:\.\d+)?\s*[a-z]*?)b?\s*", value.lower())
        if whole and (count := pydantic.TypeAdapter(pydantic.ByteSize).validate_python(f"{whole[1]}b")) > 0:
            return int(count)
    raise InputError(f"{keyword(name)} must be a number of bytes or a size such as '500MB' or '2GiB', not {value!r}.")


def flag(name: str, value: object) -> bool:
    """Refuse anything but a bool: the text 'false' would switch a safeguard off."""
    if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
        raise InputError(f"{keyword(name)} must be True or False, not {value!r}.")
    return bool(value)


def flag_or_share(name: str, value: object) -> bool | float:
    return value if isinstance(value, bool) else real_number(name, value, 0, 1, above=True)


def column(name: str, value: Any) -> Any:
    """Return what names one property or column. A DataFrame's may be any hashable value."""
    if isinstance(value, list | set | dict):
        raise InputError(f"{keyword(name)} names one property or column, not {value!r}.")
    return value


def name(argument: str, value: object) -> str:
    """Return `value` as a plain string, if Neo4j can use it as a label, type or property name."""
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(
            f"{keyword(argument)} must be a name (text that is not empty and has no NUL character), not {value!r}."
        )
    return str(value)


def names(argument: str, value: object) -> tuple[str, ...]:
    """Read a name or a list of names, without repeats. A map stands for its keys, if it asks for nothing more."""
    given = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) else [value]
    values = [each for entry in given for each in _names_in(argument, entry)]
    if not values:
        raise InputError(f"{keyword(argument)} is an empty list. Name at least one, or leave it out to mean all.")
    return tuple(dict.fromkeys(name(argument, each) for each in values))


def _names_in(argument: str, entry: object) -> list[object]:
    """Return a name, or the keys of a map as Graph Data Science takes it. A flag or a request has that as JSON."""
    if isinstance(entry, str) and entry.lstrip().startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            entry = json.loads(entry) or entry
    if not isinstance(entry, Mapping):
        return [entry]
    for each, settings in entry.items():
        if not isinstance(settings, Mapping):
            settings = {} if settings is None else {"label" if argument == "nodes" else "type": settings}
        for setting, value in settings.items():
            if advice := _our_spelling(argument, each, str(setting), value):
                raise InputError(
                    f"{keyword(argument)} takes a name or a list of names, and cannot honour the setting {setting!r}"
                    f" of {each!r}. {advice}"
                )
    return list(entry)


def _our_spelling(argument: str, entry: object, setting: str, value: object) -> str:
    """Say how to ask for what a setting of Graph Data Science does, or nothing if that is how we project anyway."""
    word = value.upper() if isinstance(value, str) else None
    match setting.lower():
        case "orientation" if word != "UNDIRECTED":
            return (
                f"The graph is undirected, so leave it out. {keyword('mutual', True)} keeps the pairs that are joined"
                " both ways, and a motif can have arrows."
            )
        case "label" | "type" if word is None or value != entry:
            return "Give the name that it has in the database, without an alias."
        case "properties" if value and argument == "nodes":
            return f"Name the node property to read with {keyword('labels', ...)} or {keyword('key', ...)}."
        case "properties" if value:
            return (
                f"Name the relationship property to read with {keyword('weight', ...)} or"
                f" {keyword('probability', ...)}, and its default value with {keyword('default', ...)}."
            )
        case "aggregation" if word != "DEFAULT":
            ours = word.lower() if word in ("SUM", "MAX", "MIN", "COUNT") else ...
            return f"Parallel relationships always become one edge. Say how with {keyword('aggregate', ours)}."
        case "orientation" | "label" | "type" | "properties" | "aggregation" | "indexinverse":
            return ""
    return "Leave it out."
