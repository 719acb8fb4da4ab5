"""Statistically significant cliques."""

from collections.abc import Mapping
from typing import Annotated, Any, Unpack

import numpy as np

from tightknit._engine.run import Run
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
from tightknit._support.options import Option
from tightknit_kernels.graph import renumber
from tightknit_kernels.sets.scores import chi_squares
from tightknit_kernels.significant import maximal
from tightknit_kernels.significant.subgraph import Problem
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets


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
    p_i is the label's expected share (Qiu et al., 2023). Exponential in the graph's degeneracy at worst.

    `p_value` is nominal: these cliques were picked from many for being extreme. `permutations` adds an
    `adjusted_p_value` that allows for that.

    >>> import networkx, tightknit as tk
    >>> club = tk.Graph.from_networkx(networkx.karate_club_graph(), labels="club")
    >>> [(clique.size, clique.scores["top_label"]) for clique in tk.significant_cliques(club, min_chi_square=5)]
    [(5, 'Mr. Hi'), (5, 'Mr. Hi')]
    """
    expectation = expectation_for(graph, expected)
    threshold = eased(_chi_square_at(max_p_value or 0.05, expectation) if min_chi_square is None else min_chi_square)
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
                mark_cut_short(
                    result, f"Cut short by {keyword('timeout', run.timeout)}: there are no adjusted p-values."
                )

    def explain_empty() -> str:
        reason = f"No clique of {min_size} nodes or more reaches a chi-square of {threshold:.4g}."
        return explain_no_clique(graph, min_size) or reason

    scoring = Scoring(ranking=("chi_square",), cliques=True, expectation=expectation)
    return enumerate_sets(graph, prepare, scoring, options, explain_empty, then=adjust)


def _chi_square_at(tail: float, expectation: Expectation) -> float:
    from scipy.special import chdtri

    return float(chdtri(max(expectation.degrees_of_freedom, 1), tail))
