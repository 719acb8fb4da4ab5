"""Hand what was read to the graph builder."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tightknit._graph.build import EdgeRows, NodeRows
from tightknit._graph.graph import Graph, build_graph
from tightknit._graph.labels import Labels, label_text
from tightknit._graph.origin import Origin
from tightknit._neo4j.projection.nodes import Nodes
from tightknit._neo4j.projection.options import Neo4jOptions
from tightknit._neo4j.projection.reading import objects
from tightknit._neo4j.projection.relationships import Relationships
from tightknit._support.messages import counted

_MOST_RECORDED = 8000  # characters, roughly, of a query's parameters
_LEAST_ROOM = 40  # for one value
_MASK = "***"
_SECRET_NAME = re.compile(
    r"pass ?(word|wd|phrase|code)|secret|token|credential|authori[sz]ation|(api|access|private) ?key"
    r"|\b(pass|pw|pwd|pin|auth|creds?|bearer|jwt|cookie)\b"
)
_SECRET_TEXT = re.compile(r"://[^/\s:]*:\S*@|(password|pwd|secret|token|key)=|^(bearer|basic) \S{16}", re.IGNORECASE)


def assemble(nodes: Nodes, links: Relationships, options: Neo4jOptions, *, from_query: bool) -> Graph:
    """Build the Graph."""
    types, names = _types_in_use(links)

    def describe(row: int) -> str:
        link = "" if types is None else f"[:{names[types[row]]}]"
        return f"{nodes.describe(links.sources[row])}-{link}->{nodes.describe(links.targets[row])}"

    weights, probabilities = links.values.get("weight"), links.values.get("probability")
    edges = EdgeRows(links.sources, links.targets, describe, weights, probabilities, types, names)
    return build_graph(node_rows(nodes, options, from_query=from_query), edges, options)


def node_rows(nodes: Nodes, options: Neo4jOptions, *, from_query: bool) -> NodeRows:
    """Return the nodes with their origin, in which the options that were given are recorded."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None and value is not False}
    recorded = {name: _recorded(value) if name == "parameters" else _plain(value) for name, value in given.items()}
    origin = Origin(nodes.element_ids, nodes.key_codes, nodes.keys, given.get("relationships"), from_query, recorded)
    return NodeRows(nodes.key_values, _labels(nodes), origin, nodes.describe, _captions(nodes.captions))


def _captions(values: np.ndarray | None) -> np.ndarray | None:
    if values is None or (missing := pd.isna(values)).all():
        return None
    texts = objects([", ".join(map(label_text, each)) if type(each) is list else label_text(each) for each in values])
    texts[missing] = None
    return texts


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
        return {name: _plain(each) for name, each in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _recorded(value: Any, room: int = _MOST_RECORDED) -> Any:
    """Return a query's parameters as JSON values, without what looks secret, and with what is long only counted."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, bytes | bytearray):
        return f"<{counted(len(value), 'byte')}>"
    if isinstance(value, Mapping | list | np.ndarray | pd.Series | pd.DataFrame) or type(value) is tuple:
        if len(value) * _LEAST_ROOM > room or isinstance(value, pd.DataFrame):
            return f"<{counted(len(value), 'value')}>"
        share = room // max(len(value), 1)
        if not isinstance(value, Mapping):
            return [_recorded(each, share) for each in value]
        return {str(name): _MASK if _is_secret(str(name)) else _recorded(each, share) for name, each in value.items()}
    text = str(value)
    if len(text) > room:
        return f"<{counted(len(text), 'character')}>"
    return _MASK if _SECRET_TEXT.search(text) else text


def _is_secret(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).lower()
    return bool(_SECRET_NAME.search(words))
