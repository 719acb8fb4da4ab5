"""Checking relationships' weights and probabilities, and folding parallel and opposite ones into edges."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.kinds import KindCoder, Kinds
from tightknit._support.checks import as_float, is_number
from tightknit._support.messages import counted, warn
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
    mirrored: int  # arcs whose summed weight came in equal halves from the two directions


def fold_relationships(deal: fold.Deal, coder: KindCoder, measures: Mapping[str, Measure]) -> Folded:
    """Write each bucket's arcs after the last one's. Their values replace those dealt, which lie no further forward."""
    room, end, offsets, mirrored = deal.size, 0, np.zeros(deal.node_count + 1, np.int64), 0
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
                if how == "sum":
                    mirrored += _count_mirrored(bucket, by_run, directed=coder.directed)
                fold.fold_values(bucket.runs, by_run, _FOLDS[how], values[name][start:end])
    arrays: list[np.ndarray] = [neighbours, codes, *values.values()]
    for array in arrays:
        array.resize(end, refcheck=False)  # No view of it is left.
    adjacency = Adjacency(np.cumsum(offsets, out=offsets), neighbours)
    return Folded(adjacency, coder.kinds(codes), values, room // 2, mirrored)


def _count_mirrored(bucket: fold.Bucket, weights: np.ndarray, *, directed: bool) -> int:
    """Count the arcs that weigh the same both ways. Without directions, a pair's rows take turns."""
    if 2 * len(weights) < 3 * len(bucket.neighbours):  # Under half can be, which is too few to matter.
        return 0
    away, starts = bucket.away if directed else np.arange(len(weights)) % 2, bucket.runs[:-1]
    is_balanced = 2 * np.add.reduceat(away, starts, dtype=np.int64) == np.diff(bucket.runs)
    with np.errstate(over="ignore"):
        there, back = (np.add.reduceat(np.where(away == way, weights, 0), starts) for way in (0, 1))
        return int(np.count_nonzero(is_balanced & np.isclose(there, back, rtol=1e-6, atol=0)))


def read_measure(
    column: Any,
    name: str,
    *,
    most: float | None,
    default: float | None,
    describe: Callable[[int], str],
    dropped: Callable[[np.ndarray], np.ndarray] | None,
) -> tuple[np.ndarray, int]:
    """Return the column as floats from 0 to `most` (None for a weight), and how many took the default.

    `dropped` tells from the values which rows will not reach the graph. Those may be negative.
    """
    series = column if isinstance(column, pd.Series) else pd.Series(column, dtype=getattr(column, "dtype", object))
    values = _as_floats(series)
    bad = np.flatnonzero(~((values >= 0) & (values <= (np.finfo(float).max if most is None else most))))
    if dropped and (negative := np.isfinite(values[bad]) & (values[bad] < 0)).any():
        bad = bad[~(negative & dropped(values)[bad])]
    if len(bad) == 0:
        return values, 0
    if default is None:
        raise InputError(_complaint(series, values, bad, name, most, describe))
    if len(unusable := bad[series.iloc[bad].notna().to_numpy()]):
        warn(
            f"The default {default:g} replaced {name} on {counted(len(unusable), 'relationship')} where it is not "
            f"missing but unusable, such as {_shown(series.iloc[unusable[0]])} on {describe(int(unusable[0]))}."
        )
    values = values.copy()
    values[bad] = default
    return values, len(bad)


def _as_floats(series: pd.Series) -> np.ndarray:
    """Return NaN for whatever is not a number, text that spells one included."""
    if series.dtype.kind == "f" and getattr(series.dtype, "itemsize", 8) < 8:
        distinct, places = np.unique(series.to_numpy(f"f{series.dtype.itemsize}", na_value=np.nan), return_inverse=True)
        return distinct.astype(str).astype(np.float64)[places]  # as `as_float` reads them
    if series.dtype.kind in "iuf" or set(map(type, series)) <= {float, type(None)}:
        return series.to_numpy(np.float64, na_value=np.nan)
    return np.fromiter(map(as_float, series), np.float64, len(series))


def _shown(value: Any) -> str:
    return f"{as_float(value):.12g}" if is_number(value) else f"{value!r:.60}"


def _complaint(
    series: pd.Series,
    values: np.ndarray,
    bad: np.ndarray,
    name: str,
    most: float | None,
    describe: Callable[[int], str],
) -> str:
    first = series.iloc[bad[0]]
    rule = "a weight is a finite number of 0 or more" if most is None else f"a probability lies in [0, {most:g}]"
    advice = f"Pass {keyword('default', ...)} to stand in for them."
    if series.iloc[bad[:1]].isna().all():
        fault = f"has no {name} (it is null or NaN)"
    elif not is_number(first):
        fault = f"has {name} {_shown(first)}, which is {'text, ' * isinstance(first, str)}not a number"
    else:
        fault = f"has {name} {_shown(first)}, but {rule}"
        if most is None and first < 0:
            advice = f"It may be negative only where {keyword('min_weight', ...)} leaves its pair out. {advice}"
        elif most is not None and most < first and np.isfinite(largest := np.nanmax(values)):
            scale = int(10 ** np.ceil(np.log10(largest)))
            advice = (
                f"For scores out of {scale}, pass {keyword('scale', scale)}; for counts, use {keyword('weight', ...)}"
                f" with {keyword('weight_scale', ...)}."
            )
    total = f"{len(bad):,} of {counted(len(values), 'relationship')} {'has' if len(bad) == 1 else 'have'}"
    return f"Relationship {describe(int(bad[0]))} {fault}; {total} no usable {name}. {advice}"
