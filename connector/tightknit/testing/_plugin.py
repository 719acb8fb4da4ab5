"""The fixtures. None of them reads NEO4J_URI: they reach only the server that they started."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

from tightknit.testing._server import Neo4jServer

if TYPE_CHECKING:
    from neo4j import Driver

    from tightknit._neo4j.database import Database


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("tightknit").addoption(
        "--tightknit-neo4j-version",
        metavar="VERSION",
        help="Neo4j for the neo4j_server fixture: 5.26 or 2026.08 (default: $TIGHTKNIT_NEO4J_VERSION, or 5.26)",
    )
    parser.getgroup("tightknit").addoption(
        "--tightknit-plugin", action="store_true", help="give the neo4j_server fixture the plugin, for CALL tightknit.*"
    )


@pytest.fixture(scope="session")
def neo4j_server(pytestconfig: pytest.Config) -> Iterator[Neo4jServer]:
    """A real Neo4j for the whole session."""
    version = pytestconfig.getoption("tightknit_neo4j_version", None)
    with Neo4jServer(version, plugin=pytestconfig.getoption("tightknit_plugin", False)) as server:
        yield server


@pytest.fixture
def neo4j_driver(neo4j_server: Neo4jServer) -> Iterator["Driver"]:
    """A driver for the session's server, whose data and schema were emptied for this test."""
    neo4j_server.start()  # An earlier test may have stopped it.
    neo4j_server.empty()
    with neo4j_server.driver() as driver:
        yield driver


@pytest.fixture
def tightknit_db(neo4j_driver: "Driver") -> Iterator["Database"]:
    """What `tightknit.connect()` returns, for the same emptied database as `neo4j_driver`."""
    from tightknit._neo4j.database import connect

    with connect(neo4j_driver, database="neo4j") as database:
        yield database
