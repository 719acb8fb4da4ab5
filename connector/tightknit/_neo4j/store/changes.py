"""The difference between a stored set and a new result."""

from dataclasses import dataclass, field

from tightknit._neo4j.store.switch import Step


@dataclass
class Changes:
    """The counts of a `WriteReport`, and the steps of the switch that brings them about."""

    added: int = 0
    kept: int = 0
    updated: int = 0
    removed: int = 0
    retired: int = 0
    skipped: int = 0
    steps: list[Step] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        """Return the counts by name."""
        return {name: count for name, count in vars(self).items() if name != "steps"}

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(**{name: value + getattr(other, name) for name, value in vars(self).items()})
