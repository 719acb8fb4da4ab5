"""Where Tightknit keeps files between runs."""

import os
import sys
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Return the folder for what can be made again: compiled kernels and downloads."""
    if chosen := os.environ.get("TIGHTKNIT_CACHE_DIR"):
        return Path(chosen)
    return _on_macos("Caches") or platformdirs.user_cache_path("tightknit", appauthor=False)


def data_folder() -> Path:
    """Return the folder for the user's own data."""
    return _on_macos("Application Support") or platformdirs.user_data_path("tightknit", appauthor=False)


def _on_macos(folder: str) -> Path | None:
    """On macOS platformdirs would follow the XDG variables, away from what is already stored in the Library."""
    return Path.home() / "Library" / folder / "tightknit" if sys.platform == "darwin" else None
