"""What splitting tasks gains on two threads and two Dask workers, and a simulation of larger clusters."""

import contextlib
import gc
import heapq
import itertools
import logging
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import distributed

import common
import tightknit as tk
from tightknit._engine.cluster import time_slice
from tightknit._engine.scheduler import OBSERVER, terms
from tightknit._engine.tasks import PACING, Assignment, Pacing, TaskResult

SETTINGS = {"gamma": 0.85, "min_size": 14, "containing": [0]}  # The search then has one root, node 0.
CORES = (16, 32, 64, 128, 256, 512)


@contextlib.contextmanager
def setting(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    yield
    variable.reset(token)


class Recording:
    """The tasks of one run: how long each took, and which task's rest it was."""

    def __init__(self) -> None:
        self.tasks: dict[int, tuple[Assignment, TaskResult]] = {}

    def __call__(self, assignment: Assignment, outcome: TaskResult) -> None:
        self.tasks[id(assignment.task)] = assignment, outcome._replace(output=None)

    @property
    def seconds(self) -> float:
        return sum(outcome.seconds for _, outcome in self.tasks.values())

    def heaviest_root_share(self) -> float:
        by_root: dict[int, float] = {}
        for assignment, outcome in self.tasks.values():
            if assignment.task.stop == assignment.task.first + 1:
                by_root[assignment.task.first] = by_root.get(assignment.task.first, 0) + outcome.seconds
        return max(by_root.values()) / self.seconds

    def replay(self, cores: int, overhead: float, stretch: float) -> float:
        """Return how long the run would take if each recorded task took `stretch` times as long as it did.

        A simulated task works through recorded ones for a time slice, on the scheduler's own terms, and deals out the
        rest. A recorded task cannot be split. Client and scheduler spend `overhead` on each task, one at a time.
        """
        rests = {id(task) for _, outcome in self.tasks.values() for task in outcome.rest}
        pending = [(0.0, [key]) for key in self.tasks if key not in rests]
        free, handled, last = [0.0] * cores, 0.0, 0.0
        while pending:
            pieces, pacing = terms(Pacing(time_slice=time_slice(cores)), cores, len(pending))
            since, stack = heapq.heappop(pending)
            handled, spent = max(handled, since) + overhead, 0.0
            while stack and spent < pacing.time_slice:
                outcome = self.tasks[stack.pop()][1]
                spent += stretch * outcome.seconds
                stack += map(id, outcome.rest)
            end = max(handled, heapq.heappop(free)) + spent
            heapq.heappush(free, end)
            last = max(last, end)
            for hand in range(min(pieces, len(stack))):
                heapq.heappush(pending, (end, stack[hand::pieces]))
        return last


def dense(nodes: int) -> tk.Graph:
    return tk.Graph.from_pandas(common.dense_random(nodes, 0.5))


def best_of_three(graph: tk.Graph, **where: Any) -> tuple[float, tk.Communities]:
    return min((common.timed(tk.quasi_cliques, graph, **SETTINGS, **where) for _ in range(3)), key=lambda run: run[0])


def overhead_per_task(client: distributed.Client) -> float:
    """Time tasks that do next to nothing."""
    graph, recording = tk.Graph.from_pandas(common.dense_random(16, 0.7)), Recording()
    with setting(PACING, Pacing(steps=1, time_slice=0, always_split=True)), setting(OBSERVER, recording):
        started = time.process_time()  # The scheduler runs in this process too.
        tk.maximal_cliques(graph, cluster=client)
    return (time.process_time() - started) / len(recording.tasks)


def main() -> None:
    quick = common.arguments(__doc__).quick
    graph = dense(100 if quick else 190)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options, silence_logs=logging.ERROR) as cluster, cluster.get_client() as client:
        for where, _ in itertools.product(({"threads": 1}, {"cluster": client}), range(2)):  # loads the kernels
            tk.quasi_cliques(dense(60), gamma=0.85, min_size=8, **where)
        alone, expected = best_of_three(graph, threads=1)
        common.print_header("Run", "Seconds, best of three", "Speed-up")
        common.print_row(["One thread", f"{alone:.1f}", ""])
        for name, where in {"Two threads": {"threads": 2}, "Two Dask workers": {"cluster": client}}.items():
            for how, pacing in {"": None, ", without splitting": Pacing(time_slice=float("inf"))}.items():
                with setting(PACING, pacing):
                    seconds, found = best_of_three(graph, **where)
                assert list(found) == list(expected)
                common.print_row([name + how, f"{seconds:.1f}", f"{alone / seconds:.2f}x"])
        overhead = overhead_per_task(client)

    recording = Recording()
    gc.disable()  # Looking through the recording itself would lengthen some tasks, and the stretch would magnify that.
    with setting(PACING, Pacing(steps=1_000_000, time_slice=0.003, always_split=True)), setting(OBSERVER, recording):
        tk.quasi_cliques(dense(100 if quick else 215), threads=1, **SETTINGS)
    print(f"\nOne root holds {recording.heaviest_root_share():.0%} of the work.")
    print(
        f"Simulation: {len(recording.tasks):,} recorded tasks, at a measured {1000 * overhead:.1f} ms of overhead each."
    )
    common.print_header("One thread would take", *(f"{cores} cores" for cores in CORES))
    for name, seconds in {"a minute": 60, "10 minutes": 600, "an hour": 3600, "10 hours": 36_000}.items():
        stretch = seconds / recording.seconds
        common.print_row([name, *(f"{seconds / recording.replay(cores, overhead, stretch):.0f}x" for cores in CORES)])


if __name__ == "__main__":
    main()
