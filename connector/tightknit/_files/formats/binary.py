"""Tables that are not text: Parquet, whose columns keep their types, and Excel workbooks."""

import contextlib
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from tightknit._errors import InputError, TightknitError
from tightknit._files import headers
from tightknit._files.headers import Wanted
from tightknit._files.table import Contents, TableBuilder
from tightknit._files.text import BLOCK, ZIP, File, refuse_entities
from tightknit._support import extras
from tightknit._support.messages import some

_SAMPLE_ROWS = 2_000
_MOST_SHEET_ROWS = 1 << 20  # Excel's own limit
_SHEET_COST, _OTHER_PART_COST = 3, 30  # bytes of memory for a byte of XML: a sheet is streamed, and the rest is held
_TEXT_COST = 400
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)')


def is_parquet(file: File) -> bool:
    return bool(file.magic) and (file.magic.startswith(b"PAR1\x15") or file.path.suffix.lower() == ".parquet")


def read_parquet(file: File, wanted: Wanted) -> Contents:
    parquet = extras.require("pyarrow.parquet", "parquet", "Reading Parquet")
    import pyarrow

    try:
        with parquet.ParquetFile(file.path) as stored:
            fields = [headers.parse(name) for name in stored.schema_arrow.names]
            fields = [each._replace(kind="ignore") if each.name.startswith("__index_") else each for each in fields]
            builder = TableBuilder(file, wanted, fields, _first_rows(stored, wanted))
            count = stored.metadata.num_rows
            file.check_size(max(file.path.stat().st_size, 8 * len(builder.names) * count))
            builder.spend_on(count)
            batches = []
            for batch in stored.iter_batches(columns=[fields[place].typed for place in builder.names]):
                file.spend(2 * batch.nbytes)  # Repeated text is stored once, so the file does not say how much it is.
                batches.append(batch)
            columns = pyarrow.Table.from_batches(batches) if batches else stored.schema_arrow.empty_table()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{file.path} is not a readable Parquet file: {error}") from None
    for place in builder.names:
        column = columns[fields[place].typed]
        if place in builder.ids and pyarrow.types.is_floating(column.type):
            with contextlib.suppress(pyarrow.ArrowInvalid):  # pandas makes floats of whole numbers beside a gap
                column = column.cast(pyarrow.int64())
        if pyarrow.types.is_nested(column.type):
            file.spend(_TEXT_COST * count + 10 * column.nbytes)
            builder.keep(place, np.fromiter(column.to_pylist(), object, count))
            continue
        if pyarrow.types.is_string(column.type) or pyarrow.types.is_large_string(column.type):
            file.spend(_TEXT_COST * len(column.unique()))
        values = column.to_pandas(strings_to_categorical=place in builder.roles.values(), integer_object_nulls=True)
        builder.keep(place, values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array)
    return Contents(builder.table("row", count))


def _first_rows(stored: Any, wanted: Wanted) -> list[list[str]]:
    """Return rows to test a guess on, if the names leave the ends to be guessed."""
    if headers.known_names(stored.schema_arrow.names, wanted):
        return []
    for batch in stored.iter_batches(_SAMPLE_ROWS):
        rows = zip(*(column.to_pylist() for column in batch.columns), strict=True)
        return [["" if value is None else str(value) for value in row] for row in rows]
    return []


def is_workbook(file: File) -> bool:
    if not file.magic.startswith(ZIP):
        return False
    with file.archive() as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheet_as_text(file: File, wanted: Wanted) -> tuple[File, Wanted]:
    """Return the workbook's sheet as text with a line a row, so that its titles and header are found as in CSV."""
    with file.archive() as archive:
        file.check_size(sum(each.file_size for each in archive.infolist()))
        for member in archive.infolist():
            is_streamed = member.filename.startswith(("xl/worksheets/", "xl/media/"))
            file.spend(member.file_size * (_SHEET_COST if is_streamed else _OTHER_PART_COST))
            with _damage_as_error(file), archive.open(member) as stream:
                refuse_entities(file.path, stream)
                if member.filename.startswith("xl/worksheets/"):
                    _check_formulas(file, stream)
    sheet = File(
        file.path, None, file.budget, _lines(file, "edge|link|relationship" if wanted.of_edges else "node|vert")
    )
    return sheet, replace(wanted, options={**wanted.options, "delimiter": "\t"})


def _check_formulas(file: File, sheet: IO[bytes]) -> None:
    """Refuse a formula without a stored result, which would be read as an empty cell."""
    sheet.seek(0)
    before = b""
    while data := sheet.read(BLOCK):
        if b"</f>" in data and (cell := _UNCALCULATED.search(before + data)):
            raise InputError(
                f"{file.path}: the cell {cell[1].decode()} holds a formula that was never calculated. Open the workbook"
                " in a spreadsheet program and save it or, if the cell is meant as text, write CSV."
            )
        before = data[-10_000:]


@contextlib.contextmanager
def _damage_as_error(file: File) -> Iterator[None]:
    try:
        yield
    except (TightknitError, MemoryError, zipfile.BadZipFile):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged workbook.
        raise InputError(f"{file.path} is not a readable workbook ({error}). Save the sheet as CSV.") from None


def _lines(file: File, usual_name: str) -> Iterator[str]:
    openpyxl = extras.require("openpyxl", "excel", "Reading a workbook")
    with _damage_as_error(file), file.path.open("rb") as stream:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, which are not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and any(map(any, _rows(sheet)))]
        named = [sheet for sheet in sheets if re.match(usual_name, sheet.title, re.IGNORECASE)]
        if len(sheets) > 1 and len(named) != 1:
            raise InputError(
                f"{file.path} has the sheets {some(sheet.title for sheet in sheets)}. Name the one with the edges"
                " 'edges' and any with the nodes 'nodes', or save it as a file of its own."
            )
        lines, size = [], 0
        for cells in _rows((named or sheets)[0]) if sheets else ():
            lines.append("\t".join(cells) + "\n")
            size += len(lines[-1])
            file.check_size(size)  # A cell only points at its text, which may be long.
            if len(lines) == _SAMPLE_ROWS or len(lines[-1]) > _SAMPLE_ROWS:
                yield "".join(lines)
                lines.clear()
        yield "".join(lines)


def _rows(sheet: Any) -> Iterator[list[str]]:
    """Yield rows of one width. A workbook leaves out empty cells, and the size that it declares is often wrong."""
    sheet.reset_dimensions()
    width = 0
    for row in sheet.iter_rows(max_row=_MOST_SHEET_ROWS, values_only=True):
        cells = [_cell(value) for value in row]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        yield cells + [""] * (width - len(cells)) if any(cells) else []


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    elif isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    text = "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'["\t\n]|^(?:#(?![A-Z/0]+[!?]|N/A| )|%\w)', text) else text
