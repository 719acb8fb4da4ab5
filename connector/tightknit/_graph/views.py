"""Parts of a graph as the plain data that `_drawing` takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tightknit._drawing.network import Network, telling_labels
from tightknit._graph.parts import Parts

MOST_DRAWN = 200


class View(NamedTuple):
    """Some nodes to draw."""

    nodes: np.ndarray  # best first, as only so many are drawn
    title: str
    preferred_label: str | None = None


def networks(parts: Parts, views: Sequence[View]) -> list[Network]:
    """Return the subgraph on each view's nodes."""
    subgraphs = [parts.keep_nodes(np.sort(view.nodes[:MOST_DRAWN])) for view in views]
    labels = [[each.labels.of(node) for node in range(len(each.identities))] for each in subgraphs]
    everyone = [own for group in labels for own in group]
    return [
        Network(
            [str(identity) for identity in subgraph.identities.tolist()],
            telling_labels(own, everyone, view.preferred_label),
            list(zip(*(end.tolist() for end in subgraph.edges()[:2]), strict=True)),
            view.title + f" (the densest {MOST_DRAWN} drawn)" * (len(view.nodes) > MOST_DRAWN),
        )
        for view, subgraph, own in zip(views, subgraphs, labels, strict=True)
    ]
