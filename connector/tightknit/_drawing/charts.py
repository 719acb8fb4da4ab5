"""Charts of sizes, values and scores. Each draws on matplotlib axes and returns them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tightknit._drawing.style import ACCENT, MUTED, axes, dress

_MOST_BARS = 80
_MOST_POINTS = 3_000


def histogram(values: np.ndarray, name: str, things: str, ax: Any = None, counts: np.ndarray | None = None) -> Any:
    """Show how many `things` have each whole-number value. `counts` says how many each entry stands for."""
    ax = axes(ax)
    from matplotlib.ticker import MaxNLocator

    dress(ax, name, things).yaxis.set_major_locator(MaxNLocator(5, integer=True))
    if not len(values):
        return ax
    values = np.asarray(values, dtype=np.float64)
    low, high = values.min(), values.max()
    step = math.ceil((high - low + 1) / _MOST_BARS)
    heights = np.bincount(((values - low) // step).astype(np.int64), counts)
    shown = np.flatnonzero(heights)
    ax.bar(low + shown * float(step) + (step - 1) / 2, heights[shown], 0.7 * step, color=ACCENT)
    ax.set_xlim(low - step, high + step)
    if heights.max() > 200 * heights[shown].min():  # or the rare values, which matter most, would not show
        ax.set_yscale("log")
        ax.set_ylim(bottom=0.5)
    elif heights.max() < 2:
        ax.set_ylim(0, 2)
    return ax


def totals_chart(totals: Mapping[int, int], ax: Any = None) -> Any:
    """Show counts by size in powers of ten. Only logarithms are drawn, as a count may be beyond any float."""
    ax = axes(ax)
    from matplotlib.ticker import MaxNLocator

    powers = {size: math.log10(count) for size, count in totals.items() if count > 0}
    ax.plot(list(powers), list(powers.values()), color=ACCENT, marker="o" if len(powers) < _MOST_BARS else None)
    highest = math.ceil(max([1, *powers.values()]))
    ax.set_ylim(-0.04 * highest, 1.04 * highest)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
    return dress(ax, "size", "count")


def score_chart(sizes: np.ndarray, scores: np.ndarray, name: str, ax: Any = None) -> Any:
    """Show each community's score against its size."""
    ax = axes(ax)
    points = np.column_stack([sizes, scores]).astype(np.float64)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points):
        # Points that would cover one another are drawn once.
        cells = np.rint(points / (np.ptp(points, axis=0) + 1e-300) * 300) if np.ptp(points, axis=0).all() else points
        points = points[np.unique(cells, axis=0, return_index=True)[1]]
        ax.set_xlim(points[:, 0].min() - 1, points[:, 0].max() + 1)
        ax.set_ylim(0, 1.12 * points[:, 1].max() or 1)
    ax.scatter(*points.T, s=46, color=ACCENT, alpha=0.6, linewidths=0, rasterized=len(points) > _MOST_POINTS)
    return dress(ax, "members", name)


def significance_chart(sizes: np.ndarray, p_values: np.ndarray, name: str, ax: Any = None) -> Any:
    """Show -log10 p against size, with a line at p = 0.05."""
    line = -math.log10(0.05)
    heights = -np.log10(np.maximum(np.asarray(p_values, dtype=np.float64), 1e-300))
    ax = score_chart(sizes, heights, f"\u2212log10 of {name}", ax)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.5 * line))
    ax.axhline(line, color=MUTED, linestyle=(0, (4, 3)), linewidth=1)
    place = {"xycoords": ("axes fraction", "data"), "xytext": (0, 4), "textcoords": "offset points"}
    ax.annotate("p = 0.05", (1, line), ha="right", color=MUTED, fontsize="small", **place)
    return ax
