"""What a write or a drop did."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class WriteReport:
    """What `Database.write` or `Database.drop` changed, or in a dry run would change.

    The counts are of communities or, for values, of the nodes and relationships that carry them. The set had
    `kept + removed + retired` before, and has `kept + added` now.

    Attributes:
        name: The set's name.
        added: New to the set, or back from retirement.
        kept: In the set before, and in it still.
        updated: Those of the kept that had to be touched, as for a new score. Zero for an unchanged result.
        removed: Communities deleted, or values cleared.
        retired: Communities that left the set but were not deleted, because someone had added to them.
        skipped: Left out by `on_missing="skip"`.
        dry_run: Whether nothing was written.
        timings: Seconds spent in each phase: `prepare`, `compare`, `stage`, `switch` and `sweep`.
    """

    name: str
    added: int = 0
    kept: int = 0
    updated: int = 0
    removed: int = 0
    retired: int = 0
    skipped: int = 0
    dry_run: bool = False
    timings: dict[str, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def seconds(self) -> float:
        """The time that all phases took."""
        return sum(self.timings.values())

    def __str__(self) -> str:
        parts = [f"{self.added:,} added", f"{self.kept:,} kept", f"{self.removed:,} removed"]
        if self.updated:
            parts[1] += f" ({self.updated:,} updated)"
        parts += [f"{count:,} {word}" for word in ("retired", "skipped") if (count := getattr(self, word))]
        return f"Set {self.name!r}{', dry run' if self.dry_run else ''}: {', '.join(parts)}."


class Stopwatch:
    """Adds up the time of each phase."""

    def __init__(self) -> None:
        self.timings = dict.fromkeys(("prepare", "compare", "stage", "switch", "sweep"), 0.0)

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count a block towards a phase."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.timings[name] += time.perf_counter() - started
