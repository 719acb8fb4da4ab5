"""Spectral clustering on per-edge counts, one connected component at a time."""

import warnings
from itertools import pairwise
from typing import Annotated, Any, Unpack

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from tightknit._engine.run import Run, SearchOptions
from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.counting.definitions import Missing, Model, ModelName
from tightknit._models.counting.search import count
from tightknit._results.communities import Communities, Scoring
from tightknit._support.extras import require
from tightknit._support.messages import counted, warn
from tightknit._support.options import Option
from tightknit_kernels.toolkit.arrays import Sets

_LIGHTEST = 1e-150  # of the heaviest edge: small enough not to matter, and its square is still a float
_DENSE_UP_TO = 500  # nodes; below this a dense solver is quicker, and has no trouble with repeated eigenvalues
_TOLERANCE = 1e-6
_CELLS_PER_CLUSTER = 8
_LEAST_WEIGHT = 0.01  # An eigenvalue may be 0 or below.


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
    missing: Missing = 1,
    seed: Annotated[int, Option("The same seed gives the same communities.")] = 0,
    **options: Unpack[SearchOptions],
) -> Communities:
    """Split the graph into communities that cut few small dense subgraphs. Largest first, each with its conductance.

    Each edge is weighed by the number of such subgraphs that it is in, and the weighted graph is clustered by its
    leading eigenvectors (Li, Ye, Jin, Wang, Yuan and Wang, "Counting Cohesive Subgraphs with Hereditary Properties").
    Nodes in no such subgraph are in no community. Needs the `spectral` extra.

    >>> import networkx, tightknit as tk
    >>> graph = tk.Graph.from_networkx(networkx.barbell_graph(4, 0))
    >>> sorted(community.members for community in tk.spectral_communities(graph, clusters=2))
    [(0, 1, 2, 3), (4, 5, 6, 7)]

    Returns:
        Communities that do not overlap.

    Raises:
        InputError: Fewer nodes are in such subgraphs than there are `clusters`, or an option is out of range.
        MissingExtraError: scikit-learn is not installed.
        IncompleteError: `timeout` ran out.
        MemoryLimitError: The counts or the eigenvectors would need more than `max_memory`.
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
        numbers = run.prepare(_partition, weights, components, clusters, seed)
    numbers = np.unique(numbers, return_inverse=True)[1]
    left_out = graph.node_count - len(nodes)
    note = f"Left out, being in no counted subgraph: {counted(left_out, 'node')}." if left_out else None
    return _communities(graph, nodes, numbers, _conductances(weights, numbers), note)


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


def _partition(weights: Any, components: np.ndarray, clusters: int, seed: int) -> np.ndarray:
    """Give each node one of `clusters` numbers. `components` numbers the connected parts from 0, largest first.

    Every component gets a cluster, while they last. The others go where the largest eigenvalues are, which is where
    cuts are cheapest.
    """
    extra = clusters - int(components.max()) - 1
    if extra <= 0:
        return np.minimum(components, clusters - 1)
    from threadpoolctl import threadpool_limits

    # One thread adds in one order, so the seed alone decides. Nodes that look alike to k-means are no cause for alarm.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        return _divide(weights, components, extra, seed)


def _divide(weights: Any, components: np.ndarray, extra: int, seed: int) -> np.ndarray:
    chance, order = np.random.default_rng(seed), np.argsort(components, kind="stable")
    scale = sparse.diags_array(weights.sum(axis=1) ** -0.5)
    normalised = (scale @ weights @ scale).tocsr()[order][:, order]
    spans = list(pairwise([0, *np.cumsum(np.bincount(components)).tolist()]))
    spectra = [_leading(normalised[start:end, start:end], extra + 1, chance) for start, end in spans]
    owners = np.repeat(np.arange(len(spans)), [len(values) - 1 for values, _ in spectra])
    best = np.argsort(-np.concatenate([values[1:] for values, _ in spectra]), kind="stable")[:extra]
    shares, numbers, used = 1 + np.bincount(owners[best], minlength=len(spans)), np.empty(len(order), np.int64), 0
    for (start, end), (values, vectors), share in zip(spans, spectra, shares.tolist(), strict=True):
        numbers[order[start:end]] = used + (_group(values[:share], vectors[:, :share], chance) if share > 1 else 0)
        used += share
    return numbers


def _conductances(weights: Any, numbers: np.ndarray) -> np.ndarray:
    """Return, for each cluster, the weight that leaves it over the weight at its nodes or, if less, at the others."""
    arcs = weights.tocoo()
    sources = numbers[arcs.row]
    inside = np.bincount(sources, arcs.data)
    leaving = np.bincount(sources, arcs.data * (sources != numbers[arcs.col]))
    outside = inside.sum() - inside
    outside[inside.argmax()] = np.delete(inside, inside.argmax()).sum()  # The difference may be all rounding error.
    return np.divide(leaving, np.minimum(inside, outside), out=np.zeros(len(inside)), where=leaving > 0)


def _leading(matrix: Any, count: int, chance: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest eigenvalues, largest first, and their vectors. Lanczos keeps the matrix sparse."""
    size = matrix.shape[0]
    if size <= max(_DENSE_UP_TO, 3 * count):
        values, vectors = linalg.eigh(matrix.toarray(), driver="evd")
    else:
        values, vectors = eigsh(matrix, count, which="LA", v0=chance.uniform(0, 1, size), tol=_TOLERANCE)
    largest = np.argsort(-values, kind="stable")[:count]
    return values[largest], vectors[:, largest]


def _group(values: np.ndarray, vectors: np.ndarray, chance: np.random.Generator) -> np.ndarray:
    """Make as many clusters as there are eigenvectors.

    Each vector is weighed by its eigenvalue, since the last ones are mostly noise, and only a node's direction is
    used, since the length mostly tells its degree. k-means alone would split large communities and join small ones,
    so it makes many small cells, which average linkage then joins.
    """
    from sklearn.cluster import AgglomerativeClustering, KMeans
    from sklearn.preprocessing import normalize

    points = normalize(vectors * np.maximum(values, _LEAST_WEIGHT))
    cell_count = min(_CELLS_PER_CLUSTER * len(values), len(points))
    cells = KMeans(cell_count, n_init=1, random_state=int(chance.integers(2**32))).fit(points)
    joined = AgglomerativeClustering(len(values), linkage="average").fit_predict(cells.cluster_centers_)
    return joined[cells.labels_]
