"""Matrices: Matrix Market and KONECT, which list their entries, and the full table of an adjacency matrix."""

import io
import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files.cells import WHITESPACE, OpenQuoteError, is_number, is_plain_integer, split, to_number
from tightknit._files.columns import MISSING
from tightknit._files.formats.delimited import read_rows
from tightknit._files.formats.lists import check_count
from tightknit._files.headers import SOURCE, TARGET, Field, Wanted
from tightknit._files.layout import Layout
from tightknit._files.table import Contents, Table, TableBuilder, table_of_ids
from tightknit._files.text import File, problem
from tightknit._support.messages import counted

_BANNER = re.compile(r"\s*%+\s*MatrixMarket\b(.*)", re.IGNORECASE)
_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)[ \t]+[a-z]+[ \t]*\n")
_SIDES = [SOURCE._replace(name="row"), TARGET._replace(name="column")]
_NO_EDGE = frozenset({"0", "0.0", "", "0.000000000000000000e+00"})
_ENTRY_COST, _DENSE_CHARACTER_COST = 200, 30


def is_konect(file: File) -> bool:
    return bool(_KONECT.match(file.head))


def read_konect(file: File, wanted: Wanted) -> Contents:
    """Two ends, then perhaps a weight and a time. Under `% bip`, each side is numbered from 1."""
    kind = match[1] if (match := _KONECT.match(file.head)) else "asym"
    ends = [SOURCE._replace(name="left"), TARGET._replace(name="right")] if kind == "bip" else [SOURCE, TARGET]
    edges = _read_entries(file, wanted, [*ends, wanted.value, Field("time", "time")], 1, file.sample)
    return Contents(edges, directed=kind == "asym", two_sided=kind == "bip")


def is_matrix_market(file: File) -> bool:
    if _BANNER.match(file.head):
        return True
    rows = [line.split() for line in file.sample[:2]]
    has_sizes = len(rows) == 2 and len(rows[0]) == 3 and all(map(str.isdecimal, rows[0]))
    return file.ending == ".mtx" and has_sizes and (rows[0][0] == rows[0][1] or len(rows[1]) == 2)


def read_matrix_market(file: File, wanted: Wanted) -> Contents:
    """Believe the rows over the banner, which in published files often misstates whether they have values."""
    banner = match[1].lower() if (match := _BANNER.match(file.head)) else ""
    sizes = file.sample[0].replace(",", " ").split() if file.sample else []
    line = file.head.split("\n").index(file.sample[0]) + 1 if sizes else 1
    is_dense = "array" in banner
    if len(sizes) != 3 - is_dense or not all(map(str.isdecimal, sizes)):
        cause = "Matrix Market needs the numbers of rows, columns and entries here. If the line is an edge, pass"
        raise problem(file.path, line, f"{cause} {keyword('input_format', 'table')}.")
    two_sided = sizes[0] != sizes[1]
    fields = [*(_SIDES if two_sided else (SOURCE, TARGET)), wanted.value]
    if is_dense:
        return _read_dense(file, wanted, fields, line, int(sizes[0]) * int(sizes[1]))
    edges = _read_entries(file, wanted, fields, line + 1, file.sample[1:])
    check_count(file, int(sizes[2]), len(edges.frame))
    return Contents(edges, directed=not re.search("symmetric|hermitian", banner), two_sided=two_sided)


def _read_entries(file: File, wanted: Wanted, fields: list[Field], start: int, sample: list[str]) -> Table:
    delimiter = wanted.options["delimiter"] or ("," if sample and re.match(r"\d+,", sample[0]) else WHITESPACE)
    width = max(2, len(sample[0].replace(delimiter, " ").split())) if sample else len(fields)
    further = [Field(f"column{number}", "") for number in range(len(fields) + 1, width + 1)]
    layout = Layout(delimiter, fields[:width] + further, start, None, ("%", "#"), marks_may_be_ids=False)
    table = read_rows(file, wanted, layout)
    table.has_header = True
    return table


