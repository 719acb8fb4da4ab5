"""The one place where a file's bytes become text: archives, compression, encodings, line ends and limits."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any
from xml.parsers import expat

import psutil

from tightknit._errors import InputError, keyword
from tightknit._support import resources
from tightknit._support.messages import byte_size, some

MAX_LINE = 1_000_000  # characters
FIRST_BLOCK = 1 << 18  # small, because the layout is worked out from it in Python
BLOCK = 1 << 22
ZIP = b"PK\x03\x04"

_HEAD_LINES = 400
_PARSING_MEMORY = 200_000_000
_NOT_DATA = re.compile(r"(?:^|/)(?:__MACOSX/|\.|readme|licen[cs]e|meta\.)|/$", re.IGNORECASE)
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
    (ZIP,): "a zip archive or a spreadsheet inside a pipe or an archive. Unpack it, and name the file itself",
    (b"\xd0\xcf\x11\xe0",): "an old or encrypted spreadsheet. Save the sheet as xlsx or CSV",
    (b"\x28\xb5\x2f\xfd",): "compressed with Zstandard. Unpack it, or use gzip",
    (b"PAR1\x15",): "Parquet inside a pipe or an archive. Name the Parquet file itself",
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the data with `git lfs pull`",
    (b'{"', b"{\n", b"{\r", b"[{", b"[[", b"[\n", b"[\r"): "JSON, not a table. Export it as CSV",
}


def problem(path: Path, line: int, cause: str) -> InputError:
    """Return an error that says where it is."""
    return InputError(f"{path}, line {line:,}: {cause}")


class Budget:
    """The memory that one graph's files may take, from their first byte to the finished graph.

    A file's size says little about that: `1 2` is four bytes, and takes twenty times as many on its way. So readers
    spend an estimate on what they are about to keep, and a file is refused while there is still room to say so.
    """

    def __init__(self) -> None:
        self.limit = resources.memory_limit()
        unused = min(self.limit - psutil.Process().memory_info().rss, resources.usable_memory())
        # Some is kept back for parsing. The floor is for a container that is not charged for the libraries' pages.
        self.left = max(unused - _PARSING_MEMORY, min(self.limit, resources.usable_memory()) // 8)

    def refusal(self, path: object) -> InputError:
        return InputError(
            f"{path} would take more memory than is left of the {byte_size(self.limit)} that this process may use."
            " Filter the file, or use a machine with more memory."
        )


class File:
    """An input that is read once, front to back, so that it may be a pipe. Its start is kept for looking at."""

    def __init__(self, path: Path, encoding: str | None, budget: Budget, pieces: Iterator[str] | None = None) -> None:
        """`pieces` stand in for the file's text, as the rows of a spreadsheet do."""
        self.path, self.budget = path, budget
        self.is_short = False  # `start` holds all of it.
        self._name = path.name
        self._pieces = pieces or self._decoded(encoding)

    def spend(self, size: int) -> None:
        """Set aside so many bytes of memory, or refuse the file."""
        self.budget.left -= size
        if self.budget.left < 0:
            raise self.budget.refusal(self.path)

    def check_size(self, size: int) -> None:
        """Refuse a file that holds, or unpacks to, so many bytes if that is too many."""
        if size > (most := self.budget.limit // 4):
            raise InputError(
                f"{self.path} holds more than {byte_size(most)} uncompressed, which is the limit here: a quarter of the"
                " memory that this process may use. Filter the file, or use a machine with more memory."
            )

    @cached_property
    def magic(self) -> bytes:
        """The first bytes, or none for a pipe."""
        with contextlib.suppress(OSError):  # reading it as text says what is wrong
            if self.path.is_file():
                with self.path.open("rb") as file:
                    return file.read(8)
        return b""

    @property
    def ending(self) -> str:
        """The ending of the text's own name: `.sif` for `a.sif.gz`, and for a zip archive that holds `a.sif`."""
        name = self._name if self.start else ""  # Reading the start finds the archive's member.
        return PurePosixPath(re.sub(r"\.(?:gz|bz2|xz)$", "", name.lower())).suffix

    @cached_property
    def start(self) -> str:
        """The first text: some hundreds of lines that are not comments, or fewer if they are long."""
        pieces, lines, size = [], 0, 0
        for piece in self._pieces:
            pieces.append(piece)
            lines, size = lines + len(re.findall(r"\n[^#%\n]", piece)), size + len(piece)
            if lines >= _HEAD_LINES or size > 8 * MAX_LINE:
                return "".join(pieces)
        self.is_short = True
        return "".join(pieces).rstrip("\x1a") + "\n"

    @cached_property
    def head(self) -> str:
        """The whole lines of `start`."""
        _check_line_lengths(self.path, 1, self.start)
        return self.start[: self.start.rfind("\n") + 1]

    @cached_property
    def head_lines(self) -> list[str]:
        """The lines of `head` that are not empty."""
        return [line for line in self.head.split("\n") if line.strip()]

    @cached_property
    def sample(self) -> list[str]:
        """The first few lines that are neither empty nor begin like a comment."""
        return list(itertools.islice((line for line in self.head_lines if line.lstrip()[0] not in "#%"), 50))

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield the text in pieces of whole lines that end in a line feed, each with the number of its first line."""
        line, rest = 1, ""
        for piece in itertools.chain([self.start], self._pieces):
            text = rest + piece
            _check_line_lengths(self.path, line, text)
            cut = text.rfind("\n") + 1
            block, rest = text[:cut], text[cut:]
            if block:
                yield line, block
                line += block.count("\n")
        if rest := rest.rstrip("\x1a"):  # the end-of-file mark that `copy a+b` leaves on Windows
            yield line, rest + "\n"

    def lines(self, comments: tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """Yield each line that is neither empty nor begins with one of `comments`, with its number."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split("\n"), first):
                if (bare := line.lstrip()) and not bare.startswith(comments):
                    yield number, line

    def whole(self, cost: int) -> str:
        """Return all the text, for a parser that takes `cost` bytes of memory for each character."""
        pieces = []
        for piece in itertools.chain([self.start], self._pieces):
            self.spend(cost * len(piece))
            pieces.append(piece)
        return "".join(pieces)

    @contextlib.contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """Open a zip archive. No member gives more bytes than it declares."""
        try:
            with zipfile.ZipFile(self.path) as archive:
                if any(each.flag_bits & 1 for each in archive.infolist()):
                    raise InputError(f"{self.path} is encrypted. Unpack it, and name the file itself.")
                yield archive
        except (zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(
                f"{self.path} is not a readable zip archive ({error}). Copy it again, or unpack it."
            ) from None

    def _open(self, stack: contextlib.ExitStack) -> IO[bytes]:
        self.check_size(self.path.stat().st_size)
        stream: Any = stack.enter_context(self.path.open("rb"))
        if self.magic.startswith(ZIP):
            archive = stack.enter_context(self.archive())
            members = [each for each in archive.infolist() if not _NOT_DATA.search(each.filename)]
            if len(members) != 1:
                names = some(archive.namelist())
                raise InputError(
                    f"{self.path} must hold one table, but holds {names}. Unpack it, and name the file itself."
                )
            self._name = members[0].filename
            self.check_size(members[0].file_size)
            stream = stack.enter_context(archive.open(members[0]))
        for magic, open_compressed in _COMPRESSIONS.items():
            if stream.peek(10).startswith(magic):
                return open_compressed(stream)
        return stream

    def _decoded(self, encoding: str | None) -> Iterator[str]:
        path, line, size = self.path, 1, 0
        try:
            with contextlib.ExitStack() as stack:
                stream = self._open(stack)
                data = stream.read(FIRST_BLOCK)
                _check_is_text(path, data)
                decoder = io.IncrementalNewlineDecoder(_decoder(data, encoding), translate=True)
                while data:
                    size += len(data)
                    self.check_size(size)
                    # Files that were joined have a byte-order mark in the middle too.
                    text = decoder.decode(data).replace("\ufeff", "")
                    if "\0" in text:
                        at = line + text.count("\n", 0, text.index("\0"))
                        raise problem(
                            path, at, "there is a NUL character. Remove it, or check that this is a text file."
                        )
                    yield text
                    line += text.count("\n")
                    data = stream.read(BLOCK)
                yield decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise _undecodable(path, line, error) from None
        except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
            raise InputError(
                f"{path} is damaged or cut short after line {line - 1:,} ({error}). Copy it again."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None


def decode(data: bytes) -> str:
    """Return a small file's text, in whichever Unicode encoding it has."""
    return io.IncrementalNewlineDecoder(_decoder(data, None), True).decode(data, final=True).removeprefix("\ufeff")


def refuse_entities(path: Path, xml: str | IO[bytes]) -> None:
    """Refuse XML that declares an entity, which could expand without end or stand for another file."""

    def refuse(name: str, *_: object) -> None:
        raise InputError(f"{path} declares the XML entity {name!r}, and entities are not read. Remove its DOCTYPE.")

    def stop(*_: object) -> None:
        raise StopIteration  # Declarations stand before the first element.

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, stop
    with contextlib.suppress(StopIteration, expat.ExpatError):  # the parser that reads it says what is wrong
        parser.Parse(xml, True) if isinstance(xml, str) else parser.ParseFile(xml)


def _check_is_text(path: Path, start: bytes) -> None:
    for magic, what in _OTHER_FORMATS.items():
        if start.removeprefix(codecs.BOM_UTF8).startswith(magic):
            raise InputError(f"{path} is {what}.")
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
        raise InputError(f"{path} is a tar archive. Unpack it, and name the file itself.")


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
    if encoding is None and (declared := re.match(rb"<\?xml[^>]*encoding=.([\w-]+)", start)):
        with contextlib.suppress(LookupError):
            # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
            encoding = declared[1].decode() if "<".encode(declared[1].decode()) == b"<" else None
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
