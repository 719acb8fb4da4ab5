"""Where Tightknit keeps files between runs."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """Return the folder for what can be made again: compiled kernels and downloads."""
    if chosen := os.environ.get("TIGHTKNIT_CACHE_DIR"):
        return Path(chosen)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 - Path.home() raises for a user without one
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home) / "tightknit" / "cache"
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "tightknit"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "tightknit"
