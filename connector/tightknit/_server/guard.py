"""A script that runs a throwaway server, and ends it however its owner ends: `guard.py OWNER_PID FOLDER COMMAND...`.

The owner holds this script's standard input. A line `stop` or `kill` ends the server and keeps its folder. The end
of the input means that the owner has gone, even if by SIGKILL: the server is killed and its folder removed.
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading

_PR_SET_PDEATHSIG = 1


def _die_with_guard() -> None:
    """Have Linux kill the server should this script itself be killed."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def main(owner: int, folder: str, command: list[str]) -> int:
    before_start = _die_with_guard if sys.platform == "linux" else None
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=before_start)
    orphaned = threading.Event()

    def obey() -> None:
        while order := os.read(0, 64):
            server.terminate() if order.strip() == b"stop" else server.kill()
        orphaned.set()

    threading.Thread(target=obey, daemon=True).start()
    while server.poll() is None:
        # A child that the owner forked keeps the input open, so look at the parent as well.
        if orphaned.wait(0.1) or (os.name == "posix" and os.getppid() != owner):
            server.kill()
            server.wait()
            shutil.rmtree(folder, ignore_errors=True)
    return server.returncode


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2], sys.argv[3:]))
