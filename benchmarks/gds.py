"""Tightknit beside Neo4j's Graph Data Science (GDS) and plain Cypher, from the database to the answer, on one server.

The server has both plugins. Tightknit runs from Python and as a CALL.

Every run starts from the stored graph: each side projects it anew, and the answers must agree. Each side first does
each job untimed, to warm the page cache, Java's compiler and Numba's. Then they take turns, and the median counts.

"Threads" is `threads` for Tightknit, and `readConcurrency` and `concurrency` for GDS. On Linux the client and the
server together are also confined to that many cores, since our projection would otherwise use a second one.
Community's Cypher runs a query on one thread, so it is timed once, with both cores, after a warm-up of two seconds.

With --data, the graph is soc-epinions1. The first run needs Maven (`mvn`), to download the server.
"""

import contextlib
import os
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import neo4j
import numpy as np
import pandas as pd
import psutil

import common
import tightknit as tk
from servers import with_gds
from servers.imported import LABEL, TYPE

REAL_GRAPH = "soc-epinions1"
THREADS = (1, 2)
CYPHER_WARM_UP_SECONDS, CYPHER_PATIENCE_SECONDS = 2, 15

PROJECT = f"""
CALL gds.graph.project('peer', '{LABEL}', {{{TYPE}: {{orientation: 'UNDIRECTED'}}}}, {{readConcurrency: $threads}})
YIELD nodeCount RETURN nodeCount
"""
DROP = "CALL gds.graph.drop('peer') YIELD graphName RETURN graphName"
CORE_NUMBERS = "CALL gds.kcore.stream('peer', {concurrency: $threads}) YIELD coreValue RETURN coreValue, count(*)"
CLIQUE_COUNTS = """
CALL gds.cliqueCounting.stats('peer', {concurrency: $threads}) YIELD globalCount
UNWIND range(0, size(globalCount) - 1) AS position
RETURN position + 3, globalCount[position]
"""
GDS_TRIANGLES = (
    "CALL gds.triangleCount.stats('peer', {concurrency: $threads}) YIELD globalTriangleCount AS all RETURN 3, all"
)
OURS = f"CALL tightknit.%s.stream({{nodes: '{LABEL}', relationships: '{TYPE}'}}, {{threads: $threads%s}})"
CALL_CORE_NUMBERS = OURS % ("coreNumbers", "") + " YIELD value RETURN value, count(*)"
CALL_TRIANGLES = OURS % ("countCliques", ", sizes: 3") + " YIELD size, count RETURN size, count"
CALL_CLIQUE_COUNTS = OURS % ("countCliques", "") + " YIELD size, count RETURN size, count"
# Relationships point from the lower id to the higher, which lets Cypher meet each triangle once and read no property.
TRIANGLES = f"MATCH (a:{LABEL})-[:{TYPE}]->()-[:{TYPE}]->(c), (a)-[:{TYPE}]->(c) RETURN 3, count(*)"

Answer = dict[int, int]  # the nodes with each core number, or the cliques of each size
Search = Callable[[tk.Graph, int], Answer]


class Run(NamedTuple):
    seconds: float
    projecting: float  # the part of them that the projection took
    answer: Answer

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" + (f" ({self.projecting:.2f})" if self.projecting else "")


def core_numbers(graph: tk.Graph, threads: int) -> Answer:
    return tk.core_numbers(graph, threads=threads).to_frame()["core_number"].value_counts().to_dict()


def clique_counts(graph: tk.Graph, threads: int) -> Answer:
    return dict(tk.count_cliques(graph, threads=threads).totals)


def triangles(graph: tk.Graph, threads: int) -> Answer:
    return dict(tk.count_cliques(graph, sizes=3, threads=threads).totals)


def by_tightknit(db: tk.Database, search: Search, threads: int) -> Run:
    projecting, graph = common.timed(db.project, LABEL, TYPE)
    searching, answer = common.timed(search, graph, threads)
    return Run(projecting + searching, projecting, answer)


def by_call(driver: neo4j.Driver, query: str, threads: int) -> Run:
    seconds, result = common.timed(driver.execute_query, query, threads=threads)
    return Run(seconds, 0, dict(map(tuple, result.records)))


def by_gds(driver: neo4j.Driver, query: str, threads: int) -> Run:
    projecting, _ = common.timed(driver.execute_query, PROJECT, threads=threads)
    searching, result = common.timed(driver.execute_query, query, threads=threads)
    driver.execute_query(DROP)
    return Run(projecting + searching, projecting, dict(map(tuple, result.records)))


