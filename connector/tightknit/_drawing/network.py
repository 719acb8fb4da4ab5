"""A small graph as plain lists, where its nodes go, and its picture in matplotlib."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tightknit._drawing.charts import INK, MUTED, NO_LABEL, axes, colours_for
from tightknit._support.extras import require

_MOST_ON_A_CIRCLE = 24
_MOST_CAPTIONS = 40
_MOST_AT_EQUAL_ANGLES = 12


@dataclass(frozen=True)
class Network:
    """`names` and `labels` have an entry a node, and an edge is a pair of positions in them."""

    names: Sequence[str]
    labels: Sequence[str | None]  # the one that gives the node its colour
    edges: Sequence[tuple[int, int]]
    title: str = ""

    @property
    def is_dense(self) -> bool:
        """Whether most pairs are linked, in which case a circle shows best which are not."""
        count = len(self.names)
        return count <= _MOST_ON_A_CIRCLE and 4 * len(self.edges) >= count * (count - 1)

    def positions(self) -> np.ndarray:
        """Return an x and y from -1 to 1 for each node, the same on every run."""
        count = len(self.names)
        if count < 2:
            return np.zeros((count, 2))
        if self.is_dense:
            order = sorted(range(count), key=lambda node: (self.labels[node] or "", *_natural(self.names[node])))
            angles = 2 * np.pi * np.argsort(order) / count
            return np.column_stack([np.sin(angles), np.cos(angles)])
        networkx = require("networkx", "plot", "Drawing a graph")
        graph = networkx.empty_graph(count)
        graph.add_edges_from(self.edges)
        if not networkx.is_connected(graph):  # or its parts would fly apart and shrink to dots
            graph.add_edges_from(((count, node) for node in range(count)), weight=0.1)
        places = networkx.spring_layout(graph, seed=0, k=1.5 / math.sqrt(count), iterations=100)
        return networkx.rescale_layout(np.array([places[node] for node in range(count)]))


def ring(network: Network) -> np.ndarray:
    """Return an x and y from -1 to 1 for each node, on a ring. Nodes that have the same neighbours are side by side.

    A large ring has its nodes at equal steps of height, so that a level caption fits beside each.
    """
    count = len(network.names)
    order = sorted(range(count), key=lambda node: (network.labels[node] or "", *_natural(network.names[node])))
    if count > 3 and 2 * len(network.edges) < count * (count - 1):
        from scipy.cluster import hierarchy

        linked = np.eye(count, dtype=bool)
        for one, other in network.edges:
            linked[one, other] = linked[other, one] = True
        tree = hierarchy.linkage(linked[order], "average", "jaccard", optimal_ordering=True)
        order = [order[leaf] for leaf in hierarchy.leaves_list(tree)]
    turns = (np.argsort(order) + 0.5) / max(count, 1)
    heights = np.cos(2 * np.pi * turns) if count <= _MOST_AT_EQUAL_ANGLES else np.abs(4 * turns - 2) - 1
    return np.column_stack([np.sqrt(1 - heights**2) * np.where(turns <= 0.5, 1, -1), heights])


def _natural(name: str) -> tuple[int, str]:
    return len(name), name


def telling_labels(
    labels: Sequence[Sequence[str]], among: Iterable[Sequence[str]], preferred: object
) -> list[str | None]:
    """Choose one label a node: `preferred` where it has that, and otherwise its rarest `among` all that are drawn."""
    counts = Counter(label for each in among for label in each)
    return [min(each, key=lambda label: (label != preferred, counts[label], label), default=None) for each in labels]


def draw_networks(networks: Sequence[Network], ax: Any = None) -> Any:
    """Draw the networks side by side, coloured by label, and return the axes."""
    across = max(1, min(len(networks), max(3, math.isqrt(len(networks)))))
    down = max(1, math.ceil(len(networks) / across))
    ax = axes(ax, (8, 6) if len(networks) == 1 else (3.6 * across + 1.2, 3.1 * down))
    colours = colours_for(label for network in networks for label in network.labels)
    for number, network in enumerate(networks):
        row, column = divmod(number, across)
        _draw(ax, network, np.array([3.8 * column, -3.3 * row]), colours)
    if not networks:
        ax.text(0, 0, "Nothing to draw", ha="center", color=MUTED)
    margin = 1.3 if len(networks) == 1 else 1.9
    ax.set(xlim=(-margin, 3.8 * (across - 1) + margin), ylim=(-3.3 * (down - 1) - 1.3, 1.6), aspect="equal")
    ax.set_axis_off()
    if colours:
        _add_legend(ax, colours, any(label not in colours for network in networks for label in network.labels))
    return ax


def _draw(ax: Any, network: Network, centre: np.ndarray, colours: Mapping[str, str]) -> None:
    from matplotlib.collections import LineCollection

    offsets = network.positions()
    places, count = offsets + centre, len(offsets)
    lines = places[np.array(network.edges, dtype=np.int64).reshape(-1, 2)]
    ax.add_collection(LineCollection(lines, colors=MUTED, linewidths=0.7, alpha=0.45 if len(lines) < 300 else 0.15))
    fills = [colours.get(label or "", NO_LABEL) for label in network.labels]
    ax.scatter(*places.T, s=np.clip(2500 / max(count, 1), 30, 170), c=fills, edgecolors=INK, linewidths=0.5, zorder=2)
    ax.text(
        *(centre + np.array([0, 1.42])), network.title, ha="center", color=INK, weight="bold", size=9, parse_math=False
    )
    for name, place, (x, y) in zip(network.names, places, offsets, strict=True) if count <= _MOST_CAPTIONS else ():
        x, y = (x, y) if network.is_dense and count > 1 else (0, 1)
        ax.annotate(
            shortened(name),
            place,
            xytext=(9 * x, 9 * y),
            textcoords="offset points",
            ha="left" if x > 0.2 else "right" if x < -0.2 else "center",
            va="bottom" if y > 0.7 else "top" if y < -0.7 else "center",
            size=7,
            color=INK,
            parse_math=False,
        )


def _add_legend(ax: Any, colours: Mapping[str, str], has_others: bool) -> None:
    from matplotlib.lines import Line2D

    entries = [*colours.items(), *[("other or none", NO_LABEL)] * has_others]
    marks = [Line2D([], [], linestyle="", marker="o", markersize=8, color=colour) for _, colour in entries]
    legend = ax.legend(marks, ["-"] * len(marks), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):  # so that `_a` and `$a$` show as they are
        text.set(text=shortened(label), parse_math=False)


def shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= 20 else name[:19] + "\u2026"
