"""`connect` and the Database that it returns."""

import os
from typing import Any, Self

import neo4j

from tightknit._errors import InputError
from tightknit._neo4j.connection import Connection
from tightknit._neo4j.names import checked_name
from tightknit._neo4j.settings import find_settings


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
