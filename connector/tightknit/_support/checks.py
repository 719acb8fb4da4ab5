"""Checks of arguments, made in Python before a kernel sees them."""

import contextlib
import math
import numbers
import re
from collections.abc import Collection, Iterable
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
    """Read a name or a list of names, without repeats."""
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    if not values:
        raise InputError(f"{keyword(argument)} is an empty list. Name at least one, or leave it out to mean all.")
    return tuple(dict.fromkeys(name(argument, each) for each in values))
