"""What `run` and `worker` share: their log, and how they hear of a signal."""

import contextlib
import signal
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tightknit._cli import terminal
from tightknit._cli.terminal import ExitCode
from tightknit._errors import TightknitError

if TYPE_CHECKING:
    from tightknit._jobs.unattended import Log

LogFormat = Annotated[
    Literal["text", "json"] | None,
    typer.Option(
        help="The log on stdout, a line an event. Default: text in a terminal, and else json.", show_default=False
    ),
]


@contextlib.contextmanager
def logging(format: str | None) -> Iterator["Log"]:
    """Open the log. An error that ends the command goes to stderr as ever, and into a JSON log too."""
    from tightknit._jobs.unattended import Log

    as_json = format == "json" or (format is None and not sys.stdout.isatty())
    log = Log(terminal.show, as_json=as_json)
    try:
        yield log
    except TightknitError as error:
        if as_json:
            log("error", str(error), level="error", error=str(error))
        raise


def exit_for(statuses: set[str]) -> None:
    """End the command with the code for the worst way in which a job ended."""
    if "failed" in statuses:
        raise typer.Exit(ExitCode.FAILED)
    if "cut_short" in statuses:
        raise typer.Exit(ExitCode.CUT_SHORT)


@contextlib.contextmanager
def on_signals(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Handle SIGTERM and SIGINT during a block."""
    before = {number: signal.signal(number, handler) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
