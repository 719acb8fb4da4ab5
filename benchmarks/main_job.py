"""The main job through Neo4j on 5 million relationships: project, find significant cliques, write, and write again.

The job runs twice, each time in a new process that does nothing else, as a scheduled job would. The first meets a
server that has just started, and compiles any kernel that is not cached yet. Memory is that of the second.
The graph is generated, with --data too.
"""

import contextlib
import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import common
import tightknit as tk

RELATIONSHIPS, QUICK_RELATIONSHIPS = 5_000_000, 100_000
SEARCH = {"min_size": 5, "min_chi_square": 10}
SET, HEAP = "groups", "2GiB"


class Phase(NamedTuple):
    seconds: float
    peak: int  # bytes, since the process began
    outcome: str


def peak_bytes() -> int:
    """Return the most memory that this process has held. On Linux, `getrusage` would count its parent's as well."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def describe_write(report: Any) -> str:
    steps = ", ".join(f"{step} {seconds:.1f}" for step, seconds in report.timings.items())
    return f"{report.added:,} added, {report.kept:,} kept ({steps})"


def run_job(uri: str, auth: tuple[str, str], label: str, relationship: str) -> dict[str, Phase]:
    phases: dict[str, Phase] = {}

    def phase(name: str, work: Callable[[], Any], describe: Callable[[Any], str]) -> Any:
        seconds, result = common.timed(work)
        phases[name] = Phase(seconds, peak_bytes(), describe(result))
        return result

    with phase("`connect`", lambda: tk.connect(uri, auth=auth), lambda _: "") as db:
        graph = phase(
            "`project`, with labels",
            lambda: db.project(label, relationship, labels="label"),
            lambda graph: f"{graph.node_count:,} nodes, {graph.edge_count:,} edges",
        )
        found = phase(
            " ".join(["`significant_cliques`", *(f"{name}={value}" for name, value in SEARCH.items())]),
            lambda: tk.significant_cliques(graph, **SEARCH),
            lambda found: f"{len(found):,} communities, {found.sizes.sum():,} memberships",
        )
        first = phase("`write`", lambda: db.write(found, SET), describe_write)
        again = phase("the same `write` again", lambda: db.write(found, SET), describe_write)
    assert found.complete and first.added == again.kept == len(found) and not again.added and not again.updated
    return phases


def in_new_process(work: Callable[..., Any], *args: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


def main() -> None:
    # Imported here, so that the measured processes do not load what only the import needs.
    from servers.imported import LABEL, TYPE, ImportedServer
    from tightknit._server.releases import LONG_TERM

    count = QUICK_RELATIONSHIPS if common.arguments(__doc__).quick else RELATIONSHIPS
    edges, nodes = common.heavy_tailed(count * common.LARGEST[0] // common.LARGEST[1], count)
    settings = {"server.memory.pagecache.size": "1g"}
    loading, server = common.timed(ImportedServer, LONG_TERM, edges, nodes[["id", "label"]], HEAP, settings)
    with contextlib.closing(server):
        print(f"{count:,} relationships on Neo4j {LONG_TERM.version}, with a {HEAP} heap.", end=" ")
        print(f"Importing them and starting the server took {loading:.0f} s.", flush=True)
        first = in_new_process(run_job, server.uri, server.auth, LABEL, TYPE)
        with tk.connect(server.uri, auth=server.auth) as db:
            db.drop(SET)
        second = in_new_process(run_job, server.uri, server.auth, LABEL, TYPE)
    common.print_header("Phase", "First run, s", "Second run, s", "Client's peak so far, MB", "Outcome (second run)")
    for name, (seconds, peak, outcome) in second.items():
        common.print_row([name, f"{first[name].seconds:.1f}", f"{seconds:.1f}", f"{peak / 1e6:.0f}", outcome])


if __name__ == "__main__":
    main()
