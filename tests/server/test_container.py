"""What is asked of a Docker engine. Where one answers, the whole database suite runs on it as well."""

from unittest.mock import MagicMock

from tightknit._server import throwaway
from tightknit._server.releases import CURRENT


def test_no_engine_answers_at_a_socket_that_does_not_exist(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent.sock")
    assert not throwaway.docker_answers()


def test_the_container_is_pinned_private_and_bound_to_loopback(monkeypatch):
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.container import Reaper

    engine = MagicMock()
    monkeypatch.setattr("testcontainers.core.container.DockerClient", lambda **_: engine)
    monkeypatch.setattr(Reaper, "get_instance", lambda: None)
    monkeypatch.setattr(Neo4jContainer, "_connect", lambda self: None)
    monkeypatch.setattr(throwaway, "wait_until_ready", lambda *_: None)
    monkeypatch.setenv("NEO4J_PASSWORD", "the user's own")

    server = throwaway.ContainerServer(CURRENT, "1GiB", {"db.tx_log.rotation.size": "1m"})

    (image,), asked = engine.create.call_args
    assert image == "neo4j:2026.08.1"
    assert [f"bolt://{host}:{port}" for host, port in asked["ports"].values()] == [server.uri]
    assert server.uri.startswith("bolt://127.0.0.1:")
    expected = {
        "NEO4J_AUTH": f"neo4j/{server.auth[1]}",
        "NEO4J_server_memory_heap_max__size": "1024m",
        "NEO4J_db_tx__log_rotation_size": "1m",
        "NEO4J_dbms_usage__report_enabled": "false",
        "NEO4J_db_query_default__language": "CYPHER_25",
    }
    assert expected.items() <= asked["environment"].items()
    server.close()
    engine.create.return_value.remove.assert_called_once()
