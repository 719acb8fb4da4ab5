"""The chart that compares cohesion profiles."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from tightknit._drawing.style import ACCENT, axes, dress

# Seven colours and five markers, so that curves can be told apart in print, and 35 of them on a screen.
_COLOURS = (ACCENT, "#d9730d", "#6f4aa8", "#3f8f3a", "#c23b4b", "#8a6d3b", "#4a5a64")
_MARKERS = "os^Dv"
_MOST_MARKERS = 25


class Curve(NamedTuple):
    name: str
    model: str
    sizes: list[int]
    ratios: list[float | None]


def draw_profiles(curves: Sequence[Curve], ax: Any = None) -> Any:
    """Show each graph's ratio against the size. Curves of different models say so in the legend."""
    ax, models, lines = axes(ax, (7.2, 3.8)), {curve.model for curve in curves}, []
    for curve, colour, marker in zip(curves, cycle(_COLOURS), cycle(_MARKERS)):
        style = {"color": colour, "marker": marker, "markersize": 4, "markevery": len(curve.sizes) // _MOST_MARKERS + 1}
        lines += ax.plot(curve.sizes, np.array(curve.ratios, np.float64), **style)
    names = [curve.name if len(models) == 1 else f"{curve.name}: {curve.model}" for curve in curves]
    for text in ax.legend(lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)).get_texts():
        text.set_parse_math(False)
    ax.set_ylim(-0.03, 1.03)
    return dress(ax, "size", f"cliques / {models.pop() if len(models) == 1 else 'near-cliques'}")
