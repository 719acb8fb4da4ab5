"""Write a result as CSV, TSV, JSON, JSON Lines or Parquet."""

import csv
import gzip
import io
import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._files.atomic import check_writable, replacing
from tightknit._support import checks, extras

FORMATS = ("csv", "tsv", "json", "jsonl", "parquet")
GRAPH_FORMATS = ("graphml", "gexf")  # which export.py writes

_ROWS_AT_A_TIME = 50_000
# Apostrophes already in front count too, so that removing one always gives the text back.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def check_output(path: str | os.PathLike[str], format: str | None = None) -> str:
    """Return the format that `path` will get, or refuse it. Call this before the work whose result it is to hold."""
    if format is None:
        format = Path(Path(path).name.lower().removesuffix(".gz")).suffix[1:]
        if format not in FORMATS + GRAPH_FORMATS:
            endings = ", ".join(f".{each}" for each in FORMATS + GRAPH_FORMATS)
            raise InputError(f"Cannot tell a format from the name {os.fspath(path)!r}. End it with one of {endings}.")
    if format in GRAPH_FORMATS:
        extras.require("networkx", "networkx", "Writing GraphML or GEXF")
    elif checks.one_of("format", format, FORMATS) == "parquet":
        extras.require("pyarrow.parquet", "parquet", "Writing Parquet")
    check_writable(path)
    return format


def write_output(result: Any, destination: str | os.PathLike[str] | IO[Any], format: str | None = None) -> None:
    """Write a DataFrame, or a result's `to_frame()`, to a path or an open stream.

    A path gives the format by its ending, may add `.gz`, and is replaced only once it is written whole. A stream
    gets CSV unless `format` says otherwise; it is a text stream, or a binary one for Parquet.
    """
    frame = result if isinstance(result, pd.DataFrame) else result.to_frame()
    if not isinstance(destination, str | os.PathLike):
        _WRITERS[checks.one_of("format", format or "csv", FORMATS)](frame, destination)
        return
    format = check_output(destination, format)
    with ExitStack() as stack:
        stream: Any = stack.enter_context(replacing(destination))
        if os.fspath(destination).lower().endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0))
        if format != "parquet":
            stream = stack.enter_context(io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline=""))
        _WRITERS[format](frame, stream)


def json_text(value: Any) -> str:
    """Return strict JSON, in which an integer has all its digits and a missing value is null."""
    try:
        return _encode(value)
    except (TypeError, ValueError):
        value = _plain(value)
    if isinstance(value, dict):
        return "{" + ",".join(f"{_encode(str(key))}:{json_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(json_text, value)) + "]"
    return _digits(value) if type(value) is int else _encode(str(value) if _is_infinite(value) else value)


def _digits(number: int) -> str:
    """Spell an integer of any length: `str` refuses past 4,300 digits, which counts of cliques can have."""
    return format(Decimal(number), "f")


def _is_infinite(value: Any) -> bool:
    return isinstance(value, float) and math.isinf(value)


def _plain(value: Any) -> Any:
    """Return None, a bool, a number, text, a list or a dict."""
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, list | tuple | set | frozenset | range):
        return list(value)
    return value if isinstance(value, str | int | float | dict) else str(value)


def _csv_cell(value: Any) -> Any:
    """Keep text from running as a formula. A list becomes a JSON array, which no name can be mistaken in."""
    value = _plain(value)
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value) else value
    if isinstance(value, list | dict | int):
        return json_text(value)
    return str(value) if _is_infinite(value) else value


def _batches(frame: pd.DataFrame) -> Iterator[list[pd.Series]]:
    for start in range(0, len(frame), _ROWS_AT_A_TIME):
        yield [column for _, column in frame.iloc[start : start + _ROWS_AT_A_TIME].items()]


def _write_csv(frame: pd.DataFrame, stream: IO[str], delimiter: str = ",") -> None:
    # Only a writer whose rows end in CR LF quotes a cell that holds either, so each row's own ending is cut after.
    class LineFeedOnly:
        def write(self, row: str) -> None:
            stream.write(row[:-2] + "\n")

    writer = csv.writer(LineFeedOnly(), delimiter=delimiter)
    writer.writerow([_csv_cell(str(name)) for name in frame.columns])
    for columns in _batches(frame):
        cells = [each.tolist() if _is_machine_integers(each) else map(_csv_cell, each.tolist()) for each in columns]
        writer.writerows(zip(*cells, strict=True))


def _is_machine_integers(column: pd.Series) -> bool:
    return isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu"


def _json_rows(frame: pd.DataFrame) -> Iterator[str]:
    names = [str(name) for name in frame.columns]
    for columns in _batches(frame):
        for row in zip(*(column.tolist() for column in columns), strict=True):
            yield json_text(dict(zip(names, row, strict=True)))


def _write_json(frame: pd.DataFrame, stream: IO[str]) -> None:
    stream.write("[")
    stream.writelines(f"{',' if number else ''}\n{row}" for number, row in enumerate(_json_rows(frame)))
    stream.write("\n]\n" if len(frame) else "]\n")


def _write_parquet(frame: pd.DataFrame, stream: IO[bytes]) -> None:
    parquet = extras.require("pyarrow.parquet", "parquet", "Writing Parquet")
    import pyarrow

    columns = {str(name): _arrow_column(column) for name, column in frame.items()}
    parquet.write_table(pyarrow.table(columns), stream)


def _arrow_column(column: pd.Series) -> Any:
    """Convert a column as it is or, where Parquet has no type for it (huge integers, mixed types), to JSON texts."""
    import pyarrow

    try:
        return pyarrow.array(column, from_pandas=True)
    except (pyarrow.ArrowException, OverflowError, TypeError):
        values = [_plain(value) for value in column.tolist()]
    if all(isinstance(value, list) for value in values):
        return pyarrow.array([[json_text(each) for each in value] for value in values])
    return pyarrow.array([None if value is None else json_text(value) for value in values])


_WRITERS: dict[str, Any] = {
    "csv": _write_csv,
    "tsv": lambda frame, stream: _write_csv(frame, stream, "\t"),
    "json": _write_json,
    "jsonl": lambda frame, stream: stream.writelines(row + "\n" for row in _json_rows(frame)),
    "parquet": _write_parquet,
}
