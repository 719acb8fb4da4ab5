"""Read edge files and node files, each with its format's reader, and make the checks that need every row."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._files.cells import is_number, is_plain_integer
from tightknit._files.formats import format_of
from tightknit._files.headers import ID, Wanted
from tightknit._files.options import Paths
from tightknit._files.table import ID_ROLES, Contents, Table
from tightknit._files.text import Budget, File
from tightknit._support.messages import counted, suggest, warn

_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?", re.IGNORECASE)


@dataclass
class Tables:
    """All that was read, with one type of id throughout."""

    edges: list[Table] = field(default_factory=list)
    nodes: list[Table] = field(default_factory=list)  # of the node files
    own_nodes: list[Table] = field(default_factory=list)  # which edge files list themselves
    directed: bool | None = True  # None if only some edges are
    two_sided: bool = False
    descriptions: list[str] = field(default_factory=list)  # what each file was taken for


def read_tables(
    edges_paths: Paths,
    nodes_paths: Paths | None,
    names: Mapping[str, Any],
    options: Mapping[str, Any],
    everything: bool = False,
) -> Tables:
    """Read the files. `names` gives the user's column, or None, for source, target, id, labels, type and the like.

    With `everything`, the columns that have no role are read too, typed as properties.
    """

    def named(*roles: str) -> dict[str, str | None]:
        given = {role: names.get(role) for role in roles}
        usual = {role for role in ID_ROLES if given.get(role) == role}
        return {role: None if name is None or role in usual else str(name) for role, name in given.items()}

    edge_files, node_files = _existing_paths(edges_paths), [] if nodes_paths is None else _existing_paths(nodes_paths)
    if not edge_files:
        raise InputError("No edge file was given.")
    of_nodes = Wanted(
        named("id"),
        named("labels") | ({} if everything else {"caption": None}),
        {**options, "header": options["nodes_header"]},
        everything,
    )
    # Where there are node files, the user's names are those of their columns.
    own = replace(of_nodes, ids={"id": None}, others=dict.fromkeys(of_nodes.others)) if node_files else of_nodes
    others = named("weight", "probability", "type", "through")
    of_edges = Wanted(named("source", "target"), others, options, everything, _with_reference(own))
    found, budget = Tables(), Budget()
    contents = [_read_file(path, of_edges, budget, found) for path in edge_files]
    found.nodes = [_read_file(path, of_nodes, budget, found).rows for path in node_files]
    found.edges, found.own_nodes = [each.rows for each in contents], [each.nodes for each in contents if each.nodes]
    directions, sides = {each.directed for each in contents}, {each.two_sided for each in contents}
    found.directed, found.two_sided = directions.pop() if len(directions) == 1 else None, any(sides)
    if len(sides) > 1:
        raise InputError(f"Only some of the edge files number two sides apart: {'; '.join(found.descriptions)}.")
    _check(found)
    return found


def _with_reference(wanted: Wanted) -> Wanted:
    """Ask too for the ids by which a format's edges refer to its nodes, since `key` may choose others."""
    return replace(wanted, others=wanted.others | {"reference": ID.typed})


def _read_file(path: Path, wanted: Wanted, budget: Budget, found: Tables) -> Contents:
    file = File(path, wanted.options["encoding"], budget)
    try:
        format = format_of(file, wanted)
        if format.holds == "graph" and not wanted.of_edges:
            edges = Wanted({"source": None, "target": None}, {}, wanted.options, nodes=_with_reference(wanted))
            if (nodes := format.read(file, edges).nodes) is None:
                raise InputError(f"{path} lists no nodes.")
            contents = Contents(nodes)
        else:
            contents = format.read(file, wanted)
    except MemoryError:
        raise budget.refusal(path) from None
    table = contents.rows
    columns = " and ".join(repr(table.roles[role]) for role in wanted.ids)
    where = f"ids in {columns}" if table.has_header else "no header"
    found.descriptions.append(f"{path} as {format.title}" + f", with {where}" * (format.holds == "rows"))
    if contents.nodes:
        _use_key(table, contents.nodes)
    if wanted.of_edges and wanted.options["header"] is None:
        _check_size_line(table)
    if "through" in table.roles:
        _set_things_aside(table, contents.nodes)
    return contents


def _use_key(edges: Table, nodes: Table) -> None:
    """Call each edge's ends by the attribute that the user chose as the key."""
    reference = nodes.frame[nodes.roles.pop("reference")]
    if reference.name == nodes.roles["id"]:
        return
    _check_ids_present(nodes)
    _check_distinct([replace(nodes, roles={"id": str(reference.name)})], "")
    for role in ("source", "target"):
        rows = pd.Index(reference.astype(str)).get_indexer(edges.column(role).astype(str))
        if (rows < 0).any():
            row = int(rows.argmin())
            raise edges.problem(row, f"the node {str(edges.column(role).iloc[row])!r} is not listed, so it has no key.")
        edges.frame[edges.roles[role]] = nodes.column("id").array.take(rows)


