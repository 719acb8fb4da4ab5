"""Looking up many int32 numbers in a table. NumPy would copy them to 64 bits, and wait for each entry in turn."""

import numpy as np

from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.memory import prefetch


def translated(numbers: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Return `table[numbers]` as int32. Every number must be in range."""
    result = numbers.astype(np.int32)
    translate(result, np.require(table, np.int32, ("C", "W")))
    return result


@kernel
def translate(numbers: np.ndarray, table: np.ndarray) -> None:
    """Replace each number by its entry."""
    for position in range(len(numbers)):
        prefetch(table, numbers[np.uint64(min(position + 32, len(numbers) - 1))])
        numbers[position] = table[np.uint32(numbers[position])]
