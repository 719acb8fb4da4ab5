"""The one policy for trying again: pauses that double, with jitter, so that rivals fall out of step."""

import math
import threading
import time
from collections.abc import Callable
from typing import TypeVar

import tenacity

T = TypeVar("T")

_FIRST_PAUSE = 0.05


def retry(
    work: Callable[[], T],
    *,
    when: Callable[[BaseException], bool],
    seconds: float = math.inf,
    attempts: float = math.inf,
    longest_pause: float = 2.0,
    stopping: threading.Event | None = None,
) -> T:
    """Call `work` until it returns, or raises an error for which `when` is false.

    The last error is raised after `attempts` calls, `seconds` after the first failure, or once `stopping` is set.
    """
    deadline = math.inf

    def gives_up(state: tenacity.RetryCallState) -> bool:
        nonlocal deadline
        deadline = min(deadline, time.monotonic() + seconds)
        return state.attempt_number >= attempts or time.monotonic() >= deadline or bool(stopping and stopping.is_set())

    pauses = tenacity.wait_random_exponential(_FIRST_PAUSE, max=longest_pause)
    return tenacity.Retrying(retry=tenacity.retry_if_exception(when), stop=gives_up, wait=pauses, reraise=True)(work)
