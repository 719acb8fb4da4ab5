"""GraphML, GEXF and GML. NetworkX reads them, once the document is put in the form that it reads without loss.

It is always told that the graph is directed and has parallel edges: then it keeps every edge, the way round that the
file has it, and does not refuse a file that mixes directed and undirected edges.
"""

import contextlib
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tightknit._errors import InputError, TightknitError
from tightknit._files.headers import ID, SOURCE, TARGET, Wanted
from tightknit._files.table import Contents, Record, table_of_records
from tightknit._files.text import File, refuse_entities
from tightknit._support import extras

_CHARACTER_COST = 60  # bytes of memory, for the parsed document and NetworkX's graph
_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GEXF = "{http://www.gexf.net/1.2draft}"
_NOT_TEXT = {"int", "integer", "long", "float", "double", "boolean"}
_GML_GRAPH = re.compile(r'(?:\s++|#.*+|(?!graph\b)[A-Za-z]\w*+\s++(?:"[^"]*+"|[-+.\d]++))*+graph\s*+\[')


def is_graphml(file: File) -> bool:
    return _root_name(file) == "graphml"


def is_gexf(file: File) -> bool:
    return _root_name(file) == "gexf"


def is_gml(file: File) -> bool:
    return bool(_GML_GRAPH.match(file.start)) or file.ending == ".gml"


def read_graphml(file: File, wanted: Wanted) -> Contents:
    with _networkx(file, "GraphML") as networkx:
        root, top = _parse(file, _GRAPHML)
        nodes, edges = _nodes_and_edges(top, _GRAPHML)
        if top.find(f".//{_GRAPHML}hyperedge") is not None:
            raise ValueError("it has hyperedges")
        usual = "false" if top.get("edgedefault") == "undirected" else "true"
        directions = {edge.get("directed", usual) == "true" for edge in edges}
        # APOC gives labels and types as XML attributes, and not always as data too. TinkerPop has names for them.
        has_labels, has_types = _copy_to_data(nodes, "labels"), _copy_to_data(edges, "label")
        _mend_keys(root)
        for number, edge in enumerate(edges):
            edge.attrib = _ends(edge) | {"id": str(number)}
        for node in nodes:
            node.attrib = {"id": node.attrib["id"]}
        flat = Element("graph", edgedefault="directed")
        flat.extend(nodes + edges)
        reader = networkx.GraphMLReader(force_multigraph=True)
        keys, defaults = reader.find_graphml_keys(root)
        graph = reader.make_graph(flat, keys, defaults)
    for_all = {keys[key]["name"]: value for key, value in defaults.items() if keys[key]["for"] in ("all", None)}
    for name in ("node_default", "edge_default"):
        graph.graph[name] |= for_all
    for _, attributes in graph.nodes(data=True) if has_labels else ():
        attributes["labels"] = attributes.get("labels", "").replace(":", ";")
    node_kinds = {"labelV": "label", "labels": "label" if has_labels else ""}
    edge_kinds = {"labelE": "type", "label": "type" if has_types else ""}
    return _contents(file, wanted, graph, directions, node_kinds, edge_kinds)


def _copy_to_data(elements: list[Element], name: str) -> bool:
    marked = [each for each in elements if name in each.attrib]
    for element in marked:
        ElementTree.SubElement(element, _GRAPHML + "data", key=name).text = element.get(name)
    return bool(marked)


