"""What a cell is: splitting a row into cells, and numbers as people write them.

`split` is the definition of delimited text; pandas only reads the blocks where it must agree.
"""

import functools
import math
import re
import unicodedata

WHITESPACE = " "  # as a delimiter: any run of spaces and tabs
# With Markdown's code fence, and the rule that Markdown and SQL clients put under a header.
COMMENT_MARKS = ("#", "%", "//", "```", "---", "|--", "| --")

_GAP = re.compile(r"[ \t]+")
_QUOTED = r'"((?:[^"]|"")*+)"'
_STILL_OPEN = re.compile(r' *"(?:[^"]|"")*+')
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_SPELLINGS = {
    ".": re.compile(rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[, '][0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[. '][0-9]{{3}})+)(?:,[0-9]*)?|,[0-9]+){_EXPONENT}"),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class OpenQuoteError(Exception):
    """The text ends inside quotes, so the row goes on in the next line or a quote is missing."""

    def __init__(self, may_go_on: bool) -> None:
        super().__init__()
        self.may_go_on = may_go_on


def split(row: str, delimiter: str) -> list[str]:
    """Return the cells, trimmed and unquoted. Quotes that do not enclose a whole cell are part of its text."""
    if '"' in row:
        return _split_quoted(row, delimiter)
    if delimiter != WHITESPACE:
        return [cell.strip() for cell in row.split(delimiter)]
    cells = _GAP.split(row.strip())
    return cells[: cells.index("#", 1)] if "#" in cells[1:] else cells


def filled(cells: list[str]) -> int:
    """Return how many cells there are up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def is_quoted(cell: str) -> bool:
    """Tell text that is still in quotes once its cell's own are gone, as older Neo4j Browsers export it."""
    return len(cell) > 1 and cell[0] == cell[-1] == '"'


def without_quotes(cell: str) -> str:
    return cell[1:-1].replace('\\"', '"') if is_quoted(cell) else cell


@functools.cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == WHITESPACE:
        return re.compile(rf"(?:{_QUOTED}|([^ \t\n]*))(?:([ \t]+)|\Z)")
    mark = re.escape(delimiter)
    return re.compile(rf" *+(?:{_QUOTED} *|([^{mark}\n]*))(?:({mark})|\Z)")


def _split_quoted(row: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        row = row.strip()
    pattern, cells, position = _cell_pattern(delimiter), [], 0
    while match := pattern.match(row, position):
        quoted, bare, more = match.groups()
        if quoted is None and bare.startswith('"') and bare.count('"') % 2:
            break
        cells.append((bare if quoted is None else quoted.replace('""', '"')).strip())
        if more is None:
            return cells
        position = match.end()
    raise OpenQuoteError(may_go_on=bool(_STILL_OPEN.fullmatch(row, position)))


def to_number(text: str, decimal: str) -> float:
    """Return the number that the text spells with that decimal mark, or NaN."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    if text.endswith("%"):
        return to_number(text.rstrip("% ") + "e-2", decimal)
    return float(text.translate(_TO_PLAIN[decimal])) if _SPELLINGS[decimal].fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    """Tell a number with either decimal mark."""
    return not text.endswith((",", ".")) and any(not math.isnan(to_number(text, mark)) for mark in _SPELLINGS)


def is_plain_integer(text: str) -> bool:
    """Tell text that a 64-bit integer gives back exactly: `7`, but not `007`, `+7` or `7.0`."""
    return bool(_PLAIN_INTEGER.fullmatch(text)) and -(2**63) <= int(text) < 2**63
