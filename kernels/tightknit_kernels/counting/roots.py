"""A root of the search for near-cliques: the nodes that can join it, and their subgraph."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.counting import rules, subgraph, two_hops
from tightknit_kernels.counting.subgraph import Subgraph
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix
from tightknit_kernels.toolkit.compile import inner
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.sorted import sort_in_place


class Problem(NamedTuple):
    graph: Ordered
    least: int
    most: int
    widest: int  # the most nodes in a root's subgraph
    missing: int
    admitted: int  # how many far nodes may be candidates in the subgraph, where they can become pivots
    far_above: np.ndarray  # by the root's number of near nodes, the highest node that is too poor to be a far one


class Root(NamedTuple):
    graph: Ordered
    local: Subgraph
    nodes: np.ndarray  # the subgraph: near nodes, admitted far ones, the root, and a place for each node of a seed
    near_count: int
    place: int  # the root's local number
    far: np.ndarray  # ascending; those not admitted
    links: BitMatrix  # from row 1 on, their neighbours in the subgraph
    marks: np.ndarray  # their positions plus one
    seed: np.ndarray  # the seed now in the subgraph, as positions in `far`
    seed_links: np.ndarray  # by depth and far node: the position of the last node at that depth that was adjacent to it
    starts: np.ndarray  # by depth: the frame that holds the root and so much of the seed
    common: BitMatrix  # by depth: the candidates adjacent to all of these
    shared: np.ndarray  # by depth: how many of those a set needs


@inner
def survey(
    problem: Problem,
    plex: bool | None,
    root: int,
    marks: np.ndarray,
    rows: BitMatrix,
    nodes: np.ndarray,
    far: np.ndarray,
) -> tuple[int, int, int]:
    """List the root's near nodes and far nodes. Return how many (0 if it is the root of nothing), and the steps."""
    graph, missing = problem.graph, problem.missing
    shared = problem.least - 1 - missing
    if graph.offsets[root + 1] - graph.later[root] < shared:
        return 0, 0, 2
    near_count, steps = two_hops.find_near(graph, root, rules.least_degree(shared, missing, plex), marks, rows, nodes)
    if near_count < shared:
        return 0, 0, steps
    above, least_links = max(root, problem.far_above[near_count]), shared - rules.gaps_allowed(missing, plex)
    far_count, cost = two_hops.find_far(graph, root, above, view(nodes, 0, near_count), least_links, marks, far)
    if missing > 1:
        sort_in_place(view(far, 0, far_count))
    return near_count, far_count, 500 + 2 * (steps + cost)


@inner
def build(root: Root, node: int, far: np.ndarray, words: int) -> None:
    """Fill in the subgraph and the far nodes' rows, and leave the far nodes that are not admitted marked."""
    graph, local, marks, near_count, place = root.graph, root.local, root.marks, root.near_count, root.place
    gaps, near, outside = local.gaps, view(root.nodes, 0, near_count), len(root.far)
    subgraph.link(graph, near, marks, gaps, words)
    neighbourhood.mark(marks, far)
    two_hops.link_far(graph, node, near, far, marks, root.links, words)
    for position in range(len(far) - 1 if outside < len(far) else -1, -1, -1):
        links = row(root.links, position + 1, words)
        for arc in range(graph.later[far[position]], graph.offsets[far[position] + 1]):
            if marks[graph.neighbours[arc]] > outside:
                bitset.add(links, near_count + marks[graph.neighbours[arc]] - 1 - outside)
        if position >= outside:
            admitted = near_count + position - outside
            root.nodes[admitted] = far[position]
            bitset.copy(row(gaps, admitted, words), links)
            for other in members(links):
                bitset.add(row(gaps, other, words), admitted)
    neighbourhood.unmark(marks, view(far, outside, len(far) - outside))
    bitset.fill(row(gaps, place, words), near_count)
    for other in range(near_count):
        bitset.add(row(gaps, other, words), place)
    for other in range(place, len(root.nodes)):
        root.nodes[other] = node
    bitset.fill(row(local.scratch, 0, words), place + 1)
    subgraph.links_to_gaps(gaps, place + 1, row(local.scratch, 0, words))
    bitset.fill(view(root.seed_links, 0, root.seed_links.size), 64 * root.seed_links.size)
