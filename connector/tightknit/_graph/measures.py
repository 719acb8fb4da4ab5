"""Checking a column of weights or probabilities."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._support.checks import as_float, is_number
from tightknit._support.messages import counted, warn


def read_measure(
    column: Any, name: str, *, most: float | None, default: float | None, describe: Callable[[int], str]
) -> tuple[np.ndarray, int]:
    """Return the column as floats from 0 to `most` (None for a weight), and how many took the default."""
    series = column if isinstance(column, pd.Series) else pd.Series(column, dtype=getattr(column, "dtype", object))
    values = _as_floats(series)
    bad = np.flatnonzero(~((values >= 0) & (values <= (np.finfo(float).max if most is None else most))))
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
        if most is not None and most < first and np.isfinite(largest := np.nanmax(values)):
            scale = int(10 ** np.ceil(np.log10(largest)))
            advice = (
                f"For scores out of {scale}, pass {keyword('scale', scale)}; for counts, use {keyword('weight', ...)}"
                f" with {keyword('weight_scale', ...)}."
            )
    total = f"{len(bad):,} of {counted(len(values), 'relationship')} {'has' if len(bad) == 1 else 'have'}"
    return f"Relationship {describe(int(bad[0]))} {fault}; {total} no usable {name}. {advice}"
