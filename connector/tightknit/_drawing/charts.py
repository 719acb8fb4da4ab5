"""The colours that all pictures share, and charts of sizes, values and scores. Each returns its matplotlib axes."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from tightknit._support.extras import require

INK, MUTED, FAINT, ACCENT = "#1c2b33", "#62737d", "#dde4e8", "#17788c"
NO_LABEL = "#c9d1d6"
# Light enough for dark captions.
PALETTE = (
    *("#6cc3d5", "#f6b26b", "#9bd18b", "#c3a6e1", "#f29a9a", "#f3dc72"),
    *("#8fa9ea", "#e8a9d2", "#c8ab8b", "#7fd6bd", "#c6cf6f", "#ff9f75"),
)
_MOST_BARS = 80
_MOST_POINTS = 3_000
# Seven colours and five markers, so that curves can be told apart in print, and 35 of them on a screen.
_COLOURS = (ACCENT, "#d9730d", "#6f4aa8", "#3f8f3a", "#c23b4b", "#8a6d3b", "#4a5a64")
_MARKERS = "os^Dv"
_MOST_MARKERS = 25


def colours_for(labels: Iterable[str | None]) -> dict[str, str]:
    """Give the commonest labels a colour each. The rest go without, as a colour that is shared would mislead."""
    counts = Counter(label for label in labels if label is not None)
    return dict(zip(sorted(counts, key=lambda label: (-counts[label], label)), PALETTE, strict=False))


def axes(ax: Any = None, size: tuple[float, float] = (6.4, 3.6)) -> Any:
    """Return `ax`, or else the axes of a new pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot", "plot()").subplots(figsize=size, layout="constrained")[1]


def dress(ax: Any, x_label: str, y_label: str) -> Any:
    """Label a chart whose x values are whole numbers, and quieten its frame."""
    from matplotlib.ticker import MaxNLocator

    ax.set_xlabel(x_label, color=MUTED, parse_math=False)
    ax.set_ylabel(y_label, color=MUTED, parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(MUTED)
    ax.tick_params(which="both", length=0, colors=MUTED, pad=5)
    ax.grid(axis="y", color=FAINT)
    ax.set_axisbelow(True)
    return ax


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


def totals_chart(totals: Mapping[int, float], ax: Any = None) -> Any:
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


def estimates_chart(rows: Mapping[int, Sequence[float]], ax: Any = None) -> Any:
    """Show each size's estimate as `totals_chart` does, with a bar from its interval's low end to its high end."""
    ax = totals_chart({size: estimate for size, (estimate, _, _) in rows.items()}, ax)
    lows, highs = (np.log10(np.maximum([row[end] for row in rows.values()], 1)) for end in (1, 2))
    ax.vlines(list(rows), lows, highs, color=ACCENT)
    ax.set_ylim(top=max(ax.get_ylim()[1], 1.04 * highs.max()))
    ax.set_ylabel("estimated count")
    return ax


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
