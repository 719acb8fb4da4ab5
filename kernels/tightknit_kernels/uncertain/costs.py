"""Probabilities as costs that add up exactly.

An edge costs -log(p), and a clique is likely enough if its edges' costs are within the budget, -log(threshold). Costs
are rounded down to whole units of about 2**-51 budgets and kept in floats. So every sum that matters is exact, and a
clique gets the same verdict in whatever order its members were added. A missing edge costs infinity.
"""

import math

import numpy as np

from tightknit_kernels.thresholds import SLACK
from tightknit_kernels.toolkit.compile import inline


def budget_for(min_probability: float) -> float:
    """Return the most that a clique may cost."""
    return float(math.floor(_exact_budget(min_probability) * _units(min_probability)))


def to_costs(probabilities: np.ndarray, min_probability: float) -> np.ndarray:
    costs = np.log(probabilities)
    costs *= -_units(min_probability)
    return np.floor(costs, out=costs)


def _exact_budget(min_probability: float) -> float:
    return -math.log(min_probability) - math.log1p(-SLACK)


def _units(min_probability: float) -> float:
    return 2.0 ** (51 - math.frexp(_exact_budget(min_probability))[1])


@inline
def keep_cheapest(cheapest: np.ndarray, cost: float) -> None:
    """Put a cost in its place in the ascending `cheapest`, if it is below the last, which then drops out."""
    position = len(cheapest) - 1
    if cost < cheapest[np.uint64(position)]:
        while position > 0 and cheapest[np.uint64(position - 1)] > cost:
            cheapest[np.uint64(position)] = cheapest[np.uint64(position - 1)]
            position -= 1
        cheapest[np.uint64(position)] = cost


@inline
def forget(costs: np.ndarray) -> None:
    for position in range(len(costs)):
        costs[position] = np.inf


@inline
def total(costs: np.ndarray) -> float:
    result = 0.0
    for position in range(len(costs)):
        result += costs[position]
    return result
