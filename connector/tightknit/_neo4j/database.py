"""`connect` and the Database that it returns."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Self, Unpack

import neo4j

from tightknit._errors import InputError
from tightknit._neo4j.bolt import Bolt, find_settings
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.projection.options import (
    Neo4jOptions,
    NodeLabels,
    ProjectOptions,
    QueryParameters,
    QueryText,
    RelationshipTypes,
)
from tightknit._neo4j.store.options import SetName, WriteOptions
from tightknit._support import checks
from tightknit._support.options import Option, takes_options

if TYPE_CHECKING:  # The methods import what they need, so that connecting does not wait for pandas and Numba.
    import pandas as pd

    from tightknit._graph.graph import Graph
    from tightknit._neo4j.loading.loader import LoadSummary
    from tightknit._neo4j.store.writing import WriteReport
    from tightknit._results.communities import Community
    from tightknit._results.values import Result


Purge = Annotated[bool, Option("Also delete communities and values that someone has added to.")]


def connect(
    uri: str | neo4j.Driver | None = None,
    *,
    auth: Any = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
) -> "Database":
    """Connect to Neo4j, and check at once that the server, the password and the database are right.

    What the arguments leave out is read from `env_file` and then from the environment: NEO4J_URI, NEO4J_USERNAME,
    NEO4J_PASSWORD and NEO4J_DATABASE. There is no default address.

    Args:
        uri: An address such as "neo4j://localhost:7687", or your own `neo4j.Driver`, which is never closed here.
        auth: `(user, password)`, or anything else that the driver takes as `auth`.
        database: The database's name. The default is the user's home database.
        env_file: A file of NAME=value lines, such as the one that Aura offers for download.

    Returns:
        The Database, to use in a `with` block or to `close`.

    Raises:
        InputError: No address or no password was found.
        DatabaseError: The server cannot be reached, refuses the password or lacks the database.
    """
    if database is not None:
        checks.name("database", database)
    if isinstance(uri, neo4j.Driver):
        if auth is not None or env_file is not None:
            raise InputError("A Driver has its credentials already. Leave out auth and env_file.")
        return Database(Bolt(uri, database).connect())
    return Database(Bolt.open(find_settings(uri, auth, database, env_file)).connect())


class Database:
    """One Neo4j database, to project graphs from and write results to. `connect` makes it; threads may share it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @takes_options
    def project(
        self, nodes: NodeLabels = None, relationships: RelationshipTypes = None, **options: Unpack[ProjectOptions]
    ) -> "Graph":
        """Read the nodes with any of these labels, and the relationships of these types among them, into a Graph.

        Tightknit's own nodes are left out. Others may write meanwhile: a node that is deleted is left out too.

        Returns:
            The Graph, which remembers its nodes in Neo4j so that results can be written back.

        Raises:
            InputError: A label, type or property is unknown, or a key, weight or probability is unusable.
            DatabaseError: Neo4j could not be reached, or refused.
        """
        from tightknit._engine.precompile import GRAPHS, precompiling
        from tightknit._neo4j.projection import by_name

        with precompiling(GRAPHS):
            return by_name.project(
                self._connection.tagged(phase="projecting"), {"nodes": nodes, "relationships": relationships, **options}
            )

    @takes_options
    def project_cypher(
        self, query: QueryText, parameters: QueryParameters = None, **options: Unpack[Neo4jOptions]
    ) -> "Graph":
        """Make a Graph with an edge for each row of a query, which cannot write.

        The query returns element ids as `source` and `target`, and may return `weight`, `probability` and `type`.
        A row in which one end is null adds the other as a node. `weight=` and `probability=` name columns of the
        query.

        Returns:
            The Graph, which remembers its nodes in Neo4j so that results can be written back.

        Raises:
            InputError: The query fails, writes, or does not return element ids.
            DatabaseError: Neo4j could not be reached, or refused.
        """
        from tightknit._engine.precompile import GRAPHS, precompiling
        from tightknit._neo4j.projection import by_query

        with precompiling(GRAPHS):
            return by_query.project(
                self._connection.tagged(phase="projecting"), {"query": query, "parameters": parameters, **options}
            )

    def load(
        self,
        edges: "pd.DataFrame",
        nodes: "pd.DataFrame | None" = None,
        *,
        label: str | None = None,
        relationship: str | None = None,
        key: str = "id",
        source: str = "source",
        target: str = "target",
        labels: str | None = None,
        type: str | None = None,
        progress: Callable[[float], object] | None = None,
    ) -> "LoadSummary":
        """Store a node for each key and a relationship for each row of `edges`. Other columns become properties.

        Both tables are checked before anything is written. Loading them again updates properties and creates
        nothing, so an interrupted load can simply be repeated. The key gets a uniqueness constraint.

        Args:
            edges: A row a relationship, with the keys of its ends in the columns `source` and `target`.
            nodes: A row a node. Nodes that only `edges` mentions get `label` and their key.
            label: The label of every node. Without it, a node's key is unique under the first of its `labels`.
            relationship: The type of every relationship that `type` gives none.
            key: The property that identifies a node, and its column in `nodes`.
            labels: A column of `nodes` with each node's own label, or list of labels.
            type: A column of `edges` with each relationship's type.
            progress: Called with the fraction done after each batch.

        Returns:
            The counts `nodes`, `relationships`, `nodes_created` and `relationships_created`.

        Raises:
            InputError: A table has a fault. Nothing was written.
            DatabaseError: Neo4j could not be reached, or refused.
        """
        from tightknit._neo4j.loading.loader import Loader
        from tightknit._neo4j.loading.tables import read_tables

        tables = read_tables(
            edges,
            nodes,
            label=label,
            relationship=relationship,
            key=key,
            source=source,
            target=target,
            labels=labels,
            type=type,
        )
        return Loader(self._connection, *tables, key, progress).run()

    @takes_options
    def write(
        self, result: "Result | Graph | list[Community]", name: SetName, **options: Unpack[WriteOptions]
    ) -> "WriteReport":
        """Store a result as the set `name`, in place of what that name held. Only differences are written.

        Communities become `(member)-[:IN_COMMUNITY]->(:Community:Tightknit {set: name})`, and a Graph a community for
        each component. Node and edge values become the property `name`, and local counts `name_3`, `name_4` and so on.
        Totals and profiles go on the set's `:CommunitySet` node. Readers see the old set until they see the new one,
        even after a crash. A community that someone has added to is retired, not deleted. Each has a `number` that
        follows its group from run to run. The write gives way to any transaction that holds a lock it needs.

        Returns:
            How many communities or values were added, kept, updated, removed, retired and skipped.

        Raises:
            InputError: The result is empty, a member has gone, or a property belongs to someone else. The set is
                unchanged.
            IncompleteError: The result was cut short, and would replace a set.
            DatabaseError: Neo4j could not be reached or refused, or another transaction blocked it for a minute.
        """
        from tightknit._neo4j.store.writing import write

        return write(self._connection, result, name, options)

    def sets(self) -> "pd.DataFrame":
        """Return a row for each stored set, and for each job that has tried to write one.

        The columns are `name`, `kind`, `algorithm`, `community_count`, `value_count`, `complete`, `written_at`,
        `parameters`, `format_version`, and the `last_status` and `last_error` of its latest run.
        """
        from tightknit._neo4j.store.stored_set import list_sets

        return list_sets(self._connection.tagged(phase="listing"))

    @takes_options
    def drop(self, name: SetName, *, purge: Purge = False) -> "WriteReport":
        """Remove a set: its communities, the properties that it wrote, and its history.

        Communities that someone has added to are retired instead, unless `purge` is true, which deletes those too.
        It is also needed to erase a property that more nodes or relationships have than the set wrote it on.

        Returns:
            How many communities or values were removed and retired.

        Raises:
            InputError: There is no such set, or it needs `purge`.
        """
        from tightknit._neo4j.store.writing import drop

        return drop(self._connection, name, purge=purge)

    def close(self) -> None:
        """Release the connections. A Driver that was passed to `connect` stays open."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        name, uri = self._connection.database, self._connection.uri
        return f"<Database {repr(name) if name else '(default)'}{f' at {uri}' if uri else ''}>"
