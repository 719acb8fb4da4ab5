"""Holding candidates, and dropping those that lie inside others."""

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch, concatenate
from tightknit._errors import keyword
from tightknit_kernels.quasi import maximal
from tightknit_kernels.toolkit.arrays import Sets

# Members are held twice while they are filtered, and indexed; each set has offsets, a size and a rank.
_BYTES_PER_MEMBER, _BYTES_PER_SET = 10, 48


class Pile(Collector[Sets]):
    """Keeps whatever it is given."""

    def __init__(self, threads: int = 1) -> None:
        self.count, self._member_count, self._threads = 0, 0, threads
        self._batches: list[Sets] = []

    @property
    def sets(self) -> Sets:
        """All the sets, end to end."""
        self._batches = [concatenate(self._batches, self._threads)]
        return self._batches[0]

    def add(self, output: Sets) -> None:
        if len(output.offsets) > 1:
            self._batches.append(output)
            self.count += len(output.offsets) - 1
            self._member_count += len(output.members)

    def status(self) -> str:
        return f"{self.count:,} found"

    def check_memory(self, run: Run, most_kept: int | None = None) -> None:
        """Hold the sets against `max_memory`, or as many of them as will be kept."""
        kept = min(self.count, most_kept or self.count)
        run.check_memory(
            _BYTES_PER_MEMBER * self._member_count * kept // max(self.count, 1) + _BYTES_PER_SET * kept,
            f"the {kept:,} quasi-cliques found so far",
            f"Ask for fewer with a higher gamma or {keyword('min_size')}, {keyword('top', ...)},"
            f" {keyword('limit', ...)} or {keyword('containing', ...)}, or raise {keyword('max_memory', ...)}.",
        )

    def drop_nested(self, run: Run, node_count: int, span: tuple[float, float] | None = None) -> bool:
        """Drop each set that lies inside another, and say whether there was time. If not, all are still here."""
        if self.count == 0 or np.ptp(self.sets.sizes) == 0:
            return True
        problem, kept = run.prepare(maximal.index, self.sets, node_count), Pile()
        search = SetSearch(maximal.search, problem, np.arange(node_count, dtype=np.int32), self.count)
        # A cluster would spend longer on receiving the sets than these threads spend on testing them.
        if not run.search(search, kept, local=True, span=span):
            return False
        self._batches, self.count, self._member_count = kept._batches, kept.count, kept._member_count
        return True
