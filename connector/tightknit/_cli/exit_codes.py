"""What the process's exit code says."""

from enum import IntEnum

from tightknit._errors import IncompleteError, InputError, TightknitError


class ExitCode(IntEnum):
    """Schedulers act on these: only FAILED and CUT_SHORT can pass on a second try with nothing changed."""

    DONE = 0
    FAILED = 1
    BAD_USAGE = 2
    CUT_SHORT = 3
    INTERRUPTED = 130


def exit_code_for(error: TightknitError) -> ExitCode:
    """Return the code that an error ends the process with."""
    if isinstance(error, IncompleteError):
        return ExitCode.CUT_SHORT
    return ExitCode.BAD_USAGE if isinstance(error, InputError) else ExitCode.FAILED
