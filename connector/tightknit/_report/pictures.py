"""A report's pictures: its charts, and its best communities laid out for the template to draw as SVG."""

import base64
import io
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing import charts
from tightknit._drawing.network import Network, ring, shortened, telling_labels
from tightknit._graph.views import MOST_SHARED
from tightknit._neo4j.store.contents import MOST_WITH_EDGES
from tightknit._neo4j.store.reading import SetReader, SharedNode, StoredEdges, StoredMember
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
_NEARLY_COMPLETE = 0.85  # From this density on, the few pairs that are not linked say most.


class Figure(NamedTuple):
    """A chart and what to make of it."""

    title: str
    caption: str
    address: str  # a data: URL


def community_figures(communities: pd.DataFrame) -> Iterator[Figure]:
    """Yield the sizes, and then the most telling score against size."""
    if len(communities) < 2:
        return
    sizes = communities["size"].to_numpy()
    yield _figure("Sizes", "Communities may overlap.", partial(charts.histogram, sizes, "members", "communities"))
    score = next((name for name in _CHARTED if name in communities), None)
    if score and not (score == "density" and communities[score].eq(1).all()):
        title, axis, caption = _CHARTED[score]
        if score == "enrichmentPValue" and "adjustedPValue" in communities:
            worst = communities["adjustedPValue"].max()
            caption = f"How unlikely so many of one label are. Adjusted for the search, each p is at most {worst:.3g}."
        chart = charts.significance_chart if title == "Significance" else charts.score_chart
        yield _figure(title, caption, partial(chart, sizes, communities[score].to_numpy(), axis))


def totals(properties: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a row a size, of a set's counts or its cohesion profile, with every digit, or of its estimates."""
    if "estimates" in properties.get("summaryProperties", ()):
        lists = (properties[name] for name in ("sizes", "estimates", "lows", "highs"))
        return [dict(zip(("size", "estimate", "low", "high"), row, strict=True)) for row in zip(*lists, strict=True)]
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
    elif by_size and "estimate" in by_size[0]:
        ranges = {row["size"]: (row["estimate"], row["low"], row["high"]) for row in by_size}
        yield _figure("Estimates", "From samples, each with its interval.", partial(charts.estimates_chart, ranges))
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


class Dot(NamedTuple):
    """A member in a drawing, in pixels from its centre."""

    member: StoredMember
    x: float
    y: float
    colour: str
    text: str


class Card(NamedTuple):
    """One community."""

    row: Mapping[str, Any]  # its id, size, scores and members
    dots: list[Dot]
    edges: StoredEdges | None
    gaps: list[tuple[int, int]]  # the pairs that are not linked, where those are few
    shared: list[SharedNode]
    legend: list[tuple[str, str, int]]  # label, colour, members


def draw_cards(rows: Sequence[Mapping[str, Any]], reader: SetReader) -> Iterator[Card]:
    """Yield a card for each row. A label has one colour on all cards."""
    drawn = [row["members"][:MOST_WITH_EDGES] for row in rows]
    everyone = [member.labels for members in drawn for member in members]
    chosen = [
        telling_labels([member.labels for member in members], everyone, row.get("enrichedLabel", row.get("topLabel")))
        for row, members in zip(rows, drawn, strict=True)
    ]
    colours = charts.colours_for(label for labels in chosen for label in labels)
    for row, members, labels in zip(rows, drawn, chosen, strict=True):
        edges = reader.edges(row["id"], row["size"], members) if members else None
        pairs, every = edges.pairs if edges else [], list(itertools.combinations(range(len(members)), 2))
        gaps = sorted(set(every) - set(pairs)) if len(pairs) >= _NEARLY_COMPLETE * len(every) else []
        radii = (115, -115) if len(members) <= 12 else (130, -max(150, 3.5 * len(members)))  # 14 pixels a caption
        places = (ring(Network([each.caption for each in members], labels, pairs)) * radii).round(1).tolist()
        fills = {label: colours.get(label or "", charts.NO_LABEL) for label in labels}
        dots = [
            Dot(member, x, y, fills[label], shortened(member.caption))
            for member, (x, y), label in zip(members, places, labels, strict=True)
        ]
        legend = [(label or "no label", fills[label], count) for label, count in Counter(labels).most_common()]
        yield Card(row, dots, edges, gaps, reader.shared(members, most=MOST_SHARED), legend)
