"""A server that lives no longer than the process which started it: on our own Java, or in a Docker container."""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from tightknit._server.home import LOOPBACK, PATIENCE, USER, Home, Install, free_port, heap_size, wait_until_ready
from tightknit._server.releases import Release
from tightknit._support import extras

_BOLT = 7687


class JavaServer:
    """Neo4j in a temporary folder, run through `guard.py`."""

    def __init__(
        self,
        release: Release,
        heap: str,
        settings: Mapping[str, str],
        java_options: Sequence[str] = (),
        install: Install | None = None,
    ) -> None:
        self.auth = (USER, secrets.token_hex(16))
        self._guard: subprocess.Popen[bytes] | None = None
        self._folder = Path(tempfile.mkdtemp(prefix="tightknit-neo4j-"))
        try:
            self._home = Home(self._folder, release)
            self._command = self._home.server_command(heap, java_options)
            self._home.add_plugins(install)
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


def docker_answers() -> bool:
    """Tell whether a Docker engine answers whose loopback ports this process can reach."""
    address = os.environ.get("DOCKER_HOST") or "unix:///var/run/docker.sock"
    if not address.startswith("unix://") or not Path(address.removeprefix("unix://")).is_socket():
        return False
    if Path("/.dockerenv").exists():  # The engine would publish the port on the host, outside this container.
        return False
    docker = extras.require("docker", "server", "A throwaway Neo4j")
    try:
        with contextlib.closing(docker.DockerClient(base_url=address, timeout=5)) as client:
            return bool(client.ping())
    except (docker.errors.DockerException, OSError):
        return False


def container_environment(release: Release, heap: str, settings: Mapping[str, str]) -> dict[str, str]:
    """Spell settings as the official image wants them: `_` doubled, then `.` as `_`."""
    everything = {**release.settings, "server.memory.heap.max_size": heap_size(heap), **settings}
    return {"NEO4J_" + name.replace("_", "__").replace(".", "_"): value for name, value in everything.items()}


class ContainerServer:
    """The official image. If this process is killed, testcontainers' reaper removes the container."""

    def __init__(self, release: Release, heap: str, settings: Mapping[str, str]) -> None:
        module = extras.require("testcontainers.community.neo4j", "server", "A throwaway Neo4j")
        self.auth = (USER, secrets.token_hex(16))
        port = free_port()  # A port that Docker chose would change at each restart.
        self.uri = f"bolt://{LOOPBACK}:{port}"
        self._container = module.Neo4jContainer(f"neo4j:{release.version}", username=USER, password=self.auth[1])
        self._container.with_envs(**container_environment(release, heap, settings))
        self._container.ports = {str(_BOLT): (LOOPBACK, port)}
        self._container.get_connection_url = lambda: self.uri
        try:
            self._container.start()
            wait_until_ready(self.uri, self.auth, self._failure)
        except BaseException:
            with contextlib.suppress(Exception):
                self.close()
            raise

    def start(self) -> None:
        """Run the server on its data and port, unless it is running, and wait until it answers."""
        self._container.get_wrapped_container().start()
        wait_until_ready(self.uri, self.auth, self._failure)

    def stop(self, *, kill: bool) -> None:
        """End the server and keep its data."""
        self._container.get_wrapped_container().stop(timeout=0 if kill else 120)

    def close(self) -> None:
        """End the server and delete its data."""
        self._container.stop()

    def _failure(self) -> str | None:
        container = self._container.get_wrapped_container()
        container.reload()
        return container.logs(tail=5).decode(errors="replace") if container.status == "exited" else None
