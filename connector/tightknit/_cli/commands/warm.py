"""`tightknit warm`."""

import logging
import time

from tightknit import _catalog
from tightknit._cli import terminal
from tightknit._errors import MissingExtraError, TightknitError
from tightknit_kernels.folders import cache_folder


def command() -> None:
    """Compile every kernel now, so that no later run has to."""
    from tightknit._cli.warming import warm_algorithm, warm_graphs, warm_large_graphs, warm_writing
    from tightknit_kernels.toolkit.cache_folders import can_write

    folder = cache_folder() / "kernels"
    if not can_write(folder):
        raise TightknitError(f"Cannot keep compiled kernels in {folder}. Set TIGHTKNIT_CACHE_DIR to a writable folder.")
    logger = logging.getLogger("tightknit")
    level = logger.level
    logger.setLevel(logging.ERROR)  # The compiler would give its own notice.
    try:
        terminal.note("Compiling. The first time, this takes a few minutes.")
        warm_graphs()
        warm_large_graphs()
        warm_writing()
        for name in _catalog.ALGORITHMS:
            started = time.monotonic()
            try:
                warm_algorithm(name)
                outcome = f"{time.monotonic() - started:5.1f} s"
            except MissingExtraError as error:
                outcome = f"skipped: {error}"
            terminal.note(f"  {name.replace('_', '-'):26}{outcome}")
    finally:
        logger.setLevel(level)
    terminal.show(f"The compiled kernels are in {folder}.")
