"""How fast a million memberships are written, beside batches of UNWIND ... MERGE, on a throwaway Neo4j.

The generated communities have 10 members among 200,000 nodes. In one row they overlap as cliques do, each within a
neighbourhood of 50 nodes. In the other, the worst case for batching, members are drawn from the whole graph. With
--data, the second row is the largest maximal cliques of wiki-vote instead.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import neo4j
import numpy as np
import pandas as pd

import tightknit as tk
from tightknit._results.communities import Scoring
from tightknit.testing import Neo4jServer
from tightknit_kernels.toolkit.arrays import Sets

SIZE, NEIGHBOURHOOD, MERGED_AT_ONCE = 10, 50, 1000
MERGE = """
UNWIND $rows AS row
MERGE (c:Merged {id: row.id})
SET c += row.scores
WITH c, row UNWIND row.members AS key
MATCH (m:%s {key: key})
MERGE (m)-[r:IN_COMMUNITY]->(c)
SET r.degree = row.scores.size - 1
"""


def generated(memberships: int, *, local: bool) -> Sets:
    random, count, nodes = np.random.default_rng(0), memberships // SIZE, memberships // 5
    span = NEIGHBOURHOOD if local else nodes
    steps = np.sort(random.integers(span - SIZE, size=(count, SIZE))) + np.arange(SIZE)  # distinct within a row
    members = random.permutation(nodes)[(random.integers(nodes, size=(count, 1)) + steps) % nodes]
    members = np.unique(np.sort(members), axis=0)
    return Sets.from_sizes(np.full(len(members), SIZE), members.ravel())


def real(folder: Path, memberships: int) -> Sets:
    cliques = tk.maximal_cliques(tk.Graph.from_pandas(pd.read_csv(folder / "wiki-vote" / "edges.csv.gz")))._sets
    count = int(np.searchsorted(cliques.offsets, memberships))
    return Sets(cliques.offsets[: count + 1], cliques.members[: cliques.offsets[count]])


def create_nodes(driver: neo4j.Driver, label: str, count: int) -> None:
    driver.execute_query(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.key IS UNIQUE")
    for start in range(0, count, 50_000):
        query = f"UNWIND range($start, $stop - 1) AS key CREATE (:{label} {{key: key, kind: key % 4}})"
        driver.execute_query(query, start=start, stop=min(start + 50_000, count))


def merge(driver: neo4j.Driver, label: str, found: tk.Communities) -> None:
    frame = found.to_frame()
    scores = frame.drop(columns=["id", "members"]).assign(set=label).to_dict("records")
    rows = [
        {"id": label + id, "members": members, "scores": own}
        for id, members, own in zip(frame["id"], frame["members"], scores, strict=True)
    ]
    for start in range(0, len(rows), MERGED_AT_ONCE):
        driver.execute_query(MERGE % label, rows=rows[start : start + MERGED_AT_ONCE])


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(driver: neo4j.Driver, name: str, sets: Sets) -> str:
    """Each way writes onto nodes of its own, and starts from a result whose ids and scores are yet to be worked out."""
    db, ours, theirs = tk.connect(driver), f"Ours{name}", f"Theirs{name}"
    for label in (ours, theirs):
        create_nodes(driver, label, int(sets.members.max()) + 1)
    graph = db.project(nodes=ours, key="key", labels="kind")

    def result() -> tk.Communities:
        return tk.Communities(graph, sets, Scoring(cliques=True))

    merged = seconds(lambda: merge(driver, theirs, result()))
    first, again = db.write(result(), name), db.write(result(), name)
    stored = driver.execute_query("MATCH (:Community {set: $name})<-[r]-() RETURN count(r)", name=name).records[0][0]
    assert stored == len(sets.members) and again.kept == first.added and not again.updated
    phases = ", ".join(f"{phase} {time:.1f}" for phase, time in first.timings.items())
    return (
        f"| {name} | {stored:,} | {merged:.1f} | {first.seconds:.1f} ({phases}) | {merged / first.seconds:.1f}x"
        f" | {again.seconds:.1f} | {again.seconds / first.seconds:.0%} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="200,000 memberships instead of a million")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="a folder that has wiki-vote/edges.csv.gz")
    arguments = parser.parse_args()
    memberships = 200_000 if arguments.quick else 1_000_000
    cases = {"Overlapping": generated(memberships, local=True)}
    if arguments.data:
        cases["WikiVote"] = real(arguments.data, memberships)
    else:
        cases["Scattered"] = generated(memberships, local=False)
    with Neo4jServer(heap="2GiB", settings={"server.memory.pagecache.size": "1g"}) as server, server.driver() as driver:
        driver.execute_query("CREATE CONSTRAINT FOR (c:Merged) REQUIRE c.id IS UNIQUE")
        measure(driver, "WarmUp", generated(memberships // 10, local=True))  # for the JVM's compiler, and Numba's
        print("| Communities | Memberships | MERGE, s | write, s | Faster by | Same again, s | Share of the first |")
        print("|---|---|---|---|---|---|---|")
        for name, sets in cases.items():
            print(measure(driver, name, sets), flush=True)


if __name__ == "__main__":
    main()
