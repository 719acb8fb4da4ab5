"""Cliques whose members are alike. Shuffles come first, so that the search skips what they would reject."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, NamedTuple, Unpack

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.sets import SetSearch, SetWalker
from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Labels
from tightknit._models.algorithm import algorithm
from tightknit._models.chi_square import label_mixes, too_few_labels
from tightknit._models.cliques import explain_no_clique
from tightknit._models.enumeration import EnumerationOptions, MinSize, enumerate_sets
from tightknit._models.ordering import clique_order
from tightknit._models.permutations import Shuffles, adjusted_p_values
from tightknit._results.communities import Communities, Scoring
from tightknit._support.options import Option
from tightknit_kernels import parallel
from tightknit_kernels.cliques import maximal
from tightknit_kernels.enriched import labelled, shuffle
from tightknit_kernels.graph import cores, renumber
from tightknit_kernels.label_scores.hypergeometric import TIE
from tightknit_kernels.sets import arrange
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Adjacency, Ordered, Sets

_SHUFFLING = 0.8  # of the progress bar
_FLOOR_SLACK = 1e-6  # `top`'s floor and the table of surprises are worked out in different ways.


def _enough_permutations(options: Mapping[str, Any]) -> None:
    count, threshold = options["permutations"], options["max_adjusted_p_value"]
    if eased(1 / (count + 1)) > threshold:
        needed = math.ceil(min(eased(1 / threshold), 1e300)) - 1
        raise InputError(
            f"With {keyword('permutations', count)} no adjusted p-value is under 1/{count + 1:,}, so nothing could"
            f" reach {keyword('max_adjusted_p_value', threshold)}. Pass {keyword('permutations', needed)} or more, or"
            " raise the threshold."
        )


@algorithm
def enriched_cliques(
    graph: Graph,
    *,
    min_size: MinSize = 3,
    max_adjusted_p_value: Annotated[
        float, Option("Keep the cliques that at most this share of shuffles match. 1 keeps all.", most=1, above=True)
    ] = 0.05,
    permutations: Annotated[
        int, Option("How many times to shuffle the labels over the nodes.", rule=_enough_permutations)
    ] = 199,
    seed: Annotated[int, Option("Fixes the shuffles.")] = 0,
    **options: Unpack[EnumerationOptions],
) -> Communities:
    """Find the cliques whose members all share a label, and that are too large for chance. Least likely first.

    For each label these are the maximal cliques among the nodes that carry it. `adjusted_p_value` is the share of
    shuffles of the labels, the real ones among them, that give as unlikely a clique anywhere in the graph (Westfall
    and Young, "Resampling-Based Multiple Testing", 1993). Exponential in the graph's degeneracy at worst.

    >>> import networkx, tightknit as tk
    >>> caves = networkx.connected_caveman_graph(4, 8)
    >>> networkx.set_node_attributes(caves, {node: "a" if node < 8 else "bcd"[node % 3] for node in caves}, "team")
    >>> found = tk.enriched_cliques(tk.Graph.from_networkx(caves, labels="team"))
    >>> [(clique.size, clique.scores["enriched_label"], clique.scores["adjusted_p_value"]) for clique in found]
    [(7, 'a', 0.005), (7, 'a', 0.005)]

    Returns:
        Communities in order of `enrichment_p_value`. None are returned if `timeout` ends the shuffles.

    Raises:
        InputError: The graph has fewer than two labels, or the permutations are too few to reach the threshold.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    parts = parts_of(graph)
    if graph.node_count and len(parts.expectation.population.names) < 2:
        raise too_few_labels(parts.labels)
    enrichment = _Enrichment(graph, min_size, max_adjusted_p_value)

    def explain_empty() -> str:
        return explain_no_clique(graph, min_size) or (
            f"No {min_size} nodes or more are all linked and share a label."
            if max_adjusted_p_value == 1
            else "No clique of one label stands out from those that shuffled labels give."
            f" {keyword('max_adjusted_p_value', 1)} lists them all."
        )

    return enumerate_sets(
        graph,
        enrichment.prepare,
        Scoring(ranking=("enrichment",), cliques=True),
        options,
        explain_empty,
        before=partial(enrichment.shuffle, permutations, seed),
        then=enrichment.adjust,
    )


