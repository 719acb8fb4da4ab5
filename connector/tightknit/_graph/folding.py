"""Folding parallel and opposite relationships into edges, with their kinds and values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tightknit._graph.kinds import KindCoder, Kinds
from tightknit_kernels.graph import fold
from tightknit_kernels.toolkit.arrays import Adjacency

_FOLDS = {"sum": fold.SUM, "max": fold.MAX, "min": fold.MIN, "mean": fold.MEAN}


class Measure(NamedTuple):
    by_row: np.ndarray  # float64; not read for a count
    aggregate: str


class Folded(NamedTuple):
    adjacency: Adjacency
    kinds: Kinds
    values: dict[str, np.ndarray]  # one an arc
    relationships: int  # that were not loops


def fold_relationships(dealt: fold.Dealt, coder: KindCoder, measures: Mapping[str, Measure]) -> Folded:
    """Write each bucket's arcs after the last one's."""
    room, end = len(dealt.words), 0
    offsets = np.zeros(dealt.node_count + 1, np.int64)
    neighbours, codes = np.empty(room, np.int32), np.empty(room, np.uint8)
    values = {name: np.empty(room) for name in measures}
    for bucket in dealt.buckets():
        start, end = end, end + len(bucket.neighbours)
        offsets[bucket.first_node + 1 :][: len(bucket.degrees)] = bucket.degrees
        neighbours[start:end], own_codes = bucket.neighbours, coder.codes(bucket)
        codes = codes.astype(coder.dtype, copy=False)
        codes[start:end] = own_codes
        for name, (by_row, aggregate) in measures.items():
            if aggregate == "count":
                values[name][start:end] = bucket.runs.sizes
            else:
                scratch = np.empty(len(bucket.away))
                fold.fold_values(by_row, bucket.runs, _FOLDS[aggregate], scratch, values[name][start:end])
    arrays: list[np.ndarray] = [neighbours, codes, *values.values()]
    for array in arrays:
        array.resize(end, refcheck=False)  # No view of it is left.
    return Folded(Adjacency(np.cumsum(offsets, out=offsets), neighbours), coder.kinds(codes), values, room // 2)
