"""Checks of arguments, made in Python before a kernel sees them."""

import math
import numbers
import re
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from tightknit._errors import InputError
from tightknit._support.messages import suggest

_LARGEST = 2**62


def whole_number(name: str, value: object, least: int) -> int:
    """Return `value` as an int of at least `least`, small enough for a kernel to add to."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.", _argument=name)
    if int(value) > _LARGEST:
        raise InputError(f"{name} is too large: {value!r}.", _argument=name)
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
        raise InputError(f"{name} must be a number {low}{high}, not {value!r}.", _argument=name)
    return number


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        hint = suggest(value, choices)
        near = hint if hint.startswith(" Did") else ""
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.{near}", _argument=name)
    return value


def byte_count(name: str, value: object) -> int:
    """Read a number of bytes, or text such as '500MB' or '2 GiB'."""
    if not isinstance(value, str):
        return int(real_number(name, value, 1))
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", value.lower())
    if not match or float(match[1]) == 0:
        raise InputError(
            f"{name} must be a number of bytes or a size such as '500MB' or '2GiB', not {value!r}.", _argument=name
        )
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)
