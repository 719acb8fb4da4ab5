"""DataFrame cells as values that Neo4j can store."""

import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from neo4j import spatial, time

from tightknit._errors import InputError

_LISTS = (list, tuple, set, frozenset, np.ndarray)
_STORED_AS_IS = (
    *(bool, float, str, bytes, datetime.date, datetime.time, datetime.timedelta),
    *(time.Date, time.Time, time.DateTime, time.Duration, spatial.Point),
)


def column_values(table: str, column: pd.Series) -> list[Any]:
    """Return the cells as plain Python values, None where empty, or name the first one that Neo4j cannot store."""
    values = column.tolist()
    for row in np.flatnonzero(column.isna().to_numpy()).tolist():
        values[row] = None
    if column.dtype.kind in "bif" or isinstance(column.dtype, pd.StringDtype):
        return values
    for row, value in enumerate(values):
        try:
            values[row] = None if value is None else _storable(value)
        except TypeError as error:
            raise InputError(
                f"Row {row + 1:,} of the {table} has {column.name} = {value!r:.80}, but Neo4j cannot store {error}."
                " Convert or drop that column."
            ) from None
    return values


def _storable(value: Any) -> Any:
    if isinstance(value, _STORED_AS_IS) or not isinstance(value, _LISTS):
        return _scalar(value)
    items = [_scalar(item) for item in value]
    kinds = {type(item) for item in items}
    if len(kinds) > 1 and kinds != {int, float}:
        raise TypeError("a list of mixed kinds")
    return sorted(items) if isinstance(value, set | frozenset) else items


def _scalar(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    if isinstance(value, _STORED_AS_IS):
        return value
    if isinstance(value, Decimal):
        return float(value)
    if not isinstance(value, int):
        raise TypeError("a list with a gap" if value is None else f"a {type(value).__name__} in a property")
    if not -(2**63) <= value < 2**63:
        raise TypeError("a whole number beyond 64 bits")
    return value