def _read_dense(file: File, wanted: Wanted, fields: list[Field], line: int, size: int) -> Contents:
    from scipy.io import mmread

    file.spend(16 * size)
    text = _BANNER.sub(r"%%MatrixMarket\1", file.whole(_DENSE_CHARACTER_COST), count=1)
    try:
        matrix = np.asarray(mmread(io.StringIO(text)))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{file.path} cannot be read as Matrix Market: {error}") from None
    is_symmetric = np.array_equal(matrix, matrix.T)
    file.spend(_ENTRY_COST * int(np.count_nonzero(matrix)))
    rows, columns = np.nonzero(np.tril(matrix) if is_symmetric else matrix)
    cells = (rows + 1, columns + 1, matrix[rows, columns])
    builder = TableBuilder(file, wanted, fields)
    builder.extend(np.full(len(rows), line), lambda place: pd.Series(cells[place]).astype(str))
    return Contents(builder.table(), directed=not is_symmetric, two_sided=fields[0] != SOURCE)


class _Grid(NamedTuple):
    """The first rows of what may be an adjacency matrix."""

    delimiter: str
    names: list[str] | None  # of the columns
    row_names: list[str]
    cells: list[list[str]]


def is_matrix(file: File) -> bool:
    """Tell rows that are named as the columns are, or a square of numbers with the pattern of a graph."""
    grid = _grid(file, None)
    if grid is None or not all(is_number(cell) or _value(cell) >= 0 for row in grid.cells for cell in row[:50]):
        return False
    width, height = len(grid.cells[0]), len(file.head_lines) - (grid.names is not None)
    if grid.names is not None:
        return (
            len(set(grid.row_names)) == len(grid.row_names)
            and set(grid.row_names) <= set(grid.names)
            and (height == width or not file.is_short)
        )
    height = sum(line.lstrip()[0] not in "#%" for line in file.head_lines)
    is_square = height == width or (height < width and not file.is_short)
    may_be_one = width > 2 or not is_plain_integer(grid.cells[0][0])
    return is_square and (_is_certain(grid) or (may_be_one and not _corner(grid).diagonal().any()))


def read_matrix(file: File, wanted: Wanted) -> Contents:
    """Rows and columns go by their names, or by numbers from 0. If their names differ, they are two sides."""
    grid = _grid(file, wanted.options["delimiter"], is_known=True)
    if grid is None:
        raise InputError(f"{file.path} is not a matrix: it needs rows of one length.")
    if not (wanted.options["input_format"] or _is_certain(grid)):
        source, target = grid.names[:2] if grid.names else "12"
        raise InputError(
            f"{file.path} could be an adjacency matrix or a list of edges. Pass {keyword('input_format', 'matrix')}, or"
            f" {keyword('source', source)} and {keyword('target', target)}."
        )
    names = grid.names or [str(place) for place in range(len(grid.cells[0]))]
    lines: dict[str, int] = {}  # of each row, by its name
    entries: dict[tuple[str, str], str] = {}
    for number, name, cells in _matrix_rows(file, grid, len(names)):
        if lines.setdefault(name, number) != number or len(set(names)) < len(names) * (len(lines) == 1):
            raise problem(file.path, number, "each row and each column of a matrix needs a name of its own.")
        filled = [(column, cell) for column, cell in zip(names, cells, strict=True) if cell not in _NO_EDGE]
        file.spend(_ENTRY_COST * len(filled))
        for column, cell in filled:
            if np.isnan(value := _value(cell)):
                raise problem(file.path, number, f"{cell[:80]!r} is not a number, in the matrix's column {column!r}.")
            if value:
                entries[name, column] = "1" if cell.lower() == "true" else cell
    two_sided = lines.keys() != set(names)
    if two_sided and any(not is_number(name) for name in lines.keys() & set(names)):
        raise InputError(
            f"{file.path}: rows and columns have names in common, but {min(lines.keys() ^ set(names))!r} names only a"
            " row or only a column. Give each node both, and delete what is not a node."
        )
    is_symmetric = not two_sided and all(entries.get((two, one)) == cell for (one, two), cell in entries.items())
    fields = [*(_SIDES if two_sided else (SOURCE, TARGET)), wanted.value]
    rows = (
        (lines[one], (one, two, cell))
        for (one, two), cell in entries.items()
        if not is_symmetric or lines[one] <= lines[two]
    )
    edges = TableBuilder(file, wanted, fields, comma_is_likely=grid.delimiter == ";").add_all(rows).table()
    nodes = None if two_sided else table_of_ids(file, wanted, ((number, name) for name, number in lines.items()))
    return Contents(edges, nodes, directed=not (is_symmetric or two_sided), two_sided=two_sided)


