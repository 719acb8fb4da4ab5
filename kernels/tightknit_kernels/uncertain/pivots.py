"""Choosing the candidates that need no branch of their own. The classic pivot alone would lose results."""

import numpy as np

from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import row, signed, view
from tightknit_kernels.uncertain.local import Local, Tolls, cost_between, move_back


@inline
def grow_greedily(local: Local, pool: Tolls, start: int, end: int, left: float) -> tuple[int, float]:
    """Move to the front, cheapest first, candidates that can all join. Return where they end, and what is left.

    Any other clique made of these alone lies inside this one, so every other result takes one of the rest.
    """
    front = start
    for position in range(start, end):
        toll = pool.tolls[np.uint64(position)]
        if toll > left:
            break
        costs = row(local.table, signed(pool.nodes[np.uint64(position)]), local.table.shape[1])
        for member in view(pool.nodes, start, front - start):
            toll += costs[member]
        if toll <= left:
            move_back(pool, position, front)
            front, left = front + 1, left - toll
    return front, left


@inline
def can_grow(local: Local, pool: Tolls, added: np.ndarray, start: int, end: int, left: float) -> bool:
    """Say whether one of these rivals can join the held clique with the nodes `added`."""
    for position in range(start, end):
        toll, rival, index = pool.tolls[np.uint64(position)], signed(pool.nodes[np.uint64(position)]), len(added)
        while toll <= left and index > 0:
            index -= 1
            toll += cost_between(local, signed(added[np.uint64(index)]), rival)
        if toll <= left:
            return True
    return False


@inline
def classic_pivot(local: Local, pool: Tolls, start: int, rivals: int, end: int, left: float, most: int) -> int:
    """Return a node with over `most` neighbours among the candidates, that can join any clique of those; or -1.

    It can if the budget covers every candidate and every edge among them at once: the graph is then as good as
    certain here, and Tomita's pivot holds.
    """
    candidates = view(pool.nodes, start, rivals - start)
    for position in range(rivals - 1, start - 1, -1):
        costs = row(local.table, signed(pool.nodes[position]), local.table.shape[1])
        left -= pool.tolls[position]
        for other in view(pool.nodes, start, position - start):
            left -= costs[other] if costs[other] < np.inf else 0.0
        if left < 0:
            return -1
    pivot = -1
    for position in range(end - 1, start - 1, -1):
        node, toll, degree = signed(pool.nodes[position]), pool.tolls[position], 0
        for other in candidates:
            cost = cost_between(local, signed(other), node)
            degree += cost < np.inf
            toll += cost if cost < np.inf else 0.0
        if degree > most and (position < rivals or toll <= left):
            pivot, most = node, degree
            if most == len(candidates):
                break
    return pivot


@inline
def bring_neighbours_forward(local: Local, pool: Tolls, start: int, end: int, pivot: int) -> int:
    """Move the pivot's neighbours to the front, and return where they end."""
    front = start
    for position in range(start, end):
        if cost_between(local, signed(pool.nodes[position]), pivot) < np.inf:
            move_back(pool, position, front)
            front += 1
    return front
