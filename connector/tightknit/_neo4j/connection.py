"""A driver and a database, with transactions that retry what is worth retrying."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import neo4j

from tightknit._errors import DatabaseError
from tightknit._neo4j import failures
from tightknit._neo4j.settings import Settings
from tightknit._support.retrying import retry
from tightknit_cypher import statement

T = TypeVar("T")
Row = dict[str, Any]

_OLDEST_SERVER = (5, 26)
_CONNECT_SECONDS = 10.0
_RETRY_SECONDS = 30.0


class Connection:
    """Runs transactions, each in a session of its own, so any thread may call it. Each sees those before it.

    Every failure comes out as a DatabaseError; `failures` has the subclasses that a caller can act on.
    """

    def __init__(self, driver: neo4j.Driver, database: str | None, *, uri: str | None = None) -> None:
        """Wrap a driver. `uri` is given only for a driver that we made, and so must close."""
        self.driver = driver
        self.database = database
        self.uri = uri
        self.retry_seconds = _RETRY_SECONDS
        self._bookmarks = driver.execute_query_bookmark_manager
        self._closed = False

    @classmethod
    def open(cls, settings: Settings) -> "Connection":
        """Make a driver of our own. Nothing is sent until the first transaction."""
        try:
            driver = neo4j.GraphDatabase.driver(
                settings.uri,
                auth=settings.auth,
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=_CONNECT_SECONDS + 5,
                liveness_check_timeout=60,  # a search can outlast an idle connection
                telemetry_disabled=True,
            )
        except (*failures.DRIVER_ERRORS, ValueError) as error:
            raise failures.translate(error, f"Neo4j at {settings.uri}", settings.database) from None
        return cls(driver, settings.database, uri=settings.uri)

    def verify(self) -> None:
        """Fail at once, without retries, if the address, the credentials, the database or the version is wrong."""
        try:
            summary = self.read_with(lambda tx: tx.run(statement("connection/ping")).consume(), retry_seconds=0)
        except DatabaseError as error:
            _refuse_old_server(str(error))  # The driver will not open our sessions before 5.7, and quotes the agent.
            raise
        _refuse_old_server(summary.server.agent or "")

    def last_commit(self) -> frozenset[str]:
        """Return a token that differs from an earlier one if anyone has written to the database in between."""
        self.read(statement("connection/ping"))
        return frozenset(self._bookmarks.get_bookmarks())

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        if self.uri and not self._closed:
            self.driver.close()
        self._closed = True

    def read(self, query: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a transaction that cannot write, and return its rows."""
        return self.read_with(lambda tx: rows(tx, query, **parameters))

    def write(self, query: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a transaction of its own, and return its rows."""
        return self.write_with(lambda tx: rows(tx, query, **parameters))

    def read_with(self, work: Callable[[neo4j.Transaction], T], *, retry_seconds: float | None = None) -> T:
        """Call `work` in a transaction that cannot write. It may be called again, so it must start afresh."""
        return self._transact(neo4j.READ_ACCESS, work, retry_seconds)

    def write_with(self, work: Callable[[neo4j.Transaction], T], *, retry_seconds: float | None = None) -> T:
        """Call `work` in a transaction, and commit unless it raises. It may be called again after a rollback."""
        return self._transact(neo4j.WRITE_ACCESS, work, retry_seconds)

    def write_repeatable(self, query: str, /, *, retry_seconds: float | None = None, **parameters: Any) -> list[Row]:
        """Run one statement that the server commits by itself, so that a client which stalls holds no lock.

        A lost connection hides whether it was committed, and it is sent again: it must be safe to run twice.
        """
        return self._retry(neo4j.WRITE_ACCESS, lambda session: rows(session, query, **parameters), retry_seconds)

    def _transact(self, mode: str, work: Callable[[neo4j.Transaction], T], retry_seconds: float | None) -> T:
        def in_transaction(session: neo4j.Session) -> T:
            with session.begin_transaction() as tx:
                return work(tx)

        return self._retry(mode, in_transaction, retry_seconds)

    def _retry(self, mode: str, work: Callable[[neo4j.Session], T], retry_seconds: float | None) -> T:
        def attempt() -> T:
            try:
                with self._session(mode) as session:
                    return work(session)
            except failures.DRIVER_ERRORS as error:
                address = f"Neo4j at {self.uri}" if self.uri else "Neo4j"
                raise failures.translate(error, address, self.database) from None

        patience = self.retry_seconds if retry_seconds is None else retry_seconds
        return retry(attempt, when=failures.is_retryable, seconds=patience)

    def _session(self, mode: str) -> neo4j.Session:
        if self._closed:
            raise DatabaseError("This Database is closed. Use it inside its `with` block, or connect again.")
        return self.driver.session(
            database=self.database,
            default_access_mode=mode,
            bookmark_manager=self._bookmarks,
            notifications_min_severity="OFF",
        )


def _refuse_old_server(agent: str) -> None:
    """Read an agent such as 'Neo4j/5.27-aura' or 'Neo4j/2026.08.1'. One that names no version passes."""
    found = re.search(r"Neo4j/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < _OLDEST_SERVER:
        oldest = ".".join(map(str, _OLDEST_SERVER))
        raise DatabaseError(
            f"This server is Neo4j {found[1]}.{found[2]}, and Tightknit needs {oldest} or later. Upgrade the server."
        ) from None


def rows(tx: neo4j.Transaction | neo4j.Session, query: str, /, **parameters: Any) -> list[Row]:
    """Run a statement and return its rows. Unlike `Result.data`, this does not walk through every list."""
    result = tx.run(query, parameters)
    columns = result.keys()
    return [dict(zip(columns, record, strict=True)) for record in result]
