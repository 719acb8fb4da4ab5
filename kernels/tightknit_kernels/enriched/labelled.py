"""Finding the cliques of every label in one search.

Each node gets a *copy* for each label that it carries, and two copies are adjacent if their nodes are and their labels
are the same. The maximal cliques of that graph are those of each label. Copies are numbered by their position in
`carried`, which holds each node's distinct labels in ascending order.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.arrays import Adjacency, Sets
from tightknit_kernels.toolkit.compile import inline, kernel
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.sorted import find_arc


class Surprises(NamedTuple):
    """Minus the logarithm of the enrichment p-value of a clique whose members all carry a label."""

    rows: np.ndarray  # of each label; those that equally many nodes carry share one
    by_size: np.ndarray  # rising along each row, and 0 for a clique that is too small to count


@inline
def length(sets: Sets, index: int) -> int:
    return sets.offsets[index + 1] - sets.offsets[index]


@inline
def copy_of(carried: Sets, node: int, label: int) -> int:
    """Return the node's copy for this label, or -1 if it does not carry it."""
    return find_arc(carried.members, carried.offsets[node], carried.offsets[node + 1], label)


@kernel
def link_copies(graph: Adjacency, carried: Sets, copies: Adjacency, fill: bool, start: int, stop: int) -> None:
    """Fill in the rows of these nodes' copies or, at first, put the length of each one place further on."""
    for node in range(start, stop):
        for own in range(carried.offsets[node], carried.offsets[node + 1]):
            place = copies.offsets[own] if fill else 0
            for arc in range(graph.offsets[node], graph.offsets[node + 1]):
                other = copy_of(carried, graph.neighbours[arc], carried.members[own])
                if fill and other >= 0:
                    copies.neighbours[place] = other
                place += other >= 0
            if not fill:
                copies.offsets[own + 1] = place


@kernel
def shared_surprises(cliques: Sets, carried: Sets, surprises: Surprises) -> np.ndarray:
    """Return each clique's surprise under the rarest label that all its members carry."""
    values = np.zeros(len(cliques.offsets) - 1)
    for index in range(len(values)):
        nodes = view(cliques.members, cliques.offsets[index], length(cliques, index))
        for label in view(carried.members, carried.offsets[nodes[0]], length(carried, nodes[0])):
            if _all_carry(carried, nodes, label):
                values[index] = max(values[index], surprises.by_size[surprises.rows[label], len(nodes)])
    return values


@kernel
def are_repeats(graph: Adjacency, carried: Sets, cliques: Sets, found_under: np.ndarray) -> np.ndarray:
    """Say which cliques are also maximal for a lower label than they were found under, and so are reported there."""
    repeats = np.zeros(len(found_under), np.bool_)
    for index in range(len(repeats)):
        nodes = view(cliques.members, cliques.offsets[index], length(cliques, index))
        for label in view(carried.members, carried.offsets[nodes[0]], length(carried, nodes[0])):
            if label < found_under[index] and not repeats[index] and _all_carry(carried, nodes, label):
                repeats[index] = _is_maximal(graph, carried, nodes, label)
    return repeats


@inline
def _all_carry(carried: Sets, nodes: np.ndarray, label: int) -> bool:
    for node in nodes:  # noqa: SIM110 - a generator would allocate
        if copy_of(carried, node, label) < 0:
            return False
    return True


@inline
def _is_maximal(graph: Adjacency, carried: Sets, nodes: np.ndarray, label: int) -> bool:
    offsets, sparsest = graph.offsets, nodes[0]
    for node in nodes:
        if offsets[node + 1] - offsets[node] < offsets[sparsest + 1] - offsets[sparsest]:
            sparsest = node
    for arc in range(offsets[sparsest], offsets[sparsest + 1]):
        other = graph.neighbours[arc]
        extends = copy_of(carried, other, label) >= 0
        for node in nodes:
            extends = extends and find_arc(graph.neighbours, offsets[other], offsets[other + 1], node) >= 0
        if extends:
            return False
    return True
