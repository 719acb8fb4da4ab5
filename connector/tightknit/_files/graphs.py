"""What the tables of files become: a Graph, or the arguments of `Database.load`."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files.headers import ID, LABELS
from tightknit._files.options import Paths, ReadOptions
from tightknit._files.reading import Tables, read_tables
from tightknit._files.table import Table
from tightknit._graph.frames import read_frames
from tightknit._graph.graph import Graph, build_graph
from tightknit._graph.identities import Labelled
from tightknit._graph.options import check_combination
from tightknit._support.options import takes_options

DEFAULT_LABEL, DEFAULT_TYPE = "Node", "LINKED"

_COLUMN_OPTIONS = ("source", "target", "type", "labels", "weight", "probability", "through")


@takes_options
def read_graph(edges_path: Paths, nodes_path: Paths | None = None, **options: Unpack[ReadOptions]) -> Graph:
    """Read a graph from tables (CSV, TSV, edge lists, Parquet, xlsx), Neo4j's exports or a graph format.

    The graph formats are GraphML, GEXF, GML, Pajek, SIF, BioGRID, MITAB, DIMACS, KONECT, Matrix Market, adjacency
    matrices, and NetworkX's edge and adjacency lists. Text may be compressed, or alone in a zip archive.

    The format, and a table's layout, are worked out from each file. Where a file can be read in two ways, the error
    names the argument that decides. Ids stay as typed: they are integers if every one is a plain integer, and
    otherwise text.

    Columns and attributes are given by name, in any letter case, and columns also by number from 1. By default the
    usual names are recognised, Neo4j's import headers among them, and otherwise the first columns hold the ids. In a
    file without a header, a lone further column answers to any name.

    Args:
        edges_path: A file with a row an edge, or with a whole graph; or a list of such files.
        nodes_path: A file with a row a node, with its id and its labels (several are joined by ";"); or a list.

    Returns:
        The Graph, with loops dropped and parallel rows folded.

    Raises:
        InputError: A file is missing, is too large, has a fault, or can be read in two ways.
        MissingExtraError: The format needs the `networkx`, `parquet` or `excel` extra.
    """
    return read_and_describe(edges_path, nodes_path, options)[0]


def read_and_describe(edges_path: Paths, nodes_path: Paths | None, options: Any) -> tuple[Graph, list[str]]:
    """Return the graph, and what each file was taken for. The ReadOptions have been checked."""
    names = {role: options[role] for role in _COLUMN_OPTIONS} | {"id": options["key"]}
    found = read_tables(edges_path, nodes_path, names, options)
    if options["bipartite"] and options["through"] is None:
        found.own_nodes.clear()
    if options["labels"] is not None and not found.nodes + found.own_nodes:
        labels = keyword("labels", options["labels"])
        raise InputError(f"{labels} names a column of the node file, but no node file was given.")
    if options["mutual"] and found.directed is None:
        raise InputError(f"{keyword('mutual')} needs directions, and only some of these edges have one.")
    if found.two_sided and found.nodes and options["through"] is None:
        raise _two_sides_and_nodes(found)
    _keep_apart(*found.edges, *found.nodes)
    edges, nodes = _joined(found.edges), _every_node(found)
    roles = dict.fromkeys(_COLUMN_OPTIONS) | edges.roles | (nodes.roles if nodes else {})
    if options["type"] is None and roles["type"] and edges.column("type").hasnans:
        edges.frame[roles["type"]] = edges.column("type").astype(object).fillna(DEFAULT_TYPE)
    options = options | {role: roles[role] for role in ("labels", "weight", "probability", "through")}
    options["bipartite"] |= found.two_sided and options["through"] is None
    check_combination(options)
    if found.directed is False and not found.two_sided:
        _check_sides(edges, options)
    columns: Any = {"source": roles["source"], "target": roles["target"] or "target", "type": roles["type"]}
    node_rows, edge_rows = read_frames(
        edges.frame, nodes and nodes.frame, key=roles.get("id") or "id", **columns, options=options
    )
    if nodes and "caption" in roles:
        captions = nodes.column("caption").astype(object)
        node_rows = replace(node_rows, captions=captions.where(captions.notna(), None).to_numpy())
    if found.directed is False:
        edge_rows = replace(edge_rows, directed=False)
    return build_graph(node_rows, edge_rows, options), found.descriptions


def _check_sides(edges: Table, options: Any) -> None:
    """An undirected edge may be written either way round, so its two ends need not be the graph's two sides."""
    if options["through"] is not None and "target" not in edges.roles:  # The things took the place of one end.
        argument, other = "through", "through"
    elif options["through"] is None and options["bipartite"]:
        argument, other = "bipartite", "target"
    else:
        return
    sources = edges.column("source").astype(str)
    if (on_both := sources.isin(edges.column(other).astype(str))).any():
        raise InputError(
            f"{keyword(argument)} takes the two ends of an edge for two sides, but {edges.path} is undirected and has"
            f" {sources[on_both].iloc[0]!r} at both. Save its edges as a table with a column for each side."
        )


