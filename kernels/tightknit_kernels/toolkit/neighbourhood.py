"""The small bitset subgraph around a root.

`marks` is an int32 array with an entry for every node, all 0 between uses. While a subgraph is being built it holds
each of its nodes' local number plus one.
"""

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, row
from tightknit_kernels.toolkit.memory import prefetch


@inline
def mark(marks: np.ndarray, nodes: np.ndarray) -> None:
    for local in range(len(nodes)):
        marks[nodes[local]] = local + 1


@inline
def unmark(marks: np.ndarray, nodes: np.ndarray) -> None:
    for local in range(len(nodes)):
        marks[nodes[local]] = 0


@inline
def link_later(graph: Ordered, node: int, above: int, marks: np.ndarray, bits: BitSet) -> int:
    """Set `bits` to the marked neighbours of `node` that are numbered over `above` >= `node`. Return the steps."""
    bitset.clear(bits)
    start, end = graph.offsets[node], graph.offsets[node + 1]
    arc = end - 1
    while arc >= start:
        neighbour = graph.neighbours[np.uint64(arc)]
        if neighbour <= above:
            break
        local = marks[np.uint32(neighbour)]
        if len(bits) == 1:  # without a branch, which would be mispredicted half the time
            bits[0] |= np.int64(local != 0) << ((local - 1) & 63)
        elif local != 0:
            bitset.add(bits, local - 1)
        arc -= 1
    return 20 + 2 * (end - arc)


@inline
def look_ahead(graph: Ordered, root: int, marks: np.ndarray) -> None:
    """Start loading what the next roots' subgraphs are built from, which on a large graph lies all over memory."""
    if root + 4 < len(graph.later):
        for arc in range(graph.later[root + 4], graph.offsets[root + 5]):
            prefetch(marks, graph.neighbours[arc])
            prefetch(graph.offsets, graph.neighbours[arc] + 1)
        for arc in range(graph.later[root + 2], graph.offsets[root + 3]):
            fetch_later(graph, graph.neighbours[arc])


@inline
def fetch_later(graph: Ordered, node: int) -> None:
    """Start loading the end of a node's row, where its later neighbours are."""
    prefetch(graph.neighbours, graph.offsets[node + 1] - 1)
    prefetch(graph.neighbours, graph.offsets[node + 1] - 8)


@inline
def look_behind(graph: Ordered, root: int, arc: int) -> None:
    """Start loading the rows that come soon in a loop down the root's earlier neighbours, which has got to `arc`."""
    first, starting = graph.offsets[root], arc == graph.later[root] - 1
    for soon in range(max(arc - 16, first), arc + 1 if starting else arc - 15):
        prefetch(graph.offsets, graph.neighbours[soon] + 1)
    for soon in range(max(arc - 8, first), arc + 1 if starting else arc - 7):
        fetch_later(graph, graph.neighbours[soon])


@inner
def link_candidates(graph: Ordered, nodes: np.ndarray, marks: np.ndarray, rows: BitMatrix, words: int) -> int:
    """Fill the first rows with the adjacency among the marked, ascending `nodes`. Return the steps."""
    if len(nodes) == 0:
        return 0
    bitset.clear(row(rows, len(nodes) - 1, words))  # The last node's row, often a hub's, need not be read.
    steps = 0
    for local in range(len(nodes) - 2, -1, -1):
        if words == 1:
            steps += link_later(graph, nodes[local], nodes[local], marks, row(rows, local, 1))
        else:
            steps += link_later(graph, nodes[local], nodes[local], marks, row(rows, local, words))
        for other in members(row(rows, local, words)):
            bitset.add(row(rows, other, words), local)
    return 2 * steps


@inner
def link_earlier(
    graph: Ordered, root: int, least: int, enough: int, marks: np.ndarray, rows: BitMatrix, nodes: np.ndarray
) -> tuple[int, int]:
    """List the root's earlier neighbours that have at least `least` marked neighbours, with a row of those each.

    Earlier neighbours can number millions, so their rows cover the marked candidates only. Return how many were
    listed, or -1 as soon as one has `enough` marked neighbours, and the steps.
    """
    words, listed, steps = rows.shape[1], 0, 0
    for arc in range(graph.later[root] - 1, graph.offsets[root] - 1, -1):
        look_behind(graph, root, arc)
        nodes[listed] = graph.neighbours[arc]
        steps += link_later(graph, nodes[listed], root, marks, row(rows, listed, words))
        links = bitset.count(row(rows, listed, words))
        if links >= enough:
            return -1, steps
        listed += links >= least
    return listed, steps
