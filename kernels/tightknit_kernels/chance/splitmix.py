"""The SplitMix64 generator. Its whole state is one int64, so a stack frame can carry its own."""

import numpy as np

from tightknit_kernels.toolkit.compile import inline

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inline
def derive(state: int, number: int) -> int:
    """Return the generator's `number`-th output, which also serves as the state of an unrelated generator."""
    bits = np.uint64(state) + np.uint64(number + 1) * _INCREMENT
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST_FACTOR
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND_FACTOR
    return np.int64(bits ^ bits >> np.uint64(31))  # type: ignore[return-value]


@inline
def uniform(state: np.ndarray) -> float:
    """Advance the generator `state[0]`, and return a number from 0 up to but not including 1."""
    state[0] = np.int64(np.uint64(state[0]) + _INCREMENT)
    return (derive(state[0], 0) & (1 << 53) - 1) * 2.0**-53
