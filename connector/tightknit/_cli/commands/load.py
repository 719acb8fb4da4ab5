"""`tightknit load`."""

import shlex
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from tightknit._cli import terminal
from tightknit._cli.flags import option
from tightknit._cli.parameters import DeclaredFlags
from tightknit._cli.sources import FROM_FILES, ConnectionFlags
from tightknit._errors import InputError
from tightknit._files.options import TableOptions
from tightknit._support import checks
from tightknit._support.messages import counted
from tightknit._support.options import checked, parameters_of

if TYPE_CHECKING:
    from tightknit._neo4j.connection import Connection

_STORED = "In Neo4j"


class TableFlags(DeclaredFlags, sections={FROM_FILES: parameters_of(TableOptions)}):
    pass


def command(
    edges: Annotated[list[Path], option(FROM_FILES, "FILE", "A row a relationship, or a whole graph. Repeatable.")],
    files: TableFlags,
    connection: ConnectionFlags,
    nodes: Annotated[list[Path] | None, option(FROM_FILES, "FILE", "A row a node. Repeatable.")] = None,
    label: Annotated[
        str | None, option(_STORED, "LABEL", "The label of every node. Default: Node, unless each has its own.")
    ] = None,
    labels: Annotated[
        str | None, option(_STORED, "COLUMN", "Make Neo4j labels of this column of the node file. Default: :LABEL.")
    ] = None,
    relationship: Annotated[
        str | None, option(_STORED, "TYPE", "The type of relationships that the file gives none. Default: LINKED.")
    ] = None,
    key: Annotated[
        str | None, option(_STORED, "PROPERTY", "What identifies a node, and its column in the node file. Default: id.")
    ] = None,
    weight: Annotated[
        str | None, option(_STORED, "COLUMN", "A column that must hold numbers. Without a header: the third's name.")
    ] = None,
    probability: Annotated[str | None, option(_STORED, "COLUMN", "The same, for a probability.")] = None,
) -> None:
    """Load edge files, and node files, into Neo4j.

    Other columns become properties. All files are checked before anything is written. Loading them again creates
    nothing, so an interrupted load can simply be repeated.
    """
    from tightknit._engine.progress import Progress
    from tightknit._files.graphs import load_arguments, with_key
    from tightknit._files.reading import read_tables

    options = checked(files.declared, files.values())
    names = {"source": options["source"], "target": options["target"], "type": options["type"], "id": key}
    names |= {"labels": labels, "weight": weight, "probability": probability}
    with connection.connect() as db:  # first, so that a wrong password does not wait for a large file
        found = read_tables(edges, nodes, names, options, everything=True)
        if labels is not None and not found.nodes + found.own_nodes:
            raise InputError(
                "--labels names a column of the node file, so it needs --nodes. For one label, use --label."
            )
        roles = {role: role for role in ("weight", "probability") if role in found.edges[0].frame}
        for table in reversed(found.edges + found.nodes + found.own_nodes):
            roles |= table.roles
        arguments = load_arguments(found, label=label, relationship=relationship, key=key, as_labels=labels is not None)
        arguments = with_key(arguments, _stored_spelling(db._connection, arguments))
        progress = Progress(None)
        try:
            done = db.load(**arguments, progress=lambda fraction: progress.update(fraction, lambda: "loading"))
        finally:
            progress.close(finished=False)
    terminal.show(
        f"Loaded {counted(done.nodes, 'node')} ({done.nodes_created:,} new) and"
        f" {counted(done.relationships, 'relationship')} ({done.relationships_created:,} new)."
    )
    terminal.note(f"Next: tightknit inspect {shlex.join(_projection(arguments, roles))}")


def _stored_spelling(connection: "Connection", arguments: dict[str, Any]) -> str:
    """Return the key as the database's nodes spell it. Loading `Id` beside their `id` would double each of them."""
    from tightknit_cypher import statement

    labels = [arguments["label"]] if arguments["label"] else arguments["nodes"][arguments["labels"]].explode().unique()
    key, spellings = arguments["key"], Counter[str]()
    for label in labels:
        query = statement("load/key_spellings", label=checks.name("label", str(label)))
        spellings.update({row["name"]: row["nodes"] for row in connection.read(query, key=key)})
    return key if key in spellings or not spellings else spellings.most_common(1)[0][0]


def _projection(arguments: dict[str, Any], roles: dict[str, str]) -> list[str]:
    """Return the flags that project what was loaded."""
    flags = {
        "--nodes": arguments["label"],
        "--relationships": None if arguments["type"] else arguments["relationship"],
        "--labels": None if arguments.get("labels") else roles.get("labels"),
        "--weight": roles.get("weight"),
        "--probability": roles.get("probability"),
    }
    return [word for flag, value in flags.items() if value for word in (flag, value)]
