"""To and from NetworkX."""

from typing import Any

import numpy as np

from tightknit._errors import InputError
from tightknit._graph.build import EdgeRows, NodeRows
from tightknit._graph.labels import Labels, label_text
from tightknit._graph.options import GraphOptions
from tightknit._graph.parts import Parts
from tightknit._support.extras import require
from tightknit._support.messages import suggest


def read_networkx(graph: Any, type: str | None, options: GraphOptions) -> tuple[NodeRows, EdgeRows]:
    if not isinstance(graph, require("networkx", "networkx", "from_networkx").Graph):
        raise InputError(f"from_networkx needs a NetworkX graph, not {graph.__class__.__name__}.")
    rows = {node: row for row, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    node_data, edge_data = [data for _, data in graph.nodes(data=True)], [data for _, _, data in edges]

    def describe(row: int) -> str:
        return f"({edges[row][0]!r})--({edges[row][1]!r})"

    types, names = None, {}
    if (given := _attribute(edge_data, type, "edge")) is not None:
        if None in given:
            raise InputError(f"Edge {describe(given.index(None))} has no {type!r}; {given.count(None):,} in all.")
        names = {name: code for code, name in enumerate(dict.fromkeys(given))}
        types = np.array([names[name] for name in given], np.int32)
    labels = _attribute(node_data, options["labels"], "node")
    sources, targets = (np.array([rows[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    weights, probabilities = (
        _attribute(edge_data, name, "edge") for name in (options["weight"], options["probability"])
    )
    return (
        NodeRows(list(rows), None if labels is None else Labels.from_values(labels)),
        EdgeRows(
            sources, targets, describe, weights, probabilities, types, [*map(label_text, names)], graph.is_directed()
        ),
    )


def _attribute(items: list[dict[str, Any]], name: str | None, what: str) -> list[Any] | None:
    if name is None:
        return None
    if items and not any(name in data for data in items):
        raise InputError(f"No {what} has the attribute {name!r}.{suggest(name, set().union(*items))}")
    return [data.get(name) for data in items]


def to_networkx(parts: Parts) -> Any:
    graph = require("networkx", "networkx", "to_networkx").Graph()
    names = parts.identities.tolist()
    graph.add_nodes_from(
        (name, {"labels": parts.labels.of(node)} if parts.labels.names else {}) for node, name in enumerate(names)
    )
    lows, highs, arcs = parts.edges()
    measures = {"weight": parts.weights, "probability": parts.probabilities}
    columns = {name: values[arcs].tolist() for name, values in measures.items() if values is not None}
    graph.add_edges_from(
        (names[low], names[high], {name: values[edge] for name, values in columns.items()})
        for edge, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True))
    )
    return graph
