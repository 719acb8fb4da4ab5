"""The colours and axes that all pictures share."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from tightknit._support.extras import require

INK, MUTED, FAINT, ACCENT = "#1c2b33", "#62737d", "#dde4e8", "#17788c"
NO_LABEL = "#c9d1d6"
# Light enough for dark captions.
PALETTE = (
    *("#6cc3d5", "#f6b26b", "#9bd18b", "#c3a6e1", "#f29a9a", "#f3dc72"),
    *("#8fa9ea", "#e8a9d2", "#c8ab8b", "#7fd6bd", "#c6cf6f", "#ff9f75"),
)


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
