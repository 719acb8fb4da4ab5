"""Compiling in a second process while the graph is read."""

import subprocess
import sys

import psutil
import pytest

from support.command_line import tightknit
from tightknit._engine import precompile
from tightknit._support import resources


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Make this a first run on a roomy machine, and list the processes that it would start."""
    names = []
    monkeypatch.setattr(precompile, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(precompile, "_started", set())
    monkeypatch.setattr(precompile, "_start", names.append)
    monkeypatch.setattr(resources, "usable_cores", lambda: 2)
    monkeypatch.setattr(resources, "usable_memory", lambda: 8 * 10**9)
    return names


def test_it_starts_until_a_run_has_succeeded(started):
    with pytest.raises(ConnectionError), precompile.precompiling("maximal_cliques"):
        raise ConnectionError
    for _ in range(2):
        precompile._started.clear()  # as in a new process
        with precompile.precompiling("maximal_cliques"), precompile.precompiling("maximal_cliques"):
            pass
    assert started == ["maximal_cliques"] * 2


@pytest.mark.parametrize(("name", "value"), [("usable_cores", 1), ("usable_memory", 10**9)])
def test_it_does_not_start_on_a_small_machine(started, monkeypatch, name, value):
    monkeypatch.setattr(resources, name, lambda: value)
    with precompile.precompiling("maximal_cliques"):
        assert started == []


def test_a_command_starts_it_before_connecting(started):
    assert tightknit("core-numbers").code == 2  # No database is named.
    assert started == ["core_numbers"]


def test_a_projection_starts_it(started, tightknit_db, neo4j_driver):
    neo4j_driver.execute_query("CREATE (:Person)-[:KNOWS]->(:Person)")
    assert tightknit_db.project("Person").edge_count == 1
    assert started == [precompile.GRAPHS]


def test_the_process_does_its_work():
    precompile._mark("core_numbers").unlink(missing_ok=True)
    command = [sys.executable, "-m", "tightknit._cli.warming", "core_numbers"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        assert process.wait(600) == 0
    assert precompile._mark("core_numbers").exists()


def test_the_process_ends_with_a_parent_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TIGHTKNIT_CACHE_DIR", str(tmp_path))
    program = "from tightknit._engine import precompile; precompile._start('quasi_cliques'); print(flush=True); input()"
    with psutil.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (child,) = parent.children()
        parent.kill()
    for _ in range(1200):
        if not psutil.wait_procs([child], 0.1)[1] or child.status() == psutil.STATUS_ZOMBIE:
            break
    else:
        pytest.fail("It is still running.")
    assert not list(tmp_path.glob("kernels/quasi-*/*.nbc"))
