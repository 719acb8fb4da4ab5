"""Where in Neo4j a graph came from, so that results can find their way back."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np


class Key(NamedTuple):
    """The property that identifies some nodes, and the Neo4j label under which it does (None: any label)."""

    label: str | None
    property: str | tuple[str, ...] | None  # a tuple for a composite key; None where the element id stands in

    def names(self) -> tuple[str, ...]:
        """Return the key's properties. With two or more, its value is the tuple of theirs."""
        return (self.property,) if isinstance(self.property, str) else self.property or ()


@dataclass(frozen=True)
class ElementIds:
    """Each is `prefix` followed by its tail. Where the tails are numbers, an id takes 8 bytes in place of 100."""

    prefix: str
    tails: np.ndarray  # of int64 or str

    def take(self, nodes: np.ndarray) -> "ElementIds":
        return ElementIds(self.prefix, self.tails[nodes])

    def texts(self) -> np.ndarray:
        """Return the ids as Neo4j spells them."""
        return np.fromiter((f"{self.prefix}{tail}" for tail in self.tails.tolist()), object, len(self.tails))


@dataclass(frozen=True)
class Origin:
    """One entry a node in each array. The key's value is the node's identity, or the second half of it."""

    element_ids: ElementIds
    key_codes: np.ndarray  # positions in `keys`
    keys: tuple[Key, ...]
    relationship_types: tuple[str, ...] | None  # what was projected; None for every type
    from_query: bool  # the edges came from a projection query or from `through`, and need not exist as relationships
    projection: dict[str, Any]  # the arguments, as JSON values, for the record; never credentials

    def take(self, nodes: np.ndarray) -> "Origin":
        """Return the origin of these nodes, in this order."""
        return replace(self, element_ids=self.element_ids.take(nodes), key_codes=self.key_codes[nodes])
