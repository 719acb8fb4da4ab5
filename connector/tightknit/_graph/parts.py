"""The arrays behind a Graph, and subgraphs of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tightknit._graph.kinds import Kinds
from tightknit._graph.labels import Expectation, Labels
from tightknit._graph.origin import Origin
from tightknit_kernels import parallel
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Adjacency, Sets


class Tidying(NamedTuple):
    """What was changed on the way to a simple graph."""

    loops: int
    folded: int  # relationships beyond the first between two nodes
    filtered: int  # edges under min_weight, of probability 0, or not mutual
    defaulted: int
    ignored: int = 0  # shared nodes over max_sharers


class SharedNode(NamedTuple):
    """A node outside the graph that joins some of its nodes."""

    label: str  # its first Neo4j label, or its column; may be empty
    name: str
    sharers: np.ndarray  # node numbers, ascending


@dataclass(frozen=True)
class Sharing:
    """What the nodes of a graph made with `through` share."""

    by_node: Sets  # positions in the next two
    labels: np.ndarray
    names: np.ndarray

    def take(self, nodes: np.ndarray) -> "Sharing":
        return replace(self, by_node=arrange.take(self.by_node, nodes.astype(np.int64)))

    def among(self, nodes: np.ndarray, most: int) -> list[SharedNode]:
        """Return up to `most` of the nodes that two or more of these share, the most widely shared first."""
        own = self.take(nodes := np.sort(nodes)).by_node
        sharers, (shared, counts) = np.repeat(nodes, own.sizes), np.unique(own.members, return_counts=True)
        best = shared[np.argsort(-counts, kind="stable")[: min(most, np.count_nonzero(counts > 1))]]
        return [SharedNode(self.labels[each], str(self.names[each]), sharers[own.members == each]) for each in best]


@dataclass(frozen=True)
class Parts:
    """Nodes are numbered in order of identity, so that nothing depends on row order. Nobody writes to these arrays."""

    adjacency: Adjacency
    weights: np.ndarray | None  # float64, one an arc
    probabilities: np.ndarray | None  # float64 in (0, 1], one an arc
    kinds: Kinds
    identities: np.ndarray  # int64 or objects
    labels: Labels
    expectation: Expectation
    origin: Origin | None  # None unless projected from Neo4j
    tidying: Tidying
    captions: np.ndarray | None = None  # for each node, the text to show for it, or None to show its identity
    sharing: Sharing | None = None  # None unless made with `through`

    @cached_property
    def peeled(self) -> tuple[np.ndarray, np.ndarray]:
        """The degeneracy order, and each node's core number."""
        return cores.peel(self.adjacency)

    def degrees(self) -> np.ndarray:
        return np.diff(self.adjacency.offsets)

    def neighbours(self, node: int) -> np.ndarray:
        return self.adjacency.neighbours[self.adjacency.offsets[node] : self.adjacency.offsets[node + 1]]

    def arc_sources(self) -> np.ndarray:
        """Return the node whose arc each arc is."""
        return np.repeat(np.arange(len(self.identities), dtype=np.int32), self.degrees())

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each edge's low end, high end and arc from the low end. This is *the* order of edges."""
        sources = self.arc_sources()
        arcs = np.flatnonzero(sources < self.adjacency.neighbours)
        return sources[arcs], self.adjacency.neighbours[arcs], arcs

    def keep_nodes(self, nodes: np.ndarray) -> "Parts":
        """Return the subgraph induced by these ascending node numbers."""
        nodes = np.require(nodes, np.int32, ("C", "W"))
        kept, arcs = renumber.renumber_with_arcs(self.adjacency, nodes)
        weights, probabilities = (
            None if values is None else parallel.take(values, arcs) for values in (self.weights, self.probabilities)
        )
        return replace(
            self,
            adjacency=kept.adjacency,
            weights=weights,
            probabilities=probabilities,
            kinds=replace(self.kinds, codes=parallel.take(self.kinds.codes, arcs)),
            identities=self.identities[nodes],
            labels=self.labels.take(nodes),
            origin=self.origin and self.origin.take(nodes),
            captions=None if self.captions is None else self.captions[nodes],
            sharing=self.sharing and self.sharing.take(nodes),
        )

    def keep_arcs(self, kept: np.ndarray) -> "Parts":
        """Return the graph with every node, and the arcs of this mask, which treats both arcs of an edge alike."""
        return replace(
            self,
            adjacency=renumber.keep_arcs(self.adjacency, kept),
            weights=None if self.weights is None else self.weights[kept],
            probabilities=None if self.probabilities is None else self.probabilities[kept],
            kinds=replace(self.kinds, codes=self.kinds.codes[kept]),
        )

    @property
    def nbytes(self) -> int:
        """The arrays' size, without the text that identities and element ids point to."""
        arrays = (*self.adjacency, self.weights, self.probabilities, self.kinds.codes, self.identities)
        return sum(array.nbytes for array in (*arrays, *self.labels.codes) if array is not None)
