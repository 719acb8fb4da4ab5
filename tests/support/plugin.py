"""Calls of the plugin, and a look at its engines."""

import contextlib

import neo4j
import psutil
import pytest

PEOPLE = "{nodes: 'Person', relationships: 'KNOWS'}"


def call(driver, query, /, **parameters):
    """Return a query's rows. Unlike `execute_query`, this never tries again."""
    with driver.session(database="neo4j") as session:
        return [dict(record) for record in session.run(query, parameters)]


def failure(driver, query, /, **parameters):
    """Return the message with which a query fails."""
    with pytest.raises(neo4j.exceptions.Neo4jError) as raised:
        call(driver, query, **parameters)
    return raised.value.message


def engines(server):
    found = []
    for process in psutil.Process(server._running._guard.pid).children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if "tightknit._plugin" in process.cmdline():
                found.append(process)
    return found
