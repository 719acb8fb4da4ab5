"""One count: the search for leaves, and the exact numbers that they add up to."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector, Search, Walker
from tightknit._errors import keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.counting.definitions import CLIQUE, Model, Per
from tightknit._models.counting.local_counts import DIGIT_BITS, Bookkeeper, LocalCounts, Shares, sets_in_leaf
from tightknit._models.ordering import Peeled, peel_dense_part
from tightknit_kernels.counting import cliques, leaves, near_cliques, roots
from tightknit_kernels.graph import cores, edges, renumber

_MOST_ADMITTED = 1000
_BYTES_PER_LANE = 24  # the sum, a thread's share of it, and the result


class Harvest(NamedTuple):
    leaves: dict[tuple[int, int], int]  # how many have so many held nodes and so many pivots
    shares: Shares | None  # what they add to the local counts


class CountSearch(Search[Harvest]):
    """Finds the leaves for ascending `sizes`, none of which is above what the graph's degeneracy allows."""

    def __init__(self, graph: Graph, peeled: Peeled, model: Model, sizes: list[int], per: Per | None) -> None:
        least, most, missing = sizes[0], sizes[-1], model.missing
        self.model, self.sizes, self.per = model, sizes, per
        self.originals = peeled.core(least - 1 - missing)
        self.root_count = len(self.originals)
        ordered = renumber.renumber(parts_of(graph).adjacency, self.originals)
        most_near = int(np.max(ordered.offsets[1:] - ordered.later, initial=0))
        self.problem: cliques.Problem | roots.Problem
        if missing == 0:
            self.problem = cliques.Problem(ordered, least, most, most_near + 1)
            return
        admitted = _far_nodes_to_admit(peeled, model, per)
        far_above = _far_above(peeled.numbers[self.originals], model, least, most_near)
        widest = most_near + admitted + 1 + missing
        self.problem = roots.Problem(ordered, least, most, widest, missing, admitted, far_above)

    def walker(self) -> Walker[Harvest]:
        return _CountWalker(self)


def _far_nodes_to_admit(peeled: Peeled, model: Model, per: Per | None) -> int:
    """Let far nodes be pivots where choosing them three at a time would take longer than the wider matrix does.

    That is where the deepest core is close to a clique, as in graphs of co-authors.
    """
    if model.name == "plex" or model.missing < 3 or per is not None:
        return 0
    return _MOST_ADMITTED if len(peeled.core(peeled.deepest)) <= 1.5 * (peeled.deepest + 1) else 0


def _far_above(core_numbers: np.ndarray, model: Model, least: int, most_near: int) -> np.ndarray:
    """Rule out the far nodes of low core number for roots with few neighbours, such as the leaves of a star.

    Such a root uses up so many of a defective clique's missing edges that the other members must be dense.
    """
    if model.name == "plex":
        return np.zeros(most_near + 1, np.int64)
    spent = np.maximum(least - 1 - np.arange(most_near + 1), 0)
    return np.searchsorted(core_numbers, least - 2 - model.missing + spent).astype(np.int64) - 1


class _CountWalker(Walker[Harvest]):
    def __init__(self, search: CountSearch) -> None:
        self._problem = problem = search.problem
        self._plex = True if search.model.name == "plex" else None
        self._marks, self._far = np.zeros(search.root_count, np.int32), np.empty(search.root_count + 1, np.int32)
        self._leaves = leaves.allocate(problem.widest, problem.most, logged=search.per is not None)
        self._bookkeeper = search.per and Bookkeeper(problem.graph, problem.widest, search.sizes, search.per)

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        if isinstance(self._problem, cliques.Problem):
            return cliques.search(self._problem, first, stop, frames, steps, self._marks, self._leaves)
        scratch = self._marks, self._far, self._leaves
        return near_cliques.search(self._problem, self._plex, first, stop, frames, steps, *scratch)

    def is_full(self) -> bool:
        return bool(self._leaves.state[leaves.USED] >= leaves.CAPACITY)

    def harvest(self) -> Harvest:
        tally = self._leaves.tally
        held, pivots = np.nonzero(tally)
        found = dict(zip(zip(held.tolist(), pivots.tolist(), strict=True), tally[held, pivots].tolist(), strict=True))
        tally[held, pivots] = 0
        shares = self._bookkeeper.share_out(leaves.take_log(self._leaves), held, pivots) if self._bookkeeper else None
        return Harvest(found, shares)


class Counted(NamedTuple):
    totals: dict[int, int]
    local: dict[int, np.ndarray]  # empty unless counted per node or edge


