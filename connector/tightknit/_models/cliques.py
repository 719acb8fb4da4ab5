"""Maximal and maximum cliques, and saying why a search for cliques found none.

A clique belongs to its first node in degeneracy order, its root, whose later neighbours are few enough for a bit
matrix.

Maximal cliques: Bron-Kerbosch with Tomita's pivot. A root's earlier neighbours, of which a hub has millions, get rows
over its later ones only. A root is skipped if one of them is adjacent to all of those.

A maximum clique: a moment's look at the dense end, and in a dense graph a local search, gives a first clique. Only the
core that can beat it is searched, each root's neighbours in exact order of least degree. The bound is a greedy
colouring, tightened by unit propagation over the colours. `largest` makes ties fall the same way on every run.
"""

import functools
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from tightknit._engine.run import SearchOptions
from tightknit._engine.search import NO_FRAMES
from tightknit._engine.sets import SetSearch
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.enumeration import EnumerationOptions, MinSize, enumerate_sets
from tightknit._models.largest import find_largest
from tightknit._models.ordering import clique_order, peel
from tightknit._results.communities import Communities, Scoring
from tightknit._support.messages import collecting_warnings, counted
from tightknit_kernels.cliques import dense, maximal, maximum
from tightknit_kernels.graph import cores, renumber

_GLIMPSED_NODES, _GLIMPSE_STEPS = 100, 20_000_000
_DENSE = 0.25  # The deep cores are dense if the degeneracy is this share of their nodes.
_MOST_DENSE_NODES, _MOVES_PER_NODE = 4096, 10
_BRIEF_SECONDS = 1.0


@algorithm
def maximal_cliques(graph: Graph, *, min_size: MinSize = 3, **options: Unpack[EnumerationOptions]) -> Communities:
    """Find the groups in which everyone is linked to everyone, and to which nobody can be added. Largest first.

    Takes O(d n 3^(d/3)) time for n nodes and degeneracy d (Eppstein, Löffler and Strash, "Listing All Maximal Cliques
    in Large Sparse Real-World Graphs", ACM Journal of Experimental Algorithmics 18, 2013).

    >>> import networkx, tightknit as tk
    >>> [clique.members for clique in tk.maximal_cliques(tk.Graph.from_networkx(networkx.bull_graph()))]
    [(0, 1, 2)]

    Returns:
        Communities. `complete` is False if `limit` or `timeout` cut the search short.

    Raises:
        InputError: An option is out of range, or `containing` names an unknown node.
        MemoryLimitError: The results would need more than `max_memory`.
    """

    def prepare(required: np.ndarray) -> SetSearch:
        # The required nodes are adjacent to all that are left, so every maximal clique holds them unasked.
        order, root_count = clique_order(graph, min_size, required)
        problem = maximal.Problem(renumber.renumber(parts_of(graph).adjacency, order), min_size)
        return SetSearch(maximal.search, problem, order, root_count)

    return enumerate_sets(graph, prepare, Scoring(cliques=True), options, lambda: explain_no_clique(graph, min_size))


@algorithm
def maximum_clique(graph: Graph, **options: Unpack[SearchOptions]) -> Communities:
    """Find one largest clique, the same on every run.

    Branch and bound with a colouring bound (Tomita and Seki, "An Efficient Branch-and-Bound Algorithm for Finding a
    Maximum Clique", DMTCS 2003): exponential at worst, and quick on sparse graphs. A run cut short by `timeout` returns
    the largest clique that it found.

    >>> import networkx, tightknit as tk
    >>> tk.maximum_clique(tk.Graph.from_networkx(networkx.karate_club_graph())).sizes.tolist()
    [5]

    Returns:
        Communities with that one clique, or with none if the graph has no nodes.

    Raises:
        InputError: An option is out of range.
    """

    head_start = functools.cache(lambda: _head_start(graph))

    def prepare() -> SetSearch:
        known, order = head_start()
        return _maximum_search(graph, order, len(known))

    return find_largest(graph, prepare, Scoring(cliques=True), options, lambda: head_start()[0])


def _head_start(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Return a large clique and, in search order, the core that holds any larger one."""
    peeled = peel(graph)
    glimpse = _maximum_search(graph, peeled.order[-max(graph.node_count // 50, _GLIMPSED_NODES) :], 0)
    walker = glimpse.walker()
    walker.advance(0, glimpse.root_count, NO_FRAMES, _GLIMPSE_STEPS, 0.0)
    offsets, members = walker.harvest()
    known = members[offsets[-2:][0] :]  # Each clique that is reported beats the one before.
    order = peeled.core(len(known))
    nodes = peeled.core(max(len(known), peeled.deepest // 2))[-_MOST_DENSE_NODES:]
    if len(nodes) == 0 or peeled.deepest < _DENSE * len(nodes):
        return known, order
    ordered, count = renumber.renumber(parts_of(graph).adjacency, nodes), len(nodes)
    rows, _ = dense.link(ordered, np.arange(count, dtype=np.int32), -(-count // 64), np.zeros(count, np.int32))
    nodes, rows = dense.by_least_degree(nodes, rows)
    is_member = np.unpackbits(dense.local_search(rows, _MOVES_PER_NODE * count).view(np.uint8), bitorder="little")
    return max(known, nodes[np.flatnonzero(is_member)], key=len), np.concatenate([order[:-count], nodes])


def _maximum_search(graph: Graph, order: np.ndarray, known: int) -> SetSearch:
    ordered = renumber.renumber(parts_of(graph).adjacency, order)
    colours = cores.colour(ordered.adjacency, np.arange(len(order), dtype=np.int32))
    return SetSearch(maximum.search, maximum.Problem(ordered, colours, known), order)


def explain_no_clique(graph: Graph, min_size: int) -> str | None:
    """Say so if the graph has no clique of `min_size`, and that is quick to find out."""
    if reason := no_edges(graph):
        return reason
    largest = briefly(maximum_clique, graph)
    if largest.complete and largest.sizes[0] < min_size:
        return f"The largest clique has {counted(int(largest.sizes[0]), 'node')}."
    return None


def no_edges(graph: Graph) -> str | None:
    return None if graph.edge_count else f"The graph has no {'edges' if graph.node_count else 'nodes'}."


def briefly(search: Callable[..., Communities], graph: Graph, **arguments: Any) -> Communities:
    """Run a search quietly, for a moment at most."""
    with collecting_warnings():
        return search(graph, **arguments, timeout=_BRIEF_SECONDS, progress=False)
