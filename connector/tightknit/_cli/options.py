"""The flags that say which database to use, and which graph to take from it or from files."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tightknit._cli.flags import flag_for
from tightknit._cli.groups import OptionGroup
from tightknit._errors import InputError

if TYPE_CHECKING:
    from tightknit._graph.graph import Graph
    from tightknit._neo4j.database import Database


def option(section: str, metavar: str | None, help: str, *names: str) -> Any:
    """Return a Typer option that the help lists under `section`."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=section, show_default=False)


_NEO4J = "Connection (the password comes from NEO4J_PASSWORD or --env-file)"
_FROM_NEO4J, _FROM_FILES, _VALUES = "Graph from Neo4j", "Graph from files", "Labels, weights and probabilities"


class ConnectionOptions(OptionGroup):
    """Which Neo4j. There is no flag for the password, since other users can read a command line."""

    uri: Annotated[str | None, option(_NEO4J, "ADDRESS", "Such as neo4j://host:7687. Default: NEO4J_URI.")] = None
    user: Annotated[str | None, option(_NEO4J, "NAME", "Default: NEO4J_USERNAME, or neo4j.")] = None
    database: Annotated[str | None, option(_NEO4J, "NAME", "Default: NEO4J_DATABASE, or the home database.")] = None
    env_file: Annotated[Path | None, option(_NEO4J, "FILE", "A file of NEO4J_* lines, such as Aura's.")] = None

    def connect(self) -> "Database":
        """Connect. The caller closes the Database."""
        from tightknit._neo4j.database import connect
        from tightknit._neo4j.settings import find_settings

        if self.user is None:
            return connect(self.uri, database=self.database, env_file=self.env_file)
        found = find_settings(self.uri, None, self.database, self.env_file)
        if found.auth is None:
            raise InputError("--user needs a password. Set NEO4J_PASSWORD, or give --env-file.")
        return connect(found.uri, auth=(self.user, found.auth[1]), database=found.database)


class ValueOptions(OptionGroup):
    """The options that `Database.project` and `read_graph` share."""

    labels: Annotated[
        str | None, option(_VALUES, "PROPERTY", "The property or column with a node's labels. Default: Neo4j's labels.")
    ] = None
    weight: Annotated[str | None, option(_VALUES, "PROPERTY", "The property or column with an edge's weight.")] = None
    probability: Annotated[
        str | None, option(_VALUES, "PROPERTY", "The property or column with an edge's probability.")
    ] = None
    default: Annotated[float | None, option(_VALUES, "NUMBER", "Stands in for a missing value.")] = None
    scale: Annotated[
        float | None, option(_VALUES, "NUMBER", "Divide probabilities by this, as for scores out of 1000.")
    ] = None
    aggregate: Annotated[
        Literal["sum", "max", "min", "mean", "count"] | None,
        option(_VALUES, None, "How to fold parallel edges. Default: sum of weights, max of probabilities."),
    ] = None
    min_weight: Annotated[float | None, option(_VALUES, "NUMBER", "Leave out lighter edges.")] = None
    weight_scale: Annotated[
        float | None, option(_VALUES, "LAMBDA", "Make probabilities from weights: 1 - exp(-weight / LAMBDA).")
    ] = None


class FileOptions(OptionGroup):
    """How to read `--edges`, where that cannot be told from the file. The fields are keywords of `read_graph`."""

    source: Annotated[str | None, option(_FROM_FILES, "COLUMN", "The column with an edge's first node.")] = None
    target: Annotated[str | None, option(_FROM_FILES, "COLUMN", "The column with an edge's second node.")] = None
    type: Annotated[str | None, option(_FROM_FILES, "COLUMN", "The column with an edge's type.")] = None
    header: Annotated[
        bool | None,
        option(_FROM_FILES, None, "Whether the edge file begins with column names.", "--header/--no-header"),
    ] = None
    nodes_header: Annotated[
        bool | None, option(_FROM_FILES, None, "The same for the node file.", "--nodes-header/--no-nodes-header")
    ] = None
    delimiter: Annotated[str | None, option(_FROM_FILES, "CHARACTER", "What stands between cells.")] = None
    decimal: Annotated[str | None, option(_FROM_FILES, "CHARACTER", "The decimal mark: . or ,")] = None
    encoding: Annotated[str | None, option(_FROM_FILES, "NAME", "If not UTF-8 or UTF-16, such as cp1252.")] = None
    comment: Annotated[str | None, option(_FROM_FILES, "TEXT", "What a comment line begins with.")] = None


