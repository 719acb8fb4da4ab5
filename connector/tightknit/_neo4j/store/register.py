"""The names that a set has used on its communities. Anything else on them was added by someone, and is kept."""

from collections.abc import Iterable
from typing import NamedTuple

from tightknit._neo4j.store.groups import Groups
from tightknit._neo4j.store.options import WriteOptions
from tightknit._neo4j.store.stored_set import StoredSet

_BOOKKEEPING = ("set", "id", "run", "addedAt", "retiredAt", "digest")
_STATE_LABELS = ("Tightknit", "TightknitPending", "TightknitRetired")


class Register(NamedTuple):
    """Names are only ever added, because retired communities and a crash's leftovers date from earlier runs."""

    scores: list[str]
    membership_properties: list[str]
    relationship_types: list[str]

    @classmethod
    def of(cls, stored: StoredSet) -> "Register":
        """Read the register from a set node."""
        return cls(*(list(stored.properties.get(name, ())) for name in _STORED_AS))

    def extended(self, groups: Groups, options: WriteOptions) -> "Register":
        """Return the register with the names that writing these communities will use."""
        if not len(groups):
            return self
        return Register(
            _union(self.scores, groups.scores),
            _union(self.membership_properties, groups.membership),
            _union(self.relationship_types, [options["relationship"]]),
        )

    def properties(self) -> dict[str, list[str]]:
        """Return the register as properties of the set node."""
        return dict(zip(_STORED_AS, self, strict=True))

    def parameters(self, *labels: str) -> dict[str, list[str]]:
        """Return the parameters of store/communities/is_annotated.cypher, given the visible labels."""
        return {
            **self.properties(),
            "communityProperties": [*_BOOKKEEPING, *self.scores],
            "labels": [*_STATE_LABELS, *labels],
        }


_STORED_AS = ("communityProperties", "membershipProperties", "relationshipTypes")


def _union(old: list[str], new: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*old, *new]))
