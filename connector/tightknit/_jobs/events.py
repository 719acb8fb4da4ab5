"""The log of unattended work: a line an event, as JSON for programs or as text for people."""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Literal

Level = Literal["info", "warning", "error"]


class Log:
    """Every event has `time`, `level`, `event` and `message`. docs/jobs.md lists the rest."""

    def __init__(self, show: Callable[[str], object], *, as_json: bool) -> None:
        self._show, self._as_json = show, as_json

    def __call__(self, event: str, message: str, *, level: Level = "info", **fields: Any) -> None:
        time = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        if self._as_json:
            self._show(json.dumps({"time": time, "level": level, "event": event, "message": message, **fields}))
        else:
            self._show(f"{time[:10]} {time[11:19]}Z {'' if level == 'info' else f'{level}: '}{message}")
