"""One count, from the checked request to exact numbers."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import Collector
from tightknit._errors import keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.ordering import Peeled, peel_dense_part
from tightknit._models.tallies.binomials import sets_in_leaf
from tightknit._models.tallies.local import DIGIT_BITS, LocalCounts
from tightknit._models.tallies.request import CLIQUE, Model, Per
from tightknit._models.tallies.search import CountSearch, Harvest
from tightknit_kernels.counting import places
from tightknit_kernels.graph import cores

_BYTES_PER_LANE = 24  # the sum, a thread's share of it, and the result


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
    collector = _Totals(run.prepare(_local_counts, graph, search, per) if per else None)
    if not run.search(search, collector):
        raise run.out_of_time()
    return run.prepare(collector.finish, sizes)


def _local_counts(graph: Graph, search: CountSearch, per: Per) -> LocalCounts:
    if per == "node":
        return LocalCounts(search.originals, graph.node_count)
    return LocalCounts(
        places.of_edges(parts_of(graph).adjacency, search.originals, search.problem.graph), graph.edge_count
    )


class _Totals(Collector[Harvest]):
    def __init__(self, local: LocalCounts | None) -> None:
        self._leaves: Counter[tuple[int, int]] = Counter()
        self._local = local

    def add(self, output: Harvest) -> None:
        for held, pivots, times in zip(
            output.held.tolist(), output.pivots.tolist(), output.times.tolist(), strict=True
        ):
            self._leaves[held, pivots] += times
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
