"""What nodes are called: sorting, finding and hashing their identities."""

import hashlib
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._support.messages import suggest

_CHUNK = 1 << 20
_SUGGEST_AMONG = 50_000


class Labelled(NamedTuple):
    """The identity of a node whose key value is also used under another label. It equals the plain pair."""

    label: str
    key: Any

    def __str__(self) -> str:
        return f"{self.label}:{self.key}"


def as_identities(keys: Any) -> np.ndarray:
    """Return keys as int64 where they are all whole numbers that fit, and as Python objects otherwise."""
    column = keys if isinstance(keys, pd.Series | pd.Index) else pd.Series(keys, dtype=getattr(keys, "dtype", object))
    if column.dtype.kind == "i" and not column.hasnans:
        return column.to_numpy(np.int64)
    values = column.to_numpy(object)
    if pd.api.types.infer_dtype(values, skipna=False) in ("string", "empty"):
        return values
    values = np.fromiter(map(_plain, values), object, len(values))
    if all(type(value) is int and -(2**63) <= value < 2**63 for value in values):
        return values.astype(np.int64)
    return values


def _plain(value: Any) -> Any:
    """Turn NumPy scalars into Python's, and 7.0 into 7, which it equals."""
    if isinstance(value, np.number | np.str_ | np.bool_):
        value = value.item()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def sort_order(identities: np.ndarray) -> np.ndarray:
    """Return an order that depends on the identities alone: numbers, then text, then the rest."""
    if identities.dtype != object:
        return np.argsort(identities, kind="stable")
    keys = identities.tolist()
    if pd.api.types.infer_dtype(identities, skipna=False) != "string":
        keys = [(0, key) if isinstance(key, numbers.Real) else (1, _spelling(key)) for key in keys]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def _spelling(identity: Any) -> str:
    """Spell an identity unambiguously. Stored community ids depend on this, so it must never change."""
    identity = _plain(identity)
    if isinstance(identity, str):
        return f"s{identity}"
    if isinstance(identity, int | float):
        return f"n{identity!r}"
    if isinstance(identity, tuple):
        return "t" + "".join(f"{len(part)}:{part}" for part in map(_spelling, identity))
    if isinstance(identity, frozenset):
        return "u" + _spelling(tuple(sorted(map(_spelling, identity))))
    return f"x{type(identity).__name__}:{identity}"


def hashes(identities: np.ndarray) -> np.ndarray:
    """Return two uint64 for each identity, the same in every process and release."""
    digests = b"".join(
        hashlib.blake2b(_spelling(identity).encode(errors="surrogatepass"), digest_size=16).digest()
        for identity in identities.tolist()
    )
    return np.frombuffer(digests, "<u8").reshape(-1, 2).astype(np.uint64)


def as_index(identities: np.ndarray) -> pd.Index:
    """Return an index in which tuples stay tuples."""
    return pd.Index(identities, dtype=identities.dtype, tupleize_cols=False, copy=False)


def positions_in(index: pd.Index, values: Any, dtype: Any = np.int32) -> np.ndarray:
    """Return each value's position in `index`, or -1, without an int64 array of the whole length."""
    positions = np.empty(len(values), dtype)
    for start in range(0, len(values), _CHUNK):
        positions[start : start + _CHUNK] = index.get_indexer(values[start : start + _CHUNK])
    return positions


def locate(identities: np.ndarray, wanted: Iterable[Any], argument: str) -> np.ndarray:
    """Return the distinct node numbers of `wanted`. Where nothing equals one, its spelling will do: '30' finds 30."""
    index, nodes = as_index(identities), set()
    for identity in wanted:
        try:
            nodes.add(int(index.get_loc(tuple(identity) if isinstance(identity, list) else identity)))
        except (KeyError, TypeError, pd.errors.InvalidIndexError):
            nodes.add(_locate_by_spelling(identities.tolist(), identity, argument))
    return np.array(sorted(nodes), np.int32)


def _locate_by_spelling(identities: Sequence[Any], wanted: Any, argument: str) -> int:
    text = str(wanted)
    matches = [node for node, identity in enumerate(identities) if str(identity) == text]
    if isinstance(wanted, str) and not matches:  # A composite key is typed as A,7, or copied from a table as A/7.
        tuples = ((node, [*map(str, each)]) for node, each in enumerate(identities) if type(each) is tuple)
        matches = [node for node, parts in tuples if text in (",".join(parts), "/".join(parts))]
        if len(matches) > 1:
            choices = " or ".join(repr(str(identities[node])) for node in matches[:2])
            raise InputError(f"{keyword(argument)} names {wanted!r}, which several keys spell. Say {choices}.")
    if matches:
        return matches[0]
    if shared := [each for each in identities if isinstance(each, Labelled) and str(each.key) == text]:
        choices = " or ".join(repr(str(each)) for each in shared)
        raise InputError(f"{keyword(argument)} names {wanted!r}, which is a key under several labels. Say {choices}.")
    hint = suggest(wanted, identities) if len(identities) <= _SUGGEST_AMONG else ""
    raise InputError(f"{keyword(argument)} names {wanted!r}, which is not a node of this graph.{hint}")
