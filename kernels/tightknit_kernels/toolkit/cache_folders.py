"""Where compiled kernels are: in the user's cache, and inside the package if it came from `make wheel`."""

import contextlib
import functools
import hashlib
import os
import platform
import re
from pathlib import Path

import llvmlite
import numba
from llvmlite import binding

from tightknit_kernels.folders import cache_folder

PACKAGE = Path(__file__).parent.parent
CARRIED = PACKAGE / "compiled"

# The processor that a wheel's kernels are compiled for, as LLVM names it, and the features that this takes for granted.
_X86 = "x86-64-v3", "avx avx2 bmi bmi2 cmov crc32 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
BASELINE, _FEATURES = _X86 if platform.machine().lower() in ("x86_64", "amd64") else ("generic", "")

# Nothing in these reaches compiled code, so an edit to them keeps the cache.
_NEVER_COMPILED = {
    "folders.py",
    "parallel.py",
    "toolkit/cache_folders.py",
    "toolkit/caching.py",
    "toolkit/compile_notice.py",
}
_IMPORT = re.compile(r"^from tightknit_kernels(?:\.(\w+)| import (.+))", re.MULTILINE)


@functools.cache
def folder_for(module: str) -> Path | None:
    """Return the folder named for the sources that `module` is compiled from, or None if it is not one of ours.

    Numba's own check misses edits to a function that was inlined from another file.
    """
    if not module.startswith(f"{PACKAGE.name}."):
        return None
    part = module.split(".")[1]
    return cache_folder() / "kernels" / f"{part}-{_digest([part])}"


def all_parts() -> list[str]:
    """Name the folders of kernels' sources."""
    return sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


@functools.cache
def version() -> str:
    """Name the sources of all kernels, and their compiler."""
    return _digest(all_parts())


def can_write(folder: Path) -> bool:
    """Make the folder if need be, and tell whether files can be saved in it."""
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.is_dir() and os.access(folder, os.W_OK)


def carried_folder(folder: Path) -> Path | None:
    """Return the wheel's counterpart of a folder of the cache, if there is one and this processor can run its code."""
    carried = CARRIED / folder.name
    return carried if carried.is_dir() and _runs_baseline() else None


def _runs_baseline() -> bool:
    config = numba.config
    if config.CPU_NAME is not None or config.CPU_FEATURES is not None:  # The user has chosen a processor.
        return False
    features = _host_features()
    return all(features.get(name) for name in _FEATURES.split()) and bool(config.ENABLE_AVX or not _FEATURES)


@functools.cache
def _host_features() -> dict[str, bool]:
    try:
        return dict(binding.get_host_cpu_features())
    except RuntimeError:  # LLVM cannot tell on every system.
        return {}


def _digest(parts: list[str]) -> str:
    """Hash the compiler's versions, these parts of the package, and the parts that they import."""
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__} {bool(numba.config.BOUNDSCHECK)}".encode())
    for name in parts:
        for path in sorted([*(PACKAGE / name).rglob("*.py"), *PACKAGE.glob(f"{name}.py")]):
            if path.relative_to(PACKAGE).as_posix() not in _NEVER_COMPILED:
                source = path.read_bytes()
                digest.update(source)
                imported = re.findall(r"\w+", " ".join(map("".join, _IMPORT.findall(source.decode()))))
                parts += sorted(set(imported) - set(parts))
    return digest.hexdigest()[:16]
