"""Neo4j's id spaces: `:START_ID(Person)` 1 and `:END_ID(Movie)` 1 are two nodes."""

from typing import Any

import numpy as np
import pandas as pd

from tightknit._files.table import Table
from tightknit._graph.identities import Labelled


def clashing_ids(*tables: Table | None) -> set[Any]:
    """Return the ids that are used in more than one space."""
    columns = [(space, table.column(role)) for table in tables if table for role, space in table.id_spaces.items()]
    if len({space for space, _ in columns if space}) < 2:
        return set()
    first_space: dict[Any, str] = {}
    ids = ((space, each) for space, column in columns if space for each in column.unique().tolist())
    return {each for space, each in ids if first_space.setdefault(each, space) != space}


def keep_apart(*tables: Table | None) -> None:
    """Put its space on each id that clashes, as a projection puts the label on a key that does."""
    clashes = clashing_ids(*tables)
    for table in filter(None, tables) if clashes else ():
        for role, space in table.id_spaces.items():
            codes, distinct = pd.factorize(table.column(role))
            ids = (Labelled(space, each) if space and each in clashes else each for each in distinct.tolist())
            table.frame[table.roles[role]] = np.fromiter(ids, object, len(distinct))[codes]
