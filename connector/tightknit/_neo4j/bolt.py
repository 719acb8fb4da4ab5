"""Reach a database through Neo4j's driver: where, as whom, and in which sessions."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import urlsplit

import neo4j
from dotenv import dotenv_values

from tightknit import __version__
from tightknit._errors import DatabaseError, InputError
from tightknit._neo4j import failures
from tightknit._neo4j.connection import Connection, Row, TransactionConfig, rows_of
from tightknit_cypher import statement

T = TypeVar("T")

_OLDEST_SERVER = (5, 26)
_CONNECT_SECONDS = 10.0
_SCHEMES = [base + security for base in ("neo4j", "bolt") for security in ("", "+s", "+ssc")]


@dataclass(frozen=True)
class Settings:
    """What a driver needs."""

    uri: str
    auth: Any = field(repr=False)
    database: str | None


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
            connecting = connection.tagged(phase="connecting")
            summary = connecting.read_with(lambda tx: tx.run(ping).consume(), retry_seconds=0)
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


def find_settings(
    uri: str | None, auth: Any, database: str | None, env_file: str | os.PathLike[str] | None
) -> Settings:
    """Fill in what the arguments leave out, from the env file and then from the environment.

    Once an address and a password are known, the environment is not read: it may describe another server, whose
    database name must not be mixed in.
    """
    values: dict[str, str] = {}
    if env_file is not None:
        values = {name: value for name, value in _read_env_file(env_file).items() if value}
    if not ((uri or "NEO4J_URI" in values) and (auth is not None or "NEO4J_PASSWORD" in values)):
        values = {name: value for name, value in os.environ.items() if value} | values
    if not (uri := uri or values.get("NEO4J_URI")):
        where = f"{env_file} has no NEO4J_URI, nor has the environment" if env_file else "NEO4J_URI is not set"
        raise InputError(
            f"No Neo4j to connect to: {where}. Set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD,"
            " or start a local server with: tightknit server start"
        )
    if auth is None and "NEO4J_PASSWORD" in values:
        auth = (values.get("NEO4J_USERNAME") or values.get("NEO4J_USER") or "neo4j", values["NEO4J_PASSWORD"])
    return Settings(_checked_uri(uri), _checked_auth(auth), database or values.get("NEO4J_DATABASE"))


def _read_env_file(path: str | os.PathLike[str]) -> dict[str, str | None]:
    try:
        with Path(path).open("rb") as file:
            encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        with Path(path).open(encoding=encoding) as text:
            return dotenv_values(stream=text, interpolate=False)  # a password may contain ${...}
    except OSError as error:
        raise InputError(f"Cannot read the env file {path}: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"The env file {path} is not UTF-8 text with lines such as NEO4J_URI=...") from None


def _checked_uri(uri: object) -> str:
    """Check the address without repeating it, as a mistaken one may hold a password."""
    if not isinstance(uri, str):
        raise InputError(f"connect takes an address or a neo4j.Driver, not a {type(uri).__name__}.")
    if "@" in uri:
        raise InputError("The address must not hold a user name or password. Use NEO4J_USERNAME and NEO4J_PASSWORD.")
    try:
        parts = urlsplit(uri.strip())
        if parts.scheme in _SCHEMES and parts.hostname and parts.port != 0:
            return uri.strip()
    except ValueError:
        pass
    raise InputError(
        f"The address (NEO4J_URI) must look like neo4j://host:7687, with one of the schemes {', '.join(_SCHEMES)}."
    )


def _checked_auth(auth: Any) -> Any:
    if isinstance(auth, list | tuple) and len(auth) in (2, 3) and all(isinstance(part, str) for part in auth):
        return tuple(auth)
    if isinstance(auth, str | bytes | list | tuple | dict):
        raise InputError("auth must be a pair of strings, (user, password), or a neo4j.Auth.")
    return auth
