"""Build a wheel that carries the compiled kernels, for this platform, this Python and the installed Numba.

They are compiled for a baseline processor by `tightknit warm`, in a process of its own. What it compiles stays in
build/, so the next wheel compiles only what has changed.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hatchling.builders.wheel import WheelBuilder

from tightknit_kernels.toolkit import cache_folders

ROOT = Path(__file__).resolve().parent.parent
# Without the bounds checks that the caller's environment may ask for, which are part of a folder's name.
_NAME_FOLDERS = """
from tightknit_kernels.toolkit.cache_folders import all_parts, folder_for
for part in all_parts():
    print(folder_for(f"tightknit_kernels.{part}").name)
"""


def build(into: Path, cache: Path, warm: Sequence[str] = ("-m", "tightknit", "warm")) -> Path:
    """Return the wheel. It carries whatever Python compiles when it is run with the arguments `warm`."""
    _python(warm, cache)
    folders = [cache / "kernels" / name for name in _python(["-c", _NAME_FOLDERS], cache).split()]
    carried = cache_folders.CARRIED.relative_to(cache_folders.PACKAGE.parent)
    files = {str(path): str(carried / folder.name / path.name) for folder in folders for path in folder.glob("*.nbc")}

    class Builder(WheelBuilder):
        def get_default_build_data(self) -> dict[str, Any]:
            return {**super().get_default_build_data(), "infer_tag": True, "pure_python": False}

        def set_build_data_defaults(self, build_data: dict[str, Any]) -> None:
            super().set_build_data_defaults(build_data)
            build_data["force_include"].update(files)

    (wheel,) = Builder(str(ROOT)).build(directory=str(into), versions=["standard"])
    return Path(wheel)


def _python(arguments: Sequence[str], cache: Path) -> str:
    """Run Python on these sources, with Numba set to the baseline and otherwise to its defaults."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")} | {
        "NUMBA_CPU_NAME": cache_folders.BASELINE,
        "NUMBA_CPU_FEATURES": "",  # Left unset, it would be every feature of this machine.
        "TIGHTKNIT_CACHE_DIR": str(cache),
        "PYTHONPATH": os.pathsep.join(str(ROOT / name) for name in ("connector", "kernels", "cypher")),
    }
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


if __name__ == "__main__":
    print(build(ROOT / "dist", ROOT / "build" / str(sys.implementation.cache_tag)))
