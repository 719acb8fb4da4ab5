"""Statistically significant cliques.

The search keeps the (`min_size` - 1)-core, and skips a root whose own and later neighbours' scores add up to too
little. `tightknit_kernels.significant` explains the surplus, and the tree that is walked. Its bound credits each
undecided node with all the pairs that help it and none that hurt, and drops a branch whose surplus stays below 0.

A node that a result leaves out must pull it below the threshold. That is impossible for a score well above it, so once
`top` results are known, most large leaves are taken whole or not at all.

The bound stands in for the paper's colourful core and significant truss, which cost more than they save
(benchmarks/significant.py).
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Unpack

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.search import NO_FRAMES
from tightknit._engine.sets import SetSearch
from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation
from tightknit._models.algorithm import algorithm
from tightknit._models.chi_square import Expected, expectation_for, label_mixes
from tightknit._models.cliques import explain_no_clique
from tightknit._models.enumeration import EnumerationOptions, MinSize, enumerate_sets, mark_cut_short
from tightknit._models.ordering import clique_order
from tightknit._models.permutations import Shuffles, adjusted_p_values
from tightknit._results.communities import Communities, Scoring
from tightknit._support.messages import warn
from tightknit._support.options import Option
from tightknit_kernels.graph import renumber
from tightknit_kernels.label_scores.multinomial import exact_p_values
from tightknit_kernels.sets.scores import chi_squares
from tightknit_kernels.significant import largest, maximal
from tightknit_kernels.significant.subgraph import Problem
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets

_DEFAULT_P_VALUE = 0.05
_MOST_TIES = 100_000  # choices among equally labelled nodes that are walked, to find the first by id
_MISLEADING = 10  # a factor between a nominal p-value and the exact one


def _one_threshold(options: Mapping[str, Any]) -> None:
    if None not in (options["min_chi_square"], options["max_p_value"]):
        raise InputError(
            f"Give {keyword('min_chi_square')} or {keyword('max_p_value')}, not both: they are one threshold in two"
            " units."
        )


@algorithm
def significant_cliques(
    graph: Graph,
    *,
    min_size: MinSize = 3,
    min_chi_square: Annotated[float | None, Option("The threshold. Give this or `max_p_value`.")] = None,
    max_p_value: Annotated[
        float | None,
        Option("The same threshold as a nominal p-value. Default: 0.05.", most=1, above=True, rule=_one_threshold),
    ] = None,
    expected: Expected = None,
    permutations: Annotated[
        int, Option("Shuffle the labels over the nodes so many times, for a family-wise adjusted p-value.")
    ] = 0,
    seed: Annotated[int, Option("Fixes the shuffles.")] = 0,
    **options: Unpack[EnumerationOptions],
) -> Communities:
    """Find the cliques whose mix of labels is unusual, and that lie in no larger such clique. Highest chi-square first.

    A clique whose members carry y labels in all, y_i of them label i, has chi-square sum(y_i^2 / (y p_i)) - y, where
    p_i is the label's expected share (Qiu, Wen, Li, Qin, Yu and Lin, "Computing Significant Cliques in Large
    Labeled Networks", 2023). Exponential in the graph's degeneracy at worst.

    This rewards mixes of rare labels; for groups whose members are alike, use enriched_cliques. `p_value` is nominal,
    and `exact_p_value` is what it stands for. These cliques were picked from many for being extreme: `permutations`
    adds an `adjusted_p_value` that allows for that.

    >>> import networkx, tightknit as tk
    >>> club = tk.Graph.from_networkx(networkx.karate_club_graph(), labels="club")
    >>> [(clique.size, clique.scores["top_label"]) for clique in tk.significant_cliques(club, min_chi_square=5)]
    [(5, 'Mr. Hi'), (5, 'Mr. Hi')]

    Returns:
        Communities, whose `parameters` hold the threshold even if it was the default.

    Raises:
        InputError: There are fewer than two labels, `expected` lacks one, or both thresholds are given.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    expectation = expectation_for(graph, expected)
    if min_chi_square is None:
        max_p_value = max_p_value or _DEFAULT_P_VALUE
    threshold = eased(_chi_square_at(max_p_value, expectation) if max_p_value else min_chi_square or 0.0)
    shuffles: list[_MixShuffles] = []

    def prepare(required: np.ndarray) -> SetSearch:
        order, root_count = clique_order(graph, min_size, required)
        labels = parts_of(graph).labels  # Only shuffles need those of the pruned nodes.
        mixes, mix_labels = label_mixes(labels if permutations else labels.take(order))
        singly = Sets.from_sizes(np.ones(len(mix_labels.sizes), int), np.arange(len(mix_labels.sizes)))
        problem = Problem(
            graph=renumber.renumber(parts_of(graph).adjacency, order),
            mixes=mixes[order] if permutations else mixes,
            mix_labels=mix_labels,
            mix_scores=chi_squares(singly, mix_labels, expectation.shares)[0],
            shares=expectation.shares,
            threshold=threshold,
            min_size=min_size,
            required=len(required),
            top=options.get("top") or 0,
            most_ties=_MOST_TIES,
        )
        shuffles.append(_MixShuffles(problem, mixes, order, root_count, permutations, seed))
        return SetSearch(maximal.search, problem, order, root_count)

    def adjust(run: Run, result: Communities) -> None:
        if permutations and shuffles:
            if shuffles[0].problem.required:  # Else naming a clique's members would make any clique significant.
                run.prepare(prepare, np.zeros(0, np.int32))
            observed = chi_squares(result._found, parts_of(graph).labels.codes, expectation.shares)[0]
            if (values := shuffles[-1].adjust(run, observed)) is not None:
                result._own_columns["adjusted_p_value"] = values
            elif result.complete:
                mark_cut_short(
                    result, f"Cut short by {keyword('timeout', run.timeout)}: there are no adjusted p-values."
                )

    def explain_empty() -> str:
        reason = f"No clique of {min_size} nodes or more reaches a chi-square of {threshold:.4g}."
        return explain_no_clique(graph, min_size) or reason

    scoring = Scoring(ranking=("chi_square",), cliques=True, expectation=expectation)
    result = enumerate_sets(graph, prepare, scoring, options, explain_empty, then=adjust)
    result.parameters = {"max_p_value": max_p_value} if max_p_value else {}
    if graph.node_count:
        _warn_if_misleading(graph, expectation, min_size, threshold)
    return result