def count(run: Run, graph: Graph, model: Model, sizes: list[int] | None, per: Per | None) -> Counted:
    """Count these ascending sizes or, for None, all from the usual smallest to the largest that occurs."""
    least = sizes[0] if sizes else model.usual_smallest
    peeled = run.prepare(peel_dense_part, graph, least - 1 - model.missing, model.fewest_triangles(least))
    largest = run.prepare(_size_bound, graph, peeled, model, tight=per is not None)
    wanted = sizes or list(range(model.usual_smallest, largest + 1))
    if per:
        _check_memory(run, graph, wanted, largest, per)
    possible, found = [size for size in wanted if size <= largest], Counted({}, {})
    if model.missing == 1 and possible[:1] == [3]:
        found, possible = _connected_triples(run, graph, peeled, per), possible[1:]
    if possible:
        totals, local = _search(run, graph, peeled, model, possible, per)
        found = Counted(found.totals | totals, found.local | local)
    totals = {size: found.totals.get(size, 0) for size in wanted if sizes or found.totals[size]}
    if not per:
        return Counted(totals, {})
    zeros = np.zeros(_subject_count(graph, per), np.int64)
    return Counted(totals, {size: found.local.get(size, zeros) for size in totals})


def _size_bound(graph: Graph, peeled: Peeled, model: Model, *, tight: bool) -> int:
    """No set is larger: its first member has too few later neighbours or, if `tight`, there are too few colours."""
    bound = min(peeled.deepest + 1 + model.missing, len(peeled.order))
    if tight and bound:
        colours = int(cores.colour(parts_of(graph).adjacency, peeled.order).max())
        bound = min(bound, colours * (model.missing + 1) if model.name == "plex" else colours + model.missing)
    return bound


def _subject_count(graph: Graph, per: Per) -> int:
    return graph.node_count if per == "node" else graph.edge_count


def _check_memory(run: Run, graph: Graph, sizes: list[int], largest: int, per: Per) -> None:
    most_pivots = max(min(sizes[-1] if sizes else 0, largest // 2), 0)
    digits = math.comb(largest, most_pivots).bit_length() // DIGIT_BITS + 1
    lanes = sum(digits if size <= largest else 1 for size in sizes)
    run.check_memory(
        _subject_count(graph, per) * lanes * _BYTES_PER_LANE,
        f"the counts per {per}",
        f"Ask for fewer sizes, or raise {keyword('max_memory')}.",
    )


def _connected_triples(run: Run, graph: Graph, peeled: Peeled, per: Per | None) -> Counted:
    """Count three nodes with at most one edge missing from degrees and triangles, as a hub has too many to search.

    Each is a path of two edges; a triangle is three such paths, and has each of its edges in two of them.
    """
    triangles, parts = _search(run, graph, peeled, CLIQUE, [3], per), parts_of(graph)
    degrees = parts.degrees()
    centred = degrees * (degrees - 1) // 2
    totals = {3: sum(centred[centred > 0].tolist()) - 2 * triangles.totals[3]}
    if per is None:
        return Counted(totals, {})
    if per == "edge":
        lows, highs, _ = parts.edges()
        return Counted(totals, {3: degrees[lows] + degrees[highs] - 2 - triangles.local[3]})
    onward = np.concatenate([[0], np.cumsum(degrees[parts.adjacency.neighbours] - 1)])
    return Counted(totals, {3: centred + np.diff(onward[parts.adjacency.offsets]) - 2 * triangles.local[3]})


def _search(run: Run, graph: Graph, peeled: Peeled, model: Model, sizes: list[int], per: Per | None) -> Counted:
    search = run.prepare(CountSearch, graph, peeled, model, sizes, per)
    collector = _Totals(run.prepare(_local_counts, graph, search.originals, per) if per else None)
    if not run.search(search, collector):
        raise run.out_of_time()
    return run.prepare(collector.finish, sizes)


def _local_counts(graph: Graph, order: np.ndarray, per: Per) -> LocalCounts:
    if per == "node":
        return LocalCounts(order, graph.node_count)
    adjacency = parts_of(graph).adjacency
    return LocalCounts(edges.of_arcs(adjacency)[renumber.renumber_with_arcs(adjacency, order)[1]], graph.edge_count)


class _Totals(Collector[Harvest]):
    def __init__(self, local: LocalCounts | None) -> None:
        self._leaves: Counter[tuple[int, int]] = Counter()
        self._local = local

    def add(self, output: Harvest) -> None:
        self._leaves.update(output.leaves)
        if self._local and output.shares:
            self._local.add(output.shares)

    def status(self) -> str:
        return "counting"

    def finish(self, sizes: list[int]) -> Counted:
        totals = [0] * len(sizes)
        for (held, pivots), times in self._leaves.items():
            for position, ways in sets_in_leaf(held, pivots, sizes):
                totals[position] += times * ways
        local = {size: self._local.take(position) for position, size in enumerate(sizes)} if self._local else {}
        return Counted(dict(zip(sizes, totals, strict=True)), local)
