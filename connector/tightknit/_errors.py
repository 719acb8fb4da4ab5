"""The errors and warnings that Tightknit raises on purpose, and the arguments that they name.

A message names an argument with `keyword`, as in `f"Pass {keyword('scale', 1000)}."`. That gives *marked* text, which
an error or a warning carries. `str()` of it is spelled for Python, and every other interface calls `spell` with a
spelling of its own: `--scale 1000`, `scale = 1000`, `scale: 1000`.
"""

import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple

# Unicode sets these code points aside for such use. repr() escapes them, so a user's quoted text never holds one.
_KEYWORD = re.compile("\ufdd0([\\w.]+)(=?)([ -~]*)\ufdd1")
_OFFER = re.compile("\ufdd2(.*?)\ufdd3", re.DOTALL)
_NAME_ONLY: Any = object()


class Keyword(NamedTuple):
    """An argument as a message names it."""

    name: str  # qualified where two arguments share a name, as in "write.key"
    is_passed: bool  # as in `weight=`, and not just `weight`
    value: Any  # a JSON value, or ... if the message gives none

    @property
    def plain_name(self) -> str:
        return self.name.rpartition(".")[2]


Spelling = Callable[[Keyword], str | None]  # None: this interface has no such argument.


def keyword(name: str, value: Any = _NAME_ONLY) -> str:
    """Mark an argument: `keyword("top")` is top, `keyword("top", ...)` is top= and `keyword("top", 5)` is top=5.

    Text that is no name, such as text that is marked already, comes back as it is.
    """
    if not re.fullmatch(r"[\w.]+", name):
        return name
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    passed = "" if value is _NAME_ONLY else "=" if value is ... else f"={json.dumps(value, default=str)}"
    return f"\ufdd0{name}{passed}\ufdd1"


def offer(clause: str) -> str:
    """Mark a piece of advice that is left out in an interface that lacks an argument which it names."""
    return f"\ufdd2{clause}\ufdd3"


def in_python(argument: Keyword) -> str:
    return argument.plain_name + "=" * argument.is_passed + ("" if argument.value is ... else repr(argument.value))


def spell(text: str, spelling: Spelling = in_python) -> str:
    """Return marked text as plain text."""
    text = _OFFER.sub(lambda clause: clause[1] if all(map(spelling, _keywords(clause[1]))) else "", text)
    return _KEYWORD.sub(lambda match: spelling(_read(match)) or in_python(_read(match)), text)


def marked(error: object) -> str:
    """Return the message of an error or a warning with its marks, to spell it or to quote it in another."""
    return getattr(error, "_marked", None) or str(error)


def _keywords(text: str) -> list[Keyword]:
    return [_read(match) for match in _KEYWORD.finditer(text)]


def _read(match: re.Match[str]) -> Keyword:
    try:
        return Keyword(match[1], bool(match[2]), json.loads(match[3]))
    except ValueError:
        return Keyword(match[1], bool(match[2]), ...)


class _CarriesArguments(BaseException):
    def __init__(self, *args: object) -> None:
        self._marked = args[0] if len(args) == 1 and isinstance(args[0], str) else ""
        super().__init__(*([spell(self._marked)] if self._marked else args))

    @property
    def arguments(self) -> tuple[str, ...]:
        """The arguments that the message names, in its order."""
        return tuple(dict.fromkeys(each.plain_name for each in _keywords(self._marked)))


class TightknitError(_CarriesArguments, Exception):
    """Base of every error whose message is written for the user."""


class InputError(TightknitError, ValueError):
    """An argument, a file or the projected data is not acceptable."""


class UnknownOptionError(InputError, TypeError):
    """A function has no such keyword. Python calls that a TypeError, so this is one too."""


class DatabaseError(TightknitError):
    """Neo4j could not be reached, or could not do what was asked."""


class ClusterError(TightknitError):
    """A Dask cluster could not be reached, or cannot run this version's tasks."""


class MemoryLimitError(TightknitError, MemoryError):
    """The results would pass `max_memory`."""


class IncompleteError(TightknitError):
    """A run was cut short where a partial answer would be a wrong one."""


class MissingExtraError(TightknitError, ImportError):
    """The feature needs an optional dependency."""


class TightknitWarning(_CarriesArguments, UserWarning):
    """Base of every warning that Tightknit gives."""


class IncompleteWarning(TightknitWarning):
    """`limit` or `timeout` ended a search before it had found everything."""
