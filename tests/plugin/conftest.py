"""In this folder, `neo4j_server` and the fixtures that build on it have the plugin."""

import pytest

from tightknit.testing import Neo4jServer, sample_graph


@pytest.fixture(scope="session")
def neo4j_server(pytestconfig):
    with Neo4jServer(pytestconfig.getoption("tightknit_neo4j_version"), plugin=True) as server:
        yield server


@pytest.fixture
def sample(neo4j_driver):
    sample_graph().load(neo4j_driver)
    return neo4j_driver


@pytest.fixture
def configure(neo4j_server):
    """Write the operator's file beside the jar, for this test."""
    path = neo4j_server._running._folder / "plugins" / "tightknit.properties"
    yield lambda **values: path.write_text("".join(f"{name} = {value}\n" for name, value in values.items()))
    path.unlink(missing_ok=True)
