"""Joining results that overlap. `Communities.merge` says exactly what is joined."""

from itertools import pairwise
from queue import Empty, SimpleQueue
from typing import NamedTuple, TypedDict

import numpy as np

from tightknit._engine.run import Run, ShowProgress, ThreadCount, Timeout
from tightknit._graph.parts import Parts
from tightknit._results.scores import by_scores, node_hashes
from tightknit_kernels import parallel
from tightknit_kernels.merge import gathering, unions
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

_GRAINS_PER_THREAD = 8  # in a block: about 10 ms of work, so that a merge stops promptly
_PADDING = 256  # words, which keep two threads' scratch space out of one cache line


class MergeOptions(TypedDict, total=False):
    """How a merge is run."""

    threads: ThreadCount
    timeout: Timeout
    progress: ShowProgress


class Groups(NamedTuple):
    """Sets, each of which stands for some of a search's results."""

    sets: Sets
    counts: np.ndarray  # how many results each set joins
    tallies: np.ndarray  # how many of those hold each member; empty if each set is one result

    @staticmethod
    def of(sets: Sets, counts: np.ndarray | None, shares: np.ndarray | None) -> "Groups":
        """Take a search's results or, given its counts and shares, an earlier merge's."""
        if counts is None or shares is None:
            return Groups(sets, np.ones(len(sets.offsets) - 1, np.int64), np.zeros(0, np.int64))
        return Groups(sets, counts, np.rint(shares * np.repeat(counts, sets.sizes)).astype(np.int64))

    @property
    def shares(self) -> np.ndarray:
        return self.tallies / np.repeat(self.counts, self.sets.sizes)


def merge_groups(run: Run, parts: Parts, groups: Groups, min_overlap: float) -> Groups:
    """Gather the sets around seeds, then join the groups that came out alike until no more do."""
    hashes = run.prepare(node_hashes, parts, groups.sets)
    done, of_larger = 0.0, False
    while True:
        share = (1 - done) / 2  # of the progress bar. How many rounds there will be is not known.
        current = run.prepare(_Round, groups, hashes, min_overlap, of_larger=of_larger)
        for start, stop in pairwise(current.blocks):
            run.reach(done + share * start / len(groups.counts), "merging")
            run.prepare(current.gather, start, stop)
        before, groups = groups, run.prepare(current.finish)
        if len(groups.counts) == len(before.counts):
            return groups
        done, of_larger = done + share, True


class _Round:
    """One pass over the groups, largest first, a block at a time.

    Threads match a block with the seeds of earlier blocks. One thread then goes through it in order, and has only the
    block's own few seeds to look at. So the answer is that of taking the groups one by one.
    """

    def __init__(self, groups: Groups, hashes: np.ndarray, min_overlap: float, *, of_larger: bool) -> None:
        sets, sizes, count = groups.sets, groups.sets.sizes, len(groups.counts)
        order = by_scores(arrange.add_hashes(sets, hashes), [sizes])
        self._groups, self._seed_count, self._largest = groups, 0, int(sizes.max(initial=0))
        self._gathering = gathering.Gathering(sets, order, min_overlap, of_larger, np.zeros(count, np.int64))
        self._index = _empty_index(sets, len(hashes))
        self._in_block = self._index._replace(starts=self._index.starts.copy())
        self._scratches: SimpleQueue[gathering.Scratch] = SimpleQueue()
        members = _GRAINS_PER_THREAD * parallel.GRAIN.get() * parallel.THREADS.get()
        ends = np.cumsum(sizes[order])
        self.blocks = np.unique([*np.searchsorted(ends, range(0, len(sets.members), members)), count]).tolist()

    def gather(self, start: int, stop: int) -> None:
        before, sets = self._seed_count, self._groups.sets
        if parallel.THREADS.get() == 1:
            self._seed_count = self._match(self._index, before, start, stop)
            return
        first = self._gathering.order[start]
        size = int(sets.offsets[first + 1] - sets.offsets[first])
        parallel.by_count(lambda low, high: self._match(self._index, -1, start + low, start + high), stop - start, size)
        self._seed_count = self._match(self._in_block, before, start, stop)
        gathering.pass_over(sets, self._in_block, before, self._seed_count)

    def finish(self) -> Groups:
        sets, counts, tallies = self._groups
        joiners = unions.by_seed(self._gathering.order, gathering.seeds_of(self._gathering.matches), self._seed_count)
        united, sums = unions.unite(sets, tallies, joiners, len(self._index.starts))
        return Groups(united, np.add.reduceat(counts[joiners.members], joiners.offsets[:-1]), sums)

    def _match(self, index: gathering.Index, seed_count: int, start: int, stop: int) -> int:
        try:
            scratch = self._scratches.get_nowait()
        except Empty:
            shared, met = np.zeros((2, len(self._groups.counts) + 1), np.int32)
            rare, sketch = np.empty((2, self._largest + _PADDING), np.int64)
            scratch = gathering.Scratch(shared, met, rare, sketch)
        seed_count = gathering.gather(self._gathering, index, scratch, seed_count, start, stop)
        self._scratches.put(scratch)
        return seed_count


def _empty_index(sets: Sets, node_count: int) -> gathering.Index:
    """Leave room for every set to be a seed."""
    uses, count = gathering.count_uses(sets, node_count), len(sets.offsets) - 1
    starts, used = np.cumsum(uses) - uses, np.flatnonzero(uses)
    common = used[np.argsort(uses[used])][-gathering.RARE :]
    bits = np.full(node_count, gathering.RARE, np.int16)
    bits[common] = np.arange(len(common))
    return gathering.Index(
        starts=starts,
        ends=starts.copy(),
        holders=np.empty(len(sets.members), np.int32),
        bits=bits,
        common=common,
        sketches=np.empty((count, gathering.SKETCH_WORDS), np.int64),
        needs=np.empty(count, np.int32),
        sets=np.empty(count, np.int64),
    )
