"""Saying, once, which setting to tighten when a search will not end soon."""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any

from tightknit._errors import keyword
from tightknit._support.messages import advise, duration

_PATIENCE_SECONDS, _SOON_SECONDS = 10.0, 30.0
# The arguments that make a search shorter, with those that do the most first.
_TO_RAISE = ("gamma", "min_probability", "min_per_label", "min_size", "min_chi_square")
_TO_LOWER = ("missing", "permutations")
_TO_SET = ("containing", "limit")

_unadvised: ContextVar[dict[str, Any] | None] = ContextVar("unadvised", default=None)


@contextlib.contextmanager
def advising_on(arguments: Mapping[str, Any]) -> Iterator[None]:
    """Let the searches of a block advise on these: all of an algorithm's arguments, with their defaults."""
    outer = _unadvised.get()  # One algorithm may call another, whose arguments the user never saw.
    token = _unadvised.set(dict(arguments) if outer is None else outer)
    try:
        yield
    finally:
        _unadvised.reset(token)


def advise_if_slow(seconds: float, seconds_left: float | None) -> None:
    """Call this often during a search."""
    is_slow = seconds >= _PATIENCE_SECONDS and (seconds_left is None or seconds_left > _SOON_SECONDS)
    if is_slow and (arguments := _unadvised.get()):
        outlook = "its end is not in sight" if seconds_left is None else f"needs about {duration(seconds_left)} more"
        text = f"The search has run for {duration(seconds)}, and {outlook}. {_remedies(arguments)}"
        arguments.clear()
        advise(text)


def _remedies(arguments: Mapping[str, Any]) -> str:
    given = {name: value for name, value in arguments.items() if value is not None}
    if "top" in given:  # It sets a bar of its own, and searches on past any limit.
        arguments = {name: value for name, value in arguments.items() if name not in ("min_size", "limit")}
    changes = {
        "raise": [name for name in _TO_RAISE if name in arguments],
        "lower": [name for name in _TO_LOWER if given.get(name)] + ["top"] * (given.get("top", 1) > 1),
        "set": [name for name in _TO_SET if name in arguments and name not in given],
    }
    ways = [f"{verb} {' or '.join(map(keyword, names))}" for verb, names in changes.items() if names]
    if "sizes" in arguments:
        ways.append(f"ask for other {keyword('sizes')}")
    ways.append("use a smaller or sparser graph")
    bound = "" if "timeout" in given else f" To bound it, set {keyword('timeout')}."
    return f"To shorten it, {', '.join([*ways[:-1], 'or ' * (len(ways) > 1) + ways[-1]])}.{bound}"
