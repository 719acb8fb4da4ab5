"""The floor of a search for one largest set: a size and, to settle ties, the root that it was found under."""

from tightknit_kernels.toolkit.compile import inline


def floor_for(size: int, root: int, root_count: int) -> float:
    """Encode the best set so far. Larger sets, and then lower roots, give higher floors."""
    return float(size * (root_count + 1) + root_count - root)


@inline
def size_to_beat(floor: float, root: int, root_count: int) -> int:
    """Return the size that sets under `root` must exceed. A lower root than the best set's wins a tie."""
    size, rest = divmod(int(floor), root_count + 1)
    return max(size - (root < root_count - rest), 0)
