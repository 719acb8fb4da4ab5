"""The HTML that a notebook shows for a graph or a result."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape
from typing import Any

from tightknit._support.messages import some

ROWS = 10
_MOST_ITEMS = 12


def table_html(summary: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], total: int) -> str:
    """Return a line of summary above the first rows of `total`."""
    body = ["".join(f"<td>{escape(cell_text(value))}</td>" for value in row) for row in rows]
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    table = f"<table><thead><tr>{head}</tr></thead><tbody><tr>{'</tr><tr>'.join(body)}</tr></tbody></table>"
    rest = f"<p>The first {len(body)} of {total:,} rows.</p>" if total > len(body) else ""
    line = escape(summary.removeprefix("<").removesuffix(">"))
    # The classes keep a notebook from reading `$a$` in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{line}</b></p>{table if body else ""}{rest}</div>'


def frame_html(summary: str, first: Any, total: int) -> str:
    """The same, for a DataFrame of the first rows."""
    rows = zip(*(column.tolist() for _, column in first.items()), strict=True)
    return table_html(summary, list(first.columns), rows, total)


def cell_text(value: Any) -> str:
    """Return a value for people to read."""
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{Decimal(value):,f}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value:.3g}"
    if isinstance(value, list):
        return some(value, _MOST_ITEMS, spell=str)
    return str(value)
