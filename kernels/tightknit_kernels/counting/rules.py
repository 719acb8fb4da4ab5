"""The rules of the near-clique that is counted: plexes if `plex` is True, and defective cliques if it is None."""

import numpy as np

from tightknit_kernels.counting import defective, plexes
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.subgraph import CANDIDATES, PARTS, Subgraph
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import members, row


@inline
def least_degree(shared: int, missing: int, plex: bool | None) -> int:
    """Return how many neighbours each member has among `shared` that are adjacent to the root and the seed.

    In a defective clique, each gap that a member has there is one that did not go to making them fewer.
    """
    return shared - 1 if plex is None else shared - 1 - missing


@inline
def gaps_allowed(missing: int, plex: bool | None) -> int:
    """Return by how many a far member can lower the number of members adjacent to the root and the seed."""
    return 0 if plex is None else missing - 1


@inline
def hold(local: Subgraph, plex: bool | None, frame: np.ndarray, node: int, words: int) -> bool:
    """Hold a node, drop the candidates that can no longer join, and say whether the held nodes are still allowed."""
    if plex is None:
        return defective.hold(local, frame, node, words)
    return plexes.hold(local, frame, node, words)


@inline
def step(
    local: Subgraph, plex: bool | None, work: np.ndarray, height: int, leaves: Leaves, words: int
) -> tuple[int, int]:
    """Work on the top frame. Return the height and the steps.

    Where the model branches, each node that it has chosen leaves the frame's candidates and is held in a new frame.
    """
    chosen = row(local.scratch, 0, words)
    if plex is None:
        height, cost, branches = defective.step(local, work, height, chosen, leaves, words)
    else:
        height, cost, branches = plexes.step(local, work, height, chosen, leaves, words)
    if branches:
        frame = row(work, height - 1, PARTS * words)
        for node in members(chosen):
            child = row(work, height, PARTS * words)
            bitset.remove(row(frame, CANDIDATES, words), node)
            bitset.copy(child, frame)
            hold(local, plex, child, node, words)
            height += 1
    return height, cost
