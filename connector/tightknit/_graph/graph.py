"""The Graph that users hold."""

from typing import Any, Unpack

import pandas as pd

from tightknit._drawing import network, notebook
from tightknit._graph import frames, networkx, views
from tightknit._graph.build import EdgeRows, NodeRows, build_parts
from tightknit._graph.options import FrameOptions, GraphOptions, check_combination
from tightknit._graph.parts import Parts
from tightknit._support.messages import counted
from tightknit._support.options import takes_options


class Graph:
    """An immutable, simple, undirected graph in compact arrays.

    Get one from `Database.project`, `Graph.from_pandas`, `Graph.from_networkx` or `read_graph`. Loops are dropped,
    and parallel and opposite relationships are folded into one edge.
    """

    # Set on a Graph that an algorithm returned, as on every other result.
    algorithm: str | None = None
    parameters: dict[str, Any] | None = None

    def __init__(self, _parts: Parts) -> None:
        if not isinstance(_parts, Parts):
            raise TypeError("Make a Graph with Graph.from_pandas, Graph.from_networkx, read_graph or Database.project.")
        self._parts = _parts

    @staticmethod
    @takes_options
    def from_pandas(
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        *,
        source: str = "source",
        target: str = "target",
        key: str = "id",
        type: str | None = None,
        **options: Unpack[FrameOptions],
    ) -> "Graph":
        """Make a graph from a table of relationships and, for labels or isolated nodes, a table of all nodes.

        `source`, `target`, `type`, `weight`, `probability` and `through` name columns of `edges`; `key` and `labels`
        name columns of `nodes`. With `through`, the nodes are in `source`, or in `target` if `through` is `source`.

        >>> Graph.from_pandas(pd.DataFrame({"source": ["a", "b", "b"], "target": ["b", "a", "c"]}))
        <Graph: 3 nodes, 2 edges; 1 relationship folded>

        Returns:
            The Graph, with loops dropped and parallel rows folded.

        Raises:
            InputError: A column is missing, an id is null or repeated, or a weight or probability is unusable.
        """
        check_combination(options)
        rows = frames.read_frames(edges, nodes, source=source, target=target, key=key, type=type, options=options)
        return build_graph(*rows, options)

    @staticmethod
    @takes_options
    def from_networkx(graph: Any, *, type: str | None = None, **options: Unpack[GraphOptions]) -> "Graph":
        """Make a graph from any NetworkX graph. `labels`, `type`, `weight` and `probability` name attributes.

        Returns:
            The Graph, with loops dropped and parallel edges folded.

        Raises:
            InputError: An attribute is missing, or a weight or probability is unusable.
        """
        check_combination(options)
        return build_graph(*networkx.read_networkx(graph, type, options), options)

    def to_networkx(self) -> Any:
        """Return a `networkx.Graph` with the attributes `labels`, `weight` and `probability`, where there are any."""
        return networkx.to_networkx(self._parts)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the graph, or its 200 nodes of the deepest cores, coloured by label. Returns the matplotlib axes."""
        title = f"{counted(self.node_count, 'node')}, {counted(self.edge_count, 'edge')}"
        return network.draw_networks(views.networks(self._parts, [views.View(self._parts.peeled[0][::-1], title)]), ax)

    @property
    def node_count(self) -> int:
        return len(self._parts.identities)

    @property
    def edge_count(self) -> int:
        return len(self._parts.adjacency.neighbours) // 2

    @property
    def nodes(self) -> list[Any]:
        """The nodes' identities, sorted."""
        return self._parts.identities.tolist()

    @property
    def labels(self) -> dict[str, int]:
        """How often each label occurs."""
        labels = self._parts.labels
        return {name: count for name, count in zip(labels.names, labels.counts().tolist(), strict=True) if count}

    @property
    def dropped_loops(self) -> int:
        """How many relationships joined a node to itself."""
        return self._parts.tidying.loops

    @property
    def folded_relationships(self) -> int:
        """How many relationships were parallel or opposite to another, and became one edge with it."""
        return self._parts.tidying.folded

    @property
    def filtered_edges(self) -> int:
        """How many edges were left out for a weight under `min_weight` or a probability of 0, or as not `mutual`.

        Pairs that `through` never makes, as they share too little, are not counted.
        """
        return self._parts.tidying.filtered

    def _repr_html_(self) -> str:
        labels = sorted(self.labels.items(), key=lambda each: -each[1])
        return notebook.table_html(repr(self), ("label", "nodes"), labels[: notebook.ROWS], len(labels))

    def __repr__(self) -> str:
        parts = self._parts
        has = [counted(self.node_count, "node"), counted(self.edge_count, "edge")]
        has += [counted(len(self.labels), "label")] if parts.labels.names else []
        has += ["weights"] * (parts.weights is not None) + ["probabilities"] * (parts.probabilities is not None)
        changes = zip(
            parts.tidying,
            ("loop", "relationship", "edge", "value", "shared node"),
            ("dropped", "folded", "filtered out", "defaulted", "ignored"),
            strict=True,
        )
        tidied = ", ".join(f"{counted(count, what)} {how}" for count, what, how in changes if count)
        return f"<Graph: {', '.join(has)}{'; ' + tidied if tidied else ''}>"


def parts_of(graph: Graph) -> Parts:
    """Return the arrays behind a Graph. This and `Parts` are the inner interface: no other module reads `_parts`."""
    return graph._parts


def build_graph(nodes: NodeRows, edges: EdgeRows, options: GraphOptions) -> Graph:
    """Make a Graph from rows."""
    return Graph(build_parts(nodes, edges, options))
