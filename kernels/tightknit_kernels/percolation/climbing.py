"""Climbing: replacing a face's first node by the last node that is adjacent to the whole face, if that comes later.

The two faces lie in one k-clique, so they are in one class. The first node only rises, so a climb ends, at a *peak*. A
node is left behind only where it is the root of a k-clique.
"""

import numpy as np

from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.sorted import find_arc

Face = np.ndarray

_LOOKUP_STEPS = 20


@inner
def climb(graph: Ordered, face: Face) -> tuple[bool, int]:
    """Take one step in place, unless the face is a peak. Return whether it moved, and the steps spent."""
    below, lookups = len(face) - 1, 1  # the last member that is not after the node being tried
    for arc in range(graph.offsets[face[0] + 1] - 1, graph.later[face[0]] - 1, -1):
        node = graph.neighbours[arc]
        while face[below] > node:
            below -= 1
        if face[below] == node:
            continue
        member = 1
        while member < len(face) and _are_adjacent(graph, face[member], node):
            member += 1
        lookups += member
        if member == len(face):
            for place in range(below):
                face[place] = face[place + 1]
            face[below] = node
            return True, _LOOKUP_STEPS * lookups
    return False, _LOOKUP_STEPS * lookups


@inline
def _are_adjacent(graph: Ordered, one: int, other: int) -> bool:
    low = np.uint32(min(one, other))
    return find_arc(graph.neighbours, graph.later[low], graph.offsets[low + 1], max(one, other)) >= 0


@inline
def are_equal(face: Face, other: Face) -> bool:
    equal = True
    for place in range(len(face)):
        equal &= face[place] == other[place]
    return equal
