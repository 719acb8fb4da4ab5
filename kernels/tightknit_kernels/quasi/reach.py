"""Finding the nodes that can share a quasi-clique with a root, on adjacency lists.

For gamma of at least 1/2, two members are adjacent or share a neighbour inside the set. So the nodes are the root's
later neighbours, which are *near*, and the later neighbours of those, which are *far*. Lists of nodes ascend.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi.rules import Rules, least_shared, least_shared_apart, size_allowed
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.memory import prefetch
from tightknit_kernels.toolkit.sorted import find_arc, sort_in_place

_FEWEST_RIVALS = 16
MOST_RIVALS = _FEWEST_RIVALS + 64
_PROBE_COST = 16  # A binary search costs about as much as reading so many arcs.
_DEGREE, _SHARED = 1, 1 << 32  # A tally holds both counts, so that one addition serves an arc.


class Scratch(NamedTuple):
    """`marks` has an entry for every node of the graph, and the others MOST_RIVALS more."""

    marks: np.ndarray  # int32, all 0 between uses
    tallies: np.ndarray  # int64
    worths: np.ndarray  # int64: what each node adds to its neighbours' tallies


@inner
def gather(graph: Ordered, rules: Rules, root: int, listed: np.ndarray, scratch: Scratch) -> tuple[int, int, int]:
    """List some rivals, then the root at position MOST_RIVALS, then the later nodes that can join it.

    Return where that list starts and ends, and the steps. It is empty if the root has no maximal quasi-clique.
    """
    nodes, count = view(listed, MOST_RIVALS, len(scratch.marks)), 1 + graph.offsets[root + 1] - graph.later[root]
    if count <= rules.degree_for[rules.min_size]:
        return 0, 0, 0
    nodes[0] = root
    for position in range(1, count):
        nodes[position] = graph.neighbours[graph.later[root] + position - 1]
        prefetch(graph.later, nodes[position])
    near, steps = thin(graph, rules, root, view(nodes, 0, count), 0, scratch)
    if near == 0:
        return 0, 0, steps
    shared = least_shared_apart(rules, rules.min_size, size_allowed(rules, near - 1))
    count, cost = _add_far(graph, nodes, near, shared, scratch.marks)
    steps += cost
    if count > near:
        sort_in_place(view(nodes, 0, count))
        count, cost = thin(graph, rules, root, view(nodes, 0, count), rules.degree_for[rules.min_size], scratch)
        steps += cost + 20 * count
    if count < rules.min_size:
        return 0, 0, steps
    rival_count, cost = _add_rivals(graph, rules, view(nodes, 0, count), view(listed, 0, MOST_RIVALS), scratch)
    if rival_count < 0:
        return 0, 0, steps + cost
    return MOST_RIVALS - rival_count, MOST_RIVALS + count, steps + cost


@inner
def thin(
    graph: Ordered, rules: Rules, anchor: int, nodes: np.ndarray, least_degree: int, scratch: Scratch
) -> tuple[int, int]:
    """Drop the nodes with too few neighbours among `nodes`, or too few in common with `anchor`, which is one of them.

    Return how many are left at the front, 0 if the anchor itself has too few, and the steps. Rounds go on while they
    drop a fair share; the search catches the rest.
    """
    marks, tallies, worths = scratch
    count, steps = len(nodes), 0
    for position in range(count):
        low, high = min(nodes[position], anchor), max(nodes[position], anchor)
        is_near = find_arc(graph.neighbours, graph.later[low], graph.offsets[low + 1], high) >= 0
        worths[position + 1] = _DEGREE + _SHARED * is_near
    worths[0] = 0
    while True:
        degree = 0
        for position in range(count):
            degree += worths[position + 1] > _DEGREE
        most = size_allowed(rules, degree)
        if most < rules.min_size:
            return 0, steps + 10 * len(nodes)
        adjacent, apart = least_shared(rules, rules.min_size, most), least_shared_apart(rules, rules.min_size, most)
        steps += _tally(graph, view(nodes, 0, count), marks, tallies, worths)
        before, count = count, 0
        for position in range(before):
            tally, worth = tallies[position + 1], worths[position + 1]
            shares_enough = tally >> 32 >= (adjacent if worth > _DEGREE else apart)
            if nodes[position] == anchor or (shares_enough and tally & (_SHARED - 1) >= least_degree):
                nodes[count], worths[count + 1] = nodes[position], worth
                count += 1
        if 16 * (before - count) < before:
            return count, steps + 10 * len(nodes)


@inline
def _tally(graph: Ordered, nodes: np.ndarray, marks: np.ndarray, tallies: np.ndarray, worths: np.ndarray) -> int:
    """Add up, by mark, the worths of each node's neighbours. Only later arcs are read, so a hub costs no more."""
    steps = 0
    neighbourhood.mark(marks, nodes)
    bitset.clear(view(tallies, 0, len(nodes) + 1))
    for position in range(len(nodes)):
        start, end = graph.later[nodes[position]], graph.offsets[nodes[position] + 1]
        total, worth = 0, worths[position + 1]
        for arc in range(start, end):
            mark = np.uint32(marks[np.uint32(graph.neighbours[np.uint64(arc)])])
            total += worths[mark]
            # Unmarked nodes take turns at eight spare slots, so that none waits for the write before it.
            tallies[np.uint64(mark) if mark else np.uint64(len(nodes) + 1 + (arc & 7))] += worth
        tallies[position + 1] += total
        steps += 20 + 2 * (end - start)
    neighbourhood.unmark(marks, nodes)
    return steps


