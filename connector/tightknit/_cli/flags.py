"""Reword the library's errors and warnings, which name Python keywords, for someone who typed flags."""

import contextlib
import re
import warnings
from collections.abc import Iterator, Mapping

from tightknit._cli import terminal
from tightknit._errors import TightknitError, TightknitWarning

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_WORD = re.compile(
    rf"""(?P<quoted>{_QUOTED})
    | (?<![\w/\\.:\-])(?P<tick>`?)(?P<name>[a-z][a-z_]*)
      (?: (?P<equals>=)(?P<value>{_QUOTED}|True\b|False\b|\.\.\.|[\w{{\[<]?) | (?![\w/\\\-]|\.\w) )(?P=tick)""",
    re.VERBOSE,
)


def flag_for(keyword: str) -> str:
    """Return '--min-size' for 'min_size'."""
    return "--" + keyword.replace("_", "-")


def in_flags(message: str, flags: Mapping[str, str]) -> str:
    """Turn `scale=1000` into `--scale 1000` and `min_size` into `--min-size`.

    Quoted text is the user's own and stays. So does a plain word such as "limit", unless it is clearly a keyword.
    """

    def reword(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name not in flags:
            return match[0]
        if not match["equals"]:
            is_subject = match.start() == 0 and re.match(r" (must|cannot|is too)\b", message[match.end() :])
            return flags[name] if "_" in name or match["tick"] or is_subject else match[0]
        if value == "False":
            return "--no-" + flags[name][2:]
        return flags[name] if value in ("", "True") else f"{flags[name]} {value}"

    return _WORD.sub(reword, message)


@contextlib.contextmanager
def speaking_of_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Reword what is raised in a block, and print its warnings as single lines. Blocks nest; the inner one wins."""
    outer = warnings.showwarning
    nested = getattr(outer, "rewords", False)

    def show(message: Warning | str, category: type[Warning], *place: object, **more: object) -> None:
        text = in_flags(str(message), flags) if issubclass(category, TightknitWarning) else str(message)
        outer(text, category, "", 0) if nested else terminal.warning(text)

    show.rewords = True  # type: ignore[attr-defined]
    with warnings.catch_warnings():
        warnings.simplefilter("always", TightknitWarning)
        warnings.showwarning = show
        try:
            yield
        except TightknitError as error:
            error.args = (in_flags(str(error), flags),)
            raise
