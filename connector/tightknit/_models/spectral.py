"""Spectral clustering on per-edge counts."""

from typing import Annotated, Any, Unpack

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tightknit._engine.run import Run, SearchOptions
from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.normalised_cut import conductances, partition
from tightknit._models.tallies.count import count
from tightknit._models.tallies.request import Model, ModelName
from tightknit._results.communities import Communities, Scoring
from tightknit._support.extras import require
from tightknit._support.messages import counted, warn
from tightknit._support.options import Option
from tightknit_kernels.toolkit.arrays import Sets

_LIGHTEST = 1e-150  # of the heaviest edge: small enough not to matter, and its square is still a float


@algorithm
def spectral_communities(
    graph: Graph,
    *,
    clusters: Annotated[int, Option("How many communities to make.", least=1)],
    model: Annotated[
        ModelName, Option("Which subgraphs to count: cliques, defective cliques or plexes.")
    ] = "defective",
    size: Annotated[
        int,
        Option(
            "Their number of nodes.",
            least=2,
            rule=lambda given: Model.of(given["model"], given["missing"]).check_size("size", given["size"]),
        ),
    ] = 3,
    missing: Annotated[int, Option("How many edges a defective clique may lack in all, or each member of a plex.")] = 1,
    seed: Annotated[int, Option("The same seed gives the same communities.")] = 0,
    **options: Unpack[SearchOptions],
) -> Communities:
    """Split the graph into communities that cut few small dense subgraphs. Largest first, each with its conductance.

    Each edge is weighed by the number of such subgraphs that it is in, and the weighted graph is clustered by its
    leading eigenvectors (Li et al., Counting Cohesive Subgraphs with Hereditary Properties). Nodes in no such
    subgraph are in no community. Needs the `spectral` extra.

    >>> import networkx, tightknit as tk
    >>> graph = tk.Graph.from_networkx(networkx.barbell_graph(4, 0))
    >>> sorted(community.members for community in tk.spectral_communities(graph, clusters=2))
    [(0, 1, 2, 3), (4, 5, 6, 7)]
    """
    chosen = Model.of(model, missing)
    require("sklearn.cluster", "spectral", "spectral_communities")
    subgraphs = f"{chosen} of size {size}"
    with Run(options) as run:
        nodes, weights = run.prepare(_weigh, graph, count(run, graph, chosen, [size], "edge").local[size])
        if len(nodes) == 0:
            return _communities(graph, nodes, nodes, np.zeros(0), f"The graph has no {subgraphs}.")
        if clusters > len(nodes):
            raise InputError(
                f"{keyword('clusters')} is {clusters:,}, but only {counted(len(nodes), 'node')} are in {subgraphs}."
            )
        components = run.prepare(_components_by_size, weights)
        pieces = int(components.max()) + 1
        if pieces > clusters:
            warn(
                f"The {subgraphs} fall into {pieces:,} unconnected pieces, more than {keyword('clusters', clusters)},"
                f" so the {pieces - clusters + 1:,} smallest share one community. Ask for over {pieces:,} to divide a"
                " piece."
            )
        vector_bytes = 8 * len(nodes) * max(clusters - pieces + 1, 0)
        run.check_memory(
            5 * vector_bytes, "the eigenvectors", f"Ask for fewer clusters, or raise {keyword('max_memory')}."
        )
        numbers = run.prepare(partition, weights, components, clusters, seed)
    numbers = np.unique(numbers, return_inverse=True)[1]
    left_out = graph.node_count - len(nodes)
    note = f"Left out, being in no counted subgraph: {counted(left_out, 'node')}." if left_out else None
    return _communities(graph, nodes, numbers, conductances(weights, numbers), note)


def _weigh(graph: Graph, counts: np.ndarray) -> tuple[np.ndarray, Any]:
    """Return the nodes with a counted edge, and the symmetric matrix of counts among them, scaled to at most 1."""
    lows, highs, _ = parts_of(graph).edges()
    counted_edges = np.flatnonzero(counts)
    lows, highs, counts = lows[counted_edges], highs[counted_edges], counts[counted_edges]
    covered = np.zeros(graph.node_count, bool)
    covered[lows] = covered[highs] = True
    nodes, places = np.flatnonzero(covered), np.cumsum(covered, dtype=np.int32) - 1
    scaled = np.maximum((counts / counts.max(initial=1)).astype(np.float64), _LIGHTEST)
    upper = sparse.csr_array((scaled, (places[lows], places[highs])), shape=(len(nodes), len(nodes)))
    return nodes, upper + upper.T


def _components_by_size(weights: Any) -> np.ndarray:
    components = connected_components(weights, directed=False)[1]
    return np.argsort(np.argsort(-np.bincount(components), kind="stable"))[components]


def _communities(
    graph: Graph, nodes: np.ndarray, numbers: np.ndarray, conductance: np.ndarray, note: str | None
) -> Communities:
    sets = Sets.from_sizes(np.bincount(numbers), nodes[np.argsort(numbers, kind="stable")])
    communities = Communities(graph, sets, Scoring(), _columns={"conductance": conductance})
    communities._explain = lambda: note
    return communities
