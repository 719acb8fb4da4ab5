"""Estimating how long a search has left, and knowing when that cannot be done.

The share of roots that is done says little: a few roots hold most of the work, and they end last. So the rate at which
that share has lately grown gives a forecast of the end, and a forecast counts only once it has held still. Where the
roots get ever harder it keeps receding, and the time left is unknown.
"""

import math
from collections import deque

SETTLING_SECONDS = 1.0  # Nothing is forecast sooner.
_RECENT = 0.6  # What came after this share of the time so far is recent.
_STEADY, _STILL_STEADY = 1.3, 1.5  # the factor within which recent forecasts must agree: at first, and from then on
_SLOWED = 0.5  # of the mean rate
_NEAREST, _FARTHEST = 0.25, 2.0  # the time left, in multiples of the time so far
_SAMPLE_GROWTH = 1.02  # Samples thin out as time passes, so that a few dozen are recent.
_CREEP_SECONDS = 120.0


def creep(seconds: float) -> float:
    """Return a fraction to stand in while the time left is unknown. It rises slowly, and stays below a half."""
    return 0.5 * seconds / (seconds + _CREEP_SECONDS)


class Forecast:
    """Follows one search."""

    def __init__(self) -> None:
        self._samples = deque([(0.0, 0.0, math.inf)])  # seconds so far, share done, and the end as it was forecast then
        self._end: float | None = None

    def seconds_left(self, seconds: float, done: float) -> float | None:
        """Take in that this share of the roots is done after so many seconds. Return None if the rest is unknown."""
        if seconds > _SAMPLE_GROWTH * self._samples[-1][0]:
            self._sample(seconds, done)
        return self._end - seconds if self._end is not None and seconds < self._end else None

    def _sample(self, seconds: float, done: float) -> None:
        samples = self._samples
        while len(samples) > 1 and samples[1][0] <= _RECENT * seconds:
            samples.popleft()
        then, done_then, _ = samples[0]
        rate = (done - done_then) / (seconds - then)
        left = (1 - done) / rate if rate > 0 else math.inf
        samples.append((seconds, done, seconds + left))
        ends = [end for _, _, end in samples]
        if self._end is not None:
            holds = max(ends) < _STILL_STEADY * min(ends)
        else:
            # Roots that have been getting harder may go on doing so, so then we do not look far ahead. Nor is a
            # near end believed at first sight: a search that dwindles for ever always seems to have one.
            has_slowed = rate < _SLOWED * done / seconds
            is_credible = _NEAREST * seconds < left < (_FARTHEST * seconds if has_slowed else math.inf)
            holds = seconds >= SETTLING_SECONDS and is_credible and max(ends) < _STEADY * min(ends)
        self._end = seconds + left if holds else None
