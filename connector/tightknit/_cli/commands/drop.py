"""`tightknit drop`."""

from typing import Annotated

import typer

from tightknit._cli import terminal
from tightknit._cli.sources import ConnectionFlags


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The set's name, as `tightknit sets` lists it.")],
    connection: ConnectionFlags,
    purge: Annotated[
        bool, typer.Option("--purge", help="Also delete communities and values that someone has added to.")
    ] = False,
) -> None:
    """Remove a set: its communities or values, and its history."""
    with connection.connect() as db:
        terminal.show(db.drop(name, purge=purge))
