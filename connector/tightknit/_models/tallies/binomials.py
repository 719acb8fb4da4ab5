"""What a leaf is worth, in Python ints."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator


def sets_in_leaf(held: int, pivots: int, sizes: list[int]) -> Iterator[tuple[int, int]]:
    """For each of the ascending `sizes` that the leaf has sets of, yield its position and how many there are."""
    taken, ways = -2, 0
    for position in range(bisect_left(sizes, held), bisect_right(sizes, held + pivots)):
        before, taken = taken, sizes[position] - held
        ways = ways * (pivots - before) // taken if taken == before + 1 else math.comb(pivots, taken)
        yield position, ways
