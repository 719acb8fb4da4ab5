"""What is cheap to know about a graph, and about the database around it."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tightknit._errors import IncompleteWarning
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.identities import locate
from tightknit._graph.parts import Parts
from tightknit._graph.views import captions
from tightknit._models.cliques import maximum_clique
from tightknit._neo4j.connection import Connection
from tightknit._support.messages import byte_size, counted, some
from tightknit_cypher import any_of, statement

_QUANTILES = {"min": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1}


@dataclass(frozen=True)
class Facts:
    """The fields are JSON values, and their names are those of `tightknit inspect --format json`."""

    node_count: int
    edge_count: int
    isolated_nodes: int
    max_degree: int
    labels: dict[str, int]  # commonest first
    unlabelled_nodes: int
    relationship_types: list[str]
    dropped_loops: int
    folded_relationships: int
    filtered_edges: int
    defaulted_values: int
    degeneracy: int
    largest_clique: list[Any]
    largest_clique_complete: bool  # False if there may be a larger one
    weights: dict[str, float] | None
    probabilities: dict[str, float] | None
    memory_bytes: int

    @staticmethod
    def of(graph: Graph, timeout: float) -> "Facts":
        """Measure the graph. The search for its largest clique, the one slow step, ends after `timeout` seconds."""
        parts, degrees = parts_of(graph), parts_of(graph).degrees()
        with warnings.catch_warnings(action="ignore", category=IncompleteWarning):
            largest = maximum_clique(graph, timeout=timeout)
        return Facts(
            node_count=graph.node_count,
            edge_count=graph.edge_count,
            isolated_nodes=int((degrees == 0).sum()),
            max_degree=int(degrees.max(initial=0)),
            labels=dict(Counter(graph.labels).most_common()),
            unlabelled_nodes=int((parts.labels.codes.sizes == 0).sum()),
            relationship_types=sorted(parts.kinds.types),
            dropped_loops=graph.dropped_loops,
            folded_relationships=graph.folded_relationships,
            filtered_edges=graph.filtered_edges,
            defaulted_values=int(parts.tidying.defaulted),
            degeneracy=int(parts.peeled[1].max(initial=0)),
            largest_clique=list(largest[0].members) if len(largest) else [],
            largest_clique_complete=largest.complete,
            weights=_spread(graph, parts.weights),
            probabilities=_spread(graph, parts.probabilities),
            memory_bytes=parts.nbytes,
        )

    def in_words(self, graph: Graph) -> dict[str, str]:
        """Return a line for each topic that applies."""
        mean = 2 * self.edge_count / max(self.node_count, 1)
        labels = some((f"{name} ({count:,})" for name, count in self.labels.items()), spell=str) or "none"
        unlabelled = f"; {counted(self.unlabelled_nodes, 'node')} without" if self.unlabelled_nodes else ""
        isolated = f" ({self.isolated_nodes:,} isolated)" if self.isolated_nodes else ""
        tidied = {
            f"{counted(self.dropped_loops, 'loop')} dropped": self.dropped_loops,
            f"{counted(self.folded_relationships, 'repeated relationship')} folded": self.folded_relationships,
            f"{counted(self.filtered_edges, 'edge')} filtered out": self.filtered_edges,
            f"{counted(self.defaulted_values, 'value')} defaulted": self.defaulted_values,
        }
        lines = {
            "Size": f"{counted(self.node_count, 'node')}{isolated}, {counted(self.edge_count, 'edge')}",
            "Degree": f"mean {mean:,.1f}, largest {self.max_degree:,}",
            "Labels": labels + unlabelled * bool(self.labels),
            "Types": some(self.relationship_types, spell=str),
            "Tidied": ", ".join(text for text, count in tidied.items() if count) or "nothing dropped or folded",
            "Degeneracy": f"{self.degeneracy:,} (the deepest core; the cost of a search grows with it)",
            "Largest clique": self._clique_in_words(parts_of(graph)),
            "Weights": _spread_in_words(self.weights),
            "Probabilities": _spread_in_words(self.probabilities),
            "Memory": f"{byte_size(self.memory_bytes)} in arrays, without the text of names",
        }
        return {topic: text for topic, text in lines.items() if text}

    def _clique_in_words(self, parts: Parts) -> str:
        size = len(self.largest_clique)
        if not self.largest_clique_complete:
            return f"from {max(size, 2):,} to {self.degeneracy + 1:,} nodes (the search was cut short; see --timeout)"
        names = captions(parts, locate(parts.identities, self.largest_clique, "clique"))
        return f"{counted(size, 'node')}: {some(names, spell=str)}" if size else ""


class Lead(NamedTuple):
    """Relationships of one type and direction, between the nodes of one label and some others."""

    label: str
    type: str
    outgoing: bool
    far: list[str]  # the others' labels

    @staticmethod
    def read(connection: Connection, labels: Sequence[str], types: Sequence[str] | None) -> "list[Lead]":
        """Sample the nodes of each label. The commonest come first, but those that point outwards before the rest."""
        found = [
            (Lead(label, row["type"], row["outgoing"], row["far"]), row["count"])
            for label in labels
            for row in connection.read(statement("report/leads", label=label, types=any_of(types)))
        ]
        return [lead for lead, _ in sorted(found, key=lambda each: (not each[0].outgoing, -each[1]))]

    def __str__(self) -> str:
        start, end = self.label, ":".join(self.far) or "nodes without a label"
        return f"{self.type} leads from {start if self.outgoing else end} to {end if self.outgoing else start}"


def _spread(graph: Graph, by_arc: np.ndarray | None) -> dict[str, float] | None:
    if by_arc is None or not len(by_arc):
        return None
    values = np.quantile(by_arc[parts_of(graph).edges()[2]], list(_QUANTILES.values()))
    return dict(zip(_QUANTILES, values.tolist(), strict=True))


def _spread_in_words(spread: dict[str, float] | None) -> str:
    words = "{min:.3g} to {max:.3g}; median {median:.3g}, middle half {lower_quartile:.3g} to {upper_quartile:.3g}"
    return words.format(**spread) if spread else ""
