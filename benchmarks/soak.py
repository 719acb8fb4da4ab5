"""What a worker's writes cost an application that writes to the same nodes, on a throwaway Neo4j.

The graph has 100,000 accounts in teams of four. The application is a process of four threads that retry nothing. Two
update an account. One adds and deletes accounts and relationships. One is slow: it updates an account, thinks for up to
a second, and updates another. A transaction's wait is its time apart from the thinking. Meanwhile a worker serves
requests for each kind of result, and after each the stored set is compared with what its set node says.
"""

import contextlib
import itertools
import multiprocessing
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import neo4j
import numpy as np

from common import arguments, print_header, print_row
from tightknit.testing import Neo4jServer

PAUSE_SECONDS, STUCK_SECONDS = 0.02, 120
REQUESTS = {
    "teams": {"algorithm": "maximal_cliques", "nodeProperty": "team"},
    "core": {"algorithm": "core_numbers"},
    "truss": {"algorithm": "truss_numbers"},
    "totals": {"algorithm": "count_cliques"},
}
UPDATE = "MATCH (a:Account {key: $key}) SET a.visits = coalesce(a.visits, 0) + 1"
JOIN = """
MATCH (a:Account {key: $key}) CREATE (new:Account {key: $new})-[:KNOWS]->(a)
WITH a, new MATCH (a)-[:KNOWS]->(b) CREATE (new)-[:KNOWS]->(b)
"""
LEAVE = "MATCH (a:Account {key: $key}) DETACH DELETE a"
CHECK = """
MATCH (s:CommunitySet {name: $name})
RETURN s.complete AND s.communityCount = COUNT { (:Community:Tightknit {set: $name}) } AS whole,
  s.valueCount - COUNT { (a:Account) WHERE a[$property] IS NOT NULL }
    - COUNT { ()-[r:KNOWS]->() WHERE r[$property] IS NOT NULL } AS lacking
"""
Sample = tuple[float, float, bool]  # when a transaction ended, its wait, and whether it was aborted


def create_graph(driver: neo4j.Driver, accounts: int) -> None:
    driver.execute_query("CREATE CONSTRAINT FOR (a:Account) REQUIRE a.key IS UNIQUE")
    for first in range(0, accounts, 10_000):
        driver.execute_query(
            "UNWIND range($first, $first + 9999, 4) AS key"
            " CREATE (a:Account {key: key}), (b:Account {key: key + 1}), (c:Account {key: key + 2}),"
            " (d:Account {key: key + 3}), (a)-[:KNOWS]->(b)-[:KNOWS]->(c)-[:KNOWS]->(d)-[:KNOWS]->(a),"
            " (a)-[:KNOWS]->(c), (b)-[:KNOWS]->(d)",
            first=first,
        )


def application(uri: str, auth: tuple[str, str], accounts: int, stop: Any, departures: Any, results: Any) -> None:
    new_keys = itertools.count(accounts)

    def quick(tx: neo4j.Transaction, chance: random.Random) -> float:
        tx.run(UPDATE, key=chance.randrange(accounts)).consume()
        return 0.0

    def churn(tx: neo4j.Transaction, chance: random.Random) -> float:
        if chance.random() < 0.5:
            tx.run(JOIN, key=chance.randrange(accounts), new=next(new_keys)).consume()
        else:
            departures.value += 1
            tx.run(LEAVE, key=chance.randrange(accounts)).consume()
        return 0.0

    def slow(tx: neo4j.Transaction, chance: random.Random) -> float:
        quick(tx, chance)
        started = time.time()
        time.sleep(chance.random())
        return time.time() - started + quick(tx, chance)

    def repeat(seed: int, work: Callable[[neo4j.Transaction, random.Random], float], pause: float) -> list[Sample]:
        chance, samples = random.Random(seed), []
        with driver.session(database="neo4j") as session:
            while not stop.wait(pause):
                started = time.time()
                try:
                    with session.begin_transaction() as tx:
                        thinking = work(tx, chance)
                    samples.append((time.time(), time.time() - started - thinking, False))
                except neo4j.exceptions.Neo4jError:
                    samples.append((time.time(), 0.0, True))
        return samples

    threads = [(quick, PAUSE_SECONDS), (quick, PAUSE_SECONDS), (churn, 10 * PAUSE_SECONDS), (slow, 25 * PAUSE_SECONDS)]
    with neo4j.GraphDatabase.driver(uri, auth=auth) as driver, ThreadPoolExecutor(len(threads)) as pool:
        running = [pool.submit(repeat, seed, *thread) for seed, thread in enumerate(threads)]
        results.put([sample for each in running for sample in each.result()])


