"""One call of an algorithm: its options, clock, progress and workers."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Annotated, Any, ParamSpec, Self, TypedDict, TypeVar, cast

from tightknit._engine.advice import advise_if_slow
from tightknit._engine.forecast import SETTLING_SECONDS, Forecast, creep
from tightknit._engine.progress import Progress, ProgressOption
from tightknit._engine.scheduler import GRACE_SECONDS, TICK_SECONDS, Threads, Workers, schedule
from tightknit._engine.search import Collector, Output, Search
from tightknit._errors import IncompleteError, InputError, MemoryLimitError, keyword
from tightknit._support import resources
from tightknit._support.messages import byte_size, duration
from tightknit._support.options import Option
from tightknit_kernels import parallel
from tightknit_kernels.toolkit.compile_notice import is_compiling, working_time

Arguments = ParamSpec("Arguments")
Prepared = TypeVar("Prepared")


def _checked_progress(name: str, value: object) -> object:
    if not (isinstance(value, bool) or callable(value)):
        raise InputError(f"{keyword(name)} must be True, False or a function, not {value!r}.")
    return value


ThreadCount = Annotated[
    int | None, Option("How many threads share the work. Default: the cores that this process may use.", least=1)
]
Timeout = Annotated[
    float | None, Option("Stop after so many seconds. Compiling in this process does not count.", above=True)
]
ShowProgress = Annotated[
    ProgressOption,
    Option(
        "Whether to show a bar (default: in a terminal or notebook), or a function that is given the fraction done."
        " An exception that it raises stops the search.",
        check=_checked_progress,
        not_in=("job", "request"),
        command_help="Show a progress bar on stderr. Default: in a terminal.",
    ),
]


class SearchOptions(TypedDict, total=False):
    """What every search takes."""

    threads: ThreadCount
    cluster: Annotated[
        Any,
        Option(
            "Search on a Dask cluster instead: a distributed.Client or a scheduler's address.",
            kind="text",
            privilege="name a cluster",
            metavar="ADDRESS",
            command_help="Search on the Dask cluster whose scheduler has this address.",
        ),
    ]
    timeout: Timeout
    max_memory: Annotated[
        int | str | None,
        Option(
            "Stop with an error if the results would need more: bytes, or text such as 2GB. Default: half of what this"
            " process may use.",
            kind="bytes",
        ),
    ]
    progress: ShowProgress


class Run:
    """Use as `with Run(options) as run:`, then `run.prepare(...)` and `run.search(...)` as often as needed."""

    def __init__(self, options: SearchOptions) -> None:
        self.threads, self.timeout = options.get("threads") or resources.usable_cores(), options.get("timeout")
        self._max_memory = cast("int | None", options.get("max_memory"))  # Checking it has made it a number.
        self._progress = Progress(options.get("progress"))
        self.shows_status = self._progress.draws
        self._fraction, self._is_known = 0.0, False
        self._cut_short = False
        self._cluster = None
        if options.get("cluster") is not None:
            from tightknit._engine.cluster import Cluster

            self._cluster = Cluster(options["cluster"])
        self._started = working_time()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._cluster:
            self._cluster.close()
        self._progress.close(finished=error_type is None and not self._cut_short)

    @property
    def seconds(self) -> float:
        """How long the run has lasted, without compiling."""
        return working_time() - self._started

    def prepare(
        self, step: Callable[Arguments, Prepared], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Prepared:
        """Call a function that cannot pause, such as pruning, while staying awake to Ctrl-C and the timeout.

        Its linear passes are shared among the run's threads. Raises IncompleteError at the timeout. An abandoned
        step runs on in the background until it ends.
        """
        results: list[Prepared] = []
        errors: list[BaseException] = []

        def call() -> None:
            parallel.THREADS.set(self.threads)
            try:
                results.append(step(*args, **kwargs))
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=copy_context().run, args=[call], name="tightknit-prepare", daemon=True)
        thread.start()
        thread.join(TICK_SECONDS)
        while thread.is_alive():
            self._show(lambda: "preparing")
            if self._overdue(GRACE_SECONDS):
                self._cut_short = True
                raise self.out_of_time()
            thread.join(TICK_SECONDS)
        if errors:
            raise errors[0]
        return results[0]

    def search(
        self,
        search: Search[Output],
        collector: Collector[Output],
        *,
        roots: range | None = None,
        in_order: bool = False,
        local: bool = False,
        span: tuple[float, float] | None = (0.0, 1.0),
    ) -> bool:
        """Run a search, or some of its roots, and say whether it got to the end.

        With `in_order`, one local thread searches, so that what is found first is the same on every run. With `local`,
        this process's threads search even if there is a cluster. `span` is the part of the progress bar that the
        search fills; None says that nobody knows how many more searches will follow.
        """
        forecast, started = Forecast(), self.seconds

        def go_on(done: float) -> bool:
            seconds = self.seconds - started
            if span:
                self._report(collector, span, seconds, forecast.seconds_left(seconds, done))
            else:
                self._report(collector, (0.0, 1.0), self.seconds, None)
            return not self._overdue()

        roots = range(search.root_count) if roots is None else roots
        if not roots:
            return True
        workers: Workers
        if self._cluster and not (in_order or local):
            workers = self._cluster.workers(search)
        else:
            workers = Threads(search, 1 if in_order else self.threads)
        try:
            finished = schedule(workers, roots, collector, go_on)
        finally:
            workers.close()
        self._cut_short |= not finished and not collector.satisfied
        return finished

    def reach(self, fraction: float, status: str) -> None:
        """Between two calls of `prepare`: move the progress bar on, and raise IncompleteError at the timeout."""
        self._fraction, self._is_known = fraction, True
        self._show(lambda: status)
        if self._overdue():
            raise self.out_of_time()

    def check_memory(self, needed: int, what: str, advice: str) -> None:
        """Raise MemoryLimitError if `what` needs more bytes than the cap."""
        if self._max_memory is None:
            self._max_memory = resources.usable_memory() // 2
        if needed > self._max_memory:
            raise MemoryLimitError(
                f"Stopped: {what} would need more than {keyword('max_memory')} ({byte_size(self._max_memory)})."
                f" {advice}"
            )

    def out_of_time(self) -> IncompleteError:
        """Return the error for an algorithm that has no partial answer."""
        return IncompleteError(
            f"The timeout of {self.timeout:g} s ran out, and part of this answer would be a wrong one. "
            "Allow more time, or ask for less."
        )

    def _report(self, collector: Collector[Any], span: tuple[float, float], seconds: float, left: float | None) -> None:
        """Show how far a search has got that has run for so many seconds, and has `left` to go if that is known."""
        low, high = span
        if left is None:
            is_new = seconds < SETTLING_SECONDS  # Then the steps before it still say how far the run is.
            self._fraction, self._is_known = low + (high - low) * creep(seconds), is_new and low > 0
            outlook = "" if is_new else "time left unknown"
        else:
            self._fraction, self._is_known = low + (high - low) * seconds / (seconds + left), True
            left += (seconds + left) * (1 - high) / (high - low)  # the steps after it
            outlook = f"about {duration(left)} left"
        self._show(lambda: "; ".join(filter(None, [outlook, collector.status()])))
        advise_if_slow(seconds, left)

    def _show(self, status: Callable[[], str]) -> None:
        self._progress.update(
            self._fraction, lambda: "compiling" if is_compiling() else status(), is_known=self._is_known
        )

    def _overdue(self, grace: float = 0.0) -> bool:
        return self.timeout is not None and working_time() - self._started > self.timeout + grace
