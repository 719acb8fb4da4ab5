"""The throwaway server that tests see."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from tightknit._errors import DatabaseError, InputError
from tightknit._plugin import jar
from tightknit._server.home import SHORT_LIVED
from tightknit._server.releases import find_release
from tightknit._server.throwaway import ContainerServer, JavaServer, docker_answers
from tightknit._support import checks
from tightknit_cypher import statement

if TYPE_CHECKING:
    from neo4j import Driver


class Neo4jServer:
    """Start a throwaway Neo4j Community on a free loopback port, with a generated password.

    It runs in a container where a Docker engine answers, and otherwise on the Java that the `server` extra installs;
    TIGHTKNIT_NEO4J_RUNTIME (`docker` or `java`) settles the choice. It ends with `close()`, a `with` block or this
    process. There is no way to point one at an existing database, so `empty()` cannot reach yours.

    Args:
        version: '5.26', or '2026.08', which speaks Cypher 25. The default is TIGHTKNIT_NEO4J_VERSION, or '5.26'.
        heap: The largest Java heap, such as '2GiB'.
        settings: More lines for neo4j.conf, such as `{"db.memory.transaction.max": "16m"}`.
        plugin: Install Tightknit's plugin, for `CALL tightknit.*`. It needs this Python, so the server runs on Java.
    """

    def __init__(
        self,
        version: str | None = None,
        *,
        heap: str = "512MiB",
        settings: Mapping[str, object] | None = None,
        plugin: bool = False,
    ) -> None:
        release = find_release(version or os.environ.get("TIGHTKNIT_NEO4J_VERSION"))
        lines = {
            name: str(value).lower() if isinstance(value, bool) else str(value)
            for name, value in (settings or {}).items()
        }
        runtime = os.environ.get("TIGHTKNIT_NEO4J_RUNTIME") or ("docker" if not plugin and docker_answers() else "java")
        self._running: JavaServer | ContainerServer | None
        if checks.one_of("TIGHTKNIT_NEO4J_RUNTIME", runtime, ("docker", "java")) == "docker":
            if plugin:
                raise InputError("Neo4j's image has no Python for the plugin. Set TIGHTKNIT_NEO4J_RUNTIME=java.")
            self._running = ContainerServer(release, heap, lines)
        else:
            # A small server is there to start soon, and a large one to run fast.
            small = checks.byte_count("heap", heap) < 10**9
            self._running = JavaServer(
                release, heap, lines, SHORT_LIVED if small else (), jar.install if plugin else None
            )
        self.version = release.version
        self.uri = self._running.uri
        self.auth = self._running.auth

    @property
    def environment(self) -> dict[str, str]:
        """The NEO4J_* variables that name this server, for a subprocess or `monkeypatch.setenv`."""
        user, password = self.auth
        return {"NEO4J_URI": self.uri, "NEO4J_USERNAME": user, "NEO4J_PASSWORD": password, "NEO4J_DATABASE": "neo4j"}

    def driver(self, **config: Any) -> "Driver":
        """Return a new driver, which the caller closes."""
        import neo4j

        return neo4j.GraphDatabase.driver(self._server.uri, auth=self._server.auth, **config)

    def empty(self) -> None:
        """End open transactions, and delete every node, relationship, constraint and index."""
        from neo4j import Query

        with self.driver() as driver, driver.session(database="neo4j") as session:

            def run(file: str, /, **parameters: Any) -> list[Any]:
                query = Query(statement(f"testing/{file}"), metadata={"tightknitEmptying": True})
                return session.run(query, parameters).value()

            if left_open := run("other_transactions"):
                run("terminate", ids=left_open)
            for name in run("constraints"):
                run("drop_constraint", name=name)
            for name in run("indexes"):
                run("drop_index", name=name)
            run("delete_relationships")
            run("delete_nodes")
            for entity in {"NODE", "RELATIONSHIP"}.difference(run("lookups")):  # A new database has these two indexes.
                run(f"create_{entity.lower()}_lookup")

    def stop(self, *, kill: bool = False) -> None:
        """Shut the server down, or with `kill` crash it. Its data, port and password stay for `start()`."""
        self._server.stop(kill=kill)

    def start(self) -> None:
        """Start the server if it is stopped, and wait until it answers."""
        self._server.start()

    def restart(self, *, kill: bool = False) -> None:
        """Stop the server and start it again."""
        self.stop(kill=kill)
        self.start()

    def close(self) -> None:
        """End the server for good, and delete its data."""
        if self._running:
            self._running.close()
            self._running = None

    @property
    def _server(self) -> JavaServer | ContainerServer:
        if self._running is None:
            raise DatabaseError("This Neo4jServer has been closed. Make a new one.")
        return self._running

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Neo4jServer {self.version} at {self.uri}>"
