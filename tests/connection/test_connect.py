import logging
import socket
import traceback

import neo4j
import pytest
import tenacity

import tightknit as tk
from tightknit._neo4j.bolt import find_settings
from tightknit._neo4j.failures import Refused, Unreachable

database = pytest.mark.database


@pytest.fixture(autouse=True)
def no_environment(monkeypatch):
    for name in ("URI", "USERNAME", "USER", "PASSWORD", "DATABASE"):
        monkeypatch.delenv(f"NEO4J_{name}", raising=False)


@pytest.fixture
def no_retries(monkeypatch):
    """Fail the test if a transaction pauses to try again."""
    monkeypatch.setattr(tenacity, "DoSleep", lambda *_: pytest.fail("retried"))


def failure(kind, *arguments, **options):
    with pytest.raises(kind) as caught:
        tk.connect(*arguments, **options)
    assert "\n" not in str(caught.value)
    assert "s3cret" not in "".join(traceback.format_exception(caught.value, limit=0))
    return str(caught.value)


def answers(db):
    return db._connection.read("RETURN 1 AS one") == [{"one": 1}]


@database
def test_from_the_environment(neo4j_server, monkeypatch):
    for name, value in neo4j_server.environment.items():
        monkeypatch.setenv(name, value)
    with tk.connect() as db:
        assert answers(db)
        assert neo4j_server.auth[1] not in repr(db)
    with pytest.raises(tk.DatabaseError, match="closed"):
        answers(db)


@database
def test_a_given_address_and_password_are_not_mixed_with_the_environment(neo4j_server, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "elsewhere")
    with tk.connect(neo4j_server.uri, auth=neo4j_server.auth) as db:
        assert answers(db)


@database
def test_a_driver_stays_open(neo4j_driver):
    with tk.connect(neo4j_driver) as db:
        assert answers(db)
    assert neo4j_driver.execute_query("RETURN 1").records[0][0] == 1


@database
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_env_file_as_aura_writes_it(neo4j_server, tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("NEO4J_PASSWORD", "for another server")
    lines = ["# Wait 60 seconds before connecting", *map("=".join, neo4j_server.environment.items())]
    path = tmp_path / "Neo4j-credentials.txt"
    path.write_bytes("\r\n".join([*lines, "AURA_INSTANCENAME=Free instance"]).encode(encoding))
    with tk.connect(env_file=path) as db:
        assert answers(db)


def test_an_env_file_is_literal_and_the_environment_completes_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:1")
    (tmp_path / "env").write_text("NEO4J_PASSWORD=a${HOME}#b\n")
    settings = find_settings(None, None, None, tmp_path / "env")
    assert (settings.uri, settings.auth) == ("bolt://127.0.0.1:1", ("neo4j", "a${HOME}#b"))
    assert "HOME" not in repr(settings)


def test_mistakes_that_need_no_server(tmp_path):
    assert "NEO4J_URI is not set" in failure(tk.InputError)
    assert "Cannot read the env file" in failure(tk.InputError, env_file=tmp_path / "absent")
    assert "must not hold" in failure(tk.InputError, "bolt://neo4j:s3cret@db.invalid")
    assert "neo4j://host:7687" in failure(tk.InputError, "http://db.invalid:7474")
    assert "neo4j://host:7687" in failure(tk.InputError, "bolt://neo4j:s3cret")
    assert "pair" in failure(tk.InputError, "bolt://db.invalid", auth="neo4j/s3cret")


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server(no_retries, scheme):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{unused.getsockname()[1]}"
        assert f"Cannot reach Neo4j at {uri}" in failure(Unreachable, uri, auth=("neo4j", "s3cret"))


@database
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_wrong_password_and_an_unknown_database(neo4j_server, no_retries, scheme):
    uri = f"{scheme}://{neo4j_server.uri.partition('://')[2]}"
    assert "refused the user name or password" in failure(tk.DatabaseError, uri, auth=("neo4j", "s3cret"))
    assert "no database named 'absent'" in failure(tk.DatabaseError, uri, auth=neo4j_server.auth, database="absent")


@database
def test_a_read_cannot_write_and_notifications_stay_out_of_the_log(tightknit_db, caplog):
    with pytest.raises(Refused, match="AccessMode"):
        tightknit_db._connection.read("CREATE ()")
    with caplog.at_level(logging.INFO, logger="neo4j.notifications"):
        assert tightknit_db._connection.read("MATCH (n:NoSuchLabel) RETURN n.nothing") == []
    assert not caplog.records


@database
@pytest.mark.parametrize("agent", ["Neo4j/5.26.0", "Neo4j/5.27-aura", "Neo4j/2026.08.1", "Neo4j/dev"])
def test_a_recent_or_unknown_version_passes(neo4j_driver, monkeypatch, agent):
    monkeypatch.setattr(neo4j.ServerInfo, "agent", agent)
    assert answers(tk.connect(neo4j_driver))


@database
@pytest.mark.parametrize("version", ["5.25", "5.9", "4.4"])
def test_an_old_server_is_refused(neo4j_driver, monkeypatch, version):
    monkeypatch.setattr(neo4j.ServerInfo, "agent", f"Neo4j/{version}.1")
    assert f"Neo4j {version}, and Tightknit needs 5.26 or later" in failure(tk.DatabaseError, neo4j_driver)