class _MixShuffles(Shuffles):
    def __init__(
        self, problem: Problem, mixes: np.ndarray, order: np.ndarray, roots: int, count: int, seed: int
    ) -> None:
        super().__init__(len(order), roots, count)
        self.problem, self._order, self._seed = problem, order, seed
        self._mixes = mixes  # of all the graph's nodes, since the pruned ones take part in a shuffle too
        self._enough = np.inf  # A shuffle that gets this far beats every result, and need go no further.

    def deal(self, number: int) -> Problem:
        mixes = np.random.default_rng([self._seed, number]).permutation(self._mixes)[self._order]
        return self.problem._replace(mixes=mixes)

    def search(self, dealt: Problem, *work: Any) -> tuple[int, np.ndarray, float]:
        _, stop, _, _, best, _ = work
        return (stop, NO_FRAMES, best) if best >= self._enough else largest.search(dealt, self.roots_each, *work)

    def adjust(self, run: Run, observed: np.ndarray) -> np.ndarray | None:
        """Return the adjusted p-value of each chi-square, or None if time runs out."""
        if len(observed) == 0:
            return np.zeros(0)
        to_reach = observed * (1 - 2 * largest.PRECISION)
        self.problem, self._enough = self.problem._replace(threshold=float(to_reach.min())), float(to_reach.max())
        maxima = self.maxima(run)
        return None if maxima is None else adjusted_p_values(maxima, to_reach)


def _warn_if_misleading(graph: Graph, expectation: Expectation, min_size: int, threshold: float) -> None:
    """Compare the threshold's nominal and exact p-values, for the smallest group that is allowed and can reach it."""
    from scipy.special import chdtrc

    shares, labels_each = expectation.all_shares, len(parts_of(graph).labels.codes.members) / graph.node_count
    most_per_label = max(1 / float(shares[shares > 0].min()) - 1, 1.0)
    total = max(
        round(min(min_size, graph.node_count) * labels_each), math.ceil(min(threshold / most_per_label, 1e9)), 1
    )
    nominal = chdtrc(expectation.degrees_of_freedom, threshold)
    exact = exact_p_values(shares, np.array([total]), np.array([threshold]))[0]
    if exact > _MISLEADING * nominal or nominal > _MISLEADING * exact:
        warn(
            f"A chi-square of {threshold:.4g} has a nominal p-value of {nominal:.2g}, but for a group with {total:,}"
            f" labels in all its real chance is about {exact:.2g}. Read exact_p_value, not p_value. The chi-square"
            " rewards rare labels; for groups whose members are alike, use enriched_cliques."
        )


def _chi_square_at(tail: float, expectation: Expectation) -> float:
    from scipy.special import chdtri

    return float(chdtri(max(expectation.degrees_of_freedom, 1), tail))
