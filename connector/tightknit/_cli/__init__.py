"""The `tightknit` command."""

import gc
import sys
from collections.abc import Sequence
from typing import NoReturn


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command line, and exit with its code."""
    # Importing pandas and Numba makes many objects and little garbage. Looking through them all, again and again and
    # once more at exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    from tightknit._cli.app import run

    code = run(arguments)
    gc.freeze()
    sys.exit(code)
