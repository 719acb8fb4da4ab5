"""Whatever is wrong with the cache, the only cost is a compile."""

import errno
import shutil
import threading
from pathlib import Path

import filelock
import pytest

from support.command_line import tightknit
from support.processes import eventually
from tightknit._cli.commands import sets
from tightknit_kernels.toolkit import cache_folders, caching, compile, compile_notice


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "folder_for", lambda _: tmp_path / "cache")
    return tmp_path / "cache"


def is_compiled(number=21):
    """Call the kernel as a new process would, and tell whether it had to be compiled."""
    kernel = compile.kernel(double)
    assert repr(kernel(number)) == repr(2 * number)
    return not kernel.stats.cache_hits


def one_bit_flipped(content):
    at = content.index(b"double") + 1
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[: len(content) // 2], one_bit_flipped])
def test_a_damaged_file_is_compiled_once_and_replaced(folder, damage):
    assert is_compiled()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert is_compiled()
    assert not is_compiled()


def test_a_full_disk_and_a_file_in_the_folders_place(folder, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    folder.touch()
    assert is_compiled()
    folder.unlink()
    monkeypatch.setattr(Path, "write_bytes", full)
    assert is_compiled()
    assert list(folder.iterdir()) == []


def test_signatures_that_are_saved_at_once_do_not_share_a_file(folder):
    assert is_compiled(1)
    (for_integers,) = folder.iterdir()
    content = for_integers.read_bytes()
    for_integers.unlink()  # The second process looks before the first has saved.
    assert is_compiled(1.25)
    for_integers.write_bytes(content)
    assert not is_compiled(1)
    assert not is_compiled(1.25)


def test_a_kernel_that_another_process_is_compiling_is_waited_for(folder):
    assert is_compiled()
    (file,) = folder.iterdir()
    content = file.read_bytes()
    file.unlink()
    lock = filelock.FileLock(folder.parent / "locks" / file.with_suffix(".lock").name, thread_local=False)
    lock.acquire(blocking=False)

    def finish_once_waited_for():
        eventually(compile_notice.is_compiling, 60)
        file.write_bytes(content)
        lock.release()

    threading.Thread(target=finish_once_waited_for, daemon=True).start()
    assert not is_compiled()


def test_a_failed_compile_leaves_no_lock_and_one_that_is_left_only_delays(folder, monkeypatch):
    failing = compile.kernel(double)
    with pytest.raises(Exception, match="nopython"):
        failing(None)
    assert is_compiled()
    shutil.rmtree(folder)
    monkeypatch.setattr(caching, "_MOST_WAIT_SECONDS", 0.05)
    locks = [filelock.FileLock(path) for path in (folder.parent / "locks").iterdir()]
    assert len(locks) == 2
    for lock in locks:
        lock.acquire(blocking=False)
    assert is_compiled()


@pytest.mark.parametrize(
    ("edited", "recompiles"),
    [
        ("uncertain/cliques.py", True),
        ("toolkit/bitset.py", True),
        ("toolkit/compile.py", True),
        ("thresholds.py", True),
        ("toolkit/caching.py", False),
        ("quasi/branch.py", False),
    ],
)
def test_only_an_edit_that_can_reach_a_kernel_changes_its_folder(tmp_path, monkeypatch, edited, recompiles):
    before = cache_folders.folder_for("tightknit_kernels.uncertain.cliques")
    copy = shutil.copytree(cache_folders.PACKAGE, tmp_path / "tightknit_kernels")
    monkeypatch.setattr(cache_folders, "PACKAGE", copy)
    with (copy / edited).open("a") as file:
        file.write("# edited\n")
    after = cache_folders.folder_for.__wrapped__("tightknit_kernels.uncertain.cliques")
    assert (after.name != before.name) == recompiles


def test_an_early_end_of_file_does_not_pass_for_ctrl_c(monkeypatch):
    def command():
        raise EOFError("Ran out of input")

    monkeypatch.setattr(sets, "command", command)
    outcome = tightknit("sets")
    assert outcome.code == 1
    assert "Ran out of input" in outcome.error()
