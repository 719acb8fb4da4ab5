"""The communities that a set has in the database, shown or retired, as columns."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._neo4j.connection import Connection
from tightknit._neo4j.store.batches import Batches
from tightknit._neo4j.store.options import WriteOptions
from tightknit_cypher import Fragment, statement

COMMUNITIES_A_READ = 10_000
_ABSENT = "\x01"  # stands for null in transit


class StoredCommunities(NamedTuple):
    """Each array has a row a community."""

    element_ids: np.ndarray
    ids: np.ndarray
    digests: np.ndarray
    retired: np.ndarray
    labelled: np.ndarray  # whether it has the label that the write asks for
    member_counts: np.ndarray  # of the type that the write asks for
    scores: dict[str, np.ndarray]  # None where there is no value

    @classmethod
    def read(cls, connection: Connection, name: str, scores: list[str], options: WriteOptions) -> "StoredCommunities":
        """Read the set's communities with these scores."""
        query = statement(
            "store/communities/stored",
            label=options["label"],
            relationship=options["relationship"],
            scores=Fragment(", ".join(statement("store/communities/stored_value", property=each) for each in scores)),
        )
        element_ids = connection.read(statement("store/communities/element_ids"), name=name)[0]["elementIds"]

        def read(part: slice) -> dict[str, Any]:
            asked = element_ids[part]
            found = connection.read(query, rows=asked, absent=_ABSENT)[0]["columns"]
            return found | {"elementId": [asked[position] for position in found["position"]]}

        parts = Batches(COMMUNITIES_A_READ).run(len(element_ids), read, sessions=2)
        types = {"elementId": object, "id": object, "digest": object, "retired": bool, "labelled": bool, "members": int}
        columns = [_joined((part[column] for part in parts), dtype) for column, dtype in types.items()]
        values = {each: _joined((part["scores"][at] for part in parts), object) for at, each in enumerate(scores)}
        for column in values.values():
            column[column == _ABSENT] = None
        return cls._make([*columns, values])

    def rows_of(self, ids: np.ndarray) -> np.ndarray:
        """Return the row of each id, or -1. Where a retired community has the id of a shown one, the shown one wins."""
        rows = np.argsort(self.retired, kind="stable")
        index = pd.Index(self.ids[rows], dtype=object)
        first = ~index.duplicated()
        return np.append(rows[first], -1)[index[first].get_indexer(pd.Index(ids, dtype=object))]


def _joined(parts: Iterable[list[Any]], dtype: type) -> np.ndarray:
    return np.fromiter(itertools.chain.from_iterable(parts), dtype)
