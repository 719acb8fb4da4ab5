"""How the holder of a lease shows that it is alive, and how others tell that it is not."""

import contextlib
import os
import socket
import threading
from collections.abc import Callable, Iterator

import psutil

from tightknit._errors import DatabaseError


@contextlib.contextmanager
def heartbeat(
    beat: Callable[[], object], seconds: float, *, name: str, patience: float | None = None
) -> Iterator[None]:
    """Call `beat` on a thread every so many seconds during a block, and then wait up to `patience` for the last call.

    A DatabaseError is passed over: the database may be back for the next beat, or else the block meets it too.
    """
    finished = threading.Event()

    def keep_beating() -> None:
        while not finished.wait(seconds):
            with contextlib.suppress(DatabaseError):
                beat()

    thread = threading.Thread(target=keep_beating, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join(patience)


def this_process() -> str:
    """Return `host:pid`, which is how a holder is stored."""
    return f"{socket.gethostname()}:{os.getpid()}"


def has_ended(holder: str) -> bool:
    """Tell whether the holder was a process on this machine that is gone, which saves the wait."""
    host, _, pid = holder.rpartition(":")
    return host == socket.gethostname() and pid.isdigit() and not psutil.pid_exists(int(pid))
