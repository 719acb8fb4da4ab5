"""Pieces of error messages and warnings."""

import contextlib
import difflib
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from sys import _getframe
from typing import Any

from tightknit._errors import Spelling, TightknitWarning, spell

_PACKAGE = str(Path(__file__).parent.parent / "_")[:-1]
_collected: ContextVar[list[Warning] | None] = ContextVar("collected warnings", default=None)
_adviser: ContextVar[Callable[[str], object] | None] = ContextVar("adviser", default=None)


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


def duration(seconds: float) -> str:
    """Return '40 s', '12 min', '3 h' or '5 days'."""
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[Warning]]:
    """Keep a block's warnings in a list, and give none. Unlike `warnings.catch_warnings`, this is for one thread.

    A thread that the block starts takes part if it is run through `contextvars.copy_context`.
    """
    collected: list[Warning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def warn(message: str, category: type[Warning] = TightknitWarning) -> None:
    """Give a warning that points at the user's line, however deep in Tightknit it arose."""
    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    frame, level = _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(category(message), stacklevel=level)


@contextlib.contextmanager
def showing_advice(show: Callable[[str], object], spelling: Spelling) -> Iterator[None]:
    """Pass a block's advice to `show` as it is given, in an interface's spelling."""
    token = _adviser.set(lambda message: show(spell(message, spelling)))
    try:
        yield
    finally:
        _adviser.reset(token)


def advise(message: str) -> None:
    """Tell the user something now. It depends on the clock, so it is no warning, which a filter could make an error."""
    if adviser := _adviser.get():
        adviser(message)
    elif (collected := _collected.get()) is not None:
        collected.append(TightknitWarning(message))
    else:
        logging.getLogger("tightknit").warning(spell(message))
