"""The bundles of arrays that kernels pass around."""

from typing import NamedTuple

import numpy as np


class Adjacency(NamedTuple):
    """A simple undirected graph. Each edge is two arcs, and each node's arcs are sorted by their far end."""

    offsets: np.ndarray  # int64: node v's arcs are offsets[v] to offsets[v + 1]
    neighbours: np.ndarray  # int32: the far end of each arc


class Ordered(NamedTuple):
    """A graph numbered in search order. A result belongs to its lowest-numbered member, its root."""

    offsets: np.ndarray
    neighbours: np.ndarray
    later: np.ndarray  # int64: node v's first arc to a node above v

    @property
    def adjacency(self) -> Adjacency:
        return Adjacency(self.offsets, self.neighbours)


class Sets(NamedTuple):
    """Lists of numbers, end to end: the members of communities, or the labels of nodes."""

    offsets: np.ndarray  # int64, one more than there are sets
    members: np.ndarray  # int32

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    @staticmethod
    def from_sizes(sizes: np.ndarray, members: np.ndarray) -> "Sets":
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=offsets[1:])
        return Sets(offsets, np.require(members, np.int32, ("C", "W")))
