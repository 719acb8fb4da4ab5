"""How long each command takes to start: the first time ever, and once its kernels are compiled.

    python benchmarks/cold_start.py [--quick] [--warm | --wheel FILE] [COMMAND...]

Each command runs in a new process on the 336-node sample graph, so nearly all of its time is start-up. A first run has
an empty cache of its own. By default there is one command for each model; `all` names every algorithm. With `--warm`,
`tightknit warm` is timed instead, and then every algorithm, none of which may compile. With `--wheel`, the
commands come from that wheel of `make wheel`: none may compile, and a first run may take twice as long as a later one.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

from tightknit._catalog import ALGORITHMS
from tightknit.testing import sample_graph

FIRST_SECONDS, LATER_SECONDS = 20, 2
WHEEL = "wheel"  # the folder that it is unpacked into
GRAPH = "--edges edges.csv --nodes nodes.csv --key name --labels label --type type --probability confidence"
FLAGS = {
    "significant-core": "--k 4 --min-chi-square 1",
    "significant-truss": "--k 4 --min-chi-square 1",
    "uncertain-cliques": "--min-probability 0.1",
    "maximum-uncertain-clique": "--min-probability 0.1",
    "uncertain-core": "--k 4 --min-probability 0.1",
    "uncertain-core-numbers": "--min-probability 0.1",
    "top-k-core": "--k 4 --min-probability 0.1",
    "quasi-cliques": "--gamma 0.9 --min-size 8",
    "motif-cliques": "--motif (:Drug)-[:TARGETS]->(:Protein)",
    "spectral-communities": "--clusters 3",
}
EVERY = [*(name.replace("_", "-") for name in ALGORITHMS), "inspect"]
MODELS = [
    "maximal-cliques",
    "significant-cliques",
    "uncertain-cliques",
    "quasi-cliques",
    "motif-cliques",
    "count-plexes",
]


class Timing(NamedTuple):
    seconds: float
    processor_seconds: float
    compiled: bool

    def __str__(self) -> str:
        return f"{self.seconds:.2f} ({self.processor_seconds:.2f})"


def run(command: str, folder: Path, cache: str) -> Timing:
    """Time one process. It compiled if it says so, or if the cache grew."""
    arguments = f"{command} {GRAPH} {FLAGS.get(command, '')}" if command in EVERY else command
    environment = {**os.environ, "TIGHTKNIT_CACHE_DIR": str(folder / cache)}
    # pip compiles Python's own bytecode as it installs, but uv does not, and it may be forbidden to keep any.
    environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    if (folder / WHEEL).exists():
        environment["PYTHONPATH"] = str(folder / WHEEL)
    kept = set((folder / cache).rglob("*.nbc"))
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "tightknit", *arguments.split()], cwd=folder, env=environment, capture_output=True
    )
    seconds, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"tightknit {arguments} failed:\n{done.stderr.decode()}")
    compiled = b"Compiling" in done.stderr or set((folder / cache).rglob("*.nbc")) != kept
    return Timing(seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, compiled)


def report(command: str, first: Timing | None, folder: Path, cache: str) -> None:
    """Print a row, with the quicker of two later runs. What misses a target goes to stderr."""
    later = [run(command, folder, cache) for _ in range(2)]
    misses = {
        f"first over {FIRST_SECONDS} s": first is not None and first.seconds > FIRST_SECONDS,
        f"later over {LATER_SECONDS} s": min(later).seconds > LATER_SECONDS,
        "compiled later": any(each.compiled for each in later),
    }
    if first and (folder / WHEEL).exists():
        misses |= {"compiled first": first.compiled, "first over twice later": first.seconds > 2 * min(later).seconds}
    print(f"| `{command}` | {first or ''} | {min(later)} |", flush=True)
    if missed := [name for name, is_missed in misses.items() if is_missed]:
        print(f"{command}: {', '.join(missed)}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commands", nargs="*", metavar="COMMAND")
    parser.add_argument("--quick", action="store_true", help="only maximal-cliques")
    parser.add_argument("--warm", action="store_true", help="time `tightknit warm`, and every algorithm after it")
    parser.add_argument("--wheel", type=Path, metavar="FILE", help="run the commands from this wheel")
    parser.add_argument("--data", help="ignored: start-up does not depend on the graph")
    options = parser.parse_args()
    usual = MODELS[:1] if options.quick else EVERY if options.warm else MODELS
    commands = EVERY if options.commands == ["all"] else options.commands or usual

    with tempfile.TemporaryDirectory() as name:
        folder, sample = Path(name), sample_graph()
        sample.edges.to_csv(folder / "edges.csv", index=False)
        sample.nodes.to_csv(folder / "nodes.csv", index=False)
        if options.wheel:
            with zipfile.ZipFile(options.wheel) as wheel:
                wheel.extractall(folder / WHEEL)
        run("core-numbers", folder, "unused")  # Makes the bytecode.
        print("| Command | First ever, s (CPU) | Later, s (CPU) |\n|---|---|---|")
        report("--help", None, folder, "unused")
        if options.warm:
            print(f"| `warm` | {run('warm', folder, 'warmed')} | |", flush=True)
        for command in commands:
            if options.warm:
                report(command, None, folder, "warmed")
            else:
                report(command, run(command, folder, command), folder, command)


if __name__ == "__main__":
    main()
