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


def fold_relationships(deal: fold.Deal, coder: KindCoder, measures: Mapping[str, Measure]) -> Folded:
    """Write each bucket's arcs after the last one's. Their values replace those dealt, which lie no further forward."""
    room, end, offsets = deal.size, 0, np.zeros(deal.node_count + 1, np.int64)
    neighbours, codes = np.empty(room, np.int32), np.empty(room, np.uint8)
    types = None if coder.types is None else deal.values(coder.types)
    values = {
        name: np.empty(room) if how == "count" else deal.values(by_row) for name, (by_row, how) in measures.items()
    }
    for first_node, dealt, bucket in deal.buckets():
        start, end = end, end + len(bucket.neighbours)
        offsets[first_node + 1 :][: len(bucket.degrees)] = bucket.degrees
        own_codes = coder.codes(bucket, None if types is None else types[dealt].take(bucket.slots))
        codes = codes.astype(coder.dtype, copy=False)
        neighbours[start:end], codes[start:end] = bucket.neighbours, own_codes
        for name, (_, how) in measures.items():
            if how == "count":
                values[name][start:end] = np.diff(bucket.runs)
            else:
                by_run = values[name][dealt].take(bucket.slots)
                fold.fold_values(bucket.runs, by_run, _FOLDS[how], values[name][start:end])
    arrays: list[np.ndarray] = [neighbours, codes, *values.values()]
    for array in arrays:
        array.resize(end, refcheck=False)  # No view of it is left.
    return Folded(Adjacency(np.cumsum(offsets, out=offsets), neighbours), coder.kinds(codes), values, room // 2)
