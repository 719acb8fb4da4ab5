"""The cohesion profile: how a graph's cliques compare with its near-cliques."""

from typing import Annotated, Unpack

from tightknit._engine.run import Run, SearchOptions
from tightknit._graph.graph import Graph
from tightknit._models.algorithm import algorithm
from tightknit._models.tallies.count import count
from tightknit._models.tallies.request import CLIQUE, Model, ModelName, Sizes, sizes_option
from tightknit._results.profile import CohesionProfile
from tightknit._support.options import Option


@algorithm
def cohesion_profile(
    graph: Graph,
    *,
    model: Annotated[ModelName, Option("Which near-cliques to count: defective cliques or plexes.")] = "plex",
    missing: Annotated[int, Option("How many edges a defective clique may lack in all, or each member of a plex.")] = 1,
    sizes: Annotated[
        Sizes,
        sizes_option("One size or several. Default: from the smallest valid one, or 3, to the largest that occurs."),
    ] = None,
    **options: Unpack[SearchOptions],
) -> CohesionProfile:
    """Find, for each size, the share of near-cliques that are cliques. Graphs of one kind have similar profiles.

    Takes as long as counting the near-cliques (Li et al., Counting Cohesive Subgraphs with Hereditary Properties).

    >>> import networkx, tightknit as tk
    >>> tk.cohesion_profile(tk.Graph.from_networkx(networkx.diamond_graph())).to_frame()
       size  cliques  near_cliques  ratio
    0     3        2             4    0.5
    1     4        0             1    0.0
    """
    chosen = Model.of(model, missing)
    wanted = chosen.check_sizes(sizes)
    with Run(options) as run:
        near_cliques = count(run, graph, chosen, wanted, None).totals
        cliques = count(run, graph, CLIQUE, list(near_cliques), None).totals if near_cliques else {}
    return CohesionProfile(graph, str(chosen), cliques, near_cliques)
