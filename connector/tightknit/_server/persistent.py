"""The server of `tightknit server start`, which runs until it is stopped and keeps its data."""

import contextlib
import json
import secrets
import subprocess
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from tightknit._errors import DatabaseError, InputError
from tightknit._server.home import LOOPBACK, USER, Home, Install, free_port, wait_until_ready
from tightknit._server.releases import LONG_TERM, find_release
from tightknit._support import extras
from tightknit_kernels.folders import data_folder

_SHUTDOWN_SECONDS = 120


@dataclass(frozen=True)
class State:
    """What is remembered from one start to the next."""

    version: str
    heap: str = "2GiB"
    bolt_port: int = 0
    http_port: int = 0
    pid: int = 0

    @property
    def uri(self) -> str:
        return f"bolt://{LOOPBACK}:{self.bolt_port}"

    @property
    def browser(self) -> str | None:
        return f"http://{LOOPBACK}:{self.http_port}/browser/" if self.http_port else None


class PersistentServer:
    """A server in a folder of its own, which any later process can find there."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or data_folder() / "server").resolve()
        self.env_file = self.folder / "neo4j.env"
        self._state_file = self.folder / "tightknit-server.json"

    def state(self) -> State | None:
        """Return what the last start recorded, if there was one."""
        try:
            return State(**json.loads(self._state_file.read_text()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            raise DatabaseError(f"{self._state_file} is damaged. Restore it, or use another --folder.") from None

    def process(self) -> psutil.Process | None:
        """Return the running server. A process that merely has its old id is not taken for it."""
        if (state := self.state()) and state.pid:
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(state.pid)
                if f"@{self.folder / 'server.args'}" in process.cmdline():
                    return process
        return None

    def auth(self) -> tuple[str, str] | None:
        """Return the user and password in the env file."""
        from dotenv import dotenv_values

        password = dotenv_values(self.env_file, interpolate=False).get("NEO4J_PASSWORD")
        return (USER, password) if password else None

    def start(
        self,
        *,
        version: str | None = None,
        heap: str | None = None,
        port: int | None = None,
        install: Install | None = None,
    ) -> State:
        """Start the server unless it is running, and return once it answers."""
        release = find_release(version)
        with self._locked():
            state = self.state() or State(release.version)
            if version and release.version != state.version:
                raise InputError(f"{self.folder} holds data of Neo4j {state.version}. Use another --folder.")
            if not self.process():
                return self._launch(state, heap or state.heap, port, install)
            if (heap or state.heap, port or state.bolt_port) != (state.heap, state.bolt_port):
                raise InputError("The server is running with other settings. First run: tightknit server stop")
            return state

    def stop(self) -> bool:
        """Shut the server down, and tell whether it was running."""
        if not self.state():
            return False
        with self._locked():
            if process := self.process():
                _end(process)
            return process is not None

    def _launch(self, state: State, heap: str, port: int | None, install: Install | None) -> State:
        if port and free_port(port) != port:
            raise DatabaseError(f"Port {port} is taken. Choose another, or leave out --port to get a free one.")
        release = find_release(state.version)
        home = Home(self.folder, release, browser=release is LONG_TERM)
        command = home.server_command(heap)
        state = replace(
            state,
            bolt_port=free_port(port or state.bolt_port),
            http_port=free_port(state.http_port) if release is LONG_TERM else 0,
        )
        self._save(state)
        home.configure(state.bolt_port, state.http_port, {})
        home.add_plugins(install)
        auth = self._write_env_file(home, state)
        with home.open_output() as output:
            server = psutil.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                cwd=self.folder,
                env=home.environment(),
                start_new_session=True,
            )
        try:
            self._save(state := replace(state, pid=server.pid))
            wait_until_ready(state.uri, auth, lambda: None if server.poll() is None else home.failure())
        except BaseException:
            _end(server)
            raise
        self._save(state := replace(state, heap=heap))  # Only a heap that worked is remembered.
        return state

    def _write_env_file(self, home: Home, state: State) -> tuple[str, str]:
        """Record the address and, on the first start, make the password. A shell can `source` the file."""
        from dotenv import set_key

        auth = self.auth()
        if auth is None:
            if (self.folder / "data" / "databases").exists():
                raise DatabaseError(f"{self.env_file} has lost the password. Put NEO4J_PASSWORD=... back into it.")
            auth = (USER, secrets.token_hex(12))
            home.set_first_password(auth[1])
        self.env_file.touch(mode=0o600)
        for name, value in {"URI": state.uri, "USERNAME": USER, "PASSWORD": auth[1], "DATABASE": "neo4j"}.items():
            set_key(self.env_file, f"NEO4J_{name}", value, export=True)
        return auth

    def _save(self, state: State) -> None:
        draft = self._state_file.with_suffix(".new")
        draft.write_text(json.dumps(asdict(state)))
        draft.replace(self._state_file)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        """Take turns with other starts and stops, and never move into a folder that holds something else."""
        filelock = extras.require("filelock", "server", "A local Neo4j")
        marker = self.folder / ".tightknit"
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if any(self.folder.iterdir()) and not marker.exists():
            raise InputError(f"{self.folder} holds other files. Give the server a new or empty --folder.")
        self.folder.chmod(0o700)
        marker.touch()
        with filelock.FileLock(self.folder / "start.lock"):
            yield


def _end(process: psutil.Process) -> None:
    """Ask for a clean shutdown, and insist if that takes too long."""
    with contextlib.suppress(psutil.NoSuchProcess):
        process.terminate()
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        # Where nothing reaps orphans, as in many containers, an ended server stays a zombie, and `wait` would hang.
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                process.kill()
            time.sleep(0.1)
