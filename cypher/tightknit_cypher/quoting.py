"""Labels, types and property names as Cypher text.

Values travel as parameters. Names cannot, because dynamic labels skip indexes on Neo4j 5.26.
"""

from collections.abc import Iterable


class Fragment(str):
    """Text that is Cypher already, and so is not quoted again. Never make one from a user's text."""

    __slots__ = ()


def quote(name: str) -> Fragment:
    r"""Return `name` in backticks, such that Neo4j reads back exactly `name`.

    Cypher decodes `\u0060` to a backtick before it looks for the closing one, so doubling backticks is not enough.
    It decodes only once, so a backslash written as `\u005C` can start no further escape.
    """
    if not isinstance(name, str) or not name or "\0" in name:
        raise ValueError(f"{name!r} cannot be a name in Neo4j.")
    return Fragment("`" + name.replace("\\", "\\u005C").replace("`", "``") + "`")


def literal(text: str) -> Fragment:
    """Return `text` in quotes, for Cypher that a person will copy. A backslash is two escapes, as `quote` explains."""
    escapes = {"\\": "\\u005C\\u005C", "'": "\\'"}
    spelled = (escapes.get(each) or (each if each >= " " else f"\\u{ord(each):04X}") for each in text)
    return Fragment(f"'{''.join(spelled)}'")


def any_of(names: Iterable[str] | None) -> Fragment:
    """Return ``:`A`|`B` ``, which matches any of these labels or types; or, for no names, nothing: that matches all."""
    return _joined(names, "|")


def all_labels(names: Iterable[str] | None) -> Fragment:
    """Return ``:`A`:`B` ``, which matches or sets all of these labels; or nothing, for no names."""
    return _joined(names, ":")


def _joined(names: Iterable[str] | None, separator: str) -> Fragment:
    text = separator.join(map(quote, names or ()))
    return Fragment(text and ":" + text)
