"""What a command gives back: results on stdout, all else on stderr, and an exit code. No text is read as an escape."""

import re
import sys
from enum import IntEnum
from typing import IO

import typer

# Control characters, line separators, marks that reverse the text after them, and halves of characters.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class ExitCode(IntEnum):
    """Schedulers act on these: only FAILED and CUT_SHORT can pass on a second try with nothing changed."""

    DONE = 0
    FAILED = 1
    BAD_USAGE = 2
    CUT_SHORT = 3
    INTERRUPTED = 130


def plain(text: object) -> str:
    """Spell out every character that a terminal would obey rather than show, line breaks included."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def encodable(text: str, stream: IO[str]) -> str:
    """Spell out what the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def show(*lines: object) -> None:
    """Print lines of a command's result."""
    _print(lines, sys.stdout)


def note(*lines: object) -> None:
    """Print lines for the person watching, which a program that reads the result should not get."""
    _print(lines, sys.stderr)


def warning(message: str) -> None:
    """Print a warning on one line."""
    _complain("Warning:", "yellow", message)


def error(message: str) -> None:
    """Print an error on one line."""
    _complain("Error:", "red", message)


def _print(lines: tuple[object, ...], stream: IO[str]) -> None:
    print(encodable("\n".join(map(plain, lines)), stream), file=stream, flush=True)


def _complain(kind: str, colour: str, message: str) -> None:
    line = plain(re.sub(r"\s*\n\s*", " ", message.strip()))
    typer.echo(f"{typer.style(kind, fg=colour, bold=True)} {encodable(line, sys.stderr)}", err=True)
