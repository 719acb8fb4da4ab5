"""Spectral partitioning of a sparse weighted graph, one connected component at a time."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

_DENSE_UP_TO = 500  # nodes; below this a dense solver is quicker, and has no trouble with repeated eigenvalues
_TOLERANCE = 1e-6
_CELLS_PER_CLUSTER = 8
_LEAST_WEIGHT = 0.01  # An eigenvalue may be 0 or below.


def partition(weights: Any, components: np.ndarray, clusters: int, seed: int) -> np.ndarray:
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


def conductances(weights: Any, numbers: np.ndarray) -> np.ndarray:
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
