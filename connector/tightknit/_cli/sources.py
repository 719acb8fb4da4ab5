"""The flags that say which database to use, and which graph to take from it or from files."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from tightknit._cli.flags import Flags, option
from tightknit._cli.parameters import DeclaredFlags
from tightknit._errors import InputError
from tightknit._graph.options import GraphOptions
from tightknit._pipeline.sources import FileSource, ProjectionSource, QuerySource, source_for
from tightknit._support.options import Parameter, Parameters, parameters_of

if TYPE_CHECKING:
    from tightknit._neo4j.connection import Connection
    from tightknit._neo4j.database import Database


FROM_FILES = "Graph from files"
_NEO4J = "Connection (the password comes from NEO4J_PASSWORD or --env-file)"


class ConnectionFlags(Flags):
    """Which Neo4j. There is no flag for the password, since other users can read a command line."""

    uri: Annotated[str | None, option(_NEO4J, "ADDRESS", "Such as neo4j://host:7687. Default: NEO4J_URI.")] = None
    user: Annotated[str | None, option(_NEO4J, "NAME", "Default: NEO4J_USERNAME, or neo4j.")] = None
    database: Annotated[str | None, option(_NEO4J, "NAME", "Default: NEO4J_DATABASE, or the home database.")] = None
    env_file: Annotated[Path | None, option(_NEO4J, "FILE", "A file of NEO4J_* lines, such as Aura's.")] = None

    def connect(self) -> "Database":
        """Connect. The caller closes the Database."""
        from tightknit._neo4j.bolt import find_settings
        from tightknit._neo4j.database import connect

        if self.user is None:
            return connect(self.uri, database=self.database, env_file=self.env_file)
        found = find_settings(self.uri, None, self.database, self.env_file)
        if found.auth is None:
            raise InputError("--user needs a password. Set NEO4J_PASSWORD, or give --env-file.")
        return connect(found.uri, auth=(self.user, found.auth[1]), database=found.database)

    def open_if(self, needed: bool, stack: contextlib.ExitStack) -> "Connection":
        """Return a connection that lasts as long as `stack`. One that is not needed must not be used."""
        return stack.enter_context(self.connect())._connection if needed else cast("Connection", None)


def _sections() -> dict[str, list[Parameter]]:
    """List each flag once. Where files give a flag another meaning, its help has both."""
    shared = parameters_of(GraphOptions)
    neo4j = {each.name: each for each in ProjectionSource.parameters + QuerySource.parameters if each not in shared}
    files = [each for each in FileSource.parameters if each not in shared]
    for each in files:
        if (first := neo4j.get(each.name)) and first != each:
            help = f"{first.option.help} With `edges`: {each.option.help[0].lower()}{each.option.help[1:]}"
            neo4j[each.name] = first._replace(option=replace(first.option, help=help))
    return {
        "Graph from Neo4j": list(neo4j.values()),
        FROM_FILES: [each for each in files if each.name not in neo4j],
        "Labels, weights and probabilities": list(shared),
    }


class SourceFlags(DeclaredFlags, sections=_sections()):
    """Which graph: a projection of Neo4j, or with `--edges` files."""

    def values(self, parameters: Parameters | None = None) -> dict[str, Any]:
        source = source_for(self.typed)
        for name in self.typed.get("nodes", ()) if source.needs_database else ():
            if Path(name).suffix and Path(name).is_file():
                raise InputError(f"{name!r} is a file, but without --edges, --nodes names a Neo4j label. Add --edges.")
        return super().values(source.parameters)