class GraphOptions(OptionGroup):
    """Which graph: a projection of Neo4j, or with `--edges` files."""

    nodes: Annotated[
        list[str] | None,
        option(_FROM_NEO4J, "LABEL", "A label to project; repeatable. Default: all. With --edges: the node file."),
    ] = None
    relationships: Annotated[
        list[str] | None, option(_FROM_NEO4J, "TYPE", "A relationship type to project; repeatable. Default: all.")
    ] = None
    key: Annotated[
        list[str] | None,
        option(
            _FROM_NEO4J,
            "PROPERTY",
            "What identifies a node, or LABEL=PROPERTY for each label. Default: the uniqueness constraint."
            " With --edges: a column of the node file.",
        ),
    ] = None
    query: Annotated[
        str | None, option(_FROM_NEO4J, "CYPHER", "Project what this returns: element ids as source and target.")
    ] = None
    parameters: Annotated[str | None, option(_FROM_NEO4J, "JSON", "The parameters of --query.")] = None
    edges: Annotated[
        Path | None, option(_FROM_FILES, "FILE", "Read this edge list (CSV, TSV, text, Parquet), and not Neo4j.")
    ] = None
    files: FileOptions
    values: ValueOptions
    connection: ConnectionOptions

    def __post_init__(self) -> None:
        if self.edges is not None:
            _refuse(self, ("relationships", "query", "parameters"), "is for Neo4j, so it does not go with --edges")
            if len(self.nodes or ()) > 1 or len(self.key or ()) > 1:
                raise InputError("With --edges, --nodes is one file and --key is one of its columns.")
            return
        _refuse(self.files, tuple(vars(self.files)), "is for files, so it needs --edges")
        if self.query is None:
            _refuse(self, ("parameters",), "needs --query")
        else:
            _refuse(self, ("nodes", "relationships"), "does not go with --query, which chooses the graph itself")
        for name in self.nodes or ():
            if Path(name).suffix and Path(name).is_file():
                raise InputError(f"{name!r} is a file, but without --edges, --nodes names a Neo4j label. Add --edges.")

    def graph(self, db: "Database | None" = None) -> "Graph":
        """Read the files, or project from `db`, or else from a connection made for the purpose."""
        values = given(self.values)
        if self.edges is not None:
            from tightknit._files.graphs import read_graph

            key: dict[str, Any] = {"key": self.key[0]} if self.key else {}
            return read_graph(self.edges, self.nodes[0] if self.nodes else None, **key, **given(self.files), **values)
        keys, parameters = self._keys(), self._parameters()
        with contextlib.nullcontext(db) if db else self.connection.connect() as db:
            if self.query is not None:
                return db.project_cypher(self.query, parameters, key=keys, **values)
            return db.project(self.nodes or None, self.relationships or None, key=keys, **values)

    def _keys(self) -> str | dict[str, str] | None:
        if not self.key or (len(self.key) == 1 and "=" not in self.key[0]):
            return self.key[0] if self.key else None
        if not all("=" in each for each in self.key):
            raise InputError("Give one --key PROPERTY for all nodes, or --key LABEL=PROPERTY for each label.")
        return dict(each.split("=", 1) for each in self.key)

    def _parameters(self) -> dict[str, Any] | None:
        if self.parameters is None:
            return None
        with contextlib.suppress(ValueError):
            if isinstance(parameters := json.loads(self.parameters), dict):
                return parameters
        raise InputError("""--parameters must be a JSON object, such as '{"least": 0.5}'.""")


def given(group: OptionGroup) -> dict[str, Any]:
    """Return the group's fields that were set, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in vars(group).items() if value is not None}


def _refuse(group: OptionGroup, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(group, name) not in (None, []):
            raise InputError(f"{flag_for(name)} {reason}.")
