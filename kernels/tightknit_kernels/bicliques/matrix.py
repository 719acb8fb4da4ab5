"""A root's matrix: a column for each basket that holds it, and a row for each item that enough of those hold."""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Adjacency
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import row, view
from tightknit_kernels.toolkit.sorted import find_arc

_LOOKUP_STEPS = 16  # what a binary search costs, in arcs read one after another


class Problem(NamedTuple):
    """Items are numbered first, by falling degree. A result belongs to its highest-numbered item, its root."""

    graph: Adjacency
    least_items: int
    least_baskets: int
    most_words: int  # No root's matrix is larger.


class Matrix(NamedTuple):
    root: int
    baskets: np.ndarray  # int32: the node of each column
    items: np.ndarray  # int32: the node of each row
    rows: np.ndarray  # int64, end to end
    marks: np.ndarray  # int32, by node: its row plus one, or 0


@inline
def _degree(graph: Adjacency, node: int) -> int:
    return graph.offsets[node + 1] - graph.offsets[node]


@inner
def has_twin(graph: Adjacency, root: int) -> bool:
    """Say whether the next node is in just the same baskets. It is then in every result with the root, and higher."""
    degree, arc, end = _degree(graph, root), graph.offsets[root], graph.offsets[root + 1]
    if degree != _degree(graph, root + 1):
        return False
    while arc < end and graph.neighbours[arc] == graph.neighbours[arc + degree]:
        arc += 1
    return arc == end


@inner
def build(problem: Problem, root: int, items: np.ndarray, rows: np.ndarray, marks: np.ndarray) -> tuple[int, int]:
    """List and mark the root's items, and fill in their rows. Return how many there are, and the steps."""
    graph = problem.graph
    baskets = view(graph.neighbours, graph.offsets[root], _degree(graph, root))
    longest, steps = baskets[0], 100
    for basket in baskets:
        if _degree(graph, basket) > _degree(graph, longest):
            longest = basket
    count, words = _list_items(problem, root, longest, items, marks), bitset.words_for(len(baskets))
    # Row 0 takes the bits of the items that are not listed, which saves a branch.
    bitset.clear(view(rows, 0, (count + 1) * words))
    for column in range(len(baskets)):
        held = view(graph.neighbours, graph.offsets[baskets[column]], _degree(graph, baskets[column]))
        steps += 10 + 3 * min(len(held), _LOOKUP_STEPS * count)
        if len(held) <= _LOOKUP_STEPS * count:
            for item in held:
                bitset.add(row(rows, marks[np.uint32(item)], words), column)
        else:
            for index in range(count):
                if find_arc(held, 0, len(held), items[index]) >= 0:
                    bitset.add(row(rows, index + 1, words), column)
    return count, steps + count * words


@inline
def _list_items(problem: Problem, root: int, longest: int, items: np.ndarray, marks: np.ndarray) -> int:
    """List the items that could be in enough baskets. The longest basket may be a hub, so it is seldom read.

    An item that is in no other matters only to the result of that basket alone. Its root is the basket's last item,
    and listing that one is enough to rule it out under any other root.
    """
    graph, seen = problem.graph, 0
    for basket in view(graph.neighbours, graph.offsets[root], _degree(graph, root)):
        held = view(graph.neighbours, graph.offsets[basket], _degree(graph, basket))
        if basket == longest and problem.least_baskets > 1:
            continue
        if basket == longest and held[len(held) - 1] != root:
            held = view(held, len(held) - 1, 1)
        for item in held:
            items[np.uint64(seen)] = item
            seen += marks[np.uint32(item)] == 0
            marks[np.uint32(item)] += 1
    count = 0
    for item in view(items, 0, seen):
        is_frequent = marks[np.uint32(item)] >= problem.least_baskets - 1
        items[np.uint64(count)] = item
        count += is_frequent
        marks[np.uint32(item)] = count * is_frequent
    return count
