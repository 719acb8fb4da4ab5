"""What the generators share: seeded noise, and groups planted in it."""

import itertools
import random
from collections.abc import Sequence
from typing import Any

from tightknit._samples.planted import PlantedGraph

Range = tuple[float, float]
SURE: Range = (0.95, 1.0)
NOISE: Range = (0.05, 0.7)


class Builder:
    """Collects nodes, and at most one relationship a pair.

    It draws from `random.Random`, because NumPy does not promise the same numbers from one release to the next.
    """

    def __init__(self, seed: int, weight: str) -> None:
        self.random = random.Random(seed)
        self._weight = weight
        self._nodes: list[dict[str, Any]] = []
        self._edges: dict[frozenset[str], tuple[str, str, str, float, int]] = {}
        self._communities: dict[str, frozenset[str]] = {}

    def node(self, name: str, label: str, **properties: Any) -> str:
        """Add a node and return its name."""
        self._nodes.append({"name": name, "label": label, **properties})
        return name

    def link(self, source: str, kind: str, target: str, confidences: Range) -> None:
        """Link two nodes unless they are linked. The weight, a count of evidence, grows with the confidence."""
        confidence = round(self.random.uniform(*confidences), 3)
        weight = 1 + int(confidence * 8) + self.random.randrange(2)
        self._edges.setdefault(frozenset((source, target)), (source, target, kind, confidence, weight))

    def plant(self, name: str, members: Sequence[str], kind: str, confidences: Range, missing: int = 0) -> None:
        """Link all pairs but `missing`, which are spread over the members as evenly as may be."""
        self._communities[name] = frozenset(members)
        absent = set(_pairs_evenly(len(members))[:missing])
        for first, second in itertools.combinations(range(len(members)), 2):
            if (first, second) not in absent:
                self.link(members[first], kind, members[second], confidences)

    def scatter(self, sources: Sequence[str], kind: str, targets: Sequence[str], draws: int) -> None:
        """Draw random pairs and link them, except inside a planted group. Early targets become hubs."""
        group_of = {member: name for name, members in self._communities.items() for member in members}
        for _ in range(draws):
            source, target = self.random.choice(sources), targets[int(len(targets) * self.random.random() ** 1.5)]
            if group_of.get(source, source) != group_of.get(target, target):
                self.link(source, kind, target, NOISE)

    def finish(self) -> PlantedGraph:
        """Return the graph."""
        import pandas as pd

        edges = pd.DataFrame(
            list(self._edges.values()), columns=["source", "target", "type", "confidence", self._weight]
        )
        return PlantedGraph(pd.DataFrame(self._nodes), edges, self._communities)


def _pairs_evenly(size: int) -> list[tuple[int, int]]:
    """List all pairs as the rounds of a round-robin tournament, in each of which a member appears at most once."""
    last = size - 1 + size % 2
    pairs = []
    for turn in range(last):
        games = [(turn, last)] + [((turn + step) % last, (turn - step) % last) for step in range(1, (last + 1) // 2)]
        pairs += [(min(game), max(game)) for game in games if max(game) < size]
    return pairs
