"""Time `project(through=)` against `project_cypher` on the two-hop query, on a throwaway Neo4j."""

import contextlib
import functools

import numpy as np
import pandas as pd

import common
import tightknit as tk
from servers.imported import TYPE, ImportedServer
from tightknit._graph.graph import parts_of
from tightknit._server.releases import LONG_TERM

TWO_HOPS = f"""
MATCH (a:Account)-[:{TYPE}]->(x)<-[:{TYPE}]-(b:Account) WHERE a.id < b.id
WITH a, b, count(DISTINCT x) AS shared WHERE shared >= 2
RETURN elementId(a) AS source, elementId(b) AS target, shared AS weight
"""


def two_sided(count: int) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """Return relationships from accounts to things, both with power-law degrees; the nodes; and how many accounts."""
    chance, accounts, things = np.random.default_rng(0), count // 5, count // 4
    sources = chance.permutation(accounts)[(accounts * chance.random(count) ** 1.5).astype(np.int64)]
    targets = chance.permutation(things)[(things * chance.random(count) ** 2.1).astype(np.int64)] + accounts
    edges = pd.DataFrame({"source": sources, "target": targets})
    return edges, pd.DataFrame({"id": np.arange(accounts + things)}), accounts


def main() -> None:
    count = 100_000 if common.arguments(__doc__).quick else 1_000_000
    edges, nodes, accounts = two_sided(count)
    sharers = edges.drop_duplicates().target.value_counts()
    print(f"{count:,} relationships of {accounts:,} accounts; the largest hub has {sharers.max():,} sharers")
    tk.Graph.from_pandas(edges[:100], through="target", min_weight=2)  # Compiles the kernels.

    server = ImportedServer(LONG_TERM, edges, nodes, "4GiB", {"server.memory.pagecache.size": "512m"})
    with contextlib.closing(server), server.driver() as driver, tk.connect(driver) as db:
        driver.execute_query("MATCH (n:Item) WHERE n.id < $accounts SET n:Account", accounts=accounts)
        through = functools.partial(db.project, "Account", through=TYPE)
        first = common.measured(lambda: through(min_weight=2))
        warm = sorted((common.measured(lambda: through(min_weight=2)) for _ in range(3)), key=lambda run: run[0])[1]
        every_pair = common.measured(through)
        query = common.measured(lambda: db.project_cypher(TWO_HOPS))

    assert np.array_equal(*(np.sort(parts_of(run[2]).weights) for run in (warm, query)))
    common.print_header("Way", "Edges", "Seconds", "Speed-up", "Client's growth, MB", "Bytes a relationship or edge")
    for way, (seconds, memory, graph) in {
        "`project_cypher`, two hops, sharing two or more": query,
        "`through`, `min_weight=2`, the first call": first,
        "`through`, `min_weight=2`, median of the next three": warm,
        "`through`, every pair": every_pair,
    }.items():
        speed_up = "" if graph is every_pair[2] else f"{query[0] / seconds:.1f}x"
        sizes = f"{memory / 1e6:.0f}", f"{memory / (count + graph.edge_count):.0f}"
        common.print_row([way, f"{graph.edge_count:,}", f"{seconds:.1f}", speed_up, *sizes])


if __name__ == "__main__":
    main()
