"""Clique percolation. `tightknit_kernels.percolation` explains the method and its terms."""

from typing import Annotated, Unpack

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector
from tightknit._engine.sets import SetSearch, concatenate
from tightknit._errors import keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.cliques import explain_no_clique
from tightknit._models.enumeration import EnumerationOptions, SetCollector, required_nodes
from tightknit._models.ordering import clique_order
from tightknit._results.communities import Communities, Scoring
from tightknit._results.scores import best_first
from tightknit._support.options import Option
from tightknit_kernels.graph import renumber
from tightknit_kernels.percolation import forest, pairs
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Ordered, Sets

_FIRST_CAPACITY = 4


@algorithm
def clique_percolation(
    graph: Graph,
    *,
    k: Annotated[int, Option("The size of the cliques. Two are joined if they share all but one node.", least=2)] = 3,
    **options: Unpack[EnumerationOptions],
) -> Communities:
    """Find overlapping communities: the unions of k-cliques that are joined by sharing k - 1 nodes. Largest first.

    Raise `k` if one community takes most of the graph (Palla, Derényi, Farkas and Vicsek, "Uncovering the Overlapping
    Community Structure of Complex Networks in Nature and Society", Nature 435, 2005). Cliques are neither listed nor
    compared, so huge ones cost little. No community is known until all are: `containing`, `top` and `limit` choose
    among them, and save no time.

    >>> import networkx, tightknit as tk
    >>> graph = tk.Graph.from_networkx(networkx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (4, 5)]))
    >>> [community.members for community in tk.clique_percolation(graph)]
    [(0, 1, 2, 3), (3, 4, 5)]

    Returns:
        Communities. `complete` is False if there are more than `limit`.

    Raises:
        InputError: An option is out of range, or `containing` names an unknown node.
        IncompleteError: `timeout` ran out. What was joined until then may be mere pieces of communities.
        MemoryLimitError: The joins or the results would need more than `max_memory`.
    """
    required = required_nodes(graph, options)
    with Run(options) as run:
        collector = SetCollector(graph, Scoring(), run, options)
        collector.add(run.prepare(_choose, graph, _percolate(run, graph, k), required))
        result = collector.finish(finished=True)
    if len(result) == 0:
        unheld = "No result holds all the nodes asked for."
        result._explain = lambda: unheld if len(required) else explain_no_clique(graph, k)
    return result


def _percolate(run: Run, graph: Graph, k: int) -> Sets:
    order = run.prepare(clique_order, graph, min(k, graph.node_count + 1), np.zeros(0, np.int32))[0]
    if len(order) == 0:
        return concatenate([])
    ordered = run.prepare(renumber.renumber, parts_of(graph).adjacency, order)
    # Faces stay in the search's numbering, and a pair of them may have more entries than there are nodes.
    search = SetSearch(pairs.search, pairs.Problem(ordered, k), np.arange(len(order) + k), len(order))
    classes = _Classes(run, ordered, k)
    if not run.search(search, classes):
        raise run.out_of_time()
    offsets, members = run.prepare(classes.members)
    return Sets(offsets, order[members])


class _Classes(Collector[Sets]):
    """Joins the pairs of faces that the search reports."""

    def __init__(self, run: Run, graph: Ordered, k: int) -> None:
        self._run, self._graph, self._width = run, graph, k - 1
        self._forest = forest.allocate(_FIRST_CAPACITY, self._width)

    def add(self, output: Sets) -> None:
        done, finished = forest.join_pairs(self._graph, self._forest, output.members, 0)
        while not finished:
            capacity = 2 * len(self._forest.faces)
            advice = f"Try another {keyword('k')}, or raise {keyword('max_memory')}."
            self._run.check_memory(forest.bytes_for(capacity, self._width), "the joins between cliques", advice)
            smaller, self._forest = self._forest, forest.allocate(capacity, self._width)
            forest.copy_into(self._forest, smaller)
            done, finished = forest.join_pairs(self._graph, self._forest, output.members, done)

    def status(self) -> str:
        return "joining cliques"

    def members(self) -> Sets:
        """Return the ascending nodes of each tree's faces."""
        (trees, count), node_count = forest.number_trees(self._forest), len(self._graph.later)
        keys = (trees[:, None].astype(np.int64) * node_count + self._forest.faces[: len(trees)]).ravel()
        keys.sort()
        owners, nodes = np.divmod(keys[np.diff(keys, prepend=-1) > 0], node_count)
        return Sets.from_sizes(np.bincount(owners, minlength=count), nodes)


def _choose(graph: Graph, sets: Sets, required: np.ndarray) -> Sets:
    """Return, best first, the sets that hold the required nodes. Two communities of the same members are one result."""
    if len(required):
        holders = np.searchsorted(sets.offsets, np.flatnonzero(np.isin(sets.members, required)), side="right") - 1
        sets = arrange.take(sets, np.flatnonzero(np.bincount(holders) == len(required)))
    scores = Scoring().scores(graph, sets)
    order = best_first(scores, ("size",))
    repeats = 1 + np.flatnonzero((scores.hashes[order[1:]] == scores.hashes[order[:-1]]).all(axis=1))
    return arrange.take(sets, np.delete(order, repeats))
