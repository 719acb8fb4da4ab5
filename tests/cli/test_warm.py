"""`tightknit warm`. benchmarks/cold_start.py checks, from an empty cache, that nothing compiles after it."""

import os
import subprocess
import sys

from support.command_line import tightknit
from tightknit import _catalog


def test_it_runs_every_algorithm():
    outcome = tightknit("warm")
    assert outcome.code == 0, outcome.err
    timed = [line.split()[0] for line in outcome.err.splitlines() if line.endswith(" s")]
    assert timed == [name.replace("_", "-") for name in _catalog.ALGORITHMS]


def test_it_refuses_to_compile_what_it_cannot_keep(tmp_path):
    (tmp_path / "file").touch()
    environment = {**os.environ, "TIGHTKNIT_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run([sys.executable, "-m", "tightknit", "warm"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Set TIGHTKNIT_CACHE_DIR" in done.stderr
