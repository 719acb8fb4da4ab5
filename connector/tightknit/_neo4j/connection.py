"""Transactions that say whose they are, and that retry what is worth retrying."""

import copy
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import neo4j

from tightknit._neo4j.failures import is_retryable
from tightknit._support.retrying import retry
from tightknit_cypher import statement

T = TypeVar("T")
Row = dict[str, Any]

_RETRY_SECONDS = 30.0


class TransactionConfig(NamedTuple):
    """What the server is told as a transaction begins."""

    writes: bool
    metadata: Mapping[str, str]  # SHOW TRANSACTIONS and the query log show it.
    timeout: float | None  # in seconds; None leaves it to the server


class Transport(Protocol):
    """A way to reach one database. Any thread may call it, and each transaction sees those before it.

    It tries once, and raises a `failures.Failure`, which says whether to try again.
    """

    uri: str | None
    database: str | None

    def transact(self, work: Callable[[neo4j.Transaction], T], config: TransactionConfig) -> T:
        """Call `work` in a transaction, and commit unless it raises."""

    def auto_commit(self, query: str, parameters: Mapping[str, Any], config: TransactionConfig) -> list[Row]:
        """Run one statement, which the server commits without waiting for us."""

    def last_commit(self) -> Hashable:
        """Return a token for the latest commit that a transaction of ours has seen."""

    def close(self) -> None:
        """Refuse further transactions."""


class Connection:
    """Runs transactions, from any thread. Every failure comes out as a DatabaseError; see `failures`."""

    def __init__(self, transport: Transport) -> None:
        self.transport, self.uri, self.database = transport, transport.uri, transport.database
        self.retry_seconds = _RETRY_SECONDS
        self.caller: str | None = None  # in a procedure, the id of the transaction that waits for it
        self._metadata = {"app": "tightknit"}
        self._timeout: float | None = None

    def tagged(self, **metadata: str | None) -> Self:
        """Return a view whose transactions also carry this `set`, `job`, `request` or `phase`. None adds nothing."""
        view = copy.copy(self)
        view._metadata = self._metadata | {name: value for name, value in metadata.items() if value is not None}
        return view

    def with_timeout(self, seconds: float | None) -> Self:
        """Return a view whose transactions the server ends after this long, with `TimedOut`, even if we are silent.

        The server looks for such transactions every two seconds, so one may last that much longer.
        """
        view = copy.copy(self)
        view._timeout = seconds
        return view

    def last_commit(self) -> Hashable:
        """Return a token that differs from an earlier one if anyone has written to the database in between."""
        self.read(statement("connection/ping"))
        return self.transport.last_commit()

    def close(self) -> None:
        """Close this connection and all its views."""
        self.transport.close()

    def read(self, query: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a transaction that cannot write, and return its rows."""
        return self.read_with(lambda tx: rows(tx, query, **parameters))

    def write(self, query: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a transaction of its own, and return its rows."""
        return self.write_with(lambda tx: rows(tx, query, **parameters))

    def read_with(self, work: Callable[[neo4j.Transaction], T], *, retry_seconds: float | None = None) -> T:
        """Call `work` in a transaction that cannot write. It may be called again, so it must start afresh."""
        return self._retry(lambda: self.transport.transact(work, self._config(writes=False)), retry_seconds)

    def write_with(self, work: Callable[[neo4j.Transaction], T], *, retry_seconds: float | None = None) -> T:
        """Call `work` in a transaction, and commit unless it raises. It may be called again after a rollback."""
        return self._retry(lambda: self.transport.transact(work, self._config(writes=True)), retry_seconds)

    def write_repeatable(self, query: str, /, *, retry_seconds: float | None = None, **parameters: Any) -> list[Row]:
        """Run one statement that the server commits by itself, so that a client which stalls holds no lock.

        A lost connection hides whether it was committed, and it is sent again: it must be safe to run twice.
        """
        config = self._config(writes=True)
        return self._retry(lambda: self.transport.auto_commit(query, parameters, config), retry_seconds)

    def _config(self, *, writes: bool) -> TransactionConfig:
        return TransactionConfig(writes, self._metadata, self._timeout)

    def _retry(self, attempt: Callable[[], T], seconds: float | None) -> T:
        return retry(attempt, when=is_retryable, seconds=self.retry_seconds if seconds is None else seconds)


def rows(tx: neo4j.Transaction, query: str, /, **parameters: Any) -> list[Row]:
    """Run a statement and return its rows."""
    return rows_of(tx.run(query, parameters))


def rows_of(result: neo4j.Result) -> list[Row]:
    """Unlike `Result.data`, this does not walk through every list."""
    columns = result.keys()
    return [dict(zip(columns, record, strict=True)) for record in result]
