"""Motifs whose results are the maximal bicliques, which have a faster search of their own."""

from typing import NamedTuple

import numpy as np

from tightknit._engine.sets import SetSearch
from tightknit_kernels.bicliques import matrix, maximal
from tightknit_kernels.graph import renumber
from tightknit_kernels.motif import shape
from tightknit_kernels.toolkit.arrays import Adjacency

# Where hubs make the roots' matrices dearer than this, the general search does better, as it builds none.
_MOST_READS_AN_EDGE, _MOST_WORDS = 1024, 1 << 23


class _Side(NamedTuple):
    """One label's nodes, and what it would cost to take them for the items."""

    reads: int  # arcs, to build every root's matrix
    most_words: int
    label: int


def is_biclique(motif: shape.Shape) -> bool:
    """Say whether the motif only asks that each node of one label is joined to each of another."""
    return motif.pairwise and motif.labels[shape.JOINED :: shape.FACTS].tolist() == [0b10, 0b01]


def around(graph: Adjacency, labels: np.ndarray, required: np.ndarray) -> np.ndarray:
    """Mark the nodes that are joined to all of the `required` nodes on the other side, or none if those are not."""
    links = np.zeros(len(labels), np.int64)
    for node in required:
        links[graph.neighbours[graph.offsets[node] : graph.offsets[node + 1]]] += 1
    marked = links == np.bincount(labels[required], minlength=2)[1 - labels]
    return marked & marked[required].all()


def search(graph: Adjacency, labels: np.ndarray, motif: shape.Shape, originals: np.ndarray) -> SetSearch | None:
    """Return the search of a bipartite graph in which every node has a neighbour, or None if it would be too dear.

    The items are the side of which a result needs fewer, which keeps the search shallow.
    """
    least = motif.labels[shape.LEAST :: shape.FACTS].tolist()
    reads, most_words, label = min(_side(graph, labels, label) for label in (0, 1) if least[label] == min(least))
    if reads > _MOST_READS_AN_EDGE * len(graph.neighbours) // 2 or most_words >= _MOST_WORDS:
        return None
    items, baskets = np.flatnonzero(labels == label), np.flatnonzero(labels != label)
    fingerprints = np.add.reduceat(graph.neighbours, graph.offsets[:-1], dtype=np.int64)  # to put twins side by side
    items = items[np.lexsort((fingerprints[items], -np.diff(graph.offsets)[items]))]
    order = np.concatenate([items, baskets]).astype(np.int32)
    problem = matrix.Problem(renumber.renumber(graph, order).adjacency, least[label], least[1 - label], most_words)
    return SetSearch(maximal.search, problem, originals[order], len(items))


def _side(graph: Adjacency, labels: np.ndarray, label: int) -> _Side:
    degrees, is_item, starts = np.diff(graph.offsets).astype(np.int32), labels == label, graph.offsets[:-1]
    lengths = degrees.take(graph.neighbours)
    totals = np.add.reduceat(lengths, starts, dtype=np.int64)[is_item]
    longest = np.maximum.reduceat(lengths, starts)[is_item]
    # Listing a root's columns takes no more room than 64 rows would, and one row is spare.
    words = (np.minimum(totals, len(totals)) + 65) * ((degrees[is_item] + 63) // 64)
    return _Side(int((totals - longest).sum()), int(words.max(initial=0)), label)
