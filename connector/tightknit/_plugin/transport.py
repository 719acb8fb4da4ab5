"""Transactions that run inside the server, over the engine's pipes, as the user who made the call."""

import re
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, TypeVar, cast

import neo4j

from tightknit._neo4j.connection import Row, TransactionConfig, rows_of
from tightknit._neo4j.failures import Failure, Refused
from tightknit._plugin.wire import Pipe
from tightknit_cypher import statement

T = TypeVar("T")

_CALLERS = 0  # the session of the transaction that made the call
_SHOW_CONSTRAINTS = re.compile(r"SHOW CONSTRAINTS YIELD (\w+(?:, \w+)*)")


class PipeTransport:
    """Runs each transaction as a new one or, `in_callers`, as part of the one that made the call, to read only."""

    uri: str | None = None
    database: str | None = None

    def __init__(self, pipe: Pipe, *, in_callers: bool) -> None:
        self._pipe, self._in_callers, self._closed = pipe, in_callers, False

    def transact(self, work: Callable[[neo4j.Transaction], T], config: TransactionConfig) -> T:
        if self._in_callers:
            assert not config.writes
            return work(cast(neo4j.Transaction, _Transaction(self, _CALLERS)))
        tx = self._begin_tagged(config)
        try:
            value = work(cast(neo4j.Transaction, tx))
            tx.ask("commit")
            return value
        finally:
            tx.close()

    def auto_commit(self, query: str, parameters: Mapping[str, Any], config: TransactionConfig) -> list[Row]:
        return self.transact(lambda tx: rows_of(tx.run(query, dict(parameters))), config)

    def last_commit(self) -> Hashable:
        """Neo4j's public API does not tell, so always assume that someone has written."""
        return object()

    def close(self) -> None:
        with self._pipe.sending:
            self._closed = True
        self._pipe.cancel_requests()

    def begin(self, timeout: float | None = None) -> "_Transaction":
        session = next(self._pipe.ids)
        self.use_pipe(Pipe.send, "begin", session, timeout and max(round(1000 * timeout), 1), not self._in_callers)
        return _Transaction(self, session)

    def _begin_tagged(self, config: TransactionConfig) -> "_Transaction":
        """Neo4j's tagging procedure fails while any client has a terminated transaction open. Then do without."""
        tx = self.begin(config.timeout)
        try:
            tx.run(statement("plugin/tag"), metadata=config.metadata)
        except Refused:
            tx.close()
            return self.begin(config.timeout)
        return tx

    def use_pipe(self, method: Callable[..., T], *arguments: Any) -> T:
        """A thread that outlives its call must not reach the next, which may be another user's."""
        with self._pipe.sending:
            if self._closed:
                raise Failure("The call has ended.")
            return method(self._pipe, *arguments)


class _Transaction:
    """As much of the driver's Transaction as Tightknit uses."""

    def __init__(self, transport: PipeTransport, session: int) -> None:
        self._transport, self._session = transport, session

    def run(self, query: str, parameters: Mapping[str, Any] | None = None, **more: Any) -> "_Result":
        parameters = {**(parameters or {}), **more}
        if self._session == _CALLERS and (show := _SHOW_CONSTRAINTS.match(query)):
            query = f"{statement('plugin/constraints')} WITH {show[1]}{query[show.end() :]}"
            parameters["constraints"] = self._constraints()
        return _Result(self, query, parameters)

    def ask(self, request: str, *arguments: Any) -> Any:
        return self._transport.use_pipe(Pipe.ask, request, self._session, *arguments).result()

    def close(self) -> None:
        self._transport.use_pipe(Pipe.send, "close", self._session)

    def _constraints(self) -> Any:
        """Listing them locks their labels, which the caller's transaction would then hold against our write."""
        tx = self._transport.begin()
        try:
            return tx.ask("constraints")
        finally:
            tx.close()


class _Result:
    """The first batch of rows comes at once, and each later one when it is reached."""

    def __init__(self, tx: _Transaction, query: str, parameters: Mapping[str, Any]) -> None:
        name = uuid.uuid4().hex
        self._columns, rows, more = tx.ask("run", name, query, parameters)

        def records(rows: list[Any], more: bool) -> Iterator[neo4j.Record]:
            while True:
                yield from (neo4j.Record(zip(self._columns, row, strict=True)) for row in rows)
                if not more:
                    return
                _, rows, more = tx.ask("pull", name)

        self._records = records(rows, more)

    def __iter__(self) -> Iterator[neo4j.Record]:
        return self._records

    def keys(self) -> list[str]:
        return self._columns

    def single(self) -> neo4j.Record | None:
        return next(iter(list(self)), None)

    def consume(self) -> None:
        for _ in self:
            pass
