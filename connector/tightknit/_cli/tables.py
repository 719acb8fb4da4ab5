"""Print a table for people, or its rows for programs."""

import math
import numbers
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tightknit._cli import terminal
from tightknit._support.messages import some

if TYPE_CHECKING:
    import pandas as pd

Format = Annotated[
    Literal["table", "json", "csv"],
    typer.Option(help="A table for people, or every row and digit for programs.", rich_help_panel="Output"),
]

_MOST_ITEMS = 12
_PIPE_WIDTH = 160


def print_frame(frame: "pd.DataFrame", format: str, *, most_rows: int | None = None) -> None:
    """Print a DataFrame to stdout. Only a table is cut to `most_rows`."""
    if format == "table":
        shown = frame.iloc[:most_rows]
        print_table(list(frame.columns), zip(*(column.tolist() for _, column in shown.items()), strict=True))
        return
    from tightknit._files.output import write_output

    if sys.stdout.isatty():
        write_output(frame, _Escaping(), format)  # type: ignore[arg-type]
        return
    if hasattr(sys.stdout, "reconfigure"):  # Programs get UTF-8 and bare line feeds, whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
    write_output(frame, sys.stdout, format)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print rows under headings. Lists and long numbers wrap to fit the terminal, and no digit is cut off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def text(value: object) -> Text:
        return Text(terminal.encodable(terminal.plain(value), sys.stdout))

    rows = list(rows)
    cells = [[text(_cell(value)) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, name in enumerate(columns):
        numeric = any(isinstance(row[number], numbers.Real) and not _is_missing(row[number]) for row in rows)
        short = all(len(row[number]) <= 20 for row in cells)
        table.add_column(text(name), justify="right" if numeric else "left", no_wrap=short, overflow="fold")
    for row in cells:
        table.add_row(*row)
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)
    # Rich would squeeze columns to nothing. Lines that are too long for the terminal are the lesser evil.
    needed = sum(
        2 + max(len(name), min(20, max((len(row[number]) for row in cells), default=0)))
        for number, name in enumerate(columns)
    )
    console.width = max(console.width, needed)
    with console.capture() as captured:
        console.print(table)
    sys.stdout.writelines(line.rstrip() + "\n" for line in captured.get().splitlines())
    sys.stdout.flush()


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value)) or type(value).__name__.startswith("NaT")


def _cell(value: Any) -> str:
    if _is_missing(value) or type(value).__name__ == "NAType":
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return format(Decimal(int(value)), ",f")  # `str` refuses past 4,300 digits, which a count can have.
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, list | tuple):
        return some(value, _MOST_ITEMS, spell=_name)
    return str(value)


def _name(value: Any) -> str:
    """Spell a node's identity, which is a pair of label and key where keys clash."""
    return ":".join(map(str, value)) if isinstance(value, tuple) else str(value)


class _Escaping:
    """Stands in for stdout when that is a terminal, which would obey an escape inside a CSV cell."""

    def write(self, text: str) -> None:
        sys.stdout.write(terminal.encodable("\n".join(map(terminal.plain, text.split("\n"))), sys.stdout))

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)
