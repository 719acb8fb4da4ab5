"""Install the server plugin, which adds CALL tightknit.* to Neo4j and speeds up projections."""

from pathlib import Path
from typing import Annotated

import typer

from tightknit._cli import terminal
from tightknit._plugin import jar

Folder = Annotated[Path, typer.Option(metavar="DIR", help="Neo4j's plugins folder, such as /var/lib/neo4j/plugins.")]


def install(
    plugins_dir: Folder,
    python: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The Python with Tightknit on the server's machine. Default: this one."),
    ] = None,
) -> None:
    """Build the plugin's jar, and put it into the folder."""
    terminal.show(
        f"Installed {jar.install(plugins_dir, python)}.",
        "Restart Neo4j, and then try: CALL tightknit.version()",
        "To spare each algorithm's first call the compiling, run this as Neo4j's user: tightknit warm",
    )


def uninstall(plugins_dir: Folder) -> None:
    """Remove the plugin's jar. Stored sets stay."""
    removed = f"Removed {plugins_dir / jar.JAR}. Restart Neo4j."
    terminal.show(removed if jar.uninstall(plugins_dir) else f"The plugin is not installed in {plugins_dir}.")


SUBCOMMANDS = {"install": install, "uninstall": uninstall}