def by_cypher(driver: neo4j.Driver, patience: float) -> Run | None:
    """Count triangles, or return None if the server gave up at the time limit."""
    try:
        with driver.session() as session:
            seconds, rows = common.timed(lambda: session.run(neo4j.Query(TRIANGLES, timeout=patience)).values())
    except neo4j.exceptions.Neo4jError as error:
        if "TransactionTimedOut" not in str(error.code):
            raise
        return None
    return Run(seconds, 0, dict(rows))


@contextlib.contextmanager
def confined(cores: int) -> Iterator[None]:
    """Keep every thread of this process and of its server on so many cores."""
    if sys.platform != "linux":
        yield
        return

    def allow(allowed: list[int]) -> None:
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            for thread in process.threads():
                with contextlib.suppress(ProcessLookupError):
                    os.sched_setaffinity(thread.id, allowed)

    before = sorted(os.sched_getaffinity(0))
    allow(before[:cores])
    try:
        yield
    finally:
        allow(before)


def medians(sides: list[Callable[[int], Run]], rounds: int) -> Iterator[tuple[int, list[Run]]]:
    """Yield each number of threads with each side's median run."""
    for side in sides * min(rounds, 2):
        side(max(THREADS))
    for threads in THREADS:
        with confined(threads):
            turns = [[side(threads) for side in sides] for _ in range(rounds)]
        yield threads, [statistics.median_low(runs) for runs in zip(*turns, strict=True)]


def print_comparison(job: str, threads: int, ours: list[Run], peer: str, theirs: Run | None) -> None:
    if theirs:
        assert all(each.answer == theirs.answer for each in ours), f"{job}: {peer} says {theirs!r}, and we {ours!r}"
    bound, seconds = ("", theirs.seconds) if theirs else ("over ", CYPHER_PATIENCE_SECONDS)
    gains = ", ".join(f"{seconds / each.seconds:.1f}x" for each in ours)
    common.print_row([job, threads, *ours, peer, theirs or f"over {seconds}", bound + gains])


def simple_graph(data: Path | None, quick: bool) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """Return a name, edges and nodes. Loops and repeats are left out beforehand, so GDS need not fold them."""
    if data and (path := data / REAL_GRAPH / "edges.csv.gz").exists():
        name, edges = REAL_GRAPH, pd.read_csv(path)
    else:
        if data:
            print(f"{data} has no {REAL_GRAPH}/edges.csv.gz, so the graph is generated.")
        name, edges = "heavy-tailed", common.heavy_tailed(*((8_000, 40_000) if quick else (80_000, 400_000)))[0]
    pairs = np.unique(np.sort(edges[["source", "target"]].to_numpy()), axis=0)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return name, pd.DataFrame(pairs, columns=["source", "target"]), pd.DataFrame({"id": np.unique(pairs)})


def main() -> None:
    options = common.arguments(__doc__)
    if not (jars := with_gds.resolve_jars()):
        print("Not run: downloading Graph Data Science needs Maven. Install it, so that `mvn` is on the PATH.")
        return
    name, edges, nodes = simple_graph(options.data, options.quick)
    rounds = 1 if options.quick else 3
    with (
        contextlib.closing(with_gds.start(jars, edges, nodes)) as server,
        server.driver() as driver,
        tk.connect(driver) as db,
    ):
        print(f"{name}: {len(nodes):,} nodes and {len(edges):,} relationships,", end=" ")
        print(f"on Neo4j {with_gds.NEO4J.version} with OpenGDS {with_gds.GDS}.")
        print(f"Wall seconds, with the projection's part in brackets; the median of {rounds}, once warm.")
        common.print_header("Job", "Threads", "Python", "`CALL`", "Peer", "Peer's seconds", "Speed-ups")
        for job, search, call, query in (
            ("clique counts", clique_counts, CALL_CLIQUE_COUNTS, CLIQUE_COUNTS),
            ("core numbers", core_numbers, CALL_CORE_NUMBERS, CORE_NUMBERS),
            ("triangles", triangles, CALL_TRIANGLES, GDS_TRIANGLES),
        ):
            sides = [partial(by_tightknit, db, search), partial(by_call, driver, call), partial(by_gds, driver, query)]
            for threads, (*ours, theirs) in medians(sides, rounds):
                print_comparison(job, threads, ours, "GDS", theirs)
        by_cypher(driver, CYPHER_WARM_UP_SECONDS)
        print_comparison("triangles", threads, ours, "Cypher", by_cypher(driver, CYPHER_PATIENCE_SECONDS))


if __name__ == "__main__":
    main()
