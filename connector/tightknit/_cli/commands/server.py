"""Run a local Neo4j that keeps its data, with nothing to install but Python."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from tightknit._cli import terminal
from tightknit._cli.terminal import ExitCode
from tightknit._plugin import jar
from tightknit._server.persistent import PersistentServer, State

Folder = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH",
        envvar="TIGHTKNIT_SERVER_DIR",
        help="Where the server keeps its data. Default: with your user data.",
    ),
]


def start(
    sample: Annotated[bool, typer.Option("--sample", help="Load the demo's sample graph.")] = False,
    neo4j_version: Annotated[
        str | None, typer.Option(metavar="VERSION", help="5.26 (the default, with Neo4j Browser) or 2026.08.")
    ] = None,
    heap: Annotated[str | None, typer.Option(metavar="SIZE", help="Java's heap. Default: as before, or 2GiB.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The Bolt port. Default: as before, or a free one.")
    ] = None,
    folder: Folder = None,
) -> None:
    """Start the server on loopback, with the plugin, and print how to connect."""
    from tightknit._samples.proteins import sample_graph

    server = PersistentServer(folder)
    if not server.process():
        terminal.note("Starting Neo4j...")
    state = server.start(version=neo4j_version, heap=heap, port=port, install=jar.install)
    if sample:
        from tightknit._neo4j.database import connect

        with connect(env_file=server.env_file) as db:
            sample_graph().load(db)
        terminal.note("Loaded the sample graph.")
    _describe(server, state)


def stop(folder: Folder = None) -> None:
    """Stop the server. Its data stays."""
    server = PersistentServer(folder)
    terminal.show(f"Stopped. The data stays in {server.folder}." if server.stop() else "The server is not running.")


def status(folder: Folder = None) -> None:
    """Print how to connect, or exit with 1 if the server is not running."""
    server = PersistentServer(folder)
    if not (server.process() and (state := server.state())):
        terminal.show("The server is not running. Start it with: tightknit server start")
        raise typer.Exit(ExitCode.FAILED)
    _describe(server, state)


def _describe(server: PersistentServer, state: State) -> None:
    """Show the password to a person, who needs it for Neo4j Browser, but keep it out of logs."""
    user, password = server.auth() or ("neo4j", "")
    env_file = shlex.quote(str(server.env_file))
    terminal.show(
        f"Neo4j {state.version} is running.",
        f"  Address   {state.uri}",
        *([f"  Browser   {state.browser}?dbms={state.uri}"] if state.browser else []),
        f"  User      {user}",
        f"  Password  {password if password and sys.stdout.isatty() else 'in neo4j.env, in the folder below'}",
        f"  Folder    {server.folder}",
        "",
        "To use it from this shell (or give each command this file as --env-file):",
        f"  source {env_file}",
    )


SUBCOMMANDS = {"start": start, "stop": stop, "status": status}
