"""What gamma asks of a set of each size, as tables of exact integers. No kernel ever sees gamma itself.

A member *misses* itself and each member that it is not adjacent to. A subset of a quasi-clique need not be one, but
misses only grow as members are added, and larger sets are allowed no fewer. All pruning rests on that.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tightknit_kernels.toolkit.compile import inline


class Rules(NamedTuple):
    min_size: int
    max_size: int  # No quasi-clique of the graph is larger.
    degree_for: np.ndarray  # by size: the neighbours that each member needs
    size_for_degree: np.ndarray  # by degree: the largest size that it is enough for, up to max_size
    size_for_misses: np.ndarray  # by misses: the smallest size that allows so many, or more than max_size


def degree_for(gamma: Fraction, size: int) -> int:
    """Return the neighbours that each member of a quasi-clique of this size has in it, at least."""
    return math.ceil(gamma * (size - 1))


def max_size_for(gamma: Fraction, degree: int) -> int:
    """Return the size of the largest quasi-clique in which a member can have only so many neighbours."""
    return math.floor(degree / gamma) + 1


def tabulate(gamma: Fraction, min_size: int, max_size: int) -> Rules:
    """Work the tables out in Python's integers, which no gamma overflows."""
    sizes = np.arange(max_size + 3)
    degrees = np.array([max(-(gamma.numerator * (1 - size) // gamma.denominator), 0) for size in range(len(sizes))])
    for_degree = np.minimum(np.searchsorted(degrees, sizes, "right") - 1, max_size)
    return Rules(min_size, max_size, degrees, for_degree, np.searchsorted(sizes - degrees, sizes))


@inline
def misses_allowed(rules: Rules, size: int) -> int:
    return size - rules.degree_for[np.uint64(size)]


@inline
def size_allowed(rules: Rules, degree: int) -> int:
    """Return the largest size of a quasi-clique that has a member with at most `degree` neighbours."""
    return rules.size_for_degree[np.uint64(degree if degree < rules.max_size else rules.max_size)]


@inline
def least_shared(rules: Rules, least: int, most: int) -> int:
    """Return how many neighbours two adjacent members share, at least, in a set of `least` to `most` members.

    They share every member that neither misses. That falls only where one more miss is allowed, and as gamma is at
    least 1/2, it never falls lower than it does the first time.
    """
    misses = misses_allowed(rules, least)
    following = rules.size_for_misses[np.uint64(misses + 1)]
    return least - 2 * misses - (following == least + 1 and following <= most)


@inline
def least_shared_apart(rules: Rules, least: int, most: int) -> int:
    """As `least_shared`, for members that are not adjacent: both miss both, so two of their misses coincide."""
    least = max(least, rules.size_for_misses[2])
    return least_shared(rules, least, most) + 2 if least <= most else rules.max_size
