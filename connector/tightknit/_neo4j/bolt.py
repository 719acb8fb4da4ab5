"""Reach a database through Neo4j's driver."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeVar

import neo4j

from tightknit import __version__
from tightknit._errors import DatabaseError
from tightknit._neo4j import failures
from tightknit._neo4j.connection import Connection, Row, TransactionConfig, rows_of
from tightknit._neo4j.settings import Settings
from tightknit_cypher import statement

T = TypeVar("T")

_OLDEST_SERVER = (5, 26)
_CONNECT_SECONDS = 10.0


class Bolt:
    """The `Transport` over a driver, with a session for each transaction."""

    def __init__(self, driver: neo4j.Driver, database: str | None, *, uri: str | None = None) -> None:
        """Wrap a driver. `uri` is given only for a driver that we made, and so must close."""
        self.driver, self.database, self.uri = driver, database, uri
        self._bookmarks = driver.execute_query_bookmark_manager
        self._bookmarks_in_doubt = self._closed = False

    @classmethod
    def open(cls, settings: Settings) -> Self:
        """Make a driver of our own. Nothing is sent until the first transaction."""
        try:
            driver = neo4j.GraphDatabase.driver(
                settings.uri,
                auth=settings.auth,
                user_agent=f"tightknit/{__version__} neo4j-python/{neo4j.__version__}",
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=_CONNECT_SECONDS + 5,
                liveness_check_timeout=60,  # a search can outlast an idle connection
                telemetry_disabled=True,
            )
        except (*failures.DRIVER_ERRORS, ValueError) as error:
            raise failures.translate(error, f"Neo4j at {settings.uri}", settings.database) from None
        return cls(driver, settings.database, uri=settings.uri)

    def connect(self) -> Connection:
        """Fail at once, without retries, if the address, the credentials, the database or the version is wrong."""
        connection = Connection(self)
        try:
            ping = statement("connection/ping")
            summary = connection.read_with(lambda tx: tx.run(ping).consume(), retry_seconds=0)
            _refuse_old_server(summary.server.agent or "")
        except BaseException as error:
            self.close()
            if isinstance(error, failures.Failure):  # The driver opens no session of ours before 5.7, and says so.
                _refuse_old_server(str(error))
            raise
        return connection

    def transact(self, work: Callable[[neo4j.Transaction], T], config: TransactionConfig) -> T:
        def in_transaction(session: neo4j.Session) -> T:
            with session.begin_transaction(dict(config.metadata), config.timeout) as tx:
                return work(tx)

        return self._in_session(in_transaction, config)

    def auto_commit(self, query: Any, parameters: Mapping[str, Any], config: TransactionConfig) -> list[Row]:
        configured = neo4j.Query(query, dict(config.metadata), config.timeout)
        return self._in_session(lambda session: rows_of(session.run(configured, dict(parameters))), config)

    def last_commit(self) -> frozenset[str]:
        return frozenset(self._bookmarks.get_bookmarks())

    def close(self) -> None:
        """Close the driver, unless it is the caller's."""
        if self.uri and not self._closed:
            self.driver.close()
        self._closed = True

    def _in_session(self, work: Callable[[neo4j.Session], T], config: TransactionConfig) -> T:
        """Try once. The driver's managed transactions would repeat one that is too large for the heap."""
        if self._closed:
            raise DatabaseError("This Database is closed. Use it inside its `with` block, or connect again.")
        try:
            if self._bookmarks_in_doubt:
                self._replace_bookmarks(config)
            with self._session(writes=config.writes, bookmark_manager=self._bookmarks) as session:
                return work(session)
        except failures.DRIVER_ERRORS as error:
            address = f"Neo4j at {self.uri}" if self.uri else "Neo4j"
            failure = failures.translate(error, address, self.database, writes=config.writes)
        # A restore begins with an outage. Acting on that saves the minute that the server waits for a bookmark.
        if isinstance(failure, failures.StaleBookmark) or (self.uri and isinstance(failure, failures.Unreachable)):
            self._bookmarks_in_doubt = True
        raise failure

    def _replace_bookmarks(self, config: TransactionConfig) -> None:
        """Take the leader's bookmark in place of ours, which a database restored from a backup will never reach.

        Merely forgetting ours would let a cluster's lagging member answer, without our own last write.
        """
        doubted = self._bookmarks.get_bookmarks()
        ping: Any = statement("connection/ping")
        with self._session(writes=True) as session:
            session.run(neo4j.Query(ping, dict(config.metadata))).consume()
            self._bookmarks.update_bookmarks(doubted, session.last_bookmarks().raw_values)
        self._bookmarks_in_doubt = False

    def _session(self, *, writes: bool, **options: Any) -> neo4j.Session:
        mode = neo4j.WRITE_ACCESS if writes else neo4j.READ_ACCESS
        return self.driver.session(
            database=self.database, default_access_mode=mode, notifications_min_severity="OFF", **options
        )


def _refuse_old_server(agent: str) -> None:
    """Read an agent such as 'Neo4j/5.27-aura' or 'Neo4j/2026.08.1'. One that names no version passes."""
    found = re.search(r"Neo4j/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < _OLDEST_SERVER:
        oldest = ".".join(map(str, _OLDEST_SERVER))
        raise DatabaseError(
            f"This server is Neo4j {found[1]}.{found[2]}, and Tightknit needs {oldest} or later. Upgrade the server."
        ) from None