class _Pruned(NamedTuple):
    order: np.ndarray  # the nodes that can be in a result, in search order
    graph: Ordered

    @staticmethod
    def of(graph: Graph, min_size: int, required: np.ndarray) -> "_Pruned":
        order = clique_order(graph, min_size, required)[0]
        return _Pruned(order, renumber.renumber(parts_of(graph).adjacency, order))


class _Enrichment:
    """The steps of one call: shuffle, search for what beats the shuffles, and say by how much."""

    def __init__(self, graph: Graph, min_size: int, threshold: float) -> None:
        self._graph, self._min_size, self._threshold = graph, min_size, threshold
        self._labels, self._population = parts_of(graph).labels, parts_of(graph).expectation.population

    def shuffle(self, count: int, seed: int, run: Run) -> float:
        """Shuffle over the whole graph, even with `containing`: naming a clique must not make it significant."""
        self._run = run
        self._whole = run.prepare(_Pruned.of, self._graph, self._min_size, np.zeros(0, np.int32))
        shuffles = run.prepare(_LabelShuffles, self._whole, self._labels, self._population, self._min_size, count, seed)
        if (maxima := shuffles.maxima(run, (0.0, _SHUFFLING))) is None:
            raise run.out_of_time()
        # A shuffle with no clique has a p-value of 1, which is a surprise of 0.
        self._surprises, self._maxima = shuffles.problem.surprises, np.maximum(maxima, 0.0) + TIE
        return _SHUFFLING

    def prepare(self, required: np.ndarray) -> SetSearch:
        pruned = _Pruned.of(self._graph, self._min_size, required) if len(required) else self._whole
        carried = arrange.take(self._labels.carried, pruned.order.astype(np.int64))
        if len(required):  # They are adjacent to all that are left, so each clique of a label that they share has them.
            theirs = arrange.take(self._labels.carried, required.astype(np.int64)).members
            kept = (np.bincount(theirs, minlength=len(self._labels.names)) == len(required))[carried.members]
            carried = Sets(np.append(0, np.cumsum(kept))[carried.offsets], carried.members[kept])
        by_size = self._surprises.by_size
        passing = by_size[adjusted_p_values(self._maxima, by_size) * eased(1) <= self._threshold]
        copies = _link_copies(pruned.graph.adjacency, carried, self._run)
        search = _LabelSearch(pruned, carried, copies, self._surprises, self._min_size, passing.min(initial=np.inf))
        search.one_label_each = self._labels.carried.sizes.max(initial=0) <= 1
        return search

    def adjust(self, run: Run, result: Communities) -> None:
        values = np.zeros(0)
        if len(result):
            surprises = labelled.shared_surprises(result._found, self._labels.carried, self._surprises)
            values = adjusted_p_values(self._maxima, surprises)
        result._own_columns["adjusted_p_value"] = values


class _LabelShuffles(Shuffles):
    def __init__(
        self, whole: _Pruned, labels: Labels, population: Labels, min_size: int, count: int, seed: int
    ) -> None:
        super().__init__(len(whole.order), len(whole.order), count)
        largest = np.maximum.accumulate(whole.graph.offsets[1:] - whole.graph.later) + 1
        surprises = _tabulate(population, min_size, int(largest.max(initial=0)))
        ceilings = surprises.by_size.max(axis=0, initial=0.0)[largest]
        mixes, lists = label_mixes(Labels(labels.names, labels.carried))
        signatures = np.zeros(len(lists.sizes), np.int64)
        np.bitwise_or.at(
            signatures, np.repeat(np.arange(len(signatures)), lists.sizes), np.int64(1) << lists.members % 64
        )
        links = shuffle.link_dense_end(whole.graph, np.zeros(len(whole.order), np.int32))
        self.problem = shuffle.Problem(whole.graph, whole.order, ceilings, mixes, lists, signatures, surprises, links)
        self._seed = seed

    def deal(self, number: int) -> shuffle.Deal:
        keys = np.random.SeedSequence([self._seed, number]).generate_state(shuffle.ROUNDS, np.uint64)
        return shuffle.Deal(keys, np.full(self.node_count, shuffle.NOT_DEALT, np.int32))

    def search(self, dealt: Any, *work: Any) -> tuple[int, np.ndarray, float]:
        return shuffle.search(self.problem, dealt, *work)


