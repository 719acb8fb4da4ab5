"""The relationship types and directions that were folded into each edge. Motifs need them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tightknit._graph.identities import positions_in
from tightknit_kernels.graph import fold
from tightknit_kernels.toolkit.arrays import Sets

# The relationships between two nodes as one of them sees them: (type, whether it points away). No type is None.
Kind = frozenset[tuple[str | None, bool]]


@dataclass(frozen=True)
class Kinds:
    """`table[codes[arc]]` is an arc's kind, seen from the node whose arc it is."""

    types: tuple[str, ...]
    table: tuple[Kind, ...]
    opposite: np.ndarray  # for each code, the code of the same relationships seen from the other end
    codes: np.ndarray


def fold_kinds(
    runs: Sets, rising: np.ndarray, types: np.ndarray | None, names: tuple[str, ...], *, directed: bool
) -> Kinds:
    """Return the kinds with one code for each *edge*, seen from its low end. `rising` rows point from low to high."""
    kinds = rising.astype(np.int32)
    if types is not None:
        kinds += 2 * types.astype(np.int32, copy=False)
    # With a bit for each kind, signatures are exact. Past 32 types, two sets clash with probability 2**-64.
    count = 2 * max(len(names), 1)
    tokens = 1 << np.arange(count) if count <= 64 else np.random.default_rng(0).integers(-(2**63), 2**63, count)
    signatures = fold.fold_kinds(runs, kinds, tokens.astype(np.int64))
    examples = pd.Series(signatures, copy=False).drop_duplicates()
    seen = [
        frozenset(
            (names[kind >> 1] if names else None, away)
            for kind in np.unique(kinds[runs.members[runs.offsets[edge] : runs.offsets[edge + 1]]]).tolist()
            for away in ((bool(kind & 1),) if directed else (False, True))
        )
        for edge in examples.index
    ]
    del kinds
    table = tuple(dict.fromkeys([*seen, *map(_from_other_end, seen)]))
    code_of = {kind: code for code, kind in enumerate(table)}
    dtype = np.uint8 if max(len(table), len(seen)) <= 256 else np.int32
    codes = np.array([code_of[kind] for kind in seen], dtype)[positions_in(pd.Index(examples), signatures, dtype)]
    return Kinds(names, table, np.array([code_of[_from_other_end(kind)] for kind in table], dtype), codes)


def _from_other_end(kind: Kind) -> Kind:
    return frozenset((name, not away) for name, away in kind)
