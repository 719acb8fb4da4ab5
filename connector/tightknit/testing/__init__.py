"""A pytest plugin with a real, throwaway Neo4j, and seeded graphs with planted communities.

pytest loads this in every project where Tightknit is installed, so it imports nothing heavy until a fixture is used.
"""

from tightknit._support import extras as _extras

_extras.require("pytest", "testing", "tightknit.testing")

from tightknit._samples.planted import PlantedGraph, planted_graph  # noqa: E402
from tightknit._samples.proteins import sample_graph  # noqa: E402
from tightknit.testing._plugin import (  # noqa: E402, F401 - pytest finds hooks and fixtures by these names
    neo4j_driver,
    neo4j_server,
    pytest_addoption,
    tightknit_db,
)
from tightknit.testing._server import Neo4jServer  # noqa: E402

__all__ = [
    "Neo4jServer",
    "PlantedGraph",
    "neo4j_driver",
    "neo4j_server",
    "planted_graph",
    "sample_graph",
    "tightknit_db",
]
