"""A root's subgraph as a table of costs, and lists of its nodes with their tolls.

A node's *toll* is the cost of its edges to the clique held so far: what adding it would cost.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import find_arc
from tightknit_kernels.uncertain.costs import forget


class Local(NamedTuple):
    """The root's later neighbours are numbered from 0, and then the earlier ones that could extend a result."""

    graph: Ordered
    costs: np.ndarray  # by arc
    nodes: np.ndarray  # int32: their numbers in the graph
    entry: np.ndarray  # the cost of each one's edge to the root
    table: np.ndarray  # a row of costs for each later neighbour. A hub's earlier ones do not all get a column.


class Tolls(NamedTuple):
    """Local nodes, each with its toll."""

    nodes: np.ndarray  # uint32, which spares the check for a negative index
    tolls: np.ndarray


@inline
def cost_between(local: Local, later: int, other: int) -> float:
    """Return the cost of the edge from a later neighbour to any local node."""
    if other < local.table.shape[1]:
        return local.table[np.uint64(later), np.uint64(other)]
    graph, node = local.graph, local.nodes[other]
    arc = find_arc(graph.neighbours, graph.later[node], graph.offsets[node + 1], local.nodes[later])
    return local.costs[arc] if arc >= 0 else np.inf


@inline
def swap(listed: Tolls, one: int, other: int) -> None:
    nodes, tolls, first, second = listed.nodes, listed.tolls, np.uint64(one), np.uint64(other)
    nodes[first], nodes[second] = nodes[second], nodes[first]
    tolls[first], tolls[second] = tolls[second], tolls[first]


@inline
def move_back(listed: Tolls, position: int, target: int) -> None:
    """Move an entry to an earlier place, and keep the order of the others."""
    for step in range(position, target, -1):
        swap(listed, step, step - 1)


@inline
def sort_by_toll(listed: Tolls, start: int, end: int) -> None:
    """Put the cheapest first and, among equals, the one from the densest part of the graph."""
    nodes, tolls = view(listed.nodes, start, end - start), view(listed.tolls, start, end - start)
    for position in range(1, len(nodes)):
        node, toll, place = nodes[position], tolls[position], np.uint64(position)
        while place > 0:
            before = place - np.uint64(1)
            if tolls[before] < toll or (tolls[before] == toll and nodes[before] > node):
                break
            nodes[place], tolls[place], place = nodes[before], tolls[before], before
        nodes[place], tolls[place] = node, toll


@inner
def is_covered(graph: Ordered, costs: np.ndarray, root: int) -> bool:
    """Say whether the nearest earlier neighbour has certain edges to the root and all of its later neighbours.

    It then extends every clique of this root for free, so a large certain clique is tabulated only once.
    """
    nearest = graph.later[root] - 1
    if nearest < graph.offsets[root] or costs[nearest] > 0:
        return False
    start, end = graph.later[graph.neighbours[nearest]], graph.offsets[graph.neighbours[nearest] + 1]
    for later in range(graph.later[root], graph.offsets[root + 1]):
        arc = find_arc(graph.neighbours, start, end, graph.neighbours[later])
        if arc < 0 or costs[arc] > 0:
            return False
    return True


@inner
def link_later(local: Local, root: int, budget: float, marks: np.ndarray) -> tuple[int, int]:
    """List the root's marked later neighbours and tabulate their edges. Return how many edges, and the steps.

    An edge is left out if even its triangle with the root is too costly.
    """
    graph, count, edges, steps = local.graph, len(local.table), 0, 0
    for one in range(count):
        local.nodes[one] = graph.neighbours[graph.later[root] + one]
        local.entry[one] = local.costs[graph.later[root] + one]
        forget(view(local.table, one * local.table.shape[1], count))
        prefetch(graph.later, local.nodes[one])
        prefetch(local.costs, graph.offsets[local.nodes[one] + 1] - 1)
    for one in range(count):
        start, end = graph.later[local.nodes[one]], graph.offsets[local.nodes[one] + 1]
        for arc in range(start, end):
            other = marks[np.uint32(graph.neighbours[np.uint64(arc)])] - 1
            if other >= 0 and local.costs[arc] + local.entry[one] + local.entry[other] <= budget:
                local.table[one, other] = local.table[other, one] = local.costs[arc]
                edges += 1
        steps += 20 + count + 3 * (end - start)
    return edges, steps


@inner
def link_earlier(local: Local, root: int, budget: float, least: int, marks: np.ndarray) -> tuple[int, int, int]:
    """List the earlier neighbours that could join the root and `least` later ones.

    Return the number of local nodes, the earlier ones' links in all, and the steps.
    """
    graph, count, (later_count, columns), all_links, steps = local.graph, len(local.table), local.table.shape, 0, 0
    for entry in range(graph.later[root] - 1, graph.offsets[root] - 1, -1):
        neighbourhood.look_behind(graph, root, entry)
        node, links, left = graph.neighbours[entry], 0, budget - local.costs[entry]
        start = end = graph.offsets[node + 1]
        while graph.neighbours[np.uint64(start - 1)] > root:  # The root is in the row, and ends this.
            start -= 1
            links += marks[np.uint32(graph.neighbours[np.uint64(start)])] != 0
        steps += 20 + 3 * (end - start)
        if links >= least:  # Only now are the costs worth fetching.
            for arc in range(start, end):
                links -= (marks[np.uint32(graph.neighbours[np.uint64(arc)])] != 0) & (
                    local.costs[np.uint64(arc)] > left
                )
        if links >= least:
            if count < columns:
                for later in range(later_count):
                    local.table[later, count] = np.inf
                for arc in range(start, end):
                    later = marks[np.uint32(graph.neighbours[np.uint64(arc)])] - 1
                    if later >= 0:
                        local.table[later, count] = local.costs[arc]
            local.nodes[count], local.entry[count] = node, local.costs[entry]
            count, all_links = count + 1, all_links + links
    return count, all_links, steps
