"""Find the pairs of nodes that share things, and count the things of each pair.

This is Gustavson's product of a sparse matrix with its transpose, a row at a time, so that a pair below the threshold
is never stored. A *prefix filter* keeps hubs cheap: a partner that shares `least` of a node's things must share one
besides its `least - 1` most widely shared. So those bring no partners, and are only looked up for the ones found.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets
from tightknit_kernels.toolkit.compile import inner, kernel
from tightknit_kernels.toolkit.sorted import find_arc

_STEPS_A_LOOKUP = 8  # what a binary search among a node's things costs, in sharers scanned


class Incidence(NamedTuple):
    """Who has what. Each list ascends, and things are numbered from the least shared to the most."""

    things: Sets  # of each node
    sharers: Sets  # of each thing
    later: np.ndarray  # int64, beside `things.members`: where the sharers above that node begin


class Pairs(NamedTuple):
    """Room for the result. With none, pairs are only counted."""

    lows: np.ndarray  # int32
    highs: np.ndarray  # int32
    counts: np.ndarray  # float64


@kernel
def incidence(sharers: Sets, node_count: int) -> Incidence:
    """Transpose the sharers of each thing."""
    offsets = np.zeros(node_count + 2, np.int64)
    for node in sharers.members:
        offsets[node + 2] += 1
    for node in range(node_count):
        offsets[node + 2] += offsets[node + 1]
    things, later = np.empty(len(sharers.members), np.int32), np.empty(len(sharers.members), np.int64)
    for thing in range(len(sharers.offsets) - 1):
        for position in range(sharers.offsets[thing], sharers.offsets[thing + 1]):
            cursor = sharers.members[position] + 1
            things[offsets[cursor]], later[offsets[cursor]] = thing, position + 1
            offsets[cursor] += 1
    return Incidence(Sets(offsets[: node_count + 1], things), sharers, later)


@kernel
def find_pairs(graph: Incidence, least: int, node: int, found: int, budget: int, pairs: Pairs) -> tuple[int, int]:
    """Add the pairs that share `least` things or more, from `node` on, for about `budget` steps.

    Returns the next node, and how many pairs there are now.
    """
    node_count = len(graph.things.offsets) - 1
    counts, partners = np.zeros(node_count, np.int32), np.empty(node_count + 1, np.int32)
    while node < node_count and budget > 0:
        first, end = graph.things.offsets[node], graph.things.offsets[node + 1]
        hubs, met = max(end - (least - 1), first), 0
        for entry in range(first, hubs):
            stop = graph.sharers.offsets[graph.things.members[entry] + 1]
            for position in range(np.uint64(graph.later[entry]), np.uint64(stop)):
                other = np.uint32(graph.sharers.members[position])
                partners[np.uint64(met)] = other
                met += counts[other] == 0
                counts[other] += 1
            budget -= stop - graph.later[entry]
        for entry in range(hubs, end):
            budget -= _count_hub(graph, entry, partners, met, counts)
        for index in range(met):
            partner = partners[index]
            if counts[partner] >= least:
                if len(pairs.lows):
                    pairs.lows[found], pairs.highs[found], pairs.counts[found] = node, partner, counts[partner]
                found += 1
            counts[partner] = 0
        node, budget = node + 1, budget - 1
    return node, found


@inner
def _count_hub(graph: Incidence, entry: int, partners: np.ndarray, met: int, counts: np.ndarray) -> int:
    """Count one more thing for the partners met that have it, in the cheaper of two ways. Returns the steps taken."""
    thing, (offsets, things) = graph.things.members[entry], graph.things
    start, stop = graph.later[entry], graph.sharers.offsets[thing + 1]
    if stop - start < _STEPS_A_LOOKUP * met:
        for position in range(np.uint64(start), np.uint64(stop)):
            other = np.uint32(graph.sharers.members[position])
            counts[other] += counts[other] > 0
        return stop - start
    for index in range(met):
        partner = partners[index]
        counts[partner] += find_arc(things, offsets[partner], offsets[partner + 1], thing) >= 0
    return _STEPS_A_LOOKUP * met
