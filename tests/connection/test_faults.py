"""What networks, clusters, restores and administrators do to a connection."""

import base64
import contextlib
import shutil
import socket
import ssl
import subprocess
import threading

import pytest

import tightknit as tk
from support.proxy import COMMIT, Proxy
from tightknit._neo4j import failures

OWN_TRANSACTION = "SHOW TRANSACTIONS YIELD metaData, currentQuery WHERE currentQuery STARTS WITH 'SHOW' RETURN metaData"
LOCK = "MATCH (n:Thing) SET n.value = 1"


@pytest.fixture
def proxy(neo4j_server, neo4j_driver):
    with Proxy(neo4j_server.uri) as proxy:
        yield proxy


@pytest.fixture
def connection(neo4j_server, proxy):
    with tk.connect(proxy.uri, auth=neo4j_server.auth) as db:
        yield db._connection


def things(connection):
    return connection.read("MATCH (n:Thing) RETURN count(n) AS things")[0]["things"]


def test_transactions_say_whose_they_are(connection):
    tagged = connection.tagged(set="teams", job=None).tagged(phase="writing")
    for send in (tagged.read, tagged.write, tagged.write_repeatable):
        assert send(OWN_TRANSACTION) == [{"metaData": {"app": "tightknit", "set": "teams", "phase": "writing"}}]
    assert connection.read(OWN_TRANSACTION) == [{"metaData": {"app": "tightknit"}}]
    agents = [row["userAgent"] for row in connection.read("CALL dbms.listConnections()")]
    assert any(agent.startswith(f"tightknit/{tk.__version__} ") for agent in agents)


def test_a_timeout_ends_a_wait_for_a_lock(connection, neo4j_driver):
    connection.write("CREATE (:Thing)")
    with neo4j_driver.session() as session, session.begin_transaction() as tx:
        tx.run(LOCK).consume()
        with pytest.raises(failures.TimedOut):
            connection.with_timeout(0.2).write_repeatable(LOCK)


def test_a_timeout_ends_the_transaction_of_a_silent_client(connection, proxy, neo4j_driver):
    connection.write("CREATE (:Thing)")
    silent = proxy.silence_at(COMMIT, after=LOCK)

    def write_meanwhile():
        silent.wait(60)
        neo4j_driver.execute_query("MATCH (n:Thing) SET n.value = 2")
        proxy.resume()

    threading.Thread(target=write_meanwhile, daemon=True).start()
    with pytest.raises(failures.TimedOut):
        connection.with_timeout(2).write(LOCK)
    assert connection.read("MATCH (n) RETURN n.value AS v") == [{"v": 2}]


def test_a_cut_at_the_commit_repeats_a_read_but_not_a_write(connection, proxy):
    proxy.cut_answer_to(COMMIT)
    with pytest.raises(failures.UnknownOutcome):
        connection.write("CREATE (:Thing)")
    cut = proxy.cut_at(COMMIT)
    assert things(connection) == 1
    assert cut.is_set()


@pytest.mark.parametrize(
    "code", ["Cluster.NotALeader", "General.ForbiddenOnReadOnlyDatabase", "Security.AuthorizationExpired"]
)
def test_client_errors_that_the_driver_would_retry(connection, proxy, code):
    refused = proxy.refuse("CREATE (:Thing)", f"Neo.ClientError.{code}")
    connection.write_repeatable("CREATE (:Thing)")
    assert refused.is_set()
    assert things(connection) == 1


def test_a_bookmark_from_before_a_restore_is_replaced(connection, proxy):
    manager = connection.transport.driver.execute_query_bookmark_manager
    connection.write("CREATE (:Thing)")
    (current,) = manager.get_bookmarks()
    database = base64.b64decode(current.removeprefix("FB:"))[:19]  # What follows is the number of the last commit.
    never_reached = "FB:" + base64.b64encode(database + b"\xca\x7f\x00\x00\x00\x90").decode()

    manager.update_bookmarks([current], [never_reached])
    proxy.cut_at(never_reached)  # the outage
    waited = proxy.cut_at(never_reached)
    assert things(connection) == 1
    assert manager.get_bookmarks() == {current}
    assert not waited.is_set()

    manager.update_bookmarks([current], ["FB:of-another-database"])  # This time no outage was noticed.
    assert things(connection) == 1
    assert manager.get_bookmarks() == {current}


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_untrusted_certificate_is_not_a_server_that_is_down(tmp_path, scheme):
    pem = tmp_path / "server.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)

    def shake_hands():
        with contextlib.suppress(OSError):
            context.wrap_socket(listener.accept()[0], server_side=True).close()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=shake_hands, daemon=True).start()
        with pytest.raises(tk.DatabaseError, match=rf"certificate.*not trusted.*self.signed.*{scheme}\+ssc") as caught:
            tk.connect(f"{scheme}+s://127.0.0.1:{listener.getsockname()[1]}", auth=("neo4j", "unused"))
    assert not isinstance(caught.value, failures.Unreachable)
    assert not caught.value.retryable
