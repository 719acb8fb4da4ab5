"""The `tightknit` command."""

import sys
from collections.abc import Sequence
from typing import NoReturn


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command line, and exit with its code."""
    from tightknit._cli.app import run

    sys.exit(run(arguments))
