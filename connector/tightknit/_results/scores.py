"""The scores, ids and member lists of node sets, computed on demand whatever model found them."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from tightknit._graph import identities
from tightknit._graph.labels import Expectation
from tightknit._graph.parts import Parts
from tightknit_kernels.label_scores import hypergeometric, multinomial
from tightknit_kernels.sets import arrange, scores
from tightknit_kernels.toolkit.arrays import Sets

_ID_BYTES = 10
_NO_VALUES = np.zeros(0)
_ALIKE = ("enriched_label", "enriched_share", "adjusted_p_value", "enrichment_p_value")
_UNUSUAL = ("adjusted_p_value", "exact_p_value", "chi_square", "p_value", "top_label")
_SETS_A_PART = 4096


class Scores:
    """Each attribute has an entry for each set, but `degree` one for each member. Members must be sorted."""

    def __init__(self, parts: Parts, sets: Sets, expectation: Expectation, *, cliques: bool) -> None:
        self._parts, self._sets, self._expectation, self._cliques = parts, sets, expectation, cliques

    def columns(self, own: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: own[name] if name in own else getattr(self, name) for name in self.names(own)}

    def names(self, own: Collection[str]) -> list[str]:
        """Name every score that the graph allows, and a model's `own`. Programs rely on the order: add at the end."""
        has_chi_square = self._expectation.label_count >= 2
        names = ["density", *["chi_square", "p_value", "top_label"] * has_chi_square]
        names += ["probability"] * (self._parts.probabilities is not None)
        names += ["weight"] * (self._parts.weights is not None)
        names += own
        names += ["enriched_label", "enriched_share", "enrichment_p_value"] * (len(self._parts.labels.names) >= 2)
        return names + ["exact_p_value"] * has_chi_square

    @cached_property
    def size(self) -> np.ndarray:
        return self._sets.sizes

    @property
    def degree(self) -> np.ndarray:
        """How many other members each member is adjacent to."""
        return np.repeat((self.size - 1).astype(np.int32), self.size) if self._cliques else self._inner_edges[0]

    @cached_property
    def density(self) -> np.ndarray:
        """The share of pairs that are edges; 1 for a single node."""
        if self._cliques or len(self.size) == 0:
            return np.ones(len(self.size))
        arcs = np.add.reduceat(self.degree, self._sets.offsets[:-1], dtype=np.int64)
        return np.where(self.size > 1, arcs / np.maximum(self.size * (self.size - 1), 1), 1.0)

    @property
    def weight(self) -> np.ndarray:
        """The sum over the edges inside."""
        return self._inner_edges[1]

    @property
    def probability(self) -> np.ndarray:
        """The probability that every edge inside exists."""
        return self._inner_edges[2]

    @property
    def chi_square(self) -> np.ndarray:
        return self._label_mix[0]

    @property
    def p_value(self) -> np.ndarray:
        """The nominal chi-square tail."""
        from scipy.special import chdtrc

        places, distinct = pd.factorize(self.chi_square)
        return chdtrc(self._expectation.degrees_of_freedom, distinct)[places]

    @property
    def top_label(self) -> np.ndarray:
        """The most over-represented label, or None."""
        return np.array([*self._parts.labels.names, None], object)[self._label_mix[1]]

    @property
    def exact_p_value(self) -> np.ndarray:
        """The multinomial tail of the chi-square, or NaN where that is out of reach."""
        totals = multinomial.label_totals(*self._sets, self._parts.labels.codes.offsets)
        return multinomial.exact_p_values(self._expectation.all_shares, totals, self.chi_square)

    @property
    def enriched_label(self) -> np.ndarray:
        """The label with the smallest hypergeometric tail, or None."""
        return np.array([*self._parts.labels.names, None], object)[self._enrichments[0]]

    @property
    def enriched_share(self) -> np.ndarray:
        return self._enrichments[1] / self.size

    @property
    def enrichment(self) -> np.ndarray:
        """Minus the logarithm of that tail, which still ranks sets whose p-values have underflowed or reached 1."""
        return -self._enrichments[2]

    @property
    def enrichment_p_value(self) -> np.ndarray:
        return np.exp(np.minimum(np.log(len(self._parts.labels.names)) - self.enrichment, 0.0))

    @cached_property
    def hashes(self) -> np.ndarray:
        """Two uint64 for each set, which depend on its members' identities alone."""
        return arrange.add_hashes(self._sets, node_hashes(self._parts, self._sets))

    @cached_property
    def _inner_edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values = (_NO_VALUES if each is None else each for each in (self._parts.weights, self._parts.probabilities))
        return scores.inner_edges(self._parts.adjacency, self._sets, *values)

    @cached_property
    def _label_mix(self) -> tuple[np.ndarray, np.ndarray]:
        return scores.chi_squares(self._sets, self._parts.labels.codes, self._expectation.shares)

    @cached_property
    def _enrichments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        whole = self._expectation.population
        return hypergeometric.enrichments(self._sets, self._parts.labels.carried, whole.carriers, whole.node_count)


def worth_showing(algorithm: str, names: Collection[str]) -> list[str]:
    """Choose and order the scores that people are shown, the most believable first. Programs get them all.

    Only the chi-square's own models show it. A motif dictates its groups' labels, so no test of those means anything.
    """
    is_chi_square = algorithm.startswith("significant") or "enrichment_p_value" not in names
    leading = () if algorithm == "motif_cliques" else _UNUSUAL if is_chi_square else _ALIKE
    return [name for name in leading if name in names] + [name for name in names if name not in _ALIKE + _UNUSUAL]


def node_hashes(parts: Parts, sets: Sets) -> np.ndarray:
    """Return two uint64 for each node of the graph, which are 0 unless it is in one of the sets."""
    used = np.zeros(len(parts.identities), bool)
    used[sets.members] = True
    hashes = np.zeros((len(used), 2), np.uint64)
    hashes[used] = identities.hashes(parts.identities[used])
    return hashes


def best_first(scores: Scores, ranking: tuple[str, ...]) -> np.ndarray:
    """Return the order of falling `ranking` scores, with ties in order of id."""
    return by_scores(scores.hashes, [getattr(scores, name) for name in ranking])


def by_scores(hashes: np.ndarray, ranking: list[np.ndarray]) -> np.ndarray:
    """As `best_first`, from the sets' hashes and the scores themselves."""
    order = _by_hash(hashes)
    for values in reversed(ranking):
        if values.dtype.kind == "f":  # To about ten digits, so that scores which differ only by rounding tie.
            fractions, exponents = np.frexp(values)
            values = np.ldexp(np.rint(fractions * 2**34), exponents - 34)
        elif values.max(initial=0) < 2**15:
            values = values.astype(np.int16)  # which NumPy sorts in linear time
        order = order[np.argsort(-values[order], kind="stable")]
    return order


def _by_hash(hashes: np.ndarray) -> np.ndarray:
    """Sort the hashes' leading bits with the positions packed below them, which is far quicker than an argsort."""
    shift = np.uint64(len(hashes).bit_length())
    packed = hashes[:, 0] >> shift << shift | np.arange(len(hashes), dtype=np.uint64)
    packed.sort()
    leading = packed >> shift
    order, clashes = (packed - (leading << shift)).view(np.int64), np.flatnonzero(leading[1:] == leading[:-1])
    places = np.union1d(clashes, clashes + 1)
    order[places] = order[places][np.lexsort(hashes[order[places]].T[::-1])]
    return order