def _set_things_aside(edges: Table, nodes: Table | None) -> None:
    """With `through`, one column holds nodes, and the things that they share are not nodes."""
    roles = edges.roles
    if roles["through"] == roles["source"]:
        roles["source"], edges.fields["source"] = roles.pop("target"), edges.fields["target"]
    elif roles["through"] == roles["target"]:
        del roles["target"]
    if nodes:
        ids, things, sharers = (
            each.astype(str) for each in (nodes.column("id"), *map(edges.column, ("through", "source")))
        )
        nodes.frame = nodes.frame[(ids.isin(sharers) | ~ids.isin(things)).to_numpy()].copy()


def _check(found: Tables) -> None:
    tables = found.edges + found.nodes + found.own_nodes
    _share_id_type(tables)
    for table in tables:
        _check_totals(table, tables)
        _check_ids_present(table)
        _check_first_row(table, tables)
        _check_units(table, tables)
    for group in (found.edges, found.nodes):
        for header, rows in itertools.pairwise(group):
            if header.frame.empty and not rows.has_header:
                raise InputError(
                    f"{header.path} holds only a header, and {rows.path} has none. Join them into one file."
                )
    for space in {table.id_spaces["id"] for table in found.nodes}:
        alike = [table for table in found.nodes if table.id_spaces["id"] == space]
        _check_distinct(alike, "Give each node one row, and join its labels with ';'.")
    for table in found.own_nodes:
        _check_distinct([table], f"Choose a {keyword('key', ...)} that tells the nodes apart.")


def _existing_paths(paths: Paths) -> list[Path]:
    return [_existing(each) for each in (paths if isinstance(paths, list | tuple) else [paths])]


def _existing(source: object) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a file's path, not a {type(source).__name__}. For a DataFrame, use Graph.from_pandas."
        )
    if "://" in os.fspath(source):
        raise InputError("Only local files can be read. Download the file first.")
    path = Path(source).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        hint = ""
        with contextlib.suppress(OSError):
            hint = suggest(path.name, (each.name for each in path.parent.iterdir()))
        raise InputError(f"There is no file {path}.{hint if hint.startswith(' Did') else ''}")
    if path.suffix.lower() in (".cypher", ".cql"):
        raise InputError(f"{path} is not a table of edges or nodes. Run it with cypher-shell.")
    return path


def _id_columns(*tables: Table) -> Iterator[tuple[Table, str]]:
    return ((table, role) for table in tables for role in ID_ROLES if role in table.roles)


def _share_id_type(tables: list[Table]) -> None:
    """If any id is text, all are, numbered alike: `7` in one column must meet `7` in another."""
    places = list(_id_columns(*tables))
    if not any(table.column(role).dtype == "category" for table, role in places):
        return
    parts = [table.column(role).astype("category").cat for table, role in places]
    texts = [np.array([str(each) for each in part.categories.tolist()], dtype=object) for part in parts]
    codes, distinct = pd.factorize(np.concatenate(texts))
    shared = pd.CategoricalDtype(pd.Index(distinct, dtype=object))
    renumberings = np.split(codes.astype(np.int32), np.cumsum([len(each) for each in texts]))
    for (table, role), part, renumbering in zip(places, parts, renumberings, strict=False):
        shared_codes = np.append(renumbering, np.int32(-1))[part.codes.to_numpy()]
        table.frame[table.roles[role]] = pd.Categorical.from_codes(shared_codes, dtype=shared)
    _check_whole_numbers(distinct.tolist(), tables)


def _check_whole_numbers(ids: list[str], tables: list[Table]) -> None:
    """Refuse `12` beside `12.0` among numbers: a program that made floats of one column has split each node in two."""
    if not all(is_plain_integer(each.removesuffix(".0")) for each in ids):
        return
    known = set(ids)
    twin = next((each for each in ids if each.endswith(".0") and each[:-2] in known), None)
    for table, role in _id_columns(*tables) if twin else ():
        if (found := (table.column(role) == twin).to_numpy()).any():
            cause = f"the id {twin} is also written {str(twin)[:-2]}. Ids are compared as typed, so write them alike."
            raise table.problem(int(found.argmax()), cause)


def _occurrences(value: object, tables: list[Table]) -> int:
    return sum(int((table.column(role) == value).sum()) for table, role in _id_columns(*tables))


