"""Estimates of clique counts: rounds of sampling at rising rates, and intervals that hold wherever the rounds stop.

A round counts some cliques exactly, and hits the others a Poisson number of times, so its interval is exact. Rounds
share no samples, and each is given part of the allowed chance of error before it starts. Those parts add up to less
than the whole, so with the stated confidence the intervals of *all* rounds hold the count, the last one's included.
"""

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, NamedTuple, Unpack

import numpy as np

from tightknit._engine.run import Run, SearchOptions
from tightknit._engine.search import Collector, Search, Walker
from tightknit._errors import IncompleteWarning, InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._models.algorithm import algorithm
from tightknit._models.counting.definitions import CLIQUE, sizes_option
from tightknit._models.ordering import peel_dense_part
from tightknit._results.counts import Estimate, Estimates
from tightknit._support.checks import real_number
from tightknit._support.messages import warn
from tightknit._support.options import Option
from tightknit_kernels.graph import renumber
from tightknit_kernels.sampling import cliques

_FIRST_SAMPLES = 100  # in the largest branch, which is less work than finding it was
_MOST_GROWTH = 32  # of the rate, from one round to the next
_MAIN_SHARE = 0.9  # of the chance of error, for the first round that is meant to be the last


def _checked_share(name: str, value: object) -> float:
    if (share := real_number(name, value, 0, 1, above=True)) == 1:
        raise InputError(f"{keyword(name)} must be below 1. For exact counts, use count_cliques.")
    return share


@algorithm
def estimate_cliques(
    graph: Graph,
    *,
    sizes: Annotated[int | Iterable[int], sizes_option("One size or several.", "clique")],
    relative_error: Annotated[
        float, Option("Sample until each interval is within this share of its estimate.", check=_checked_share)
    ] = 0.01,
    confidence: Annotated[
        float, Option("The least chance that an interval holds the exact count.", check=_checked_share)
    ] = 0.95,
    seed: Annotated[int, Option("Fixes the samples.")] = 0,
    **options: Unpack[SearchOptions],
) -> Estimates:
    """Estimate how many cliques there are of each size, where counting them would take too long.

    Samples colour paths in the branches of a pivoting search. What is cheaper to count than to sample is counted, so
    small counts and zero come out exact, and take about as long as count_cliques. The same `seed` gives the same answer
    on any number of threads.

    >>> import networkx, tightknit as tk
    >>> tk.estimate_cliques(tk.Graph.from_networkx(networkx.karate_club_graph()), sizes=[3, 6]).to_frame()
       size  estimate   low  high
    0     3      45.0  45.0  45.0
    1     6       0.0   0.0   0.0

    Returns:
        Estimates. If `timeout` ran out, `complete` is False, and the intervals are wider but as trustworthy.

    Raises:
        InputError: An option is out of range, or a count is too large for a float.
        IncompleteError: `timeout` ran out before every size had an interval.
    """
    if (wanted := CLIQUE.check_sizes(sizes)) is None:
        raise InputError(f"Give {keyword('sizes')}: one size or several.")
    with Run(options) as run:
        peeled = run.prepare(peel_dense_part, graph, wanted[0] - 1, CLIQUE.fewest_triangles(wanted[0]))
        ordered = run.prepare(renumber.renumber, parts_of(graph).adjacency, peeled.core(wanted[0] - 1))
        possible = [size for size in wanted if size <= peeled.deepest + 1]
        binomials = _binomials(int(np.max(ordered.offsets[1:] - ordered.later, initial=0)), max(possible, default=1))
        estimators = [
            _Estimator(cliques.Problem(ordered, size, 0.0, 0, binomials), relative_error, confidence, seed)
            for size in possible
        ]
        complete = _sample_in_turns(run, estimators)
    rows = dict.fromkeys(wanted, Estimate(0.0, 0.0, 0.0)) | {each.size: each.estimate for each in estimators}
    if not all(math.isfinite(row.high) for row in rows.values()):
        raise run.out_of_time()
    result = Estimates(graph, rows, confidence)
    if not complete:
        result.complete = False
        cause, aim = keyword("timeout", run.timeout), keyword("relative_error", relative_error)
        warn(f"Cut short by {cause}: the intervals hold, but are wider than {aim} asks.", IncompleteWarning)
    return result


def _sample_in_turns(run: Run, estimators: list["_Estimator"]) -> bool:
    """Give each size a round in turn, so that a timeout finds an interval for each. Say whether all were finished."""
    done = 0.0
    while waiting := [each for each in estimators if not each.is_finished]:
        for position, estimator in enumerate(waiting):
            step = (1 - done) / (len(waiting) - position) * (0.9 if estimator.aims_to_finish else 0.02)
            totals = _Totals(estimator.status())
            if not run.search(_Round(estimator.next_problem()), totals, span=(done, done + step)):
                return False
            estimator.learn(totals)
            done += step
    return True


def _binomials(most: int, size: int) -> np.ndarray:
    table = np.zeros((most + 1, size))
    table[:, 0] = 1
    with np.errstate(over="ignore"):  # A branch with an infinite number of paths is split.
        for count in range(1, most + 1):
            table[count, 1:] = table[count - 1, 1:] + table[count - 1, :-1]
    return table


class _Harvest(NamedTuple):
    exact: int
    hits: int
    largest: float


