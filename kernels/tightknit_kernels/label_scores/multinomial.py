"""The exact chance of a chi-square, where the nominal tail can be wrong by a hundred orders of magnitude.

If y labels are drawn, y_i of them label i, the chi-square rises with the *statistic* sum(y_i^2 / p_i). Its distribution
is built up one label at a time. Values that agree in their leading bits are joined, to the highest of them in one table
and to the lowest in another, so the two tables bound the true tail. Where they are more than a factor of 2 apart, more
bits are tried, and at last every outcome is listed if there are few. An answer depends on the shares, the total and the
chi-square alone, never on what else was asked.
"""

import math
from bisect import bisect_right
from functools import partial
from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.compile import inline, kernel

_BITS = (5, 7, 9, 12)
_MOST_STEPS, _MOST_CELLS = 200_000_000, 2_000_000  # for one table: under a second, and 32 MB
_MOST_LISTED = 2_000_000  # outcomes times labels
_SMALLEST = 1e-290  # Below this, what has underflowed could matter.
_ROUNDING = 1e-11
_MANTISSA_BITS = 52


class _Table(NamedTuple):
    """Row y holds the distribution for a total of y labels."""

    values: np.ndarray  # of the statistic, ascending
    chances: np.ndarray  # of each value while the table is built, and then of that value or more
    lengths: np.ndarray


