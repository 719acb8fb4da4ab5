"""Keeping compiled kernels on disk. Whatever is wrong with the cache, the only cost is a compile."""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import uuid
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator

from tightknit_kernels.folders import cache_folder

_PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def folder_for(module: str) -> Path | None:
    """Return the folder named for the sources that `module` is compiled from, or None if it is not one of ours.

    Numba's own check misses edits to a function that was inlined from another file.
    """
    if not module.startswith(f"{_PACKAGE.name}."):
        return None
    part = module.split(".")[1]
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    parts = [part]
    for name in parts:
        for path in sorted((_PACKAGE / name).rglob("*.py")):
            source = path.read_bytes()
            digest.update(source)
            imported = re.findall(r"^from tightknit_kernels\.(\w+)", source.decode(), re.MULTILINE)
            parts += sorted(set(imported) - set(parts))
    return cache_folder() / "kernels" / f"{part}-{digest.hexdigest()[:16]}"


def can_keep(module: str) -> bool:
    """Tell whether what is compiled from `module` can be saved."""
    if (folder := folder_for(module)) is None:
        return False
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


class _Locator(UserProvidedCacheLocator):
    """Numba's own locator adds the path of the sources, so each environment and checkout would compile anew."""

    def __init__(self, py_func: Any, py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(folder_for(py_func.__module__))

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _LocatedResults(CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CheckedFiles:
    """A file for each signature of a kernel: a checksum, and then the pickled key and code.

    Numba numbers its files in a shared index. Two processes that save different signatures at once can take the same
    number, and one signature then runs the other's code. It also hands damaged machine code to LLVM, which crashes.
    """

    def __init__(self, folder: Path, name: str, source_stamp: object) -> None:
        self._folder, self._name, self._source_stamp = folder, name, source_stamp

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(pickled).digest() != checksum:
            return None
        source_stamp, saved_key, code = pickle.loads(pickled)
        return code if (source_stamp, saved_key) == (self._source_stamp, key) else None

    def save(self, key: object, code: Any) -> None:
        pickled = serialize.dumps((self._source_stamp, key, code))
        draft = self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


class KernelCache(FunctionCache):
    """Numba's cache of one function, in our folder and our files."""

    _impl_class = _LocatedResults

    def __init__(self, py_func: Any) -> None:
        super().__init__(py_func)
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(Path(self.cache_path), self._impl.filename_base, source_stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling can raise anything. The compile that follows replaces the file.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # The disk may be full or read-only.
            super().save_overload(sig, data)
