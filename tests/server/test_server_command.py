"""`tightknit server`."""

import json
import os
import re
import socket
import subprocess
import sys
import urllib.request

import pytest
from dotenv import dotenv_values
from neo4j import GraphDatabase

from support.command_line import tightknit


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TIGHTKNIT_SERVER_DIR", str(tmp_path / "my server"))
    # This server is meant to outlive its starter, so another process stops it once pytest lets go, even if killed.
    script = "import sys; from tightknit._cli import main; sys.stdin.read(); main(['server', 'stop'])"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, start_new_session=True):
        yield tmp_path / "my server"


@pytest.mark.database
def test_it_serves_the_browser_and_keeps_its_data_port_and_password(folder):
    started = tightknit("server", "start", "--sample", "--heap", "512MB")
    assert started.code == 0, started.err
    settings = dotenv_values(folder / "neo4j.env")
    assert settings["NEO4J_URI"] in started.out
    assert settings["NEO4J_PASSWORD"] not in started.out + started.err
    assert (folder / "neo4j.env").stat().st_mode & 0o077 == 0
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(re.search(r"http://127\.0\.0\.1:\S+", started.out)[0], timeout=120) as page:
        assert b"Neo4j Browser" in page.read()

    assert tightknit("server", "status").out == tightknit("server", "start").out == started.out
    assert "tightknit server stop" in tightknit("server", "start", "--heap", "1GB").error()
    assert tightknit("server", "stop").out.startswith("Stopped")
    assert tightknit("server", "status").code == 1
    assert "holds data of Neo4j 5.26" in tightknit("server", "start", "--neo4j-version", "2026.08").error()

    assert tightknit("server", "start").out == started.out
    with GraphDatabase.driver(settings["NEO4J_URI"], auth=("neo4j", settings["NEO4J_PASSWORD"])) as driver:
        assert driver.execute_query("MATCH (p:Protein) RETURN count(p)").records[0][0] == 300
        assert driver.execute_query("CALL tightknit.version()").records


def test_stop_and_status_create_nothing(folder):
    assert tightknit("server", "stop")[:2] == (0, "The server is not running.\n")
    assert tightknit("server", "status").code == 1
    assert not folder.exists()


def test_stop_leaves_alone_a_process_that_has_the_servers_old_id(folder):
    folder.mkdir()
    (folder / ".tightknit").touch()
    (folder / "tightknit-server.json").write_text(json.dumps({"version": "5.26.30", "pid": os.getpid()}))
    assert tightknit("server", "stop").out == "The server is not running.\n"


def test_a_folder_with_other_files_is_refused(folder):
    folder.mkdir()
    (folder / "thesis.txt").touch()
    assert "holds other files" in tightknit("server", "start").error()
    assert [path.name for path in folder.iterdir()] == ["thesis.txt"]


def test_a_taken_port_is_refused(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is taken" in tightknit("server", "start", "--port", taken.getsockname()[1]).error()


def test_a_bad_heap_is_bad_usage(folder):
    outcome = tightknit("server", "start", "--heap", "plenty")
    assert (outcome.code, outcome.error().startswith("Error: --heap must be")) == (2, True)
