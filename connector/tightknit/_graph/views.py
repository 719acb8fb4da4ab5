"""Parts of a graph as people see them: captions, and the plain data that `_drawing` takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing.network import Network, telling_labels
from tightknit._graph.identities import as_index
from tightknit._graph.parts import Parts

MOST_DRAWN, MOST_SHARED = 200, 20


class View(NamedTuple):
    """Some nodes to draw."""

    nodes: np.ndarray  # best first, as only so many are drawn
    title: str
    preferred_label: str | None = None
    with_shared: bool = False  # For a graph made with `through`, draw what they share in place of their edges.


def captions(parts: Parts, nodes: np.ndarray) -> list[str]:
    """Return what to show for these nodes: a caption, or else the identity, with a composite key as 'X/7'."""
    names = [
        "/".join(map(str, each)) if type(each) is tuple else str(each) for each in parts.identities[nodes].tolist()
    ]
    given = names if parts.captions is None else parts.captions[nodes]
    return [caption or name for caption, name in zip(given, names, strict=True)]


def captioned(parts: Parts, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a result's rows with captions in the columns that name nodes."""
    if parts.captions is None and parts.identities.dtype != object:
        return frame
    index, columns = as_index(parts.identities), frame.columns.intersection(["node", "source", "target"])
    return frame.assign(**{name: captions(parts, index.get_indexer(as_index(frame[name].values))) for name in columns})


def networks(parts: Parts, views: Sequence[View]) -> list[Network]:
    """Return the subgraph on each view's nodes."""
    drawn = [np.sort(view.nodes[:MOST_DRAWN]) for view in views]
    labels = [[parts.labels.of(node) for node in nodes] for nodes in drawn]
    everyone, found = [own for group in labels for own in group], []
    for view, nodes, own in zip(views, drawn, labels, strict=True):
        names, chosen = captions(parts, nodes), telling_labels(own, everyone, view.preferred_label)
        if view.with_shared and parts.sharing:
            edges = []
            for label, name, sharers in parts.sharing.among(nodes, MOST_SHARED):
                edges += [(sharer, len(names)) for sharer in np.searchsorted(nodes, sharers).tolist()]
                names.append(name)
                chosen.append(label or None)
        else:
            edges = list(zip(*(end.tolist() for end in parts.keep_nodes(nodes).edges()[:2]), strict=True))
        title = view.title + f" (the densest {MOST_DRAWN} drawn)" * (len(view.nodes) > MOST_DRAWN)
        found.append(Network(names, chosen, edges, title))
    return found
