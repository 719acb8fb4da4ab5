"""Read the rows of a text table: with pandas' parser where a block is regular, and line by line where it is not."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from tightknit._errors import keyword, offer
from tightknit._files import text
from tightknit._files.cells import WHITESPACE, OpenQuoteError, filled, is_quoted, split, without_quotes
from tightknit._files.columns import Column
from tightknit._files.headers import Wanted
from tightknit._files.layout import Layout, detect, sample_rows
from tightknit._files.table import Contents, Table, TableBuilder
from tightknit._files.text import File
from tightknit._support.messages import counted

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0)!)")
# From 3.1 on, pandas rounds correctly by default and deprecates the option.
_EXACT_FLOATS = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0\.", pd.__version__) else {}
_OPEN_QUOTE = 'a quote is opened but not closed at the end of its cell. Close it; a quote inside quotes is written "".'


def read(file: File, wanted: Wanted) -> Contents:
    """Read a table whose layout has to be worked out."""
    layout = detect(file.path, file.head, wanted)
    wanted = replace(wanted, options={**wanted.options, "delimiter": layout.delimiter})
    has_quotes = '"""' in file.head
    sample = sample_rows(file.head, layout) if has_quotes or len(layout.fields) > 2 else []
    # Browser's quotes outlast a spreadsheet that saves the file again.
    is_export = has_quotes and any(2 * sum(map(is_quoted, cells)) > len(sample) for cells in zip(*sample, strict=False))
    return Contents(read_rows(file, wanted, layout, sample=sample, unquote=without_quotes if is_export else None))


def read_rows(
    file: File,
    wanted: Wanted,
    layout: Layout,
    *,
    sample: list[list[str]] | None = None,
    unquote: Callable[[str], str] | None = None,
) -> Table:
    """Read the wanted columns of a table whose layout is known."""
    builder = TableBuilder(file, wanted, layout.fields, sample or [], unquote, comma_is_likely=layout.delimiter == ";")
    TextRows(file, wanted, layout).read_into(builder)
    table = builder.table()
    table.has_header, table.doubtful = layout.header is not None, layout.doubtful
    table.first_row = sample[0] if sample else ()
    return table