def serve(driver: neo4j.Driver, name: str, departures: Any) -> str:
    """Have the worker write one set, and say how that went."""
    settings = {"nodes": "Account", "relationships": "KNOWS", "write": name, "onMissing": "trim", **REQUESTS[name]}
    driver.execute_query("CREATE (:TightknitRequest $settings)", settings=settings)
    deadline, departed = time.monotonic() + STUCK_SECONDS, departures.value
    ended = "MATCH (r:TightknitRequest) WHERE r.finishedAt IS NOT NULL RETURN r.status, r.error"
    while not (found := driver.execute_query(ended).records):
        if time.monotonic() > deadline:
            return "stuck"
        time.sleep(0.2)
    driver.execute_query("MATCH (r:TightknitRequest) DELETE r")
    if found[0][0] != "done":
        print(f"{name}: {found[0][1]}", file=sys.stderr)
        return "failed"
    [(whole, lacking)] = driver.execute_query(CHECK, name=name, property=settings.get("nodeProperty", name)).records
    # An account that has left since took its value along, or those of its few relationships.
    return "done" if whole and 0 <= lacking <= 8 * (departures.value - departed + 1) else "torn"


def main() -> None:
    accounts, seconds = (10_000, 10) if arguments(__doc__).quick else (100_000, 30)
    processes = multiprocessing.get_context("spawn")
    stop, departures, results = processes.Event(), processes.Value("i"), processes.Queue()
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(Neo4jServer(heap="2GiB"))
        driver = stack.enter_context(server.driver(notifications_min_severity="OFF"))
        create_graph(driver, accounts)
        login = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": server.auth[0], "NEO4J_PASSWORD": server.auth[1]}
        command = [sys.executable, "-m", "tightknit", "worker"]
        worker = subprocess.Popen(command, env=os.environ | login, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        stack.callback(worker.kill)
        shared = (server.uri, server.auth, accounts, stop, departures, results)
        processes.Process(target=application, args=shared, daemon=True).start()
        while departures.value < 10:  # By then the server has planned the application's queries.
            time.sleep(0.2)

        periods: list[tuple[str, float, float, list[str]]] = []
        started = time.time()
        time.sleep(seconds / 2)
        periods.append(("Nothing", started, time.time(), []))
        for name, settings in REQUESTS.items():
            started, outcome = time.time(), serve(driver, name, departures)
            periods.append((f"The first `{settings['algorithm']}`", started, time.time(), [outcome]))
        started, outcomes = time.time(), []
        while time.time() < started + seconds:
            outcomes += [serve(driver, name, departures) for name in REQUESTS]
        periods.append(("Reruns of all four", started, time.time(), outcomes))
        stop.set()
        ended, waits, aborted = np.array(results.get()).T

    print_header("Beside", "Seconds", "Transactions", "Longest wait, s", "Aborted", "Writes", "Failed, torn or stuck")
    for name, start, end, outcomes in periods:
        own = (start <= ended) & (ended < end)
        counts = f"{own.sum():,}", f"{waits[own].max(initial=0):.2f}", int(aborted[own].sum())
        faults = ", ".join(each for each in outcomes if each != "done") or 0
        print_row((name, f"{end - start:.0f}", *counts, len(outcomes), faults))


if __name__ == "__main__":
    main()
