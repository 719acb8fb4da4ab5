"""The bounded history of a set's runs."""

from typing import Any

from tightknit._errors import TightknitError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.schema import ensure_schema
from tightknit._neo4j.store.stored_set import FORMAT_VERSION, USER, StoredSet
from tightknit._support import checks
from tightknit_cypher import statement

RUNS_KEPT = 50
_LONGEST_ERROR = 2000
_RECORDED = "_tightknit_recorded"


def record_failure(
    connection: Connection, name: str, error: BaseException | str, *, seconds: float = 0.0, owner: str = USER
) -> None:
    """Add a run that failed after `seconds` to a set's history, and leave the set as it is.

    A write records its own failures, and those are not recorded twice, so a job may pass every error here.
    """
    if getattr(error, _RECORDED, False):
        return
    StoredSet.read(connection, checks.name("name", name)).check_owner(owner)
    ensure_schema(connection)
    connection.write(
        statement("store/sets/record_failure", add_run=statement("store/sets/add_run")),
        **new_run(name, owner, seconds, status="failed", error=describe(error), seconds=seconds),
    )


def new_run(name: str, owner: str, elapsed: float, /, **record: Any) -> dict[str, Any]:
    """Return the parameters of a statement that adds a run, and the set node if need be."""
    return {
        "name": name,
        "owner": owner,
        "formatVersion": FORMAT_VERSION,
        "history": RUNS_KEPT,
        "elapsedMilliseconds": round(1000 * elapsed),
        "record": {"owner": owner, **record},
    }


def describe(error: BaseException | str) -> str:
    """Return an error as the history holds it."""
    text = str(error) if isinstance(error, TightknitError | str) else f"{type(error).__name__}: {error}".rstrip(": ")
    return text[:_LONGEST_ERROR].encode(errors="replace").decode()


def mark_recorded(error: BaseException) -> None:
    """Note on an error that the history has it."""
    setattr(error, _RECORDED, True)
