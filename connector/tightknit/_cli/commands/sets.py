"""`tightknit sets`."""

from tightknit._cli import tables, terminal
from tightknit._cli.sources import ConnectionFlags


def command(connection: ConnectionFlags, format: tables.Format = "table") -> None:
    """List the sets that have been written to the database."""
    with connection.connect() as db:
        sets = db.sets()
    if format != "table":
        tables.print_frame(sets, format)
    elif sets.empty:
        terminal.note("No set has been written yet. Add --write NAME to an algorithm.")
    else:
        sets["written_at"] = sets["written_at"].dt.strftime("%Y-%m-%d %H:%M UTC")
        tables.print_frame(
            sets.drop(columns=["kind", "parameters", "format_version"]).dropna(axis=1, how="all"), format
        )
