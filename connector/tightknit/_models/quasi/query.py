"""Choosing and ordering the nodes that a quasi-clique search looks at."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tightknit._engine.sets import SetSearch
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.parts import Parts
from tightknit._models.ordering import Peeled, peel, peel_dense_part
from tightknit_kernels.graph import renumber
from tightknit_kernels.quasi import candidates, rules, tabu
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

_MOST_NEIGHBOURS_OF_SOLE_ROOT = 128
_MOST_NODES_TO_GUESS_AMONG = 50_000


class _Region(NamedTuple):
    order: np.ndarray
    root_count: int
    deepest_core: int


@dataclass(frozen=True)
class Query:
    """What is asked. A search may be for a larger size than `least_size`."""

    graph: Graph
    gamma: Fraction
    required: np.ndarray
    least_size: int

    def max_size(self, min_size: int) -> int:
        """Return a size that no result exceeds."""
        return self._max_size_in(self._region(min_size))

    def search(self, min_size: int) -> SetSearch:
        """Return the search for candidates: every result of at least `min_size`, and some sets inside those."""
        region = self._region(min_size)
        max_size = self._max_size_in(region)
        problem = candidates.Problem(
            renumber.renumber(parts_of(self.graph).adjacency, region.order),
            rules.tabulate(self.gamma, min_size, max_size),
            np.flatnonzero(np.isin(region.order, self.required)).astype(np.int32),
            candidates.MOST_FAR,
        )
        return SetSearch(candidates.search, problem, region.order, region.root_count if min_size <= max_size else 0)

    def local_search(self) -> SetSearch:
        """Return the search whose roots, any number of them, are attempts at a large set among the densest nodes."""
        region, required = self._region(self.least_size), self.required
        max_size = self._max_size_in(region)
        densest = region.order[-_MOST_NODES_TO_GUESS_AMONG:]
        order = np.concatenate([densest[~np.isin(densest, required)], required])
        graph = renumber.renumber(parts_of(self.graph).adjacency, order)
        problem = tabu.Problem(graph, rules.tabulate(self.gamma, self.least_size, max_size), len(required))
        return SetSearch(tabu.search, problem, order, int(max(self.least_size, len(required)) <= max_size))

    @cached_property
    def _dense_part(self) -> Peeled:
        degree = rules.degree_for(self.gamma, self.least_size)
        return peel_dense_part(self.graph, degree, degree * self._least_shared(self.least_size) // 2)

    def _least_shared(self, min_size: int) -> int:
        """Return how many neighbours two adjacent members share, at least. Two that are not adjacent share two more."""
        return min(2 * rules.degree_for(self.gamma, size) - size for size in (min_size, min_size + 1))

    def _max_size_in(self, region: _Region) -> int:
        return min(rules.max_size_for(self.gamma, region.deepest_core), len(region.order))

    def _region(self, min_size: int) -> _Region:
        needed, required = rules.degree_for(self.gamma, min_size), self.required
        if len(required) == 0:
            order = self._dense_part.core(needed)
            return _Region(order, len(order), self._dense_part.deepest if len(order) else 0)
        parts = parts_of(self.graph)
        anchor = required[np.argmin(_degrees(parts, required))]
        peeled = peel(self.graph, self._within_reach(anchor, min_size))
        order = peeled.core(needed)
        if not np.isin(required, order).all():
            return _Region(required[:0], 0, 0)
        deepest = int(peeled.numbers[required].min())
        if np.isin(parts.neighbours(anchor), order).sum() <= _MOST_NEIGHBOURS_OF_SOLE_ROOT:
            return _Region(np.concatenate([[anchor], order[order != anchor]]), 1, deepest)
        # A hub would make a poor root. Placed last, the required nodes are later than every root, and the first of
        # them is the root of their set alone.
        others = order[~np.isin(order, required)]
        return _Region(np.concatenate([others, required]), len(others) + 1, deepest)

    def _within_reach(self, anchor: int, min_size: int) -> np.ndarray:
        """Return, ascending, the anchor, its neighbours and the nodes that share enough of those with it."""
        parts = parts_of(self.graph)
        near = parts.neighbours(anchor)
        near = near[_degrees(parts, near) >= rules.degree_for(self.gamma, min_size)]
        far, shared = np.unique(arrange.take(Sets(*parts.adjacency), near.astype(np.int64)).members, return_counts=True)
        least = self._least_shared(min_size) + 2
        return np.unique(np.concatenate([[anchor], near, far[shared >= least]])).astype(np.int32)


def _degrees(parts: Parts, nodes: np.ndarray) -> np.ndarray:
    return parts.adjacency.offsets[nodes + 1] - parts.adjacency.offsets[nodes]
