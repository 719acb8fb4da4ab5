"""Write a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from tightknit._errors import InputError


def check_writable(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that cannot be written, so that a long run does not find out at its end."""
    given = Path(path).expanduser()
    if given.is_dir():
        raise InputError(f"Cannot write {given}: it is a folder. Name a file.")
    if _is_special(given):
        return given
    folder = given.resolve().parent
    if not folder.is_dir():
        raise InputError(f"Cannot write {given}: there is no folder {folder}.")
    if not os.access(folder, os.W_OK) or (given.exists() and not os.access(given, os.W_OK)):
        raise InputError(f"Cannot write {given}: permission denied.")
    return given


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a stream whose bytes take the file's place only if the block ends without an error."""
    given = check_writable(path)
    try:
        if _is_special(given):
            with given.open("wb") as stream:
                yield stream
            return
        target = given.resolve()
        draft = target.with_name(f".tightknit-{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, draft)
                yield stream
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {given}: {error.strerror or error}.") from error


def _is_special(path: Path) -> bool:
    """Tell a pipe or a device, which must be written to and never replaced."""
    return path.exists() and not path.is_file()
