"""Work out from a file's first lines how its table is laid out."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tightknit._errors import InputError, keyword
from tightknit._files import headers
from tightknit._files.cells import COMMENT_MARKS, WHITESPACE, OpenQuoteError, filled, is_number, split
from tightknit._files.headers import Field, Wanted
from tightknit._files.text import problem
from tightknit._support.messages import warn

_DELIMITERS = ("\t", ",", ";", "|")
_SAMPLE_ROWS = 300
_EVIDENCE_ROWS = 2_000  # enough for the ends of a large graph to have nodes in common
_MOST_TITLE_ROWS = 30


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """How to read the rows."""

    delimiter: str
    fields: list[Field]
    start: int  # the first line that may hold data
    header: list[str] | None
    comment_marks: tuple[str, ...]
    marks_may_be_ids: bool  # so that `#a,b` could be a comment or a row
    doubtful: Row | None = None  # a first row that is read as data, but may yet turn out to be a header


def detect(path: Path, text: str, wanted: Wanted) -> Layout:
    """Return the layout of the file that begins with `text`."""
    lines = [Row(number, [line]) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    delimiter, comment, header = (wanted.options[name] for name in ("delimiter", "comment", "header"))
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0].cells[0], re.IGNORECASE)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    marks = COMMENT_MARKS if comment is None else (comment,) if comment else ()
    plain = [line for line in lines if not line.cells[0].lstrip().startswith(marks)][:_SAMPLE_ROWS]
    tight = [line for line in lines[:_SAMPLE_ROWS] if re.match(r"[#%]\w", line.cells[0])]
    delimiter = delimiter or _choose_delimiter(sorted(plain + tight) if len(tight) > len(plain) else plain, wanted)
    if comment is None and _has_hashtags(_rows(plain + tight, delimiter)):
        marks = ("# ", *COMMENT_MARKS[1:])
        plain = [line for line in lines if not line.cells[0].lstrip().startswith(marks)][:_SAMPLE_ROWS]
    rows = _rows(plain, delimiter)
    if not rows:
        raise InputError(
            f"{path} holds no rows"
            + (f", only comments. If they are rows, pass {keyword('comment', '')}." if lines else ".")
        )
    width = _usual_width(rows[len(rows) // 2 :])
    place = None if header is False else _known_header(path, rows, wanted, width)
    is_header: bool | None = True
    if place is None:
        comments = {line.line for line in lines if line.cells[0].lstrip().startswith(marks)}
        place = _titles(rows, width, wanted, comments)
        is_header = _looks_like_header(rows[place:], wanted) if header is None else header
    first, body = rows[place], rows[place + bool(is_header) :]
    may_be_ids = comment is None and not all(is_number(row.cells[0]) for row in body)
    if is_header:
        used = max(filled(row.cells) for row in [first, *body] if len(row.cells) <= len(first.cells))
        fields = [headers.parse(cell) for cell in first.cells[:used]]
        if len(set(fields)) < used and all(map(is_number, first.cells)):  # a line of sizes, such as `4 4`
            fields = headers.unnamed(used, wanted)
        return Layout(delimiter, fields, first.line + 1, first.cells[:used], marks, may_be_ids)
    width = max(filled(row.cells) for row in body if len(row.cells) <= width)
    if width < len(wanted.ids):
        cause = (
            f"{first.cells[0]!r} is one cell, but an edge needs two. If another character parts them, pass"
            f" {keyword('delimiter', ...)}."
        )
        raise problem(path, first.line, cause)
    above = [line for line in lines if line.line < first.line][-1:]
    if named := _header_in_comment(above, delimiter, width, wanted):
        return Layout(delimiter, [headers.parse(cell) for cell in named], first.line, named, marks, may_be_ids)
    # Comments above the first row are read again with the rows, in case one of them is an edge.
    start = rows[place - 1].line + 1 if place else lines[0].line
    doubtful = first if is_header is None else None
    return Layout(delimiter, headers.unnamed(width, wanted), start, None, marks, may_be_ids, doubtful)


def sample_rows(text: str, layout: Layout) -> list[list[str]]:
    """Return the first rows of data that have a cell in every column."""
    first = layout.doubtful.line + 1 if layout.doubtful else layout.start
    lines = text.split("\n", first + _EVIDENCE_ROWS)[first - 1 : -1]
    plain = [Row(0, [line]) for line in lines if not line.lstrip().startswith(layout.comment_marks)]
    return [row.cells for row in _rows(plain, layout.delimiter) if len(row.cells) >= len(layout.fields)]


def _rows(lines: list[Row], delimiter: str) -> list[Row]:
    rows = []
    for number, (line,) in lines:
        try:
            cells = split(line, delimiter)
        except OpenQuoteError:
            cells = split(line.replace('"', ""), delimiter)  # near enough to count its cells
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _has_hashtags(rows: list[Row]) -> bool:
    """If the second column has ids such as `#python`, the first may have them too."""
    return any(len(row.cells) > 1 and re.fullmatch(r"#[^\W\d]\w*", row.cells[1]) for row in rows)


def _choose_delimiter(lines: list[Row], wanted: Wanted) -> str:
    """Prefer the delimiter that reveals a header, then the one that gives rows of one width."""
    tables = {delimiter: _rows(lines, delimiter) for delimiter in (*_DELIMITERS, WHITESPACE)}
    bodies = {delimiter: rows[len(rows) // 2 if len(rows) > 3 else 0 :] for delimiter, rows in tables.items()}
    widths = {delimiter: _usual_width(rows) for delimiter, rows in bodies.items()}
    if _only_numbers(bodies[WHITESPACE], widths[WHITESPACE]) and not _only_numbers(bodies["\t"], widths["\t"], ""):
        return WHITESPACE

    def is_inside_a_cell(row: Row, delimiter: str) -> bool:
        """Tell words such as `moved from Rome to Oslo`, in a line that another delimiter makes a full row of."""
        if headers.known_names(row.cells[:2], wanted) > 1 or (delimiter != WHITESPACE and row.line == lines[0].line):
            return False
        rivals = (each for each in _DELIMITERS if each != delimiter and widths[each] > 1)
        return any(line == row.line and len(cells) >= widths[each] for each in rivals for line, cells in tables[each])

    for delimiter, rows in tables.items():
        for place, row in enumerate(rows[:_MOST_TITLE_ROWS]):
            fits = len(row.cells) > 1 and (widths[delimiter] > 1 or place == 0) and len(row.cells) >= widths[delimiter]
            spaced = delimiter == WHITESPACE and any(widths[each] > 1 for each in _DELIMITERS) and not wanted.of_edges
            if fits and headers.known_names(row.cells, wanted) > spaced and not is_inside_a_cell(row, delimiter):
                return delimiter
    if lines and headers.known_names([lines[0].cells[0].strip()], wanted) and widths[","] == 1:
        return ","  # a lone column of ids, which may hold spaces

    def share(delimiter: str) -> float:
        rows, width = bodies[delimiter], widths[delimiter]
        return sum(len(row.cells) == width for row in rows) / len(rows) if width > 1 else 0

    best = max(_DELIMITERS, key=share)
    for other in (";", WHITESPACE):
        if best == "," and share(other) >= share(best) and _commas_are_in_values(bodies[other]):
            return other
    if best != "\t" and share(WHITESPACE) == 1 and _begin_with_ids(bodies[WHITESPACE], len(wanted.ids), best):
        return WHITESPACE
    if share(best) == 1 or (share(best) > 0.5 and share(WHITESPACE) < 1):
        return best
    return WHITESPACE if share(WHITESPACE) else best if share(best) else ","


def _only_numbers(rows: list[Row], width: int, *or_else: str) -> bool:
    cells = (cell for row in rows for cell in row.cells)
    return width > 1 and all(cell in or_else or (is_number(cell) and "," not in cell) for cell in cells)


def _commas_are_in_values(rows: list[Row]) -> bool:
    """Tell that every comma is that of `0,5` or of `Li, Ann`."""
    cells = ((place, cell) for row in rows for place, cell in enumerate(row.cells) if "," in cell)
    return all((place > 0 and is_number(cell)) or re.fullmatch(r"[^,\d]+, [^,]+", cell) for place, cell in cells)


def _begin_with_ids(rows: list[Row], count: int, delimiter: str) -> bool:
    """Tell rows such as `7 A;B`, where the delimiter belongs to a later cell."""
    is_apart = any(cell.startswith(delimiter) for row in rows for cell in row.cells)
    return not is_apart and all(cell.isdigit() for row in rows for cell in row.cells[:count])


def _known_header(path: Path, rows: list[Row], wanted: Wanted, width: int) -> int | None:
    """Return the place of a row of names that we know. What stands above it is a title."""
    scores = [headers.known_names(row.cells, wanted) for row in rows[:_MOST_TITLE_ROWS]]
    for place in sorted((place for place, score in enumerate(scores) if score), key=lambda place: scores[place] < 2):
        row = rows[place]
        like_data = [above for above in rows[:place] if len(above.cells) == width > 1 and all(above.cells)]
        set_apart = not like_data or like_data[-1].line < row.line - 1
        words = {cell.lower() for cell in row.cells}
        certain = {"source", "target"} <= words or {"from", "to"} <= words or row.cells[0].lower() == "id"
        if (scores[place] < 2 and not set_apart) or (not certain and _recurs(row, rows)):
            continue
        if not set_apart or len(like_data) > 5:
            warn(f"{path}: the header is in line {row.line}, so the lines above it are left out.")
        return place
    return None


def _recurs(row: Row, rows: list[Row]) -> bool:
    """Tell whether the row's first cells stand in other rows too, as the nodes of an edge do and names do not."""
    others = {cell for other in rows if other.line > row.line and other.cells != row.cells for cell in other.cells[:2]}
    return any(cell and cell in others for cell in row.cells[:2])


