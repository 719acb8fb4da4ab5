"""The engine: a child of Neo4j that serves one call after another. The bridge runs it with its jar's version."""

import contextlib
import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from tightknit._errors import TightknitError, marked, spell
from tightknit._plugin.wire import Pipe

_MOST_GROWTH = 1 << 30  # An engine that has grown by more bytes gives way to a new one.


def main(jar_version: str) -> None:
    pipe = Pipe(os.dup(0), os.dup(1))
    os.dup2(2, 1)  # Whatever a library prints must not be taken for a message.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in Neo4j's console is for Neo4j.
    with contextlib.suppress(OSError):  # If memory runs out, Linux is to kill this process and not the database.
        Path("/proc/self/oom_score_adj").write_text("1000")

    from tightknit._jobs.request_format import in_request
    from tightknit._plugin import calls, procedures

    if jar_version != (version := procedures.version()):
        print(f"The jar is of Tightknit {jar_version}, but this Python has {version}.", file=sys.stderr, flush=True)
        os._exit(1)
    pipe.send_value("started")
    if pipe.orders.empty():
        calls.warm_up()
    gc.freeze()
    most_memory = psutil.Process().memory_info().rss + _MOST_GROWTH

    def is_reusable() -> bool:
        """A step that was abandoned at its timeout would run on, and slow the next call."""
        is_busy = any(each.name in ("tightknit-prepare", "tightknit-search") for each in threading.enumerate())
        return not is_busy and psutil.Process().memory_info().rss < most_memory

    while True:
        _, procedure, arguments, configuration = pipe.orders.get()
        try:
            if (last := _send_rows(pipe, calls.serve(pipe, procedure, arguments, configuration))) is not None:
                pipe.send("done", last, is_reusable())
        except TightknitError as error:
            pipe.send("failed", spell(marked(error), in_request), is_reusable())
        except MemoryError:
            pipe.send("failed", "Tightknit's engine ran out of memory. Try a smaller projection.", False)
        except Exception as error:
            pipe.send("log", traceback.format_exc())
            pipe.send("failed", f"Tightknit's engine met a bug: {error!r:.300}. Neo4j's log has the details.", False)
        del arguments


def _send_rows(pipe: Pipe, batches: Iterator[list[Any]]) -> list[Any] | None:
    """Send each batch but the last when it is wanted. Return the last, or None if the query has had enough.

    Keeping one batch ahead lets a short answer free its engine at once.
    """
    batch = next(batches, [])
    for following in batches:
        pipe.send("rows", batch)
        if pipe.orders.get() != ["more"]:
            return None
        batch = following
    return batch


if __name__ == "__main__":
    main(sys.argv[1])