def _mend_keys(root: Element) -> None:
    """Give each key that is used a declaration with a name and a type."""
    declared = {key.get("id") for key in root.findall(_GRAPHML + "key")}
    for name in {data.get("key", "") for data in root.iter(_GRAPHML + "data")} - declared:
        ElementTree.SubElement(root, _GRAPHML + "key", id=name)
    for key in root.findall(_GRAPHML + "key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))
        if "attr.list" in key.attrib or key.get("attr.type") not in _NOT_TEXT:
            key.set("attr.type", "string")
        key[:] = [default for default in key if (default.text or "").strip()]


def read_gexf(file: File, wanted: Wanted) -> Contents:
    with _networkx(file, "GEXF") as networkx:
        _, top = _parse(file, _GEXF)
        (nodes, edges), usual = _nodes_and_edges(top, _GEXF), top.get("defaultedgetype", "undirected")
        directions = {edge.get("type", usual) == "directed" for edge in edges}
        has_weights = any("weight" in edge.attrib for edge in edges)
        for number, edge in enumerate(edges):  # Gephi leaves out a weight of 1.
            said = {name: edge.attrib[name] for name in ("label", "weight") if name in edge.attrib}
            edge.attrib = _ends(edge) | {"id": str(number)} | ({"weight": "1"} if has_weights else {}) | said
        for attribute in top.iter(_GEXF + "attribute"):
            if attribute.get("type") not in _NOT_TEXT - {"int"}:
                attribute.set("type", "string")
        flat = Element("graph", defaultedgetype="directed")
        flat.extend(top.findall(_GEXF + "attributes"))
        for attributes in flat:
            attributes.set("mode", "static")  # Of a value that changes with time, the last is read.
        for node in nodes:
            node.attrib = {"id": node.attrib["id"], "label": node.get("label", node.attrib["id"])}
        for element in nodes + edges:
            element[:] = element.findall(_GEXF + "attvalues")
        for value in (value for element in nodes + edges for value in element.iter(_GEXF + "attvalue")):
            value.attrib.setdefault("for", value.get("id", ""))  # as version 1.0 has it
        ElementTree.SubElement(flat, _GEXF + "nodes").extend(nodes)
        ElementTree.SubElement(flat, _GEXF + "edges").extend(edges)
        graph = networkx.readwrite.gexf.GEXFReader().make_graph(flat)
    for *_, attributes in graph.edges(data=True):
        del attributes["id"]
    if all(label in (node, None) for node, label in graph.nodes(data="label")):
        for _, attributes in graph.nodes(data=True):
            attributes.pop("label", None)
    return _contents(file, wanted, graph, directions, {"label": "caption"})


def read_gml(file: File, wanted: Wanted) -> Contents:
    """Nodes go by their labels if each has its own, as NetworkX and most published files mean them to."""
    with _networkx(file, "GML") as networkx:
        text = file.whole(_CHARACTER_COST)
        if not (opening := _GML_GRAPH.match(text)):
            raise ValueError("it does not begin with 'graph ['")
        graph = networkx.parse_gml(f"{opening[0]} directed 1 multigraph 1 {text[opening.end() :]}", label=None)
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label not in (None, "")}
    if len(set(labels.values())) < len(graph):
        labels = {}
    for node in labels:
        del graph.nodes[node]["label"]
    is_directed = bool(re.search(r"(?m)(?:^|\[)[ \t]*directed\s+1\b", text))
    return _contents(file, wanted, graph, {is_directed}, {"label": "caption"}, names=labels)


def _root_name(file: File) -> str | None:
    root = re.match(r"(?:\s++|<!--.*?-->|<[?!](?!--)[^>]*+>|\]>)*+<(?:\w+:)?(\w+)", file.start, re.DOTALL)
    return root[1] if root else None


@contextlib.contextmanager
def _networkx(file: File, title: str) -> Iterator[Any]:
    networkx = extras.require("networkx", "networkx", f"Reading {title}")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield networkx
    except (TightknitError, MemoryError):
        raise
    except Exception as error:  # A fault in the file can come out of NetworkX as any kind of error.
        cause = f"{error} is missing or not allowed" if isinstance(error, KeyError) else error
        raise InputError(f"{file.path} cannot be read as {title}: {cause}.") from None


def _parse(file: File, namespace: str) -> tuple[Element, Element]:
    """Return the root and its graph, in the namespace that NetworkX expects: files have several others, or none."""
    text = file.whole(_CHARACTER_COST).lstrip()
    refuse_entities(file.path, text)
    root = ElementTree.fromstring(text)
    own = root.tag.rpartition("}")[0]
    for element in root.iter() if f"{own}}}" != namespace else ():
        space, _, name = element.tag.rpartition("}")
        element.tag = namespace + name if space == own else element.tag
    graphs = root.findall(namespace + "graph")
    if len(graphs) != 1:
        raise ValueError(f"it holds {len(graphs)} graphs, and must hold one")
    return root, graphs[0]


def _ends(edge: Element) -> dict[str, str]:
    return {name: edge.attrib[name] for name in ("source", "target")}


def _nodes_and_edges(graph: Element, namespace: str) -> tuple[list[Element], list[Element]]:
    """Return them all, with those that are nested in a node."""
    nodes = list(graph.iter(namespace + "node"))
    for name, count in Counter(node.attrib["id"] for node in nodes).most_common(1):
        if count > 1:
            raise ValueError(f"{count:,} nodes have the id {name!r}")
    return nodes, list(graph.iter(namespace + "edge"))


def _contents(
    file: File,
    wanted: Wanted,
    graph: Any,
    directions: set[bool],
    node_kinds: Mapping[str, str],
    edge_kinds: Mapping[str, str] | None = None,
    names: Mapping[Any, str] | None = None,
) -> Contents:
    assert wanted.nodes is not None

    def records(items: Any, kind: str) -> Iterator[Record]:
        defaults = graph.graph.get(f"{kind}_default") or {}
        for number, (*ids, attributes) in enumerate(items(data=True), 1):
            plain = {name: value for name, value in (defaults | attributes).items() if _is_plain(value)}
            yield Record(number, [names[each] for each in ids] if names else ids, plain)

    return Contents(
        table_of_records(file, wanted, [SOURCE, TARGET], records(graph.edges, "edge"), edge_kinds, "edge"),
        table_of_records(file, wanted.nodes, [ID], records(graph.nodes, "node"), node_kinds, "node"),
        directed=None if len(directions) > 1 else any(directions),
    )


def _is_plain(value: Any) -> bool:
    """Tell a value from the nested ones that say how to draw a node."""
    return not any(isinstance(each, dict) for each in (value if isinstance(value, list) else [value]))
