"""The cohesion profile: how a graph's cliques compare with its near-cliques."""

from collections.abc import Iterable
from typing import Literal, Unpack

from tightknit._engine.run import Run, SearchOptions
from tightknit._graph.graph import Graph
from tightknit._models.signature import algorithm
from tightknit._models.tallies.count import count
from tightknit._models.tallies.request import CLIQUE, Model
from tightknit._results.profile import CohesionProfile


@algorithm
def cohesion_profile(
    graph: Graph,
    *,
    model: Literal["clique", "defective", "plex"] = "plex",
    missing: int = 1,
    sizes: int | Iterable[int] | None = None,
    **options: Unpack[SearchOptions],
) -> CohesionProfile:
    """Find, for each size, the share of near-cliques that are cliques. Graphs of one kind have similar profiles.

    Takes as long as counting the near-cliques (Li et al., Counting Cohesive Subgraphs with Hereditary Properties).

    >>> import networkx, tightknit as tk
    >>> tk.cohesion_profile(tk.Graph.from_networkx(networkx.diamond_graph())).to_frame()
       size  cliques  near_cliques  ratio
    0     3        2             4    0.5
    1     4        0             1    0.0

    Args:
        model: Which near-cliques to count: defective cliques or plexes.
        missing: How many edges a defective clique may lack in all, or each member of a plex.
        sizes: One size or several. Default: from the smallest valid one, or 3, to the largest that occurs.
    """
    chosen = Model.parse(model, missing)
    wanted = chosen.check_sizes(sizes)
    with Run(options) as run:
        near_cliques = count(run, graph, chosen, wanted, None).totals
        cliques = count(run, graph, CLIQUE, list(near_cliques), None).totals if near_cliques else {}
    return CohesionProfile(graph, str(chosen), cliques, near_cliques)
