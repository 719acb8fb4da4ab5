"""Holding candidates, and dropping those that lie inside others."""

from array import array

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch
from tightknit_kernels.quasi import maximal
from tightknit_kernels.toolkit.arrays import Sets

# Members are held twice while they are filtered, and indexed; each set has offsets, a size and a rank.
_BYTES_PER_MEMBER, _BYTES_PER_SET = 10, 48


class Pile(Collector[Sets]):
    """Keeps whatever it is given, end to end.

    Appending while the search runs leaves no copying for afterwards, when the other threads would stand idle.
    """

    def __init__(self) -> None:
        self._offsets, self._members = array("q", [0]), array("i")

    @property
    def count(self) -> int:
        return len(self._offsets) - 1

    @property
    def sets(self) -> Sets:
        """A view of all the sets. Nothing can be added while one is in use."""
        return Sets(np.frombuffer(self._offsets, np.int64), np.frombuffer(self._members, np.int32))

    def add(self, output: Sets) -> None:
        self._offsets.frombytes((output.offsets[1:] + len(self._members)).view(np.uint8).data)
        self._members.frombytes(output.members.view(np.uint8).data)

    def status(self) -> str:
        return f"{self.count:,} found"

    def check_memory(self, run: Run, most_kept: int | None = None) -> None:
        """Hold the sets against `max_memory`, or as many of them as will be kept."""
        kept = min(self.count, most_kept or self.count)
        run.check_memory(
            _BYTES_PER_MEMBER * len(self._members) * kept // max(self.count, 1) + _BYTES_PER_SET * kept,
            f"the {kept:,} quasi-cliques found so far",
            "Ask for fewer with a higher gamma or min_size, top=, limit= or containing=, or raise max_memory=.",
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
        self._offsets, self._members = kept._offsets, kept._members
        return True
