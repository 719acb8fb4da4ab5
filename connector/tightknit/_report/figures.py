"""A report's charts, as SVG."""

import base64
import io
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing import charts, profile
from tightknit._neo4j.store.reading import SetReader
from tightknit._neo4j.store.stored_set import ANY_LABEL
from tightknit._support.extras import require
from tightknit_cypher import any_of, statement

_MOST_VALUE_CHARTS = 6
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
    if "adjustedPValue" in communities:
        caption = "Adjusted, by shuffling labels, for the many groups that were looked at."
        draw = partial(charts.significance_chart, sizes, communities["adjustedPValue"].to_numpy(), "adjusted p")
        yield _figure("Significance", caption, draw)
    elif "pValue" in communities:
        caption = "Nominal p-values, good for ranking. Some groups pass the line by chance."
        yield _figure(
            "Significance", caption, partial(charts.significance_chart, sizes, communities["pValue"].to_numpy(), "p")
        )
    else:
        score = "probability" if "probability" in communities else "density"
        captions = {
            "probability": "The chance that every link inside exists.",
            "density": "The share of pairs that are linked.",
        }
        yield _figure(
            score.capitalize(),
            captions[score],
            partial(charts.score_chart, sizes, communities[score].to_numpy(), score),
        )


def totals(properties: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a row a size, of a set's counts or its cohesion profile, with every digit."""
    counts = properties.get("countsExact") or properties.get("counts") or ()
    pairs = zip(properties.get("sizes", ()), counts, strict=False)
    return properties.get("profile") or [{"size": size, "count": int(Decimal(count))} for size, count in pairs]


def value_figures(reader: SetReader) -> Iterator[Figure]:
    """Yield the totals of a count, and the spread of each property that the set wrote."""
    by_size = totals(reader.properties)
    if by_size and "ratio" in by_size[0]:
        curve = profile.Curve(
            "this graph", "near-cliques", *([row[each] for row in by_size] for each in ("size", "ratio"))
        )
        yield _figure(
            "Cohesion", "The share of near-cliques that are cliques.", partial(profile.draw_profiles, [curve])
        )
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
