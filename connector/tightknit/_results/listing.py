"""The columns of a table that take longest to make for millions of communities: their members, and their ids."""

import binascii
import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tightknit_kernels.toolkit.arrays import Sets

_SETS_A_PART, _MANY_OBJECTS = 4096, 100_000
_ID_BYTES = 10
_ID_IN_HASH = np.dtype({"names": ["id"], "formats": [f"V{_ID_BYTES}"], "itemsize": 16})


def member_lists(sets: Sets, identities: np.ndarray) -> np.ndarray:
    """Return an array with a list for each set."""
    if len(sets.members) > len(identities):  # Each number then becomes a Python object only once.
        identities = identities.astype(object, copy=False)
    lists, sizes = np.empty(len(sets.offsets) - 1, object), sets.sizes
    with _no_collections():
        for first in range(0, len(lists), _SETS_A_PART):
            part = sizes[first : first + _SETS_A_PART]
            for size in np.flatnonzero(np.bincount(part)):  # Sets of one size are a matrix, which NumPy lists at once.
                chosen = first + np.flatnonzero(part == size)
                matrix = sets.members.take(sets.offsets[chosen, None] + np.arange(size))
                lists[chosen] = np.fromiter(identities.take(matrix).tolist(), object, len(chosen))
    return lists


@contextlib.contextmanager
def _no_collections() -> Iterator[None]:
    """Keep the garbage collector from going through the new lists again and again, for half of the time."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            if gc.get_count()[0] > _MANY_OBJECTS and gc.get_freeze_count() == 0:
                gc.freeze()  # With `unfreeze`, this moves them to the oldest generation unvisited.
                gc.unfreeze()
            gc.enable()


def spell_ids(hashes: np.ndarray) -> np.ndarray:
    """Return the first 80 bits of each hash as hexadecimal text. Two of 100 million clash with probability 4e-9."""
    return np.array(_id_bytes(hashes).hex(" ", _ID_BYTES).split(), object)


def id_column(hashes: np.ndarray) -> Any:
    """Return `spell_ids` as pandas holds text. Where that is in Arrow, no Python string is made."""
    text = pd.Series([""]).dtype
    if getattr(text, "storage", None) != "pyarrow" or len(hashes) == 0:
        return pd.Series(spell_ids(hashes)).array
    import pyarrow

    offsets, digits = np.arange(len(hashes) + 1, dtype=np.int64) * 2 * _ID_BYTES, binascii.hexlify(_id_bytes(hashes))
    buffers = pyarrow.py_buffer(offsets), pyarrow.py_buffer(digits)
    return pd.array(pyarrow.LargeStringArray.from_buffers(len(hashes), *buffers), text)


def _id_bytes(hashes: np.ndarray) -> bytes:
    return hashes.astype(">u8").view(_ID_IN_HASH)["id"].tobytes()
