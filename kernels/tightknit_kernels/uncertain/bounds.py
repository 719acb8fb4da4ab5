"""Bounds for a level at which `wanted` more members must be found, and the greedy clique fell short of that."""

import numpy as np

from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import row, signed, view
from tightknit_kernels.uncertain.costs import forget, keep_cheapest, total
from tightknit_kernels.uncertain.levels import FIRST_RIVAL, START, Levels
from tightknit_kernels.uncertain.local import Local, move_back, swap


@inner
def drop_by_shares(local: Local, levels: Levels, depth: int, wanted: int) -> int:
    """Count the edges among the candidates too. Move those that remain to the front, and return where they end.

    Let each new member pay its toll and half of each edge to the other new members. Its share is then at least its
    toll and half of its `wanted` - 1 cheapest edges to candidates. This sharpens the top-k core of the branch.

    That takes quadratic time, so it is given up if the first candidate's edges cost little beside the tolls' slack.
    """
    start, count = levels.marks[depth, START], levels.marks[depth, FIRST_RIVAL] - levels.marks[depth, START]
    nodes, tolls = view(levels.pool.nodes, start, count), view(levels.pool.tolls, start, count)
    shares, cheapest = view(levels.scratch, 0, count), view(levels.scratch, count, wanted - 1)
    slack = levels.left[depth] - total(view(tolls, 0, wanted))
    for position in range(count):
        costs = row(local.table, signed(nodes[position]), local.table.shape[1])
        forget(cheapest)
        for other in nodes:
            keep_cheapest(cheapest, costs[other])
        shares[position] = tolls[position] + total(cheapest) / 2
        if position == 0 and wanted * total(cheapest) < slack:
            return start + count
    forget(cheapest)
    for share in shares:
        keep_cheapest(cheapest, share)
    kept, left = 0, levels.left[depth] - total(cheapest)
    for position in range(count):
        if shares[position] <= left:
            swap(levels.pool, start + kept, start + position)
            kept += 1
    return start + kept


@inner
def spare_by_colour(local: Local, levels: Levels, depth: int, wanted: int) -> int:
    """Apply the three colour bounds. Move the sorted candidates that need no branch forward, and return their end.

    A clique takes at most one candidate of each colour, so it needs `wanted` colours, and one member from beyond the
    first `wanted` - 1. It pays at least the cheapest toll of each of so many colours. And it pays, for any one held
    node, at least that node's cheapest edge to each of so many colours.
    """
    start, count = levels.marks[depth, START], levels.marks[depth, FIRST_RIVAL] - levels.marks[depth, START]
    nodes, tolls = view(levels.pool.nodes, start, count), view(levels.pool.tolls, start, count)
    colours, left = levels.colours, levels.left[depth]
    colour_count, cost = _colour(local.table, nodes, tolls, wanted, left, colours)
    if colour_count < wanted or cost > left:
        return start + count
    by_colour, cheapest = view(levels.scratch, 0, colour_count), view(levels.scratch, colour_count, wanted)
    for member in range(-1, depth):
        costs = local.entry if member < 0 else row(local.table, signed(levels.held[member]), local.table.shape[1])
        forget(view(levels.scratch, 0, colour_count + wanted))
        for position in range(count):
            by_colour[colours[position]] = min(by_colour[colours[position]], costs[nodes[position]])
        for cost in by_colour:
            keep_cheapest(cheapest, cost)
        if total(cheapest) > left:
            return start + count
    front = start
    for position in range(count):
        if colours[position] < wanted - 1:
            move_back(levels.pool, start + position, front)
            front += 1
    return front


@inline
def _colour(
    table: np.ndarray, nodes: np.ndarray, tolls: np.ndarray, wanted: int, left: float, colours: np.ndarray
) -> tuple[int, float]:
    """Colour greedily from 0, so that no two candidates of one colour can both be paid for.

    Return the number of colours, and the sum of the cheapest tolls of the first `wanted`.
    """
    count, cost, used_near = 0, 0.0, view(colours, len(nodes), len(nodes))
    for position in range(len(nodes)):
        costs, rest = row(table, signed(nodes[position]), table.shape[1]), left - tolls[position]
        for other in range(position):
            if tolls[other] + costs[nodes[other]] <= rest:
                used_near[colours[other]] = position
        chosen = 0
        while chosen < count and used_near[chosen] == position:
            chosen += 1
        if chosen == count:
            count, cost = count + 1, cost + (tolls[position] if count < wanted else 0.0)
        colours[position], used_near[chosen] = chosen, position
    return count, cost
