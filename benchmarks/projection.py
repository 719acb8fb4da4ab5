"""Time `Database.project` against the driver's row-by-row MATCH ... RETURN into a DataFrame, on a throwaway Neo4j."""

import argparse
from pathlib import Path

import neo4j
import numpy as np
import pandas as pd

import tightknit as tk
from common import timed
from tightknit.testing import Neo4jServer

ROW_BY_ROW = "MATCH (a:Item)-[r:LINKED]->(b:Item) RETURN a.id AS source, b.id AS target, r.weight AS weight"
AS_QUERY = (
    "MATCH (a:Item)-[r:LINKED]->(b:Item) RETURN elementId(a) AS source, elementId(b) AS target, r.weight AS weight"
)


def relationships(data: Path | None, count: int) -> pd.DataFrame:
    """Return random pairs, ten a node, or the edges of a real graph; each with a random weight."""
    random = np.random.default_rng(0)
    if data:
        edges = pd.DataFrame(list(tk.read_graph(data).to_networkx().edges), columns=["source", "target"])
    else:
        edges = pd.DataFrame(random.integers(count // 10, size=(count, 2)), columns=["source", "target"])
    return edges.assign(weight=random.random(len(edges)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200,000 relationships in place of 2 million")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="use the largest edge file under this folder")
    arguments = parser.parse_args()
    files = [*arguments.data.rglob("edges.*")] if arguments.data else []
    if arguments.data and not files:
        parser.error(f"{arguments.data} has no file such as edges.csv")
    largest = max(files, key=lambda path: path.stat().st_size, default=None)
    edges = relationships(largest, 200_000 if arguments.quick else 2_000_000)
    count = len(edges)

    with (
        Neo4jServer(heap="2GiB", settings={"server.memory.pagecache.size": "1g"}) as server,
        server.driver() as driver,
        tk.connect(driver) as db,
    ):
        load_seconds, _ = timed(lambda: db.load(edges, label="Item", relationship="LINKED"))

        def row_by_row(suffix: str = "") -> pd.DataFrame:
            return driver.execute_query(ROW_BY_ROW + suffix, result_transformer_=neo4j.Result.to_df)

        runs = [timed(lambda: db.project("Item", "LINKED", weight="weight")) for _ in range(4)]
        graph = runs[0][1]
        query_seconds, queried = timed(lambda: db.project_cypher(AS_QUERY))
        row_by_row(" LIMIT 50000")  # Warms the server for it, as the first projection did for the others.
        row_seconds, frame = timed(row_by_row)

    assert len(frame) == count == graph.edge_count + graph.folded_relationships + graph.dropped_loops
    assert queried.edge_count == graph.edge_count
    print(f"{count:,} relationships among {graph.node_count:,} nodes, Neo4j {server.version}", end="; ")
    print(f"loaded in {load_seconds:.1f} s\n")
    print("| Way | Seconds | Speed-up |\n|---|---|---|")
    for way, seconds in {
        "The driver, row by row, into a DataFrame": row_seconds,
        "`project`, the first call": runs[0][0],
        "`project`, median of the next three": float(np.median([seconds for seconds, _ in runs[1:]])),
        "`project_cypher`": query_seconds,
    }.items():
        print(f"| {way} | {seconds:.2f} | {row_seconds / seconds:.1f}x |")


if __name__ == "__main__":
    main()
