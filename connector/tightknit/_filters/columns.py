"""Evaluate a filter over columns of scores, as Neo4j would over stored communities."""

import functools
import operator
from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from tightknit._filters.grammar import Filter, Term
from tightknit._support.messages import suggest

# With null halfway between false and true, AND is the minimum, OR the maximum, and NOT the distance from true.
_FALSE, _NULL, _TRUE = 0, 1, 2
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TEXT_TESTS: dict[str, Any] = {"STARTS WITH": str.startswith, "ENDS WITH": str.endswith, "CONTAINS": operator.contains}
_NOT_FOR_SCORES = {
    "list": "A list can stand only after IN.",
    "call": "No score is a date or a duration.",
    "property": "Name a score by itself, as in size >= 5.",
    "has_label": "Compare a score that holds a label, as in enriched_label = 'US'.",
}


class _Values(NamedTuple):
    """A value for each row, or one for all."""

    type: Literal["number", "text", "boolean"]
    values: Any  # Where it is null, any value of the type.
    null: Any = False


def matches(parsed: Filter, names: Collection[str], column: Callable[[str], np.ndarray], count: int) -> np.ndarray:
    """Return which of `count` rows the condition is true for. Only the columns that it names are asked for.

    A name may also be spelled as it is stored, in camelCase. NaN and None are null.
    """
    by_folded = {name.replace("_", "").lower(): name for name in names}

    def value(term: Term) -> _Values:
        if term.kind in _NOT_FOR_SCORES:
            raise parsed.mistake(term, _NOT_FOR_SCORES[term.kind])
        if term.kind == "literal":
            return _values(
                np.array(np.nan if term.value is None else term.value, object if isinstance(term.value, str) else None)
            )
        if term.kind == "name":
            if (name := by_folded.get(term.value.replace("_", "").lower())) is None:
                raise parsed.mistake(term, f"This result has no score {term.value!r}.{suggest(term.value, names)}")
            return _values(column(name))
        if term.kind in ("sum", "signed"):
            return total(term)
        result = truth(term)
        return _Values("boolean", result == _TRUE, result == _NULL)

    def total(term: Term) -> _Values:
        result = _Values("number", 0)
        for sign, part in zip(("+",) * (term.kind == "sum") + term.value, term.parts, strict=True):
            if (each := value(part)).type != "number":
                raise parsed.mistake(part, "Only numbers can be added and subtracted here.")
            result = _Values(
                "number", result.values + (each.values if sign == "+" else -each.values), result.null | each.null
            )
        return result

    def truth(term: Term) -> Any:
        match term.kind:
            case "any_of" | "all_of" | "one_of":
                combine: Any = {"any_of": np.maximum, "all_of": np.minimum, "one_of": _exactly_one}[term.kind]
                return functools.reduce(combine, map(truth, term.parts))
            case "opposite":
                return _TRUE - truth(term.parts[0])
            case "is_null" | "is_not_null":
                return _truth(value(term.parts[0]).null == (term.kind == "is_null"), False)
            case "comparison":
                sides = [value(part) for part in term.parts]
                return functools.reduce(np.minimum, map(_compare, term.value, sides, sides[1:]))
            case "among":
                if term.parts[1].kind != "list":
                    raise parsed.mistake(term.parts[1], "A list belongs after IN, as in [3, 4].")
                sought = value(term.parts[0])
                found = (_compare("=", sought, value(each)) for each in term.parts[1].parts)
                return functools.reduce(np.maximum, found, _truth(False, False))
            case "text_test":
                whole, piece = map(value, term.parts)
                if not whole.type == piece.type == "text":
                    return np.int8(_NULL)
                holds = np.frompyfunc(_TEXT_TESTS[term.value[0]], 2, 1)(whole.values, piece.values)
                return _truth(holds, whole.null | piece.null)
        if (alone := value(term)).type != "boolean" and term.kind != "literal":
            raise parsed.mistake(term, "This is a value, but a condition belongs here. Compare it with something.")
        return _truth(alone.values, alone.null)

    return np.broadcast_to(truth(parsed.condition) == _TRUE, count).copy()


def _values(array: np.ndarray) -> _Values:
    null = np.asarray(pd.isna(array))
    if array.dtype.kind in "iufb":
        return _Values("boolean" if array.dtype == bool else "number", array, null)
    return _Values("text", np.where(null, "", array), null)


def _truth(holds: Any, null: Any) -> np.ndarray:
    return np.where(null, _NULL, np.where(holds, _TRUE, _FALSE)).astype(np.int8)


def _exactly_one(one: Any, other: Any) -> np.ndarray:
    return _truth(one != other, (one == _NULL) | (other == _NULL))


def _compare(comparator: str, left: _Values, right: _Values) -> np.ndarray:
    """Values of different types are unequal, and have no order."""
    null = left.null | right.null
    if comparator in _ORDERS:
        return (
            _truth(_ORDERS[comparator](left.values, right.values), null) if left.type == right.type else _truth(0, True)
        )
    equal = left.values == right.values if left.type == right.type else False
    return _truth(equal == (comparator == "="), null)
