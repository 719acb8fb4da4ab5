"""Find the rows of many element ids, which is most of the client's work in a projection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tightknit._graph.identities import as_index
from tightknit._neo4j.projection.reading import objects


class ElementIdIndex:
    """The ids of one database differ only in a short tail, which fits a 64-bit number and is found five times as fast.

    Neo4j does not promise that form, so it is checked for every id, and any other is looked up as text.
    """

    def __init__(self, element_ids: np.ndarray) -> None:
        self._texts = as_index(element_ids)
        first = element_ids[0] if len(element_ids) else ""
        self._prefix = first[: first.rfind(":") + 1].encode()
        tails = self._tails(element_ids.tolist())
        self._numbers = None if tails is None else pd.Index(tails)

    def rows(self, element_ids: Sequence[str]) -> np.ndarray:
        """Return the row of each, or -1."""
        if self._numbers is not None and (tails := self._tails(element_ids)) is not None:
            return self._numbers.get_indexer(tails).astype(np.int32)
        return self._texts.get_indexer(as_index(objects(element_ids))).astype(np.int32)

    def _tails(self, element_ids: Sequence[str]) -> np.ndarray | None:
        """Return each id's bytes after the prefix as a number, or None unless all have the prefix and 1 to 8 more."""
        count, text = len(element_ids), "\0".join(["", *element_ids, ""]).encode()
        breaks = np.flatnonzero(np.frombuffer(text, np.uint8) == 0)
        lengths = np.diff(breaks) - 1 - len(self._prefix)
        if len(lengths) != count or text.count(b"\0" + self._prefix) != count or np.any((lengths < 1) | (lengths > 8)):
            return None
        eight_bytes_from = np.ndarray(len(text), "<u8", text + bytes(7), strides=(1,))
        return eight_bytes_from[breaks[1:] - lengths] << (64 - 8 * lengths).astype(np.uint64)
