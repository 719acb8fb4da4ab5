"""Twins: nodes of one label with the same arcs within a seed's subgraph. Whatever holds for one holds for the rest."""

import numpy as np

from tightknit_kernels.motif.cells import Cells
from tightknit_kernels.motif.layered import Layered, grade
from tightknit_kernels.motif.subgraph import END, START, Local
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.sorted import sort_in_place

_WORTH_SORTING, _NODE_STEPS = 24, 300
_NODE_BITS = 31  # A sort key is a fingerprint of the node's arcs, above so many bits for the node.
_LOW_BITS = (1 << _NODE_BITS) - 1
_MIXER = 1_812_433_253


@inner
def group_twins(graph: Layered, local: Local, scratch: np.ndarray) -> int:
    """Renumber each large block so that twins lie side by side, and record their runs. Return the steps."""
    steps = 0
    for label in range(graph.label_count):
        first, stop = local.state[START + label], local.state[END + label]
        if stop - first < _WORTH_SORTING:
            continue
        keys = view(scratch, 0, stop - first)
        for index in range(len(keys)):
            node = local.nodes[first + index]
            keys[index] = _fingerprint(graph, local.marks, node) << _NODE_BITS | node
        sort_in_place(keys)
        for index in range(len(keys) - 1, -1, -1):
            here = first + index
            local.nodes[here] = node = keys[index] & _LOW_BITS
            local.marks[node] = here + 1
            if here + 1 < stop and keys[index] >> _NODE_BITS == keys[index + 1] >> _NODE_BITS:
                following = local.nodes[here + 1]
                if _is_matched(graph, local.marks, node, following) and _is_matched(
                    graph, local.marks, following, node
                ):
                    local.twins[here] = local.twins[here + 1]
        steps += _NODE_STEPS * len(keys)
    return steps


@inline
def _fingerprint(graph: Layered, marks: Cells, node: int) -> int:
    value = 0
    for arc in range(graph.offsets[node * graph.label_count], graph.offsets[(node + 1) * graph.label_count]):
        if marks[graph.neighbours[arc]] != 0:
            mixed = (graph.neighbours[arc] * _MIXER + graph.grades[arc]) & _LOW_BITS
            value += mixed * mixed >> 16 & _LOW_BITS
    return value & _LOW_BITS


@inner
def _is_matched(graph: Layered, marks: Cells, node: int, other: int) -> bool:
    """Say whether `other` has each of the node's arcs to marked nodes."""
    for arc in range(graph.offsets[node * graph.label_count], graph.offsets[(node + 1) * graph.label_count]):
        far = graph.neighbours[arc]
        if marks[far] != 0 and grade(graph, other, far, graph.labels[far]) != graph.grades[arc]:
            return False
    return True
