"""Downloads, from a small Maven repository that the test serves on loopback."""

import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import tightknit as tk
from tightknit._server import jars
from tightknit._server.releases import RELEASES, find_release

CONTENT = {name: name.encode() * 5000 for name in ("one", "two")}
JARS = [jars.Jar("org.sample", name, "1.0", "", hashlib.sha256(data).hexdigest()) for name, data in CONTENT.items()]


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.split("/")[-3]
        fault = self.server.faults.get(name)
        if not self.path.endswith(".jar") or fault == "absent":
            return self.send_error(404)
        self.server.asked.append(name)
        data = CONTENT[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write({"cut": data[:9000], "altered": data[::-1], None: data}[fault])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def repository(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.asked, server.faults = [], {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("TIGHTKNIT_MAVEN_URL", f"http://reader:hunter2@127.0.0.1:{server.server_port}/maven/")
        monkeypatch.setenv("TIGHTKNIT_CACHE_DIR", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def test_jars_are_downloaded_once(repository):
    for _ in range(2):
        assert [path.read_bytes() for path in jars.fetch(JARS)] == list(CONTENT.values())
    assert sorted(repository.asked) == ["one", "two"]


@pytest.mark.parametrize("fault", ["cut", "altered", "absent"])
def test_a_failed_download_is_not_kept_and_the_next_goes_on_from_there(repository, tmp_path, fault):
    repository.faults["two"] = fault
    with pytest.raises(tk.DatabaseError, match=r"Could not download org\.sample:two:1\.0") as raised:
        jars.fetch(JARS)
    assert "hunter2" not in str(raised.value)
    assert [path.name for path in tmp_path.rglob("*.jar")] == [JARS[0].file_name]

    repository.faults.clear()
    repository.asked.clear()
    assert jars.fetch(JARS)[1].read_bytes() == CONTENT["two"]
    assert repository.asked == ["two"]


def test_half_a_file_from_a_killed_download_is_not_trusted(repository, tmp_path):
    half = tmp_path / "neo4j-jars" / f"{JARS[0].file_name}.partial" / "org/sample/one/1.0/one-1.0.jar"
    half.parent.mkdir(parents=True)
    half.write_bytes(CONTENT["one"][:100])
    assert jars.fetch(JARS)[0].read_bytes() == CONTENT["one"]
    assert not half.exists()


def test_a_jar_damaged_in_the_cache_is_replaced(repository):
    jars.fetch(JARS)[0].write_bytes(b"damaged")
    assert jars.fetch(JARS)[0].read_bytes() == CONTENT["one"]


def test_a_cache_that_cannot_be_written_names_the_setting(repository, tmp_path):
    (tmp_path / "neo4j-jars").write_text("a file in the way")
    with pytest.raises(tk.DatabaseError, match="TIGHTKNIT_CACHE_DIR"):
        jars.fetch(JARS)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.version)
def test_every_release_is_pinned(release):
    pinned = jars.pinned(release.version)
    assert ("org.neo4j", "neo4j", release.version) in [jar[:3] for jar in pinned]
    assert all(re.fullmatch("[0-9a-f]{64}", jar.sha256) for jar in pinned)
    assert len({jar.file_name for jar in pinned}) == len(pinned)


def test_versions_are_named_with_or_without_the_patch_number():
    assert find_release(None) is find_release("5.26") is find_release("5.26.30")
    assert find_release("2026.08").version == "2026.08.1"
    with pytest.raises(tk.InputError, match=r"5\.26\.30 and 2026\.08\.1, not '4\.4'"):
        find_release("4.4")