@inline
def _add_far(graph: Ordered, nodes: np.ndarray, near: int, shared: int, marks: np.ndarray) -> tuple[int, int]:
    """Append to the root and its near nodes the later nodes adjacent to `shared` of those. Return the count and steps.

    Such a node has turned up before the last `shared - 1` lists. Those are the hubs' lists, so they are only probed.
    """
    root, count, steps = nodes[0], near, 0
    if shared >= near:
        return count, steps
    neighbours = view(graph.neighbours, graph.later[root], graph.offsets[root + 1] - graph.later[root])
    for node in neighbours:
        marks[node] = -1
    for position in range(1, near):
        start, end = graph.offsets[nodes[position]], graph.offsets[nodes[position] + 1]
        start = find_arc(graph.neighbours, start, end, root) + 1
        admits_new = position <= near - shared
        if admits_new or end - start < _PROBE_COST * (count - near):
            for arc in range(start, end):
                node = np.uint32(graph.neighbours[np.uint64(arc)])
                if admits_new and marks[node] == 0:
                    nodes[count], marks[node] = node, 1
                    count += 1
                else:
                    marks[node] += marks[node] > 0
            steps += 20 + 2 * (end - start)
        else:
            for far in view(nodes, near, count - near):
                marks[far] += find_arc(graph.neighbours, start, end, far) >= 0
            steps += 20 + 2 * _PROBE_COST * (count - near)
        if position > near - shared:
            count = _drop_hopeless(nodes, near, count, shared - (near - 1 - position), marks)
    neighbourhood.unmark(marks, neighbours)
    neighbourhood.unmark(marks, view(nodes, near, count - near))
    return count, steps


@inline
def _drop_hopeless(nodes: np.ndarray, start: int, end: int, least: int, marks: np.ndarray) -> int:
    """Keep those of `nodes[start:end]` that were met `least` times so far, and return the new end."""
    for node in view(nodes, start, end - start):
        nodes[start] = node
        marks[node] *= marks[node] >= least
        start += marks[node] != 0
    return start


@inline
def _add_rivals(
    graph: Ordered, rules: Rules, nodes: np.ndarray, rivals: np.ndarray, scratch: Scratch
) -> tuple[int, int]:
    """End `rivals` with the root's earlier neighbours that are best placed to extend a quasi-clique among `nodes`.

    Rivals only spare work, so just enough are taken to fill a bitset's last word. Return their number, or -1 if one
    is adjacent to all of `nodes` and so extends every set, and the steps.
    """
    root, marks, links_of = nodes[0], scratch.marks, scratch.tallies
    room = 64 * bitset.words_for(len(nodes) + _FEWEST_RIVALS) - len(nodes)
    count, steps, weakest, least = 0, 0, 0, rules.degree_for[rules.min_size + 1]
    neighbourhood.mark(marks, nodes)
    for arc in range(graph.later[root] - 1, graph.offsets[root] - 1, -1):
        rival, links = graph.neighbours[arc], 0
        for other in range(graph.later[rival], graph.offsets[rival + 1]):
            links += marks[np.uint32(graph.neighbours[np.uint64(other)])] != 0
        steps += 20 + graph.offsets[rival + 1] - graph.later[rival]
        if links == len(nodes):
            count = -1
            break
        if links >= least:
            slot = count if count < room else weakest
            rivals[MOST_RIVALS - 1 - slot], links_of[slot] = rival, links
            count += count < room
            if count == room:
                for slot in range(room):
                    weakest = slot if links_of[slot] < links_of[weakest] else weakest
                least = links_of[weakest] + 1
    neighbourhood.unmark(marks, nodes)
    if count > 0:
        sort_in_place(view(rivals, MOST_RIVALS - count, count))
    return count, steps
