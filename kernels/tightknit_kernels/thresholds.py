"""How values are compared with a user's threshold."""

SLACK = 1e-12  # Relative. Many results sit exactly on a round threshold, and in floats 0.7 * 0.7 < 0.49.


def eased(threshold: float) -> float:
    """Return the value to compare with, so that nothing falls off the threshold by rounding."""
    return threshold * (1 - SLACK)
