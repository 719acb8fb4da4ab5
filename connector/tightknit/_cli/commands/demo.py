"""`tightknit demo`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tightknit._cli import tables, terminal

if TYPE_CHECKING:
    from tightknit._neo4j.database import Database

_PROTEINS = "--nodes Protein --relationships INTERACTS"
_NEXT = (
    f"enriched-cliques {_PROTEINS} --labels function --min-size 5 --merge --write complexes",
    "report complexes",
    f"quasi-cliques {_PROTEINS} --gamma 0.9 --min-size 8",
    f"uncertain-cliques {_PROTEINS} --probability confidence --min-probability 0.1 --min-size 5",
    "--help",
)


def command() -> None:
    """See it work: a throwaway Neo4j, a sample graph, and its groups written back."""
    from tightknit._neo4j.database import connect
    from tightknit._plugin import jar
    from tightknit._server.home import SHORT_LIVED
    from tightknit._server.releases import LONG_TERM
    from tightknit._server.throwaway import JavaServer

    terminal.show(f"1. Starting a throwaway Neo4j {LONG_TERM.version}, with Tightknit's plugin.")
    server = JavaServer(LONG_TERM, "512MiB", {}, SHORT_LIVED, jar.install)
    try:
        # All three are given, so that nothing is taken from the environment.
        with connect(server.uri, auth=server.auth, database="neo4j") as db:
            _show_the_main_job(db)
    finally:
        server.close()
    program = _program()
    terminal.show(
        "",
        "That server is gone now. To start one that stays, with Neo4j Browser and this graph:",
        "",
        f"    {program} server start --sample",
        "",
        "Run the `source` line that it prints, and then try:",
        "",
        *(f"    {program} {arguments}" for arguments in _NEXT),
    )


def _show_the_main_job(db: "Database") -> None:
    from tightknit._models.enriched import enriched_cliques
    from tightknit._samples.proteins import sample_graph
    from tightknit_cypher import statement

    sample = sample_graph()
    terminal.show(
        f"2. Loading a made-up graph of proteins, drugs and diseases: {len(sample.nodes):,} nodes,"
        f" {len(sample.edges):,} relationships."
    )
    sample.load(db)

    terminal.show("3. Looking for cliques of 5 or more proteins that share a function, and that chance cannot explain.")
    graph = db.project("Protein", "INTERACTS", labels="function")
    cliques = enriched_cliques(graph, min_size=5)
    groups = cliques.merge()

    terminal.show(
        f"4. Found {len(cliques)}, which merge into {len(groups)} groups. Writing those to Neo4j as communities."
    )
    db.write(groups, "complexes")

    for step, query in (
        ("5. Reading them back with plain Cypher:", statement("samples/read_back")),
        ("\n6. The same search from Cypher alone:", statement("plugin/demo")),
    ):
        terminal.show(*step.splitlines(), "", *(f"    {line}" for line in query.splitlines()), "")
        rows = db._connection.read(query)
        tables.print_table(list(rows[0]), [list(row.values()) for row in rows])


def _program() -> str:
    """Return what to type for this installation, which `make demo` does not put on the PATH."""
    script, found = Path(sys.executable).with_name("tightknit"), shutil.which("tightknit")
    if found and (not script.exists() or script.samefile(found)):
        return "tightknit"
    if not script.exists():
        return f"{shlex.quote(sys.executable)} -m tightknit"
    below_here = script.parent.parent.is_relative_to(Path.cwd())
    return shlex.quote(str(script.relative_to(Path.cwd()) if below_here else script))
