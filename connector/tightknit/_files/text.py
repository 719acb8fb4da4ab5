"""The one place where a file's bytes become text: compression, encodings, line ends and limits."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tightknit._errors import InputError, keyword
from tightknit._support import resources
from tightknit._support.messages import byte_size

MAX_LINE = 1_000_000  # characters
FIRST_BLOCK = 1 << 18  # small, because the layout is worked out from it in Python
BLOCK = 1 << 22

_COMPRESSIONS: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_OTHER_FORMATS = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV",
    (b"\x28\xb5\x2f\xfd",): "compressed with Zstandard. Unpack it, or use gzip",
    (b"PAR1\x15",): "Parquet inside a pipe or an archive. Name the Parquet file itself",
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the data with `git lfs pull`",
    (b"<?xml", b"<graphml", b"<!DOCTYPE", b"<!doctype", b"<html"): "XML or HTML, not a table. Export it as CSV",
    (b"*Vertices", b"*vertices", b"graph [", b"graph\n["): "Pajek or GML. Read it with networkx, or export it as CSV",
    (b'{"', b"{\n", b"{\r", b"[{", b"[[", b"[\n", b"[\r"): "JSON, not a table. Export it as CSV",
}


def problem(path: Path, line: int, cause: str) -> InputError:
    """Return an error that says where it is."""
    return InputError(f"{path}, line {line:,}: {cause}")


def check_size(path: Path, size: int) -> None:
    """Refuse a file whose table and graph would not fit in memory together."""
    most = resources.usable_memory() // 4
    if size > most:
        raise InputError(
            f"{path} holds more than {byte_size(most)} uncompressed, which is the limit here: a quarter of the memory"
            " that this process may use. Filter the file, or use a machine with more memory."
        )


def blocks(path: Path, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Yield the text in pieces of whole lines that end in a line feed, each with the number of its first line.

    The file is read once, front to back, so it may be a pipe.
    """
    line, rest = 1, ""
    try:
        for text in _decoded(path, encoding):
            text = rest + text
            if "\0" in text:
                at = line + text.count("\n", 0, text.index("\0"))
                raise problem(path, at, "there is a NUL character. Remove it, or check that this is a text file.")
            _check_line_lengths(path, line, text)
            cut = text.rfind("\n") + 1
            block, rest = text[:cut], text[cut:]
            if block:
                yield line, block
                line += block.count("\n")
    except UnicodeError as error:
        raise _undecodable(path, line, error) from None
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short after line {line - 1:,} ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    if rest := rest.rstrip("\x1a"):  # the end-of-file mark that `copy a+b` leaves on Windows
        yield line, rest + "\n"


def _decoded(path: Path, encoding: str | None) -> Iterator[str]:
    with path.open("rb") as file:
        stream: Any = file
        for magic, open_compressed in _COMPRESSIONS.items():
            if file.peek(10).startswith(magic):
                stream = open_compressed(file)
                break
        check_size(path, path.stat().st_size)
        data = stream.read(FIRST_BLOCK)
        for magic, what in _OTHER_FORMATS.items():
            if data.removeprefix(codecs.BOM_UTF8).startswith(magic):
                raise InputError(f"{path} is {what}.")
        decoder = io.IncrementalNewlineDecoder(_decoder(data, encoding), translate=True)
        size = 0
        while data:
            size += len(data)
            check_size(path, size)
            # Files that were joined have a byte-order mark in the middle too.
            yield decoder.decode(data).replace("\ufeff", "")
            data = stream.read(BLOCK)
        yield decoder.decode(b"", final=True)


def _decoder(start: bytes, encoding: str | None) -> codecs.IncrementalDecoder:
    """Believe what the file marks, then the user. Never guess a code page: a wrong one changes names silently."""
    if encoding is not None:
        try:
            " ".encode(encoding)
        except (LookupError, TypeError):
            raise InputError(
                f"{keyword('encoding')} must be a name such as 'cp1252' or 'shift_jis', not {encoding!r}."
            ) from None
    encoding = next((name for marks, name in _MARKS.items() if start.startswith(marks)), encoding)
    if encoding is None:
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    return codecs.getincrementaldecoder(encoding or "utf-8")()


def _undecodable(path: Path, line: int, error: UnicodeError) -> InputError:
    if not isinstance(error, UnicodeDecodeError):
        return problem(path, line, f"the text cannot be decoded ({error}). Check the encoding.")
    before = error.object[: error.start].decode(error.encoding, "replace").replace("\r\n", "\n").replace("\r", "\n")
    after = f", after {before.rpartition(chr(10))[2][-20:]!r}," if before and not before.endswith("\n") else ""
    return problem(
        path,
        line + before.count("\n"),
        f"byte 0x{error.object[error.start]:02X}{after} is not valid in the encoding {error.encoding}. Save the file as"
        f" UTF-8, or name its encoding: Excel on a Western Windows writes {keyword('encoding', 'cp1252')}.",
    )


def _check_line_lengths(path: Path, line: int, text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE:
        end = text.rfind("\n", start, start + MAX_LINE + 1)
        if end < 0:
            cause = f"the line is longer than the limit of {MAX_LINE:,} characters. A table has one row a line."
            raise problem(path, line + text.count("\n", 0, start), cause)
        start = end + 1