def exact_p_values(shares: np.ndarray, totals: np.ndarray, chi_squares: np.ndarray) -> np.ndarray:
    """Return for each total of labels and chi-square an upper bound on its tail, within a factor of 2, or NaN."""
    shares = np.sort(shares[shares > 0])[::-1].copy()  # Common labels first: their small terms fill few cells.
    p_values, statistics = np.where(totals == 0, 1.0, np.nan), (chi_squares + totals) * totals * (1 - _ROUNDING)
    if len(shares) == 0 or shares[-1] < _SMALLEST:
        return p_values
    for bits in _BITS:
        cells = (math.ceil(-math.log2(shares[-1])) + 2) << bits
        reach = bisect_right(range(_MOST_CELLS // cells), _MOST_STEPS, key=partial(_steps, len(shares), cells))
        if largest := int(totals.max(initial=0, where=np.isnan(p_values) & (totals < reach))):
            upper, lower = (_tabulate(shares, largest, bits, cells, sign) for sign in (1.0, -1.0))
            _look_up(upper, lower, totals, statistics, p_values)
    for total in np.unique(totals[np.isnan(p_values)]).tolist():
        if total * len(shares) > _MOST_LISTED or math.comb(total + len(shares) - 1, total) * len(shares) > _MOST_LISTED:
            break
        (values, chances), asked = _list_outcomes(shares, total), np.flatnonzero((totals == total) & np.isnan(p_values))
        tails = chances[np.searchsorted(values, statistics[asked])]
        p_values[asked] = np.where(tails > _SMALLEST, np.minimum(tails * (1 + _ROUNDING), 1.0), np.nan)
    return p_values


def _list_outcomes(shares: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the statistic of every outcome, ascending, and the chance of each or more, followed by a 0."""
    from scipy.special import gammaln

    left, values, logs = np.array([total]), np.zeros(1), np.full(1, math.lgamma(total + 1))
    for label, share in enumerate(shares, 1):
        own = left
        if label < len(shares):  # The last label takes all that are left.
            parents = np.repeat(np.arange(len(left)), left + 1)
            own = np.arange(len(parents)) - np.searchsorted(parents, parents)
            left, values, logs = left[parents], values[parents], logs[parents]
        left, values, logs = left - own, values + own * own / share, logs + own * math.log(share) - gammaln(own + 1)
    order = np.argsort(values)
    return values[order], np.append(np.cumsum(np.exp(logs[order[::-1]]))[::-1], 0.0)


def _steps(labels: int, cells: int, total: int) -> int:
    """Bound the work of a table. The rows are short while only the first few labels are in them."""
    first = [min(cells, total ** max(label - 1, 0)) for label in range(min(labels, 4))]
    return (sum(first) + (labels - len(first)) * cells) * total * total // 2 + labels * total * cells


@kernel
def _tabulate(shares: np.ndarray, largest: int, bits: int, cells: int, sign: float) -> _Table:
    """Return the table for totals up to `largest`, with values rounded up if `sign` is 1 and down if it is -1."""
    table = _Table(np.empty((largest + 1, cells)), np.empty((largest + 1, cells)), np.zeros(largest + 1, np.int64))
    table.values[0, 0], table.chances[0, 0], table.lengths[0] = 0.0, 1.0, 1
    extremes, sums, log_factorials = np.empty(cells), np.zeros(cells), np.empty(largest + 1)
    for cell in range(cells):
        extremes[cell] = -np.inf
    for total in range(largest + 1):
        log_factorials[total] = math.lgamma(total + 1.0)
    before = 0.0
    for share in shares:
        log_own, log_other = math.log(share / (before + share)), math.log(max(before / (before + share), _SMALLEST))
        for total in range(largest, 0, -1):  # Downwards, so that the rows that are read still lack this label.
            lowest_cell = _cell(0.99 * total * total, bits)
            for own in range(total + 1):
                rest, term = total - own, own * own / share
                ways = log_factorials[total] - log_factorials[own] - log_factorials[rest]
                chance = math.exp(ways + own * log_own + rest * log_other)
                for entry in range(np.uint64(table.lengths[rest])):
                    value = table.values[np.uint64(rest), entry] + term
                    place = np.uint64(_cell(value, bits) - lowest_cell)
                    extremes[place] = max(extremes[place], sign * value)
                    sums[place] += chance * table.chances[np.uint64(rest), entry]
            length = 0
            for cell in range(cells):
                if extremes[cell] > -np.inf:
                    table.values[total, length], table.chances[total, length] = sign * extremes[cell], sums[cell]
                    extremes[cell], sums[cell], length = -np.inf, 0.0, length + 1
            table.lengths[total] = length
        before += share
    for total in range(largest + 1):
        for later in range(table.lengths[total] - 1, 0, -1):
            table.chances[total, later - 1] += table.chances[total, later]
    return table


@inline
def _cell(value: float, bits: int) -> int:
    """Return a positive number's exponent and its first `bits` binary places, which rise with it."""
    return int(np.float64(value).view(np.int64) >> (_MANTISSA_BITS - bits))


@kernel
def _look_up(upper: _Table, lower: _Table, totals: np.ndarray, statistics: np.ndarray, p_values: np.ndarray) -> None:
    """Fill in those of the missing p-values that these tables settle."""
    for index in range(len(totals)):
        total = totals[index]
        if math.isnan(p_values[index]) and total < len(upper.lengths):
            most = _tail(upper, total, statistics[index]) * (1 + _ROUNDING)
            if _SMALLEST < most <= 2 * _tail(lower, total, statistics[index]):
                p_values[index] = min(most, 1.0)


@inline
def _tail(table: _Table, total: int, statistic: float) -> float:
    row, start, length = np.uint64(total), 0, table.lengths[total]
    while length > 1:
        half = length >> 1
        start += half * (table.values[row, np.uint64(start + half - 1)] < statistic)
        length -= half
    return table.chances[row, start] if table.values[row, start] >= statistic else 0.0


@kernel
def label_totals(offsets: np.ndarray, members: np.ndarray, label_offsets: np.ndarray) -> np.ndarray:
    """Return how many labels each set's members have in all, repeats included."""
    totals = np.zeros(len(offsets) - 1, np.int64)
    for index in range(len(totals)):
        for position in range(np.uint64(offsets[index]), np.uint64(offsets[index + 1])):
            totals[index] += label_offsets[members[position] + 1] - label_offsets[members[position]]
    return totals
