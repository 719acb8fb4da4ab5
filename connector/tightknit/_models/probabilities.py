"""What every model of uncertain graphs asks of its graph and its threshold."""

from typing import Annotated

import numpy as np

from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._support.options import Option

MinProbability = Annotated[
    float,
    Option(
        "How likely a clique's edges, or a node's neighbours in a core, must be: above 0, up to 1.", most=1, above=True
    ),
]


def probabilities_of(graph: Graph) -> np.ndarray:
    """Return each arc's probability, or say how to supply them."""
    if (probabilities := parts_of(graph).probabilities) is not None:
        return probabilities
    weighted = parts_of(graph).weights is not None
    raise InputError(
        f"This graph has {'weights but ' * weighted}no edge probabilities. When you project or read it, name the"
        f" property that holds them with {keyword('probability', ...)} (add {keyword('scale', 1000)} for scores out of"
        f" 1000), or turn weights into 1 - exp(-weight / lambda) with {keyword('weight', ...)} and"
        f" {keyword('weight_scale', ...)}. To take the number of parallel relationships as the weight, pass"
        f" {keyword('aggregate', 'count')} and {keyword('weight_scale', ...)}."
    )
