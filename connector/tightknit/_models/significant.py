"""Statistically significant cliques."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np

from tightknit._engine.run import Run
from tightknit._engine.sets import SetSearch
from tightknit._errors import InputError
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation
from tightknit._models.chi_square import expectation_for, label_mixes, threshold_for
from tightknit._models.cliques import explain_no_clique
from tightknit._models.enumeration import EnumerationOptions, enumerate_sets, mark_cut_short
from tightknit._models.ordering import clique_order
from tightknit._models.permutations import Shuffles, adjusted_p_values
from tightknit._models.signature import algorithm
from tightknit._results.communities import Communities, Scoring
from tightknit._support.checks import real_number, whole_number
from tightknit_kernels.graph import renumber
from tightknit_kernels.sets.scores import chi_squares
from tightknit_kernels.significant import maximal
from tightknit_kernels.significant.subgraph import Problem
from tightknit_kernels.toolkit.arrays import Sets


@algorithm
def significant_cliques(
    graph: Graph,
    *,
    min_size: int = 3,
    min_chi_square: float | None = None,
    max_p_value: float | None = None,
    expected: Mapping[str, float] | None = None,
    permutations: int = 0,
    seed: int = 0,
    **options: Unpack[EnumerationOptions],
) -> Communities:
    """Find the cliques whose mix of labels is unusual, and that lie in no larger such clique. Highest chi-square first.

    A clique whose members carry y labels in all, y_i of them label i, has chi-square sum(y_i^2 / (y p_i)) - y, where
    p_i is the label's expected share (Qiu et al., 2023). Exponential in the graph's degeneracy at worst.

    `p_value` is nominal: these cliques were picked from many for being extreme. `permutations` adds an
    `adjusted_p_value` that allows for that.

    >>> import networkx, tightknit as tk
    >>> club = tk.Graph.from_networkx(networkx.karate_club_graph(), labels="club")
    >>> [(clique.size, clique.scores["top_label"]) for clique in tk.significant_cliques(club, min_chi_square=5)]
    [(5, 'Mr. Hi'), (5, 'Mr. Hi')]

    Args:
        min_size: The fewest members.
        min_chi_square: The threshold. Give this or max_p_value.
        max_p_value: The same threshold as a nominal p-value. Default: 0.05.
        expected: A weight for each label; they need not sum to 1. Default: the graph's own frequencies.
        permutations: Shuffle the labels over the nodes so many times, for a family-wise adjusted p-value.
        seed: Fixes the shuffles.
    """
    min_size, seed = whole_number("min_size", min_size, 1), whole_number("seed", seed, 0)
    permutations = whole_number("permutations", permutations, 0)
    tail, expectation = _checked_tail(min_chi_square, max_p_value), expectation_for(graph, expected)
    threshold = threshold_for(_chi_square_at(tail, expectation) if min_chi_square is None else min_chi_square)
    shuffles: list[Shuffles] = []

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
        )
        shuffles.append(Shuffles(problem, mixes, order, root_count, permutations, seed))
        return SetSearch(maximal.search, problem, order, root_count)

    def adjust(run: Run, result: Communities) -> None:
        if permutations and shuffles:
            run.check_memory(16 * permutations, f"{permutations:,} permutations", "Ask for fewer.")
            if shuffles[0].problem.required:  # Else naming a clique's members would make any clique significant.
                run.prepare(prepare, np.zeros(0, np.int32))
            observed = chi_squares(result._found, parts_of(graph).labels.codes, expectation.shares)[0]
            if (values := adjusted_p_values(run, shuffles[-1], observed)) is not None:
                result._own_columns["adjusted_p_value"] = values
            elif result.complete:
                mark_cut_short(result, f"Cut short by timeout={run.timeout:g}: there are no adjusted p-values.")

    def explain_empty() -> str:
        reason = f"No clique of {min_size} nodes or more reaches a chi-square of {threshold:.4g}."
        return explain_no_clique(graph, min_size) or reason

    scoring = Scoring(ranking=("chi_square",), cliques=True, expectation=expectation)
    return enumerate_sets(graph, prepare, scoring, options, explain_empty, then=adjust)


def _checked_tail(min_chi_square: float | None, max_p_value: float | None) -> float:
    """Check the threshold in either unit, before anything that depends on the graph. Return the p-value to use."""
    if min_chi_square is not None:
        if max_p_value is not None:
            message = "Give min_chi_square or max_p_value, not both: they are one threshold in two units."
            raise InputError(message, _argument="max_p_value")
        threshold_for(min_chi_square)
    return 0.05 if max_p_value is None else real_number("max_p_value", max_p_value, 0, 1, above=True)


def _chi_square_at(tail: float, expectation: Expectation) -> float:
    from scipy.special import chdtri

    return float(chdtri(max(expectation.degrees_of_freedom, 1), tail))
