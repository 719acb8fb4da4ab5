"""Keeping compiled kernels on disk. Whatever is wrong with the cache, the only cost is a compile."""

import contextlib
import hashlib
import pickle
import uuid
from pathlib import Path
from typing import Any

from numba.core import event, serialize
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock

from tightknit_kernels.toolkit.cache_folders import BASELINE, carried_folder, folder_for
from tightknit_kernels.toolkit.compile_notice import WAITING

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_MOST_WAIT_SECONDS = 60  # The other process may have been suspended.


def keep_on_disk(dispatcher: Any) -> None:
    """Do what `cache=True` does, with our own cache. A function from outside this package is left alone."""
    if folder_for(dispatcher.py_func.__module__) is None:
        return
    cache = dispatcher._cache = _KernelCache(dispatcher)
    load_or_compile = dispatcher.compile

    def compile_and_unlock(signature: Any) -> Any:
        with global_compiler_lock, cache.locks:
            return load_or_compile(signature)

    dispatcher.compile = compile_and_unlock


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
        content = self.path(key).read_bytes()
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
            draft.replace(self.path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.nbc"):
            path.unlink(missing_ok=True)

    def path(self, key: object) -> Path:
        return self._folder / f"{self._name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


class _KernelCache(FunctionCache):
    """Numba's cache of one function, in our folder and our files."""

    _impl_class = _LocatedResults

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher, self._folder = dispatcher, Path(self.cache_path)
        self._cache_file = self._files_in(self._folder)
        self.locks = contextlib.ExitStack()  # held from a miss until the code is saved

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the code that was compiled for this processor, or else the wheel's, or else another process's."""
        target_context.refresh()
        key = self._index_key(sig, target_context.codegen())
        code = self._load(self._cache_file, key, target_context)
        if code is None and (carried := carried_folder(self._folder)):
            _, (triple, _, _), bytecode = key
            code = self._load(self._files_in(carried), (sig, (triple, BASELINE, ""), bytecode), target_context)
        if code is None:
            self._lock(key)
            code = self._load(self._cache_file, key, target_context)
        return code

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # The disk may be full or read-only.
            super().save_overload(sig, data)

    def _files_in(self, folder: Path) -> _CheckedFiles:
        return _CheckedFiles(folder, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def _load(self, files: _CheckedFiles, key: object, target_context: Any) -> Any:
        try:
            saved = files.load(key)
            return None if saved is None else self._impl.rebuild(target_context, saved)
        except Exception:  # Unpickling can raise anything. The compile that follows replaces the file.
            return None

    def _lock(self, key: object) -> None:
        """Wait for any process that is compiling the same, and make others wait for this one."""
        import filelock

        path = self._folder.parent / "locks" / self._cache_file.path(key).with_suffix(".lock").name
        # A lock only saves work, so we go on without one. A timeout is an OSError too.
        with contextlib.suppress(OSError, NotImplementedError):
            lock = filelock.FileLock(path)
            try:
                self.locks.enter_context(lock.acquire(blocking=False))
            except filelock.Timeout:
                with event.trigger_event(WAITING, data={"dispatcher": self._dispatcher}):
                    self.locks.enter_context(lock.acquire(_MOST_WAIT_SECONDS))
