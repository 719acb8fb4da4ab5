"""Run the `tightknit` command inside the test's own process."""

import contextlib
import io
import json
from typing import NamedTuple

from tightknit._cli.app import run


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def error(self):
        """Return the one error line, which must be the last thing printed."""
        lines = self.err.splitlines()
        assert [line for line in lines if line.startswith("Error: ")] == lines[-1:] != [], self.err
        return lines[-1]


def tightknit(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([str(each) for each in arguments])
    return Outcome(code, out.getvalue(), err.getvalue())