def _tabulate(population: Labels, min_size: int, largest: int) -> labelled.Surprises:
    """That n nodes all carry a label has the chance K/N (K - 1)/(N - 1) ..., with n factors."""
    carriers, rows = np.unique(population.carriers, return_inverse=True)
    left, drawn = carriers[:, None] - np.arange(largest), np.arange(largest)
    factors = np.where(left > 0, left / (population.node_count - drawn), 1.0)  # No clique outgrows its label.
    by_size = np.zeros((len(carriers), largest + 1))
    by_size[:, 1:] = np.maximum(-np.cumsum(np.log(factors), axis=1) - math.log(max(len(population.names), 1)), 0.0)
    by_size[:, :min_size] = by_size[carriers < min(min_size, population.node_count + 1)] = 0.0
    return labelled.Surprises(rows, by_size)


def _link_copies(graph: Adjacency, carried: Sets, run: Run) -> Adjacency:
    offsets = np.zeros(len(carried.members) + 1, np.int64)
    counting = Adjacency(offsets, np.zeros(0, np.int32))
    parallel.by_arcs(partial(labelled.link_copies, graph, carried, counting, False), graph.offsets)
    np.cumsum(offsets, out=offsets)
    added = int(offsets[-1]) - len(graph.neighbours)
    run.check_memory(8 * added, "a copy of each edge for each label that its ends share", "Give nodes fewer labels.")
    copies = Adjacency(offsets, np.empty(offsets[-1], np.int32))
    parallel.by_arcs(partial(labelled.link_copies, graph, carried, copies, True), graph.offsets)
    return copies


class _LabelSearch(SetSearch):
    """Maximal cliques of the copies, as `labelled` explains. Roots are grouped by their row of the surprises."""

    one_label_each = False

    def __init__(
        self,
        pruned: _Pruned,
        carried: Sets,
        copies: Adjacency,
        surprises: labelled.Surprises,
        min_size: int,
        bar: float,
    ) -> None:
        self.pruned, self.carried, self.surprises = pruned, carried, surprises
        self.bar = bar  # the least surprise that passes
        self.owners = np.repeat(np.arange(len(pruned.order), dtype=np.int32), carried.sizes)
        # A clique of one label may pass thanks to a rarer one, which each of its members then carries too.
        rows, by_row = surprises.rows[carried.members], (surprises.by_size < bar).sum(axis=1)
        by_node = np.full(len(pruned.order), surprises.by_size.shape[1])
        np.minimum.at(by_node, self.owners, by_row[rows])
        np.minimum.at(by_row, rows, by_node[self.owners])
        self.least_sizes = np.maximum(by_row, min(min_size, len(pruned.order) + 1))
        order, core_numbers = cores.peel(copies)
        order = order[core_numbers[order] >= self.least_sizes[rows[order]] - 1]
        order = order[np.argsort(rows[order], kind="stable")]
        self.row_ends = np.cumsum(np.bincount(rows[order]))
        super().__init__(maximal.search, maximal.Problem(renumber.renumber(copies, order), 1), order)

    def walker(self) -> SetWalker:
        return _LabelWalker(self)


class _LabelWalker(SetWalker):
    def __init__(self, search: _LabelSearch) -> None:
        super().__init__(search)
        self._search = search

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        search = self._search
        row = int(np.searchsorted(search.row_ends, first, "right"))
        least = search.least_sizes[row]
        if search.one_label_each:  # Otherwise a clique's rank may come from a label that only some members carry.
            to_reach = floor - math.log(len(search.surprises.rows)) - _FLOOR_SLACK
            least = max(least, np.searchsorted(search.surprises.by_size[row], to_reach))
        return super().advance(first, min(stop, int(search.row_ends[row])), frames, steps, least)

    def harvest(self) -> Sets:
        search, copies = self._search, super().harvest()
        cliques = Sets(copies.offsets, search.owners[copies.members])
        found_under = search.carried.members[copies.members[copies.offsets[:-1]]]
        wanted = labelled.shared_surprises(cliques, search.carried, search.surprises) >= search.bar
        wanted &= ~labelled.are_repeats(search.pruned.graph.adjacency, search.carried, cliques, found_under)
        cliques = arrange.take(cliques, np.flatnonzero(wanted))
        return Sets(cliques.offsets, search.pruned.order[cliques.members])
