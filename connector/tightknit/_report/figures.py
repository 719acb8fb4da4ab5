"""A report's charts, as SVG."""

import base64
import io
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing import charts
from tightknit._neo4j.store.reading import SetReader
from tightknit._neo4j.store.stored_set import ANY_LABEL
from tightknit._support.extras import require
from tightknit_cypher import any_of, statement

_MOST_VALUE_CHARTS = 6
_UNADJUSTED = "for one group chosen beforehand. A search looks at many, so some pass the line by chance."
# The first of these that a set shows is charted, with this title, axis and caption.
_CHARTED = {
    "enrichmentPValue": ("Significance", "enrichment p", f"How unlikely so many of one label are, {_UNADJUSTED}"),
    "adjustedPValue": ("Significance", "adjusted p", "Adjusted, by shuffling labels, for the many groups looked at."),
    "exactPValue": ("Significance", "exact p", f"How unlikely the mix of labels is, {_UNADJUSTED}"),
    "pValue": ("Significance", "nominal p", "Nominal p-values, which can be far too small. Use them only to rank."),
    "probability": ("Probability", "probability", "The chance that every link inside exists."),
    "density": ("Density", "density", "The share of pairs that are linked."),
}
_STYLE = {"font.size": 10, "svg.hashsalt": "tightknit"}


class Figure(NamedTuple):
    """A chart and what to make of it."""

    title: str
    caption: str
    address: str  # a data: URL


def community_figures(communities: pd.DataFrame) -> Iterator[Figure]:
    """Yield the sizes, and then the most telling score against size."""
    if communities.empty:
        return
    sizes = communities["size"].to_numpy()
    yield _figure("Sizes", "Communities may overlap.", partial(charts.histogram, sizes, "members", "communities"))
    if score := next((name for name in _CHARTED if name in communities), None):
        title, axis, caption = _CHARTED[score]
        if score == "enrichmentPValue" and "adjustedPValue" in communities:
            worst = communities["adjustedPValue"].max()
            caption = f"How unlikely so many of one label are. Adjusted for the search, each p is at most {worst:.3g}."
        chart = charts.significance_chart if title == "Significance" else charts.score_chart
        yield _figure(title, caption, partial(chart, sizes, communities[score].to_numpy(), axis))


def totals(properties: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a row a size, of a set's counts or its cohesion profile, with every digit."""
    counts = properties.get("countsExact") or properties.get("counts") or ()
    pairs = zip(properties.get("sizes", ()), counts, strict=False)
    return properties.get("profile") or [{"size": size, "count": int(Decimal(count))} for size, count in pairs]


def value_figures(reader: SetReader) -> Iterator[Figure]:
    """Yield the totals of a count, and the spread of each property that the set wrote."""
    by_size = totals(reader.properties)
    if by_size and "ratio" in by_size[0]:
        curve = charts.Curve(
            "this graph", "near-cliques", *([row[each] for row in by_size] for each in ("size", "ratio"))
        )
        yield _figure("Cohesion", "The share of near-cliques that are cliques.", partial(charts.draw_profiles, [curve]))
    elif counts := {row["size"]: row["count"] for row in by_size}:
        yield _figure("Counts", "How many there are of each size.", partial(charts.totals_chart, counts))
    for things, by_scope in reader.properties.get("valueProperties", {}).items():
        query = statement(f"report/{things[:-1]}_values", scope=any_of(None if ANY_LABEL in by_scope else by_scope))
        for name in list(dict.fromkeys(name for names in by_scope.values() for name in names))[:_MOST_VALUE_CHARTS]:
            if rows := reader.connection.read(query, name=name):
                values, weights = (np.array([row[each] for row in rows]) for each in ("value", "count"))
                caption = f"The property on {weights.sum():,} {things}, from {values.min():,} to {values.max():,}."
                yield _figure(name, caption, partial(charts.histogram, values, "value", things, counts=weights))


def _figure(title: str, caption: str, draw: Callable[..., object]) -> Figure:
    style = require("matplotlib.style", "plot", "A report")
    from matplotlib import figure

    with style.context(["default", _STYLE]):  # whatever the user's own settings are
        canvas, svg = figure.Figure((5.6, 2.3), layout="constrained"), io.BytesIO()
        draw(ax=canvas.subplots())
        canvas.savefig(svg, format="svg", dpi=200, transparent=True, metadata={"Date": None})
    return Figure(title, caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())
