"""A server that lives no longer than the process which started it."""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from tightknit._server.home import LOOPBACK, USER, Home, free_port
from tightknit._server.readiness import PATIENCE, wait_until_ready
from tightknit._server.releases import Release


class JavaServer:
    """Neo4j in a temporary folder, run through `guard.py`."""

    def __init__(
        self, release: Release, heap: str, settings: Mapping[str, str], java_options: Sequence[str] = ()
    ) -> None:
        self.auth = (USER, secrets.token_hex(16))
        self._guard: subprocess.Popen[bytes] | None = None
        self._folder = Path(tempfile.mkdtemp(prefix="tightknit-neo4j-"))
        try:
            self._home = Home(self._folder, release)
            self._command = self._home.server_command(heap, java_options)
            self._home.configure(free_port(), None, {})
            self._home.set_first_password(self.auth[1])
            port = free_port()  # Chosen as late as can be, since nothing reserves it.
            self.uri = f"bolt://{LOOPBACK}:{port}"
            self._home.configure(port, None, {"server.memory.pagecache.size": "256m", **settings})
            self.start()
        except BaseException:
            self.close()
            raise

    def start(self) -> None:
        """Run the server on its data and port, unless it is running, and wait until it answers."""
        if self._guard and self._guard.poll() is None:
            return
        self.stop(kill=True)
        script = Path(__file__).with_name("guard.py")
        with self._home.open_output() as output:
            # In a session of its own, the guard survives a signal to its owner's whole group, and can clean up.
            self._guard = guard = subprocess.Popen(
                [sys.executable, "-I", "-S", str(script), str(os.getpid()), str(self._folder), *self._command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                bufsize=0,
                env=self._home.environment(),
                start_new_session=True,
            )
        wait_until_ready(self.uri, self.auth, lambda: None if guard.poll() is None else self._home.failure())

    def stop(self, *, kill: bool) -> None:
        """End the server and keep its data."""
        guard = self._guard
        if guard is None or guard.stdin is None:
            return
        for order in (b"kill\n",) if kill else (b"stop\n", b"kill\n"):
            with contextlib.suppress(OSError):  # The guard has ended already.
                guard.stdin.write(order)
            with contextlib.suppress(subprocess.TimeoutExpired):
                guard.wait(PATIENCE)
        guard.stdin.close()
        self._guard = None

    def close(self) -> None:
        """End the server and delete its data."""
        self.stop(kill=True)
        shutil.rmtree(self._folder, ignore_errors=True)
