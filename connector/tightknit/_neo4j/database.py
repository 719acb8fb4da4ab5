"""`connect` and the Database that it returns."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

import neo4j

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.names import checked_name
from tightknit._neo4j.settings import find_settings

if TYPE_CHECKING:  # The methods import what they need, so that connecting does not wait for pandas and Numba.
    import pandas as pd

    from tightknit._graph.graph import Graph
    from tightknit._graph.options import GraphKeywords
    from tightknit._neo4j.loading.loader import LoadSummary
    from tightknit._neo4j.store.report import WriteReport
    from tightknit._results.base import Result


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
    """
    if database is not None:
        checked_name("database", database)
    if isinstance(uri, neo4j.Driver):
        if auth is not None or env_file is not None:
            raise InputError("A Driver has its credentials already. Leave out auth and env_file.")
        connection = Connection(uri, database)
    else:
        connection = Connection.open(find_settings(uri, auth, database, env_file))
    try:
        connection.verify()
    except BaseException:
        connection.close()
        raise
    return Database(connection)


class Database:
    """One Neo4j database, to project graphs from and write results to. `connect` makes it; threads may share it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def project(
        self,
        nodes: str | Iterable[str] | None = None,
        relationships: str | Iterable[str] | None = None,
        *,
        key: str | Mapping[str, str] | None = None,
        **options: "Unpack[GraphKeywords]",
    ) -> "Graph":
        """Read the nodes with any of these labels, and the relationships of these types among them, into a Graph.

        Tightknit's own nodes are left out. Others may write meanwhile: a node that is deleted is left out too.

        Args:
            nodes: A label or a list of labels. Default: every node.
            relationships: A type or a list of types. Default: every type.
            key: The property that identifies a node, or one for each label. Default: the property of the label's
                uniqueness constraint, or else the element id.
            labels: The node property, a value or a list, that holds the labels. Default: the Neo4j labels.
            weight: The relationship property that holds a weight of 0 or more.
            probability: The relationship property that holds a probability.
            default: Stands in, before scaling, for a weight or probability that is missing or unusable.
            scale: Divide probabilities by this, such as 1000 for scores out of 1000.
            aggregate: How parallel relationships combine: sum, max, min, mean or count. Default: weights sum, and
                probabilities take the maximum.
            min_weight: Leave out edges whose combined weight is lower.
            weight_scale: Turn each weight w into the probability 1 - exp(-w / weight_scale).
        """
        from tightknit._neo4j.projection import by_name

        return by_name.project(self._connection, nodes, relationships, key, options)

    def project_cypher(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        key: str | Mapping[str, str] | None = None,
        **options: "Unpack[GraphKeywords]",
    ) -> "Graph":
        """Make a Graph with an edge for each row of a query, which cannot write.

        The query returns element ids as `source` and `target`, and may return `weight`, `probability` and `type`.
        A row in which one end is null adds the other as a node. `key` and the options are those of `project`, but
        `weight=` and `probability=` name columns of the query.
        """
        from tightknit._neo4j.projection import by_query

        return by_query.project(self._connection, query, parameters, key, options)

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

    def write(
        self,
        result: "Result | Graph",
        name: str,
        *,
        label: str = "Community",
        relationship: str = "IN_COMMUNITY",
        on_missing: Literal["fail", "skip"] = "fail",
        node_label: str | None = None,
        key: str | None = None,
        allow_incomplete: bool = False,
        allow_empty: bool = False,
        overwrite: bool = False,
        atomic: bool = True,
        dry_run: bool = False,
    ) -> "WriteReport":
        """Store a result as the set `name`, in place of what that name held. Only differences are written.

        Communities become `(member)-[:IN_COMMUNITY]->(:Community:Tightknit {set: name})`, and a Graph a community for
        each component. Node and edge values become the property `name`, and local counts `name_3`, `name_4` and so on.
        Totals and profiles go on the set's `:CommunitySet` node. Readers see the old set until they see the new one,
        even after a crash. A community that someone has added to is retired, not deleted.

        Args:
            label: The communities' label.
            relationship: The memberships' type. For edge values, the type to write on instead of the projected ones.
            on_missing: What to do if a member has gone or changed its key: fail, or skip its communities or values.
            node_label: For a graph that was not projected from this database, the label of its nodes here.
            key: With `node_label`, the property that holds their ids.
            allow_incomplete: Let a result that was cut short replace a set.
            allow_empty: Let an empty result replace a set that is not empty.
            overwrite: Take over a property that this set did not create, on all nodes of these labels or all
                relationships of these types.
            atomic: False switches in batches, for a set too large for the server's heap. Meanwhile, or after a crash,
                readers see a mix of old and new, and the set's `complete` is false.
            dry_run: Report what would change, and write nothing.
        """
        from tightknit._neo4j.store.options import WriteOptions
        from tightknit._neo4j.store.writing import write

        options = WriteOptions(
            label=label,
            relationship=relationship,
            on_missing=on_missing,
            node_label=node_label,
            key=key,
            allow_incomplete=allow_incomplete,
            allow_empty=allow_empty,
            overwrite=overwrite,
            atomic=atomic,
            dry_run=dry_run,
        )
        return write(self._connection, result, name, options)

    def sets(self) -> "pd.DataFrame":
        """Return a row for each stored set.

        The columns are `name`, `kind`, `algorithm`, `community_count`, `value_count`, `complete`, `written_at`,
        `parameters`, `format_version`, and the `last_status` and `last_error` of its latest run.
        """
        from tightknit._neo4j.store.listing import list_sets

        return list_sets(self._connection)

    def drop(self, name: str, *, purge: bool = False) -> "WriteReport":
        """Remove a set: its communities, the properties that it wrote, and its history.

        Communities that someone has added to are retired instead, unless `purge` is true, which deletes those too.
        It is also needed to erase a property that more nodes or relationships have than the set wrote it on.
        """
        from tightknit._neo4j.store.dropping import drop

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
