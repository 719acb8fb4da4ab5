"""A TCP proxy on loopback, in front of a test's own Neo4j, that fails at a chosen point."""

import contextlib
import socket
import threading
from dataclasses import dataclass, field
from urllib.parse import urlsplit

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # Bolt's COMMIT message, in its chunk

_SYNTAX_ERROR = "Neo.ClientError.Statement.SyntaxError"


@dataclass
class Fault:
    action: str
    marker: bytes
    after: bytes
    times: int
    code: str = ""
    happened: threading.Event = field(default_factory=threading.Event)


@dataclass
class _Link:
    client: socket.socket
    server: socket.socket
    armed: list = field(default_factory=list)  # the faults whose `after` has passed on this connection
    on_answer: Fault | None = None

    def cut(self):
        for end in (self.client, self.server):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()


class Proxy:
    """Connect to `uri`. A fault happens when a client sends `marker`: some text of a statement, or COMMIT.

    With `after`, the same connection must have sent that text before. Each method returns an Event, which is set once
    the fault has happened.
    """

    def __init__(self, uri):
        self._target = (urlsplit(uri).hostname, urlsplit(uri).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self._faults, self._links, self._lock = [], [], threading.Lock()
        self._flowing = threading.Event()
        self._flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()
        self.resume()

    def cut_at(self, marker, *, after="", times=1):
        """Close the connection, so that the server never gets the message."""
        return self._add("cut", marker, after, times)

    def cut_answer_to(self, marker, *, after="", times=1):
        """Let the server act on the message, and close the connection in place of its answer."""
        return self._add("cut answer", marker, after, times)

    def silence_at(self, marker, *, after=""):
        """Hold back this message and all else, on every connection, until `resume`. The connections stay open."""
        return self._add("silence", marker, after, 1)

    def refuse(self, marker, code, *, after="", times=1):
        """Have the statement fail with this status code, as a cluster or a user's role would make it."""
        return self._add("refuse", marker, after, times, code)

    def silence(self):
        self._flowing.clear()

    def resume(self):
        self._flowing.set()

    def cut(self):
        """Close every connection now. New ones are accepted."""
        for link in list(self._links):
            link.cut()

    def _add(self, action, marker, after, times, code=""):
        fault = Fault(action, marker if isinstance(marker, bytes) else marker.encode(), after.encode(), times, code)
        self._faults.append(fault)
        return fault.happened

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                try:
                    link = _Link(client, socket.create_connection(self._target))
                except OSError:
                    client.close()
                    continue
                self._links.append(link)
                for ends in ((client, link.server, self._request), (link.server, client, self._answer)):
                    threading.Thread(target=self._forward, args=(link, *ends), daemon=True).start()

    def _forward(self, link, source, target, tamper):
        with contextlib.suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while (data := source.recv(1 << 20)) and (data := tamper(link, data)):
                self._flowing.wait()
                target.sendall(data)
        self._flowing.wait()  # A silent network does not tell that the other end has gone.
        link.cut()

    def _request(self, link, data):
        with self._lock:
            link.armed += [each for each in self._faults if each.after in data and each not in link.armed]
            fault = next((each for each in link.armed if each.times and each.marker in data), None)
            if not fault:
                return data
            fault.times -= 1
        if fault.action in ("cut answer", "refuse"):
            link.on_answer = fault
            # The server refuses a garbled statement, so it and the driver agree on the state of the connection.
            return data.replace(fault.marker, b"?" * len(fault.marker)) if fault.code else data
        if fault.action == "silence":
            self.silence()
        fault.happened.set()
        return None if fault.action == "cut" else data

    def _answer(self, link, data):
        fault = link.on_answer
        if not fault or (fault.code and _SYNTAX_ERROR.encode() not in data):
            return data
        link.on_answer = None
        fault.happened.set()
        return _with_code(data, fault.code) if fault.code else None


def _with_code(data, code):
    """Replace the status code in Bolt chunks, each of which begins with its length in two bytes."""
    old, new = (b"\xd0" + bytes([len(text)]) + text.encode() for text in (_SYNTAX_ERROR, code))
    changed = b""
    while data:
        end = 2 + int.from_bytes(data[:2])
        chunk, data = data[2:end].replace(old, new), data[end:]
        changed += len(chunk).to_bytes(2) + chunk
    return changed