def _matrix_rows(file: File, grid: _Grid, width: int) -> Iterator[tuple[int, str, list[str]]]:
    lines = itertools.dropwhile(lambda each: each[1].startswith(("# ", "% ")), file.lines(("# ", "% ")))
    for row, (number, line) in enumerate(itertools.islice(lines, grid.names is not None, None)):
        cells = _cells(line, grid.delimiter)
        name = str(row) if grid.names is None else cells.pop(0)
        if len(cells) != width:
            raise problem(
                file.path, number, f"the row has {counted(len(cells), 'value')}, but the matrix has {width} columns."
            )
        yield number, name, cells


def _grid(file: File, delimiter: str | None, *, is_known: bool = False) -> _Grid | None:
    lines = list(itertools.islice((line for line in file.head_lines if not line.startswith(("# ", "% "))), 20))
    if len(lines) < 2:
        return None
    delimiter = delimiter or next((each for each in "\t;," if all(each in line for line in lines)), WHITESPACE)
    first, *rows = (_cells(line, delimiter) for line in lines)
    if len({len(row) for row in rows}) > 1 or len(rows[0]) < 2:
        return None
    if len(first) == len(rows[0]) and is_number(first[0]):
        return _Grid(delimiter, None, [], [first, *rows])
    names = first[1:] if len(first) == len(rows[0]) else first  # R leaves out the corner.
    if len(names) != len(rows[0]) - 1 or not (is_known or not first[0] or len(names) > 2 or not is_number(names[0])):
        return None
    if len(names) < 2 and first[0] and not is_known:
        return None
    return _Grid(delimiter, names, [row[0] for row in rows], [row[1:] for row in rows])


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return split(unicodedata.normalize("NFC", line), delimiter)
    except OpenQuoteError:
        return [line]


def _value(cell: str) -> float:
    """Return 0 for a cell that says that there is no edge, and NaN for one that is not a number."""
    if (word := cell.lower()) in MISSING or word in ("true", "false"):
        return float(word == "true")
    return value if not np.isnan(value := to_number(cell, ".")) else to_number(cell, ",")


def _corner(grid: _Grid) -> np.ndarray:
    size = min(len(grid.cells), len(grid.cells[0]))
    return np.array([[_value(cell) for cell in row[:size]] for row in grid.cells[:size]])


def _is_certain(grid: _Grid) -> bool:
    """Tell a matrix from the few edges that would fill a square too, bare or under the numbers that pandas writes."""
    if grid.names is not None and (len(grid.names) < 2 or grid.names[:2] != ["0", "1"]):
        return True
    corner, width, is_named = _corner(grid), len(grid.cells[0]), grid.names is not None
    is_symmetric, has_no_loops = np.array_equal(corner, corner.T), not corner.diagonal().any()
    if not all(is_plain_integer(cell) for row in grid.cells for cell in row[:2]):  # Ids are not written as 1.0.
        return is_named or (is_symmetric and (has_no_loops or width > 2))
    is_binary = bool(np.isin(corner, (0, 1)).all())
    return (is_binary and width > 2) or (width > 3 and (is_symmetric or (is_named and has_no_loops)))
