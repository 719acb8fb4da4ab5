"""`tightknit report`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from tightknit._cli import terminal
from tightknit._cli.sources import ConnectionFlags
from tightknit._files.atomic import check_writable, replacing


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The set's name, as `tightknit sets` lists it.")],
    connection: ConnectionFlags,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to save it. Default: NAME.html.")] = None,
    top: Annotated[int, typer.Option(min=0, max=50, metavar="N", help="Communities to draw.")] = 6,
    rows: Annotated[int, typer.Option(min=0, max=20_000, metavar="N", help="Communities in the table.")] = 500,
) -> None:
    """Save a set as one HTML page that works offline."""
    from tightknit._neo4j.store.reading import SetReader
    from tightknit._report.page import check_extra, report_page

    check_extra()
    # A set's name is any text, and must not choose the folder.
    path = check_writable(output or re.sub(r"[^\w-]+", "_", name)[:60] + ".html")
    with connection.connect() as db:
        page = report_page(SetReader.open(db._connection, name), top=top, rows=rows)
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))
    terminal.show(f"Saved {path}. Open it in a browser.")
