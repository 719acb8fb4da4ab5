"""Sets of node numbers as Python lists of identities."""

import gc
from itertools import pairwise

import numpy as np

from tightknit_kernels.toolkit.arrays import Sets

_SETS_A_PART = 4096


def member_lists(sets: Sets, identities: np.ndarray) -> np.ndarray:
    """Return an array with a list for each set."""
    if len(sets.members) > len(identities):  # Each number then becomes a Python object only once.
        identities = identities.astype(object, copy=False)
    lists, was_collecting = np.empty(len(sets.offsets) - 1, object), gc.isenabled()
    gc.disable()  # The collector would go through the lists made so far again and again, for half of the time.
    try:
        for first in range(0, len(lists), _SETS_A_PART):
            offsets = sets.offsets[first : first + _SETS_A_PART + 1]
            names = identities[sets.members[offsets[0] : offsets[-1]]].tolist()
            part = [names[start:end] for start, end in pairwise((offsets - offsets[0]).tolist())]
            lists[first : first + len(part)] = np.fromiter(part, object, len(part))
    finally:
        if was_collecting:
            gc.enable()
    return lists
