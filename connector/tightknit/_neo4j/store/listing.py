"""The sets in a database."""

import json
from typing import Any

import pandas as pd

from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.stored_set import format_problem
from tightknit._support.messages import warn
from tightknit_cypher import statement

_COLUMNS = {
    "name": "name",
    "kind": "kind",
    "algorithm": "algorithm",
    "community_count": "communityCount",
    "value_count": "valueCount",
    "complete": "complete",
    "written_at": "writtenAt",
    "parameters": "parameters",
    "format_version": "formatVersion",
}
_TYPES = {"community_count": "Int64", "value_count": "Int64", "complete": "boolean", "format_version": "Int64"}


def list_sets(connection: Connection) -> pd.DataFrame:
    """Return a row for each set that has been written, by name."""
    rows = [_row(found["properties"], found["run"] or {}) for found in connection.read(statement("store/sets/all"))]
    frame = pd.DataFrame(rows, columns=[*_COLUMNS, "last_status", "last_error"], dtype=object).astype(_TYPES)
    return frame.assign(written_at=pd.to_datetime(frame["written_at"], utc=True))


def _row(properties: dict[str, Any], run: dict[str, Any]) -> dict[str, Any]:
    if problem := format_problem(properties):
        warn(problem)  # One such set must not hide the others.
        version = properties.get("formatVersion")
        properties, run = {"name": properties["name"], "formatVersion": version if type(version) is int else None}, {}
    row = {column: properties.get(name) for column, name in _COLUMNS.items()}
    return row | {
        "written_at": row["written_at"] and row["written_at"].to_native(),
        "parameters": row["parameters"] and json.loads(row["parameters"]),
        "last_status": run.get("status"),
        "last_error": run.get("error"),
    }