def _two_sides_and_nodes(found: Tables) -> InputError:
    return InputError(
        f"{found.edges[0].path} numbers its two sides apart, so {found.nodes[0].path} cannot say which node an id"
        " means. Leave the node file out."
    )


def _joined(tables: list[Table]) -> Table:
    """Return the rows of all. Each role's column is called what the first table that has the role calls it."""
    if len(tables) == 1:
        return tables[0]
    roles: dict[str, str] = {}
    for table in tables:
        taken = set(roles.values())
        roles |= {role: "_" * (name in taken) + name for role, name in table.roles.items() if role not in roles}
    frames = []
    for table in tables:
        rest = table.frame.drop(columns=[*table.roles.values(), *roles.values()], errors="ignore")
        # As objects, whole numbers stay whole beside the gaps of a file that lacks their column.
        frames.append(rest.astype(object).assign(**{roles[role]: table.column(role).array for role in table.roles}))
    fields = {role: field for table in reversed(tables) for role, field in table.fields.items()}
    return Table(tables[0].path, pd.concat(frames), roles, fields)


def _joined_nodes(found: Tables) -> Table | None:
    """Return a row for each node that is listed. What a node file says of it goes before what an edge file says."""
    tables = found.nodes + found.own_nodes
    if len(tables) < 2 or not found.own_nodes:
        return _joined(tables) if tables else None
    nodes = _joined(tables)
    frame = nodes.frame.groupby(nodes.roles["id"], sort=False, observed=True, as_index=False).first()
    return replace(nodes, frame=frame)


def _every_node(found: Tables) -> Table | None:
    """Return the nodes. Node files must list each edge's ends, unless those are of another id space than theirs."""
    nodes = _joined_nodes(found)
    if nodes is None:
        return None
    key, spaces = nodes.roles["id"], {table.id_spaces["id"] for table in found.nodes}
    for edges, role, space in ((table, *each) for table in found.edges for each in table.id_spaces.items()):
        ends = edges.column(role)
        unlisted = ~ends.isin(nodes.frame[key]).to_numpy()
        if not unlisted.any():
            continue
        if spaces and (space is None or spaces & {None, space}):
            row = int(unlisted.argmax())
            more = f", nor are {others:,} more" if (others := ends[unlisted].nunique() - 1) else ""
            paths = " or ".join(str(table.path) for table in found.nodes)
            cause = f"the node {str(ends.iloc[row])!r} is not in {paths}{more}."
            raise edges.problem(row, f"{cause} List every node there; its labels may be empty.")
        added = {key: ends[unlisted].unique()} | ({nodes.roles["labels"]: space} if "labels" in nodes.roles else {})
        nodes.frame = pd.concat([nodes.frame, pd.DataFrame(added)], ignore_index=True)
    return nodes


def _clashing_ids(*tables: Table) -> set[Any]:
    """Return the ids that are used in several of Neo4j's id spaces: `:START_ID(Person)` 1 is not `:END_ID(Film)` 1."""
    columns = [(space, table.column(role)) for table in tables for role, space in table.id_spaces.items()]
    if len({space for space, _ in columns if space}) < 2:
        return set()
    first_space: dict[Any, str] = {}
    ids = ((space, each) for space, column in columns if space for each in column.unique().tolist())
    return {each for space, each in ids if first_space.setdefault(each, space) != space}


