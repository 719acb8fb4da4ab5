"""Exact counts of cliques, defective cliques and plexes, and the cohesion profile that compares them."""

from typing import Annotated, Unpack

from tightknit._engine.run import Run, SearchOptions
from tightknit._errors import IncompleteError, marked
from tightknit._graph.graph import Graph
from tightknit._models.algorithm import algorithm
from tightknit._models.counting.definitions import CLIQUE, Missing, Model, ModelName, Per, Sizes, sizes_option
from tightknit._models.counting.search import count
from tightknit._results.counts import CohesionProfile, Counts
from tightknit._support.options import Option

PerOption = Annotated[Per | None, Option("Also count for each node or each edge.")]
_ALL_SIZES = "Default: from there, or 3, to the largest that occurs."


@algorithm
def count_cliques(
    graph: Graph,
    *,
    sizes: Annotated[
        Sizes, sizes_option("One size or several. Default: from 3 to the largest that occurs.", "clique")
    ] = None,
    per: PerOption = None,
    **options: Unpack[SearchOptions],
) -> Counts:
    """Count the groups in which everyone is linked to everyone, maximal or not. Exact at any magnitude.

    Pivots count many cliques at once, so the time follows the graph's dense parts, not the count (Jain and Seshadhri,
    "The Power of Pivoting for Exact Clique Counting", WSDM 2020).

    >>> import networkx, tightknit as tk
    >>> tk.count_cliques(tk.Graph.from_networkx(networkx.karate_club_graph())).totals
    {3: 45, 4: 11, 5: 2}

    Returns:
        Counts, with `totals` by size and, given `per`, a count for each node or edge.

    Raises:
        InputError: An option is out of range.
        IncompleteError: `timeout` ran out. estimate_cliques is then the way to totals.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    try:
        return _counts(graph, "clique", CLIQUE, sizes, per, options)
    except IncompleteError as error:
        raise IncompleteError(f"{marked(error)} For totals within a stated error, use estimate_cliques.") from None


@algorithm
def count_defective_cliques(
    graph: Graph,
    *,
    sizes: Annotated[
        Sizes, sizes_option(f"One size or several, of at least `missing` + 2. {_ALL_SIZES}", "defective")
    ] = None,
    missing: Annotated[int, Option("How many edges a group may lack.")] = 1,
    per: PerOption = None,
    **options: Unpack[SearchOptions],
) -> Counts:
    """Count the groups that lack at most `missing` edges in all, cliques included. Exact at any magnitude.

    Each further missing edge takes several times as long (Li, Ye, Jin, Wang, Yuan and Wang, "Counting Cohesive
    Subgraphs with Hereditary Properties").

    >>> import networkx, tightknit as tk
    >>> tk.count_defective_cliques(tk.Graph.from_networkx(networkx.diamond_graph())).totals
    {3: 4, 4: 1}

    Returns:
        Counts, with `totals` by size and, given `per`, a count for each node or edge.

    Raises:
        InputError: A size is too small for `missing`, or an option is out of range.
        IncompleteError: `timeout` ran out.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    return _counts(graph, "defective_clique", Model.of("defective", missing), sizes, per, options)


@algorithm
def count_plexes(
    graph: Graph,
    *,
    sizes: Annotated[
        Sizes, sizes_option(f"One size or several, of at least 2 * `missing` + 1. {_ALL_SIZES}", "plex")
    ] = None,
    missing: Annotated[int, Option("How many of the others each member may lack a link to.")] = 1,
    per: PerOption = None,
    **options: Unpack[SearchOptions],
) -> Counts:
    """Count the groups in which each member lacks a link to at most `missing` others. Exact at any magnitude.

    These are the literature's k-plexes for k = missing + 1. Each step up in `missing` can take a hundred times as long
    (Li, Ye, Jin, Wang, Yuan and Wang, "Counting Cohesive Subgraphs with Hereditary Properties").

    >>> import networkx, tightknit as tk
    >>> tk.count_plexes(tk.Graph.from_networkx(networkx.cycle_graph(4))).totals
    {3: 4, 4: 1}

    Returns:
        Counts, with `totals` by size and, given `per`, a count for each node or edge.

    Raises:
        InputError: A size is too small for `missing`, or an option is out of range.
        IncompleteError: `timeout` ran out.
        MemoryLimitError: The results would need more than `max_memory`.
    """
    return _counts(graph, "plex", Model.of("plex", missing), sizes, per, options)


def _counts(graph: Graph, name: str, model: Model, sizes: Sizes, per: Per | None, options: SearchOptions) -> Counts:
    with Run(options) as run:
        totals, local = count(run, graph, model, model.check_sizes(sizes), per)
    return Counts(graph, name, totals, per, local)


@algorithm
def cohesion_profile(
    graph: Graph,
    *,
    model: Annotated[ModelName, Option("Which near-cliques to count: defective cliques or plexes.")] = "plex",
    missing: Missing = 1,
    sizes: Annotated[
        Sizes,
        sizes_option("One size or several. Default: from the smallest valid one, or 3, to the largest that occurs."),
    ] = None,
    **options: Unpack[SearchOptions],
) -> CohesionProfile:
    """Find, for each size, the share of near-cliques that are cliques. Graphs of one kind have similar profiles.

    Takes as long as counting the near-cliques (Li, Ye, Jin, Wang, Yuan and Wang, "Counting Cohesive Subgraphs with
    Hereditary Properties").

    >>> import networkx, tightknit as tk
    >>> tk.cohesion_profile(tk.Graph.from_networkx(networkx.diamond_graph())).to_frame()
       size  cliques  near_cliques  ratio
    0     3        2             4    0.5
    1     4        0             1    0.0

    Returns:
        A CohesionProfile, with both counts and their ratio for each size.

    Raises:
        InputError: A size is too small for `missing`, or an option is out of range.
        IncompleteError: `timeout` ran out.
    """
    chosen = Model.of(model, missing)
    wanted = chosen.check_sizes(sizes)
    with Run(options) as run:
        near_cliques = count(run, graph, chosen, wanted, None).totals
        cliques = count(run, graph, CLIQUE, list(near_cliques), None).totals if near_cliques else {}
    return CohesionProfile(graph, str(chosen), cliques, near_cliques)