class _Round(Search[_Harvest]):
    def __init__(self, problem: cliques.Problem) -> None:
        self.problem, self.root_count = problem, len(problem.graph.later)

    def walker(self) -> Walker[_Harvest]:
        return _Sampler(self.problem)


class _Sampler(Walker[_Harvest]):
    def __init__(self, problem: cliques.Problem) -> None:
        self._problem, self._marks = problem, np.zeros(len(problem.graph.later), np.int32)
        self._tally = cliques.Tally(np.zeros(problem.binomials.shape, np.int64), np.zeros(1, np.int64), np.zeros(1))

    def advance(self, first: int, stop: int, frames: np.ndarray, steps: int, floor: float) -> tuple[int, np.ndarray]:
        return cliques.search(self._problem, first, stop, frames, steps, self._marks, self._tally)

    def harvest(self) -> _Harvest:
        exact, hits, largest = self._tally
        total = sum(int(exact[cell]) * math.comb(*cell) for cell in zip(*np.nonzero(exact), strict=True))
        harvest = _Harvest(total, int(hits[0]), float(largest[0]))
        exact[:] = hits[:] = largest[:] = 0
        return harvest


class _Totals(Collector[_Harvest]):
    """Whole numbers and a maximum, which do not depend on the order in which they arrive."""

    def __init__(self, status: str) -> None:
        self.exact, self.hits, self.largest, self._status = 0, 0, 0.0, status

    def add(self, output: _Harvest) -> None:
        self.exact, self.hits = self.exact + output.exact, self.hits + output.hits
        self.largest = max(self.largest, output.largest)

    def status(self) -> str:
        return self._status


class _Estimator:
    """What the rounds so far say of one size, and the terms of the next. The first takes no samples."""

    def __init__(self, problem: cliques.Problem, relative_error: float, confidence: float, seed: int) -> None:
        self.size, self.estimate = problem.size, Estimate(0.0, 0.0, math.inf)
        self.is_finished = self.aims_to_finish = False
        self._problem, self._relative_error, self._seed = problem, relative_error, seed
        self._allowed, self._main_is_spent = 1 - confidence, False
        self._number, self._rate = 0, 0.0

    def status(self) -> str:
        _, low, high = self.estimate
        return f"size {self.size}: {low:.3g} to {high:.3g}" if math.isfinite(high) else "sampling"

    def next_problem(self) -> cliques.Problem:
        key = np.random.SeedSequence([self._seed, self.size, self._number]).generate_state(1, np.uint64)
        return self._problem._replace(rate=self._rate, key=int(key.view(np.int64)[0]))

    def learn(self, totals: _Totals) -> None:
        """Take in a finished round, and plan the next."""
        from scipy.special import gammainccinv, gammaincinv

        if totals.largest == 0:  # Nothing was left to sample.
            self.estimate, self.is_finished = self._as_floats(*[totals.exact] * 3), True
            return
        if self._number == 0:
            self._number, self._rate = 1, min(_FIRST_SAMPLES / totals.largest, 1.0)
            return
        hits, tail, rate = totals.hits, self._chance_of_error(self.aims_to_finish) / 2, Fraction(self._rate)
        means = hits, gammaincinv(hits, tail) if hits else 0, gammainccinv(hits + 1, tail)  # Garwood's interval
        sampled, fewest, most = (Fraction(mean) / rate for mean in means)
        estimate, low, high = self.estimate = self._as_floats(
            totals.exact + round(sampled), totals.exact + math.floor(fewest), totals.exact + math.ceil(most)
        )
        error = self._relative_error
        self.is_finished = estimate - low <= error * low and high - estimate <= error * estimate
        self._main_is_spent |= self.aims_to_finish
        self._number += 1
        self._plan(low, float(most))

    def _chance_of_error(self, aims_to_finish: bool) -> float:
        """Return this round's part. The shares 1 / (n (n + 1)) add up to 1."""
        if aims_to_finish and not self._main_is_spent:
            return self._allowed * _MAIN_SHARE
        return self._allowed * (1 - _MAIN_SHARE) / (self._number * (self._number + 1))

    def _plan(self, low: float, most_sampled: float) -> None:
        """Go to the rate that is enough even if the count is `low` or, while that is far off, a step towards it."""
        from scipy.special import ndtri

        deviations = -float(ndtri(self._chance_of_error(aims_to_finish=True) / 2))
        margin = low * self._relative_error / (1 + self._relative_error)
        enough = (deviations**2 * (most_sampled / margin + 1) + 2) / margin if margin else math.inf
        self.aims_to_finish = min(enough, 1) <= _MOST_GROWTH * self._rate
        wanted = enough if self.aims_to_finish else min(_MOST_GROWTH * self._rate, 2 * enough / _MOST_GROWTH)
        self._rate = min(max(wanted, 2 * self._rate), 1.0)

    def _as_floats(self, estimate: int, low: int, high: int) -> Estimate:
        """Round the ends outwards, so that they still hold a count that no float equals."""
        if high >= sys.float_info.max:
            raise InputError(
                f"There may be more cliques of {self.size} nodes than a float can hold. Use count_cliques."
            )
        return Estimate(
            float(estimate),
            float(low) if float(low) <= low else math.nextafter(low, 0),
            float(high) if float(high) >= high else math.nextafter(high, math.inf),
        )
