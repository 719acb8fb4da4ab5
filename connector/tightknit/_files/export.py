"""Write a result's graph as GraphML or GEXF, with what was found as attributes, for Gephi and Cytoscape."""

import gzip
import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from tightknit._errors import InputError
from tightknit._files.atomic import replacing
from tightknit._files.output import json_text
from tightknit._graph.graph import Graph, parts_of
from tightknit._results.communities import Communities
from tightknit._results.values import Values
from tightknit._support import extras

Columns = dict[str, list[Any]]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def fits_a_graph(result: Any) -> bool:
    """Tell a result that says something of each node or edge from one that only describes the whole graph."""
    return not isinstance(result, Values) or result._per is not None


def write_graph(result: Any, path: str | os.PathLike[str], format: str) -> Graph:
    """Write the whole graph that was searched, and return it. The file is replaced only once it is written whole."""
    networkx = extras.require("networkx", "networkx", "Writing GraphML or GEXF")
    graph = result if isinstance(result, Graph) else result._graph
    parts = parts_of(graph)
    ids = [_xml_text(str(each)) for each in parts.identities.tolist()]
    for name, count in Counter(ids).most_common(1):
        if count > 1:
            raise InputError(f"Two nodes would have the id {name!r} in {path}, where ids are text. Save JSON instead.")
    captions = ids if parts.captions is None else parts.captions.tolist()
    nodes: Columns = {"label": [caption or name for caption, name in zip(captions, ids, strict=True)]}
    if parts.labels.names:
        nodes["labels"] = [";".join(parts.labels.of(node)) or None for node in range(len(ids))]
    lows, highs, arcs = parts.edges()
    measures = {"weight": parts.weights, "probability": parts.probabilities}
    edges: Columns = {name: values[arcs].tolist() for name, values in measures.items() if values is not None}
    if isinstance(result, Communities):
        nodes |= _memberships(result, len(ids))
    elif isinstance(result, Values):
        (nodes if result._per == "node" else edges).update(
            {name: each.tolist() for name, each in result._columns().items()}
        )

    document = networkx.Graph()
    document.add_nodes_from(zip(ids, _attributes(nodes, len(ids)), strict=True))
    ends = ([ids[node] for node in each.tolist()] for each in (lows, highs))
    document.add_edges_from(zip(*ends, _attributes(edges, len(arcs)), strict=True))
    with ExitStack() as stack:
        stream: Any = stack.enter_context(replacing(path))
        if os.fspath(path).lower().endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=6, fileobj=stream, mtime=0))
        if format == "gexf":
            networkx.write_gexf(document, stream)
        else:
            networkx.write_graphml_xml(document, stream, named_key_ids=True)
    return graph


def _memberships(found: Communities, node_count: int) -> Columns:
    """Name each node's communities. An attribute holds one value, so the scores are those of its best-ranked one."""
    members, ids = found._sets.members, found._ids
    owners = np.repeat(np.arange(len(found)), found._sets.sizes)
    order = np.argsort(members, kind="stable")
    counts = np.bincount(members, minlength=node_count)
    starts = np.cumsum(counts) - counts
    nodes = np.flatnonzero(counts)
    first = order[starts[nodes]]  # each member's place in its best community

    def by_node(values: Any) -> list[Any]:
        column = np.full(node_count, None, object)
        column[nodes] = values
        return column.tolist()

    scores = {"rank": np.arange(1, len(found) + 1), "size": found._sets.sizes} | found._columns
    every = [";".join(ids[owners[order[starts[node] : starts[node] + counts[node]]]]) for node in nodes]
    return (
        {"community": by_node(ids[owners[first]]), "communities": by_node(every), "community_count": counts.tolist()}
        | {f"community_{name}": by_node(values[owners[first]]) for name, values in scores.items()}
        | {f"member_{name}": by_node(values[first]) for name, values in found._member_columns().items()}
    )


def _attributes(columns: Mapping[str, list[Any]], count: int) -> list[dict[str, Any]]:
    """Return each row's values. An attribute has one type, so a column with integers beyond 64 bits is all text."""
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in columns.items():
        is_huge = any(isinstance(value, int) and abs(value) >= 2**63 for value in values)
        for row, value in zip(rows, values, strict=True):
            if isinstance(value, str):
                row[name] = _xml_text(value)
            elif value is not None and not (isinstance(value, float) and not math.isfinite(value)):
                row[name] = json_text(value) if is_huge or not isinstance(value, int | float) else value
    return rows


def _xml_text(text: str) -> str:
    """Spell out the characters that XML cannot hold."""
    return _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], text)
