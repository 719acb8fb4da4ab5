"""The public function, its gamma, and what it says of an empty result."""

import numbers
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Unpack

from tightknit._engine.run import Run
from tightknit._errors import IncompleteError, InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.cliques import briefly, maximal_cliques, no_edges
from tightknit._models.enumeration import EnumerationOptions, MinSize, SetCollector, required_nodes
from tightknit._models.quasi.listing import SCORING, list_all, list_largest
from tightknit._models.quasi.query import Query
from tightknit._results.communities import Communities
from tightknit._support.checks import as_float
from tightknit._support.messages import counted
from tightknit._support.options import Option
from tightknit_kernels.quasi.rules import degree_for

_CAVEAT = "Each is a valid quasi-clique, but may not be maximal."
_TOP_CAVEAT = f"{_CAVEAT} They are the largest that were found, and there may be larger."


def _exact_gamma(name: str, gamma: object) -> Fraction:
    """Read a float as the shortest decimal that gives it, in its own precision, which is what the user typed."""
    share = None
    if isinstance(gamma, numbers.Real | Decimal) and not isinstance(gamma, bool) and 0 < as_float(gamma) < 2:
        share = Fraction(str(gamma))
    if share is not None and Fraction(1, 2) <= share <= 1:
        return share
    message = f"{keyword(name)} must be a number from 0.5 to 1, not {gamma!r}."
    if share is not None and share < 1:
        message += " Below 0.5 a quasi-clique need not be connected. For looser groups, try core_numbers."
    raise InputError(message)


Gamma = Annotated[
    float | Fraction | Decimal,
    Option(
        "The share of the other members that each is linked to, from 0.5 to 1. It is read as the decimal that was"
        " typed: 0.56 is exactly 14/25.",
        check=_exact_gamma,
    ),
]


@algorithm
def quasi_cliques(
    graph: Graph, *, gamma: Gamma, min_size: MinSize, **options: Unpack[EnumerationOptions]
) -> Communities:
    """Find the groups in which everyone is linked to most of the others, and which lie inside no larger such group.

    In a group of n, each member has at least gamma * (n - 1) neighbours. The largest come first, then the densest. Time
    and results grow steeply as `gamma` or `min_size` falls, so start high, or use `top`. The model is that of Guo, Yan,
    Özsu, Jiang and Khalil ("Scalable Mining of Maximal Quasi-Cliques: An Algorithm-System Codesign Approach", PVLDB).
    The search follows Yu and Long ("Fast Maximal Quasi-clique Enumeration: A Pruning and Branching Co-Design Approach",
    Proceedings of the ACM on Management of Data 1, 2023). The groups of a run that is cut short are valid, but may not
    be maximal. With `top`, they are the largest that a local search has found by then.

    >>> import networkx, tightknit as tk
    >>> graph = tk.Graph.from_networkx(networkx.house_x_graph())
    >>> [group.members for group in tk.quasi_cliques(graph, gamma=0.5, min_size=4)]
    [(0, 1, 2, 3, 4)]

    Returns:
        Communities. `complete` is False if `limit` or `timeout` cut the search short.

    Raises:
        InputError: An option is out of range, or `containing` names an unknown node.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    share = Fraction(gamma)
    if share == 1:  # Cliques have a faster search, whose sets are maximal as they come.
        return maximal_cliques(graph, min_size=min_size, **options)
    query = Query(graph, share, required_nodes(graph, options), min_size)
    result = _search(graph, query, **options)
    if result.complete and len(result) == 0:
        result._explain = lambda: _explain_empty(query, min_size)
    return result


def _search(graph: Graph, query: Query, *, guessing: bool = True, **options: Unpack[EnumerationOptions]) -> Communities:
    with Run(options) as run:
        collector = SetCollector(graph, SCORING, run, options)
        try:
            if collector.top is None:
                finished = list_all(run, query, query.least_size, collector)
            else:
                finished = list_largest(run, query, query.least_size, collector, guessing=guessing)
        except IncompleteError:
            finished = False
        return collector.finish(finished=finished, caveat=_CAVEAT if collector.top is None else _TOP_CAVEAT)


def _explain_empty(query: Query, min_size: int) -> str | None:
    """Name the largest size that there is, if that is quick to find out."""
    graph, holding = query.graph, " that holds the nodes asked for" if len(query.required) else ""
    if reason := no_edges(graph):
        return reason
    largest = briefly(_search, graph, query=replace(query, least_size=1), guessing=False, top=1)
    if len(largest):  # Sizes are tried from the top, so without guesses even a run cut short has the largest.
        return f"At this gamma the largest quasi-clique{holding} has {counted(int(largest.sizes[0]), 'node')}."
    if holding and largest.complete:
        return "No result holds all the nodes asked for."
    needed, deepest = degree_for(query.gamma, min_size), int(parts_of(graph).peeled[1].max())
    if needed > deepest:
        return f"Each member would need {needed:,} neighbours in its group, but no group gives all more than {deepest}."
    return None
