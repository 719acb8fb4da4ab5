"""The relationship types and directions that were folded into each edge. Motifs need them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tightknit_kernels.graph import fold

# The relationships between two nodes as one of them sees them: (type, whether it points away). No type is None.
Kind = frozenset[tuple[str | None, bool]]


@dataclass(frozen=True)
class Kinds:
    """`table[codes[arc]]` is an arc's kind, seen from the node whose arc it is."""

    types: tuple[str, ...]
    table: tuple[Kind, ...]
    codes: np.ndarray


class KindCoder:
    """Gives each distinct kind a code as it is met."""

    def __init__(self, types: np.ndarray | None, names: tuple[str, ...], *, directed: bool) -> None:
        self.types = None if types is None or len(names) < 2 else types.astype(np.int32, copy=False)  # by row
        self._names, self.directed = names, directed
        # With a bit for each type and direction, signatures are exact. Past 32 types, two sets clash with
        # probability 2**-64.
        count = 2 * max(len(names), 1)
        tokens = 1 << np.arange(count) if count <= 64 else np.random.default_rng(0).integers(-(2**63), 2**63, count)
        self._tokens = tokens.astype(np.int64)
        self._by_kind: dict[Kind, int] = {}
        self._by_signature: dict[int, int] = {}

    @property
    def dtype(self) -> type:
        """The narrowest type that holds the codes so far."""
        return np.uint8 if len(self._by_kind) <= 256 else np.int32

    def codes(self, bucket: fold.Bucket, types: np.ndarray | None) -> np.ndarray:
        """Return the code of each of the bucket's arcs, given the types along its runs if there are several."""
        offsets, kinds = bucket.runs, bucket.away.astype(np.int32)
        if types is not None:
            kinds += 2 * types
        places, signatures = pd.factorize(fold.fold_kinds(offsets, kinds, self._tokens), size_hint=64)
        if new := [place for place, each in enumerate(signatures.tolist()) if each not in self._by_signature]:
            examples = np.empty(len(signatures), np.int64)
            examples[places] = np.arange(len(places))
            for place, arc in zip(new, examples[new], strict=True):
                self._by_signature[int(signatures[place])] = self._code(kinds[offsets[arc] : offsets[arc + 1]])
        return np.array([self._by_signature[each] for each in signatures.tolist()], self.dtype).take(places)

    def kinds(self, codes: np.ndarray) -> Kinds:
        """Return the kinds of a whole graph's arcs."""
        return Kinds(self._names, tuple(self._by_kind), codes)

    def _code(self, relationships: np.ndarray) -> int:
        kind = frozenset(
            (self._names[each >> 1] if self._names else None, away)
            for each in np.unique(relationships).tolist()
            for away in ((bool(each & 1),) if self.directed else (False, True))
        )
        return self._by_kind.setdefault(kind, len(self._by_kind))
