"""The small subgraph that a count is made in, and the frames of its search."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, row

# A frame stands for the sets made of all that is HELD, any of the PIVOTS, and those CANDIDATES that the model allows.
# Each candidate alone may join the held nodes. Near-cliques also keep a set of WATCHED nodes, and defective cliques
# a BUDGET of missing edges in the first word of the last part.
HELD, PIVOTS, CANDIDATES, WATCHED, BUDGET, PARTS = range(6)

NODE_BITS = 24  # A score and a local number share a word, so that one `max` finds the best node.
NODE_MASK = (1 << NODE_BITS) - 1


class Subgraph(NamedTuple):
    gaps: BitMatrix  # for each node, the others that it is not adjacent to
    scratch: BitMatrix  # three sets, which mean nothing between steps
    least: int  # the smallest and the largest size to count
    most: int
    missing: int


@inline
def stack_room(node_count: int) -> int:
    """Return how many frames a search can add. Each stands for a candidate given up, except where it lists."""
    return 4 * node_count + 4


@inner
def link(graph: Ordered, nodes: np.ndarray, marks: np.ndarray, rows: BitMatrix, words: int) -> int:
    """Fill the first rows with the adjacency among the ascending `nodes`. Return the steps."""
    neighbourhood.mark(marks, nodes)
    steps = 100 + neighbourhood.link_candidates(graph, nodes, marks, rows, words)
    neighbourhood.unmark(marks, nodes)
    return steps


@inline
def links_to_gaps(rows: BitMatrix, count: int, everyone: BitSet) -> None:
    """Turn the first rows from neighbours into non-neighbours among `everyone`."""
    for local in range(count):
        gaps = row(rows, local, len(everyone))
        bitset.subtract(gaps, everyone, gaps)
        bitset.remove(gaps, local)


@inline
def peel(gaps: BitMatrix, nodes: BitSet, least_degree: int) -> int:
    """Shrink `nodes` to their `least_degree`-core, and return its size."""
    size, before = bitset.count(nodes), -1
    while size != before and least_degree > 0:
        before = size
        for node in members(nodes):
            if size - 1 - bitset.count_common(nodes, row(gaps, node, len(nodes))) < least_degree:
                bitset.remove(nodes, node)
                size -= 1
    return size
