"""Hand what was read to the graph builder."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tightknit._graph.build import EdgeRows, NodeRows
from tightknit._graph.graph import Graph, build_graph
from tightknit._graph.labels import Labels
from tightknit._graph.origin import Origin
from tightknit._neo4j.projection.nodes import Nodes
from tightknit._neo4j.projection.options import Neo4jOptions
from tightknit._neo4j.projection.relationships import Relationships


def assemble(nodes: Nodes, links: Relationships, options: Neo4jOptions, *, from_query: bool) -> Graph:
    """Build the Graph. The options are recorded, but for a query's parameters, which may be large or secret."""
    types, names = _types_in_use(links)

    def describe(row: int) -> str:
        link = "" if types is None else f"[:{names[types[row]]}]"
        return f"{nodes.describe(links.sources[row])}-{link}->{nodes.describe(links.targets[row])}"

    given = {name: _plain(value) for name, value in options.items() if value is not None and name != "parameters"}
    projected_types = tuple(given["relationships"]) if "relationships" in given else None
    origin = Origin(nodes.element_ids, nodes.key_codes, nodes.keys, projected_types, from_query, given)
    values = links.values
    return build_graph(
        NodeRows(nodes.key_values, _labels(nodes), origin, nodes.describe),
        EdgeRows(links.sources, links.targets, describe, values.get("weight"), values.get("probability"), types, names),
        options,
    )


def _labels(nodes: Nodes) -> Labels:
    if nodes.label_values is not None:
        try:
            codes, distinct = pd.factorize(nodes.label_values, use_na_sentinel=False)
        except TypeError:  # Some are lists.
            return Labels.from_values(nodes.label_values)
        return Labels.from_values(distinct).take(codes)
    codes, used = pd.factorize(nodes.label_codes)
    return Labels.from_values([sorted(nodes.label_sets[code]) for code in used]).take(codes)


def _types_in_use(links: Relationships) -> tuple[np.ndarray | None, list[str]]:
    """Return the type codes and sorted names, without types that only led out of the projection."""
    names = links.type_names
    if (codes := links.values.get("type")) is None:
        return (np.zeros(len(links.sources), np.int32) if names else None), list(names)
    used = sorted(np.flatnonzero(np.bincount(codes)).tolist(), key=names.__getitem__)
    new_codes = np.zeros(len(names), np.int32)
    new_codes[used] = np.arange(len(used))
    return new_codes[codes], [names[code] for code in used]


def _plain(value: Any) -> Any:
    """Return an argument as a JSON value."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple):
        return list(value)
    return value if isinstance(value, str | int | float) else float(value)