def _check_totals(table: Table, tables: list[Table]) -> None:
    if len(table.frame) < 2 or not table.is_typed_by_hand:
        return
    first, *rest = (table.column(role).iloc[-1] for _, role in _id_columns(table))
    sums = all(pd.isna(each) or is_number(str(each)) for each in rest)
    if sums and _TOTAL.fullmatch(str(first)) and _occurrences(first, tables) == 1:
        raise table.problem(-1, f"{first!r} looks like a row of totals. Delete it or, if it is a node, move it up.")


def _check_ids_present(table: Table) -> None:
    for _, role in _id_columns(table):
        if (empty := table.column(role).isna().to_numpy()).any():
            more = f" (as in {counted(int(empty.sum()) - 1, 'more row')})" if empty.sum() > 1 else ""
            cause = f"the column {table.roles[role]!r} is empty{more}, but it must hold a node's id."
            raise table.problem(int(empty.argmax()), f"{cause} Fill it in, or delete the row if it is not data.")


def _check_first_row(table: Table, tables: list[Table]) -> None:
    """A first row of unknown words is data if one of them comes up again. Otherwise nothing tells it from a header."""
    if table.doubtful is None or len(table.frame) < 2:
        return
    if any(_occurrences(table.column(role).iloc[0], tables) > 1 for _, role in _id_columns(table)):
        return
    for role in table.roles.keys() & {"labels", "through"}:
        if table.column(role).iloc[0] in table.column(role).tolist()[1:]:
            return
    option = "nodes_header" if "id" in table.roles else "header"
    cause = f"{', '.join(map(repr, table.doubtful.cells))} could be column names or data."
    raise table.problem(0, f"{cause} Say which with {keyword(option, True)} or {keyword(option, False)}.")


def _check_units(table: Table, tables: list[Table]) -> None:
    """Point out a row of words between the header and ids that are all numbers."""
    columns = [table.column(role) for _, role in _id_columns(table)]
    if len(table.frame) < 4 or not table.is_typed_by_hand:
        return
    if any(column.dtype != "category" or is_number(column.iloc[0]) for column in columns):
        return
    words = {column.iloc[0] for column in columns}
    others_are_numbers = all(each in words or is_plain_integer(each) for each in columns[0].cat.categories)
    if others_are_numbers and sum(_occurrences(word, tables) for word in words) == len(columns):
        cause = (
            f"{min(words)!r} is read as a node, though all other ids are numbers. If the row is not data, delete it."
        )
        warn(str(table.problem(0, cause)))


def _check_size_line(edges: Table) -> None:
    """Many research programs start an edge list with its numbers of nodes and edges, which look like an edge."""
    source, target = edges.column("source"), edges.column("target")
    if len(source) < 4 or source.dtype.kind != "i" or target.dtype.kind != "i" or edges.has_header:
        return
    nodes, count = source.iloc[0], target.iloc[0]
    rows, unused = len(source) - 1, int(nodes) - int(max(source.iloc[1:].max(), target.iloc[1:].max()))
    is_beyond = nodes >= source.iloc[1:].max() and count >= target.iloc[1:].max()
    if is_beyond and list(edges.first_row[2:]) == [str(rows)]:
        cause = f"'{nodes} {count} {rows}' could be an edge, or the numbers of a matrix's rows, columns and entries."
        advice = f"Pass {keyword('input_format', 'mtx')} for a matrix, or {keyword('header', False)} for an edge."
        raise edges.problem(0, f"{cause} {advice}")
    # Among more rows a match is no accident, even if some nodes have no edge or each edge is listed from both ends.
    if (count == rows and unused in (0, 1)) or (rows >= 20 and count in (rows, rows / 2) and unused >= 0):
        cause = f"'{nodes} {count}' could be an edge, or the numbers of nodes and edges."
        raise edges.problem(
            0, f"{cause} Pass {keyword('header', True)} to leave it out, or {keyword('header', False)} to keep it."
        )


def _check_distinct(tables: list[Table], advice: str) -> None:
    ids = pd.concat([table.column("id") for table in tables], ignore_index=True)
    if not (repeated := ids.duplicated().to_numpy()).any():
        return
    rows = [
        (table, int(row)) for table in tables for row in np.flatnonzero(table.column("id") == ids[repeated.argmax()])
    ]
    (first, first_row), (second, row) = rows[:2]
    place = first.place(first_row) + ("" if first is second else f" of {first.path}")
    raise second.problem(row, f"the id {str(ids[repeated.argmax()])!r} is already in {place}. {advice}".strip())
