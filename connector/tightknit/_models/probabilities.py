"""What every model of uncertain graphs asks of its graph and its threshold."""

import numpy as np

from tightknit._errors import InputError
from tightknit._graph.graph import Graph, parts_of
from tightknit._support.checks import real_number


def probabilities_of(graph: Graph) -> np.ndarray:
    """Return each arc's probability, or say how to supply them."""
    if parts_of(graph).probabilities is not None:
        return parts_of(graph).probabilities
    weighted = parts_of(graph).weights is not None
    raise InputError(
        f"This graph has {'weights but ' * weighted}no edge probabilities. When you project or read it, name the "
        "property that holds them with probability= (add scale=1000 for scores out of 1000), or turn weights into "
        "1 - exp(-weight / weight_scale) with weight= and weight_scale=. To take the number of parallel "
        "relationships as the weight, pass aggregate='count' and weight_scale=."
    )


def checked_threshold(min_probability: float) -> float:
    return real_number("min_probability", min_probability, 0, 1, above=True)