class TextRows:
    """The rows of a text file, which can be read once."""

    def __init__(self, file: File, wanted: Wanted, layout: Layout) -> None:
        self.path, self.layout, self._file = file.path, layout, file
        self._least_cells = None if wanted.of_edges else 1  # a node may lack its labels; an edge's cells could shift
        self._open_row: tuple[int, io.StringIO] | None = None  # a row's first line number, and its text so far
        self._kept_as_text: set[int] = set()

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and cells."""
        for line, block in self._blocks():
            yield from self._parse_lines(line, block)

    def read_into(self, builder: TableBuilder) -> None:
        for line, block in self._blocks():
            frame = self._parse_regular(block, builder.columns)
            if frame is None:
                builder.add_all(self._parse_lines(line, block))
            else:
                builder.extend(np.arange(line, line + len(frame)), frame.__getitem__)

    def _blocks(self) -> Iterator[tuple[int, str]]:
        for line, block in self._file.blocks():
            skipped = max(self.layout.start - line, 0)
            yield line + skipped, block.split("\n", skipped)[-1]
        if self._open_row:
            raise text.problem(self.path, self._open_row[0], _OPEN_QUOTE)

    def _parse_lines(self, first_line: int, block: str) -> Iterator[tuple[int, list[str]]]:
        layout, width = self.layout, len(self.layout.fields)
        for number, line in enumerate(block.split("\n")[:-1], first_line):
            if self._open_row:
                number, so_far = self._open_row
                so_far.write(f"\n{line}")
                if so_far.tell() > text.MAX_LINE:
                    raise text.problem(self.path, number, _OPEN_QUOTE)
                if '"' not in line.replace('""', ""):
                    continue
                line = so_far.getvalue()
            elif line.lstrip().startswith(layout.comment_marks):
                self._check_comment(number, line)
                continue
            try:
                cells = split(line, layout.delimiter)
            except OpenQuoteError as error:
                if not error.may_go_on:
                    raise text.problem(self.path, number, _OPEN_QUOTE) from None
                self._open_row = (number, io.StringIO())
                self._open_row[1].write(line)
                continue
            self._open_row = None
            if not any(cells) or cells[:width] == layout.header:  # files that were joined repeat their header
                continue
            yield number, cells if len(cells) == width else self._fit(number, cells)

    def _fit(self, number: int, cells: list[str]) -> list[str]:
        width, delimiter = len(self.layout.fields), self.layout.delimiter
        if filled(cells) <= width and len(cells) >= (self._least_cells or width):
            return cells + [""] * (width - len(cells))
        between = {WHITESPACE: "spaces", "\t": "tabs"}.get(delimiter, repr(delimiter))
        advice = f"Put quotes around a value that holds {between}" if len(cells) > width else "Complete the row"
        lists = ""
        if self.layout.header is None and not self._least_cells and delimiter in (WHITESPACE, "\t"):
            lists = offer(
                f" If each line has a node and all its neighbours, pass {keyword('input_format', 'adjlist')}; if a word"
                f" for the relation stands between them, {keyword('input_format', 'sif')}."
            )
        raise text.problem(
            self.path,
            number,
            f"{delimiter.join(cells)[:80]!r} has {counted(len(cells), 'cell')}, but the table has {width}, parted by"
            f" {between}. {advice}, or start the line with '# ' if it is not data.{lists}",
        )

    def _check_comment(self, number: int, line: str) -> None:
        """Refuse to drop a line that would be a good row if its mark were the start of an id."""
        layout = self.layout
        if error := _SPREADSHEET_ERROR.match(line):
            raise text.problem(self.path, number, f"the spreadsheet error {error[0]} stands where an id should be.")
        if layout.marks_may_be_ids and re.match(r"[#%]\w", line):
            cells = split(line.replace('"', ""), layout.delimiter)
            if filled(cells) == len(layout.fields):
                raise text.problem(
                    self.path,
                    number,
                    f"{line[:80]!r} could be a comment, or a row whose id begins with {line[0]!r}. Pass"
                    f" {keyword('comment', line[0])} if such lines are comments, or {keyword('comment', '')} if they"
                    " are rows.",
                )

    def _parse_regular(self, block: str, columns: dict[int, Column]) -> pd.DataFrame | None:
        """Return the block's rows if every line is one full row, and otherwise None."""
        layout, width = self.layout, len(self.layout.fields)
        if self._open_row or not block or self._has_other_lines(block):
            return None
        data = block.encode()
        if '"' in block and not _quotes_enclose_cells(data, layout.delimiter):
            return None
        frame = self._parse(data, columns)
        if frame is None or len(frame) != block.count("\n") or frame.shape[1] < width:
            return None

        def blanks(place: int) -> np.ndarray:
            cells = frame[place]
            return (cells.isna() | (cells == "")).to_numpy() if cells.dtype.kind == "O" else np.zeros(1, dtype=bool)

        if blanks(0).any() or not all(blanks(place).all() for place in range(width, frame.shape[1])):
            return None
        if blanks(width - 1).any():  # pandas pads a short row with blanks too
            countable = layout.delimiter != WHITESPACE and '"' not in block
            if not countable or block.count(layout.delimiter) != len(frame) * (frame.shape[1] - 1):
                return None
        return frame

    def _has_other_lines(self, block: str) -> bool:
        """Tell a block that may hold a comment or the header again."""
        layout = self.layout
        for mark in (*layout.comment_marks, "#"):
            if mark[0] in block and mark in block and re.search(rf"\n\s*{re.escape(mark)}|\s#\s", "\n" + block):
                return True
        if not layout.header:
            return False
        name = max(layout.header, key=len)
        return name in block and all(cell in block for cell in layout.header if '"' not in cell)

    def _parse(self, data: bytes, columns: dict[int, Column]) -> pd.DataFrame | None:
        """Let pandas find the types, which is its fastest way, and read again where that loses how a cell was typed."""
        delimiter = self.layout.delimiter
        while True:
            try:
                with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                    frame = pd.read_csv(
                        io.BytesIO(data),
                        sep=r"\s+" if delimiter == WHITESPACE else delimiter,
                        header=None,
                        dtype=dict.fromkeys(self._kept_as_text, str) or None,
                        na_filter=False,
                        skipinitialspace=delimiter != WHITESPACE,
                        low_memory=False,
                        **_EXACT_FLOATS,
                    )
            except (ValueError, IndexError, OverflowError, pd.errors.ParserWarning):
                return None
            kinds = {
                place: frame[place].dtype.kind
                for place in columns
                if place in frame and not is_string_dtype(frame[place])
            }
            spoilt = {place for place, kind in kinds.items() if kind not in columns[place].native}
            ids = {place for place in kinds if columns[place].native == "i"} - spoilt
            if ids and not _integers_are_plain(data, delimiter):
                spoilt |= ids
            if not spoilt:
                return frame
            self._kept_as_text |= spoilt


def _among(values: np.ndarray, characters: str) -> np.ndarray:
    table = np.zeros(256, dtype=bool)
    table[list(characters.encode())] = True
    return table[values]


def _integers_are_plain(data: bytes, delimiter: str) -> bool:
    """Tell that no cell begins like `007`, `+7` or `-0`, which an integer would not give back."""
    codes = np.frombuffer(b"\n" + data + b"\n", dtype=np.uint8)
    starts = np.flatnonzero(_among(codes[:-2], f'{delimiter}\n \t"\v\f')) + 1
    first, second = codes[starts], codes[starts + 1]
    padded = (first == ord("0")) & _among(second, "0123456789")
    negative_zero = starts[(first == ord("-")) & (second == ord("0"))]
    return not (padded.any() or (first == ord("+")).any() or (codes[negative_zero + 2] != ord(".")).any())


def _quotes_enclose_cells(data: bytes, delimiter: str) -> bool:
    """Tell that quotes open only at the start of a cell and close only at its end, or are doubled."""
    codes = np.frombuffer(b"\n" + data, dtype=np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    borders = f'{delimiter}\n"'
    opened, closed = _among(codes[quotes[0::2] - 1], borders), _among(codes[quotes[1::2] + 1], borders)
    return len(quotes) % 2 == 0 and bool(opened.all() and closed.all())
