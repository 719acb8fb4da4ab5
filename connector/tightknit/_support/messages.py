"""Pieces of error messages and warnings."""

import difflib
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from sys import _getframe
from typing import Any

from tightknit._errors import TightknitWarning

_PACKAGE = str(Path(__file__).parent.parent / "_")[:-1]


def suggest(name: object, known: Iterable[object]) -> str:
    """Return a sentence, with a leading space, that offers the nearest known name or else lists a few."""
    names = sorted({str(each) for each in known})
    by_folded = {each.casefold(): each for each in names}
    if near := difflib.get_close_matches(str(name).casefold(), by_folded, n=1):
        return f" Did you mean {by_folded[near[0]]!r}?"
    return f" Known: {some(names)}." if names else ""


def some(items: Iterable[object], most: int = 8, *, spell: Callable[[Any], str] = repr) -> str:
    """List the first few items and say how many were left out."""
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(spell, listed[:most])) + rest


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """Return '1 node' or '2,000 nodes'."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def byte_size(count: float) -> str:
    """Return '1.5 GB'."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def warn(message: str, category: type[Warning] = TightknitWarning) -> None:
    """Give a warning that points at the user's line, however deep in Tightknit it arose."""
    frame, level = _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(category(message), stacklevel=level)
