"""Where compiled kernels are kept."""

import functools
import hashlib
import os
import re
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import UserProvidedCacheLocator

from tightknit_kernels.folders import cache_folder

_PACKAGE = Path(__file__).parent.parent


@functools.cache
def folder_for(module: str) -> Path | None:
    """Return a writable folder named for the sources that `module` is compiled from, if there is one.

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
    folder = cache_folder() / "kernels" / f"{part}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


class Locator(UserProvidedCacheLocator):
    """Numba's own locator adds the path of the sources, so each environment and checkout would compile anew."""

    def __init__(self, py_func: Any, py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(folder_for(py_func.__module__))

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "Locator":
        return cls(py_func, py_file)
