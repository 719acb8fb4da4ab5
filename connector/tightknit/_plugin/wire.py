"""The engine's end of its two pipes to the bridge. A message is a list in MessagePack.

| From the bridge | Meaning |
|---|---|
| call, procedure, arguments, configuration | Begin a call. |
| more / enough | After `rows`: go on, or forget the call. |
| answer, id, value / refusal, id, status code, text | How the request with that id went. |

| From the engine | Meaning |
|---|---|
| begin, session, timeout, may wait / close, session | A transaction. Session 0 is the caller's, and always open. |
| run, pull, commit or constraints, id, session, ... | A request, which Session.java serves. |
| rows, rows / done, rows, reusable / failed, text, reusable | The call's answer. |
| log, text | A line for Neo4j's log. |
"""

import datetime
import itertools
import os
import queue
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import msgpack
import pytz
from neo4j import spatial, time

from tightknit._errors import InputError
from tightknit._neo4j.failures import Failure, refusal

_POINTS: dict[int, Any] = {7203: spatial.CartesianPoint, 9157: spatial.CartesianPoint}
_POINTS |= {4326: spatial.WGS84Point, 4979: spatial.WGS84Point}
_NATIVE: dict[type, Any] = {datetime.datetime: time.DateTime, datetime.date: time.Date, datetime.time: time.Time}
_PLAIN: dict[type, Any] = {str: str.__str__, Mapping: dict, tuple: list, list: list, bytearray: bytes}
_READ_BYTES = 1 << 16


@dataclass(frozen=True)
class Unusable:
    """Stands for a value that no setting takes, such as a whole node."""

    kind: str

    def __repr__(self) -> str:
        return f"a {self.kind}"


class Pipe:
    """Any thread may send and ask. The process ends when the bridge's end closes, whatever it is doing."""

    def __init__(self, source: int, sink: int) -> None:
        self.orders: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self.sending = threading.RLock()
        self.ids = itertools.count(1)  # never used twice, so that a late answer cannot pass for another
        self._sink = os.fdopen(sink, "wb")
        self._waiting: dict[int, Future[Any]] = {}
        threading.Thread(target=self._listen, args=[source], name="tightknit-pipe", daemon=True).start()

    def send(self, *message: Any) -> None:
        self.send_value(list(message))

    def send_value(self, value: Any) -> None:
        data = msgpack.packb(value, default=encoded, strict_types=True)
        with self.sending:
            self._sink.write(data)
            self._sink.flush()

    def ask(self, request: str, session: int, *arguments: Any) -> Future[Any]:
        """Send a request. Its future gives the answer, or raises the refusal."""
        number = next(self.ids)
        answer = self._waiting.setdefault(number, Future())
        self.send(request, number, session, *arguments)
        return answer

    def cancel_requests(self) -> None:
        """Let go of the threads that still wait for an answer."""
        for number in list(self._waiting):
            if answer := self._waiting.pop(number, None):
                answer.set_exception(Failure("The call has ended."))

    def _listen(self, source: int) -> None:
        try:
            stream = os.fdopen(source, "rb", buffering=0)
            for message in msgpack.Unpacker(stream, read_size=_READ_BYTES, max_buffer_size=0, ext_hook=decoded):
                if message[0] not in ("answer", "refusal"):
                    self.orders.put(message)
                elif answer := self._waiting.pop(message[1], None):
                    if message[0] == "answer":
                        answer.set_result(message[2])
                    else:
                        answer.set_exception(refusal(message[2], message[3].strip().partition("\n")[0]))
                del message
        except BaseException as error:
            os.write(2, f"{error!r}\n".encode())
            os._exit(1)
        os._exit(0)


def decoded(_code: int, data: bytes) -> Any:
    """Read what Wire.java put in words, as the type that the driver would give, so that identities are the same."""
    kind, *words = data.decode().split(" ")
    if kind == "date":
        return time.Date.from_iso_format(words[0])
    if kind in ("time", "datetime"):
        local = (time.Time if kind == "time" else time.DateTime).from_iso_format(words[0])
        if len(words) == 1:
            return local
        at_offset = local.replace(tzinfo=pytz.FixedOffset(int(words[1]) // 60))
        return at_offset.as_timezone(pytz.timezone(words[2])) if len(words) > 2 else at_offset
    if kind == "duration":
        return time.Duration(**dict(zip(("months", "days", "seconds", "nanoseconds"), map(int, words), strict=True)))
    return _POINTS[int(words[0])](map(float, words[1:])) if kind == "point" else Unusable(words[0])


def encoded(value: Any) -> Any:
    """Return what MessagePack can hold in place of a value that it cannot."""
    for native, ours in _NATIVE.items():
        if isinstance(value, native):
            return encoded(ours.from_native(value))
    if isinstance(value, time.Date):
        return _in_words("date", value.iso_format())
    if isinstance(value, time.Time | time.DateTime):
        offset, zone = value.utcoffset(), getattr(value.tzinfo, "zone", None) or getattr(value.tzinfo, "key", None)
        kind, local = "time" if isinstance(value, time.Time) else "datetime", value.replace(tzinfo=None).iso_format()
        return _in_words(kind, local, None if offset is None else int(offset.total_seconds()), zone)
    if isinstance(value, datetime.timedelta):
        return _in_words("duration", 0, value.days, value.seconds, 1000 * value.microseconds)
    if isinstance(value, time.Duration):
        return _in_words("duration", value.months, value.days, value.seconds, value.nanoseconds)
    if hasattr(value, "tolist"):
        return value.tolist()
    for kind_of_value, plain in _PLAIN.items():
        if isinstance(value, kind_of_value) and not isinstance(value, spatial.Point):
            return plain(value)
    raise InputError(f"A call cannot hand {value!r:.60} back to Neo4j. If it is a node's key, choose another.")


def _in_words(*words: object) -> msgpack.ExtType:
    return msgpack.ExtType(0, " ".join(str(word) for word in words if word is not None).encode())
