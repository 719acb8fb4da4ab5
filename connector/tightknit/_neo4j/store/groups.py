"""Communities as the store sees them, whatever kind of result they came from."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tightknit._neo4j.store.members import Members

_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Groups:
    """Community `i` has the graph's nodes `nodes[offsets[i]:offsets[i + 1]]`. No community is empty."""

    ids: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    offsets: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    nodes: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    scores: dict[str, np.ndarray] = field(default_factory=dict)  # by property name; None where there is no value
    membership: dict[str, np.ndarray] = field(default_factory=dict)  # by property name, in step with `nodes`

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def sizes(self) -> np.ndarray:
        """The number of members of each community."""
        return np.diff(self.offsets)

    def entries(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where in `nodes` these communities' members lie, one community after another, and the new offsets."""
        starts = self.offsets[positions]
        sizes = self.offsets[positions + 1] - starts
        offsets = np.concatenate(([0], np.cumsum(sizes)))
        return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1]), offsets

    def memberships(self, position: int, part: slice = slice(None)) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each member of a community, with the properties of its membership."""
        own = slice(self.offsets[position], self.offsets[position + 1])
        columns = [column[own][part].tolist() for column in self.membership.values()]
        for node, *values in zip(self.nodes[own][part].tolist(), *columns, strict=True):
            yield node, dict(zip(self.membership, values, strict=True))

    def nodes_of(self, positions: np.ndarray) -> np.ndarray:
        """Return the distinct members of these communities, ascending."""
        return np.flatnonzero(np.bincount(self.nodes[self.entries(positions)[0]]))

    def neighbours_together(self, positions: np.ndarray) -> np.ndarray:
        """Reorder communities so that those with common members are close, and a batch touches few distinct nodes.

        The order is that of a breadth-first walk from community to member to community, one component at a time.
        """
        from scipy.sparse import csgraph, csr_array

        entries, offsets = self.entries(positions)
        count, root = len(positions), len(positions) + int(self.nodes.max()) + 1

        def graph(far_ends: np.ndarray) -> csr_array:
            starts = np.concatenate((offsets, np.full(root - count, len(entries)), [len(far_ends)]))
            return csr_array((np.ones(len(far_ends)), far_ends, starts), shape=(root + 1, root + 1))

        links = self.nodes[entries] + count
        component = csgraph.connected_components(graph(links), directed=False)[1][:count]
        firsts = np.unique(component, return_index=True)[1]
        walk = csgraph.breadth_first_order(graph(np.concatenate((links, firsts))), root, False, False)
        walk = walk[walk < count]
        return positions[walk[np.argsort(component[walk], kind="stable")]]

    def with_any(self, nodes: np.ndarray) -> np.ndarray:
        """Tell for each community whether it has one of these nodes."""
        if not len(self) or not len(nodes):
            return np.zeros(len(self), bool)
        return np.logical_or.reduceat(np.isin(self.nodes, nodes), self.offsets[:-1])

    def digests(self, members: Members, relationship: str) -> np.ndarray:
        """Return for each community a hash of its memberships: their type, properties and members' element ids.

        It only spares a look at the memberships. Were a release to compute it otherwise, one write would be slower.
        """
        hashes = members.hashes[self.nodes]
        for column in self.membership.values():
            hashes = pd.util.hash_array(hashes * _MIXER + pd.util.hash_array(column))
        names = hashlib.blake2b(repr([relationship, *self.membership]).encode(), digest_size=8).digest()
        return (np.add.reduceat(hashes, self.offsets[:-1]) ^ np.frombuffer(names, "<u8")).view(np.int64)
