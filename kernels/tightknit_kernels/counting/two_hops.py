"""The nodes that can share a near-clique with a root: *near* ones, adjacent to it, and *far* ones, two hops away.

In the valid range of sizes, any two members that are not adjacent have a common neighbour in the set.
"""

import numpy as np

from tightknit_kernels.counting import subgraph
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix
from tightknit_kernels.toolkit.compile import inner
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.sorted import find_arc

_LOOKUP_STEPS = 16  # A binary search takes about as long as reading so many arcs.
_NEVER = -(1 << 30)


@inner
def find_near(
    graph: Ordered, root: int, least_degree: int, marks: np.ndarray, rows: BitMatrix, near: np.ndarray
) -> tuple[int, int]:
    """List the `least_degree`-core of the root's later neighbours. Return its size and the steps."""
    later = view(graph.neighbours, graph.later[root], graph.offsets[root + 1] - graph.later[root])
    words = bitset.words_for(len(later))
    steps, kept = subgraph.link(graph, later, marks, rows, words), row(rows, len(later), words)
    bitset.fill(kept, len(later))
    subgraph.links_to_gaps(rows, len(later), kept)
    subgraph.peel(rows, kept, least_degree)
    count = 0
    for local in members(kept):
        near[count] = later[local]
        count += 1
    return count, 2 * steps


@inner
def find_far(
    graph: Ordered, root: int, above: int, near: np.ndarray, least_links: int, marks: np.ndarray, far: np.ndarray
) -> tuple[int, int]:
    """List the far nodes over `above` that have `least_links` near neighbours. Return how many, and the steps.

    A node first met among the last `least_links - 1` near nodes has too few, so their lists, which are the hubs',
    need not be read: looking up the nodes met so far is enough.
    """
    later = view(graph.neighbours, graph.later[root], graph.offsets[root + 1] - graph.later[root])
    for node in later:
        marks[node] = _NEVER
    count = steps = 0
    for position in range(len(near)):
        start, end = _first_arc_over(graph, near[position], above), graph.offsets[near[position] + 1]
        if len(near) - position >= least_links:
            for arc in range(start, end):
                other = np.uint32(graph.neighbours[np.uint64(arc)])
                far[np.uint64(count)] = other
                count += marks[other] == 0
                marks[other] += 1
        elif end - start < _LOOKUP_STEPS * count:
            for arc in range(start, end):
                other = np.uint32(graph.neighbours[np.uint64(arc)])
                marks[other] += marks[other] > 0
        else:
            for node in view(far, 0, count):
                if marks[node] + len(near) - position >= least_links:
                    marks[node] += find_arc(graph.neighbours, start, end, node) >= 0
        steps += 20 + 2 * min(end - start, _LOOKUP_STEPS * count)
    for node in later:
        marks[node] = 0
    kept = 0
    for position in range(count):
        node = np.uint32(far[position])
        far[np.uint64(kept)] = node
        kept += marks[node] >= least_links
        marks[node] = 0
    return kept, steps


@inner
def link_far(
    graph: Ordered, above: int, near: np.ndarray, far: np.ndarray, marks: np.ndarray, rows: BitMatrix, words: int
) -> None:
    """Give each of the marked `far` nodes a row of its near neighbours. Row 0 takes what the unmarked would get."""
    bitset.clear(view(rows, 0, (len(far) + 1) * words))
    for local in range(len(near)):
        start, end = _first_arc_over(graph, near[local], above), graph.offsets[near[local] + 1]
        if end - start < _LOOKUP_STEPS * len(far):
            for arc in range(start, end):
                bitset.add(row(rows, marks[np.uint32(graph.neighbours[np.uint64(arc)])], words), local)
        else:
            for position in range(len(far)):
                if find_arc(graph.neighbours, start, end, far[position]) >= 0:
                    bitset.add(row(rows, position + 1, words), local)


@inner
def _first_arc_over(graph: Ordered, node: int, above: int) -> int:
    low, high = graph.offsets[node], graph.offsets[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if graph.neighbours[np.uint64(middle)] <= above:
            low = middle + 1
        else:
            high = middle
    return low
