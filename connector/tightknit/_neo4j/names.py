"""Checks of the labels, types and property names that users give."""

from collections.abc import Iterable

from tightknit._errors import InputError


def checked_name(argument: str, value: object) -> str:
    """Return `value` as a plain string, if Neo4j can use it as a label, type or property name."""
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{argument} must be a name (text that is not empty and has no NUL character), not {value!r}.")
    return str(value)


def checked_names(argument: str, value: object) -> tuple[str, ...] | None:
    """Read a name or a list of names, without repeats. None, which means all, stays None."""
    if value is None:
        return None
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    if not values:
        raise InputError(f"{argument} is an empty list. Name at least one, or leave it out to mean all.")
    return tuple(dict.fromkeys(checked_name(argument, each) for each in values))


def is_ours(label: str) -> bool:
    """Tell whether a label marks nodes that Tightknit made, or requests to it."""
    return label.startswith("Tightknit")
