"""Gather a column block by block, holding each distinct text once, and convert it when it is whole."""

import contextlib
import datetime
import json
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import keyword
from tightknit._files.cells import is_number, is_plain_integer, to_number
from tightknit._files.headers import Field

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "-"})

_WAITING_ROWS = 4_000_000
_BOOLEANS = {"true": True, "false": False}
_CONVERTERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "long", "short", "byte"), lambda text: int(np.int64(text))),
    **dict.fromkeys(("float", "double"), float),
    **dict.fromkeys(("datetime", "localdatetime"), datetime.datetime.fromisoformat),
    "date": datetime.date.fromisoformat,
    "boolean": lambda text: _BOOLEANS[text.lower()],
}


class CellError(Exception):
    """A value cannot be converted. The reader knows the line of the row."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class Column:
    """The cells of one column. `native` lists the kinds of array ("i", "f") that may stand in for their text.

    `unquote` gives the text of a cell that Neo4j wrote as a value, such as `"Ann"` or `NULL`.
    """

    def __init__(self, field: Field, native: str = "", unquote: Callable[[str], str] | None = None) -> None:
        self._unquote = unquote
        self.field = field
        self.native = native
        # Numbers that the parser converted, int32 positions in `_texts`, or a Series of text that waits for those.
        self._chunks: list[Any] = []
        self._texts = pd.Series([], dtype=str)
        self._waiting_rows = self._characters = 0

    def extend(self, cells: pd.Series) -> None:
        """Add cells: text, or numbers that the parser has converted."""
        is_text = cells.dtype.kind not in "if"
        self._chunks.append(cells if is_text else cells.to_numpy())
        self._waiting_rows += len(cells) * is_text
        if self._waiting_rows > max(_WAITING_ROWS, 2 * len(self._texts)):
            self._number_texts()

    def text_size(self, *, exactly: bool = False) -> tuple[int, int]:
        """Return how many texts are held, and their characters. Unless `exactly`, waiting ones are left out."""
        if exactly:
            self._number_texts()
        return len(self._texts), self._characters

    def _number_texts(self) -> None:
        """Replace waiting text by positions. The known texts go first, and so keep the positions that they have."""
        waiting = {place: chunk for place, chunk in enumerate(self._chunks) if isinstance(chunk, pd.Series)}
        if waiting:
            codes, texts = pd.concat([self._texts, *waiting.values()], ignore_index=True).factorize()
            starts = np.cumsum([len(self._texts), *map(len, waiting.values())])
            for place, start, end in zip(waiting, starts, starts[1:], strict=False):
                self._chunks[place] = codes[start:end].astype(np.int32)
            self._characters += int(texts[len(self._texts) :].str.len().to_numpy().sum())
            self._texts, self._waiting_rows = pd.Series(texts), 0

    def _distinct(self) -> list[str]:
        """Return the texts without outer spaces, and with accents composed, as macOS and Windows differ in that."""
        self._number_texts()
        texts = self._texts.tolist()
        if self._unquote:
            texts = [self._unquote(text.strip()) for text in texts]
        return [text.strip() if text.isascii() else unicodedata.normalize("NFC", text).strip() for text in texts]

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """Return a value a row, given a value a distinct text."""
        parts = [values[chunk] if chunk.dtype == np.int32 else chunk for chunk in self._chunks]
        return np.concatenate(parts, dtype=values.dtype)

    def _first_row(self, chosen: np.ndarray) -> int:
        parts = [chosen[each] if each.dtype == np.int32 else np.zeros(len(each), bool) for each in self._chunks]
        return int(np.concatenate(parts).argmax())

    def _refuse(self, chosen: np.ndarray, cause: str) -> CellError:
        """Return an error for the first row with a chosen text. Texts are numbered in order of appearance."""
        value = self._distinct()[int(chosen.argmax())]
        return CellError(self._first_row(chosen), f"{self.field.name} is {value!r}, {cause}")

    def as_text(self) -> pd.Categorical:
        """Return the text, missing where the cell is empty."""
        for place, chunk in enumerate(self._chunks):
            if chunk.dtype in (np.int64, np.float64):
                self._chunks[place] = pd.Series(chunk).astype(str)
        codes, texts = pd.factorize(np.array([text or None for text in self._distinct()], dtype=object))
        return pd.Categorical.from_codes(self._spread(codes.astype(np.int32)), pd.Index(texts, dtype=object))

    def as_ids(self) -> np.ndarray | pd.Categorical:
        """Return integers if that loses nothing of how any id was typed, and otherwise text."""
        texts = self._distinct()
        if all(map(is_plain_integer, texts)):
            return self._spread(np.array([int(text) for text in texts], dtype=np.int64))
        return self.as_text()

    def as_numbers(self, decimal: str | None, comma_is_likely: bool, *, allow_text: bool) -> np.ndarray:
        """Return floats, NaN where a value is missing."""
        texts = self._distinct()
        values = self._parse_numbers(texts, decimal, comma_is_likely)
        bad = np.isnan(values)
        if bad.any() and not allow_text:
            count = sum(int(bad[chunk].sum()) for chunk in self._chunks if chunk.dtype == np.int32)
            more = f" (as in {count - 1:,} more)" if count > 1 else ""
            raise self._refuse(
                bad, f"which is not a number{more}. Correct it, or pass {keyword('default', ...)} to stand in for it."
            )
        return self._spread(values)

    def _parse_numbers(self, texts: list[str], decimal: str | None, comma_is_likely: bool) -> np.ndarray:
        """Find the decimal mark from the values that allow only one: `0,5` does, and `1,500` does not."""
        point = np.array([to_number(text, ".") for text in texts], dtype=np.float64)
        if decimal is None and not comma_is_likely and not any("," in text for text in texts):
            return point
        comma = np.array([to_number(text, ",") for text in texts], dtype=np.float64)
        only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
        has_point = only_point.any() or any(chunk.dtype.kind == "f" for chunk in self._chunks)
        if decimal is None:
            either = np.abs(point - comma) > 0
            if not has_point and not only_comma.any() and either.any():
                cause = (
                    f"where the mark could part decimals or thousands. Say which with {keyword('decimal', ',')} or"
                    f" {keyword('decimal', '.')}."
                )
                raise self._refuse(either, cause)
            decimal = "." if has_point else ","
        if (odd := only_comma if decimal == "." else only_point).any():
            raise self._refuse(odd, f"but the column's decimal mark is {decimal!r}. Use one mark throughout.")
        return point if decimal == "." else comma

    def as_property(self, decimal: str | None, comma_is_likely: bool) -> Any:
        """Return values of the type that a Neo4j header declares, or else of the type that they all have."""
        texts = self._distinct()
        if self.field.kind in ("float", "double") and not self.field.is_array:
            self._check_declared(texts, lambda text: text.lower() in MISSING or is_number(text) or float(text))
            return self.as_numbers(decimal, comma_is_likely, allow_text=True)
        if self.field.kind:
            return self._objects(self._check_declared(texts, self._convert_declared))
        present = [text for text in texts if text.lower() not in MISSING]
        if self._unquote and present and all(text.startswith("[") for text in present):
            with contextlib.suppress(ValueError, RecursionError):
                return self._objects([None if text.lower() in MISSING else json.loads(text) for text in texts])
        if present and all(map(is_plain_integer, present)):
            return self._objects([None if text.lower() in MISSING else int(text) for text in texts])
        if present and all(text.lower() in _BOOLEANS for text in present):
            return self._objects([_BOOLEANS.get(text.lower()) for text in texts])
        # Postcodes, telephone numbers and long serial numbers look like numbers, but a float would spoil them.
        if present and all(is_number(text) and not re.match(r"0\d|\+|-?\d{16,}$|\d+ ", text) for text in present):
            return self.as_numbers(decimal, comma_is_likely, allow_text=True)
        return self._objects([text or None for text in texts])

    def _convert_declared(self, text: str) -> Any:
        convert = _CONVERTERS.get(self.field.kind, str)
        if not text:
            return None
        return [convert(each.strip()) for each in text.split(";")] if self.field.is_array else convert(text)

    def _check_declared(self, texts: list[str], convert: Callable[[str], Any]) -> list[Any]:
        values = []
        for place, text in enumerate(texts):
            try:
                values.append(convert(text))
            except (ValueError, KeyError, OverflowError):
                cause = f"but the header declares {self.field.typed!r}. Correct the value or the header."
                raise self._refuse(np.arange(len(texts)) == place, cause) from None
        return values

    def _objects(self, values: list[Any]) -> np.ndarray:
        return self._spread(np.fromiter(values, dtype=object, count=len(values)))