def _keep_apart(*tables: Table) -> None:
    """Put its space on each id that clashes, as a projection puts the label on a key that does."""
    clashes = _clashing_ids(*tables)
    for table in tables if clashes else ():
        for role, space in table.id_spaces.items():
            codes, distinct = pd.factorize(table.column(role))
            ids = (Labelled(space, each) if space and each in clashes else each for each in distinct.tolist())
            table.frame[table.roles[role]] = np.fromiter(ids, object, len(distinct))[codes]


def load_arguments(
    found: Tables, *, label: str | None, relationship: str | None, key: str | None, as_labels: bool
) -> dict[str, Any]:
    """Fill in what the user left open. `as_labels` makes Neo4j labels of the labels column, as `:LABEL` does.

    Otherwise that column becomes a property: as labels beside a shared one, it would be tested for significance
    together with the shared one.
    """
    if clashes := _clashing_ids(*found.edges, *found.nodes):
        raise InputError(
            f"The id {min(clashes)!r} is used in two id spaces, but load tells nodes apart by one key. Make the ids"
            " distinct, or use neo4j-admin import."
        )
    edges, space = _joined(found.edges), _shared_space(*found.edges, *found.nodes)
    if found.two_sided and found.nodes:
        raise _two_sides_and_nodes(found)
    if found.two_sided:
        found.own_nodes = [_sides_as_nodes(edges)]
    if relationship is None and ("type" not in edges.roles or edges.column("type").isna().any()):
        relationship = DEFAULT_TYPE
    arguments: dict[str, Any] = {role: edges.roles.get(role) for role in ("source", "target", "type")}
    arguments |= {"edges": edges.frame, "relationship": relationship}
    headings = {table.roles["id"].casefold() for table in found.nodes}
    for table in found.nodes + found.own_nodes:
        if "labels" in table.roles and not (as_labels or table.fields["labels"].kind == "label"):
            table.frame[table.roles["labels"]] = _as_property(table.column("labels"))
            del table.roles["labels"]
        table.roles.pop("caption", None)
        if len(headings) > 1:  # As with personId and filmId: each stays a property, beside the one key.
            table.frame["id"], table.roles["id"] = table.column("id"), "id"
    nodes = _joined_nodes(found)
    if nodes is None:
        return arguments | {"label": label or space or DEFAULT_LABEL, "key": key or "id"}
    labels = nodes.roles.get("labels")
    if label is None and not (labels and _all_are_labelled(edges, nodes)):
        label = space or DEFAULT_LABEL
    arguments |= {"nodes": nodes.frame, "label": label, "labels": labels, "key": nodes.roles["id"]}
    return with_key(arguments, key) if key and not found.nodes and nodes.fields["id"].kind == "id" else arguments


def with_key(arguments: dict[str, Any], key: str) -> dict[str, Any]:
    """Return the arguments with another name for the key."""
    if "nodes" not in arguments or key == arguments["key"]:
        return arguments | {"key": key}
    if key in arguments["nodes"]:  # The file has both spellings, and means two things by them.
        return arguments
    return arguments | {"key": key, "nodes": arguments["nodes"].rename(columns={arguments["key"]: key})}


def _sides_as_nodes(edges: Table) -> Table:
    """Label the nodes by their side. Where the sides share ids, each id is given its side, as in `left:1`."""
    sides = [edges.roles[role] for role in ("source", "target")]
    if edges.column("source").isin(edges.column("target")).any():
        for side in sides:
            edges.frame[side] = f"{side}:" + edges.frame[side].astype(str)
    frames = [pd.DataFrame({"id": edges.frame[side].unique(), "labels": side}) for side in sides]
    return Table(edges.path, pd.concat(frames), {"id": "id", "labels": "labels"}, {"id": ID, "labels": LABELS})


def _shared_space(*tables: Table) -> str | None:
    spaces = {space for table in tables for space in table.id_spaces.values()}
    return spaces.pop() if len(spaces) == 1 else None


def _all_are_labelled(edges: Table, nodes: Table) -> bool:
    listed = all(edges.column(end).isin(nodes.column("id")).all() for end in ("source", "target"))
    return listed and not nodes.column("labels").hasnans and [] not in nodes.column("labels").tolist()


def _as_property(labels: pd.Series) -> pd.Series:
    """Keep lists only if some node has several labels."""
    values = labels.tolist()
    if not all(isinstance(each, list) and len(each) < 2 for each in values):
        return labels
    return pd.Series([each[0] if each else None for each in values], labels.index, dtype=object)