def _titles(rows: list[Row], width: int, wanted: Wanted, comments: set[int]) -> int:
    """Count the leading rows that cannot belong to the table: a lone phrase, or prose set off from what follows."""
    titles = 0
    for place, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        cells = [cell for cell in row.cells if cell]
        if (len(row.cells) == width and len(cells) >= min(2, width)) or all(map(is_number, cells)):
            break
        if _recurs(row, rows):
            break
        lone = len(cells) == 1 and (wanted.of_edges or " " in cells[0])
        set_off = rows[place + 1].line > row.line + 1 and (row.line + 1 not in comments or row.line - 1 in comments)
        prose = not is_number(cells[0]) and all(is_number(each.cells[0]) for each in rows[place + 2 :] or [row])
        if lone or set_off or (prose and len(cells) > width):
            titles = place + 1
    return titles


def _looks_like_header(rows: list[Row], wanted: Wanted) -> bool | None:
    """Judge a first row of names that we do not know. None means that only the whole file can tell."""
    first, body = rows[0], rows[1:]
    if _is_numbered(first, body):
        return True
    if any(is_number(cell) for cell in first.cells) or _recurs(first, rows):
        return False
    if any(headers.is_familiar(cell, wanted) for cell in first.cells):
        return True
    for place, cell in enumerate(first.cells):
        column = [row.cells[place] for row in body if place < len(row.cells) and row.cells[place]]
        if wanted.of_edges and place > 1 and headers.describes_edges(cell) and column and cell not in column:
            return True
        if column and all(map(is_number, column)) and cell.upper() not in ("", "NA", "N/A", "NAN", "NULL"):
            return True
    if not body:
        return False
    pair = re.fullmatch(r"(\w{3,}?)[_ ]?[1aA]\n\1[_ ]?[2bB]", "\n".join(first.cells[:2]))
    if pair and not any(row.cells[0].startswith(pair[1]) for row in body):
        return True  # protein1, protein2
    coded = all(re.search(r"\d", cell) for row in rows for cell in row.cells[: len(wanted.ids)])
    lettered = all(len(row.cells[0]) == 1 for row in rows) and "".join(first.cells[:2]) not in ("uv", "ij", "xy", "st")
    return False if coded or lettered else None


def _is_numbered(first: Row, body: list[Row]) -> bool:
    """Tell the header of a DataFrame whose columns have no names: `,0,1`, or `0,1` above ids that are not numbers."""
    names = first.cells if first.cells[0] else first.cells[1:]
    if len(names) < 2 or names != [str(place) for place in range(len(names))]:
        return False
    return not first.cells[0] or (bool(body) and not any(is_number(cell) for row in body for cell in row.cells[:2]))


def _header_in_comment(above: list[Row], delimiter: str, width: int, wanted: Wanted) -> list[str] | None:
    """Read names from a comment just above the rows, such as SNAP's `# FromNodeId ToNodeId`."""
    uncommented = [Row(number, [line.lstrip("#%/ \t")]) for number, (line,) in above]
    for _, cells in _rows(uncommented, delimiter) + _rows(uncommented, WHITESPACE):
        if len(cells) == width and headers.known_names(cells, wanted) > 1:
            return cells
    return None
