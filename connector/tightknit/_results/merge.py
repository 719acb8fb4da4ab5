"""Joining results that overlap. `Communities.merge` says exactly what is joined."""

from typing import NamedTuple

import numpy as np

from tightknit._graph.parts import Parts
from tightknit._results.scores import Scores, best_first
from tightknit_kernels.merge import gathering
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets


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


def merge_groups(parts: Parts, groups: Groups, min_overlap: float) -> Groups:
    """Gather the sets around seeds, then join the groups that came out alike until no more do."""
    arrange.sort_members(groups.sets)
    before, groups = groups, _join(parts, groups, min_overlap, of_larger=False)
    while len(groups.counts) < len(before.counts):
        before, groups = groups, _join(parts, groups, min_overlap, of_larger=True)
    return groups


def _join(parts: Parts, groups: Groups, min_overlap: float, *, of_larger: bool) -> Groups:
    sets, node_count = groups.sets, len(parts.identities)
    order = best_first(Scores(parts, sets, parts.expectation, cliques=False), ("size",))
    joined = np.empty(len(order), np.int32)
    joined[order], count = gathering.gather(
        arrange.take(sets, order), _empty_index(sets, node_count), min_overlap, of_larger
    )
    unions, tallies = gathering.unite(sets, groups.tallies, joined, count, node_count)
    return Groups(unions, np.bincount(joined, groups.counts, count).astype(np.int64), tallies)


def _empty_index(sets: Sets, node_count: int) -> gathering.Index:
    """Leave room for every set to be a seed. The commonest nodes get a bit of the sketches to themselves."""
    uses, count = gathering.count_uses(sets, node_count), len(sets.offsets) - 1
    starts, used = np.cumsum(uses) - uses, np.flatnonzero(uses)
    ranks, bits = np.arange(len(used)), np.zeros(node_count, np.uint8)
    bits[used[np.argsort(-uses[used])]] = np.where(ranks < gathering.OWN_BITS, ranks, gathering.OWN_BITS + ranks % 64)
    return gathering.Index(
        starts=starts,
        ends=starts.copy(),
        holders=np.empty(len(sets.members), np.int32),
        bits=bits,
        sketches=np.empty((count, gathering.SKETCH_WORDS), np.int64),
        sets=np.empty(count, np.int64),
        compared=np.zeros(count, np.int64),
    )
