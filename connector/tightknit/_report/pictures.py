"""A report's pictures: its charts, and its best communities drawn with one shared neo4j-viz viewer."""

import base64
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tightknit._drawing import charts
from tightknit._drawing.charts import NO_LABEL, colours_for
from tightknit._drawing.network import Network, telling_labels
from tightknit._errors import MissingExtraError
from tightknit._graph.views import MOST_SHARED
from tightknit._neo4j.store.reading import SetReader, StoredCommunity, StoredRelationship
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
_MOST_MEMBERS = 60
DATA_MARK = "@@tightknit-graph@@"
HEIGHT = 400  # pixels
_RADIUS = 36
_DATA = re.compile(r'<script type="application/json" id="neo4j-viz-data">([^<]*)</script>')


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


class Card(NamedTuple):
    """One community."""

    row: Mapping[str, Any]  # its id, size and scores
    members: list[str]
    shared: list[str]
    legend: list[tuple[str, str, int]]  # label, colour, members
    data: str  # for the viewer


def draw_cards(rows: Sequence[Mapping[str, Any]], reader: SetReader) -> tuple[list[Card], str]:
    """Return a card for each row, and the viewer that they share. A label has one colour on all cards."""
    stored, nothing = reader.members([row["id"] for row in rows], most=_MOST_MEMBERS), StoredCommunity([], [])
    communities = [stored.get(row["id"], nothing) for row in rows]
    member_counts = [len(each.members) for each in communities]
    if reader.is_through:  # What the members share is drawn after them.
        shared = [reader.shared(each.members, most=MOST_SHARED) for each in communities]
        communities = [
            StoredCommunity(own.members + more.members, more.relationships)
            for own, more in zip(communities, shared, strict=True)
        ]
    everyone = [member.labels for community in communities for member in community.members]
    chosen = [
        telling_labels(
            [member.labels for member in community.members], everyone, row.get("enrichedLabel", row.get("topLabel"))
        )
        for row, community in zip(rows, communities, strict=True)
    ]
    colours = colours_for(label for labels in chosen for label in labels)
    cards, viewer = [], ""
    for row, community, labels, member_count in zip(rows, communities, chosen, member_counts, strict=True):
        names, links = [member.caption for member in community.members], _links(community)
        node_details = [
            {"name": each.caption, "label": ", ".join(each.labels), **_plain(each.membership)}
            for each in community.members
        ]
        network = Network(names, labels, list(links))
        viewer, data = _render(network, colours, node_details, list(map(_details, links.values())))
        legend = [
            (label or "no label", colours.get(label or "", NO_LABEL), count)
            for label, count in Counter(labels).most_common()
        ]
        cards.append(Card(row, names[:member_count], names[member_count:], legend, data))
    return cards, viewer


def _links(community: StoredCommunity) -> dict[tuple[int, int], list[StoredRelationship]]:
    """Fold parallel and opposite relationships, as the projection did."""
    places = {member.element_id: place for place, member in enumerate(community.members)}
    links: dict[tuple[int, int], list[StoredRelationship]] = {}
    for relationship in community.relationships:
        pair = (places[relationship.source], places[relationship.target])
        links.setdefault(pair[::-1] if pair[::-1] in links else pair, []).append(relationship)
    return links


def _details(folded: list[StoredRelationship]) -> dict[str, Any]:
    # Under the name `type`, the viewer would write it along every edge.
    details = {"relationship": ", ".join(sorted({each.type for each in folded}))}
    if len(folded) > 1:
        return details | {"folded": len(folded)}
    return details | _plain({"weight": folded[0].weight, "probability": folded[0].probability})


def _plain(properties: Mapping[str, Any]) -> dict[str, str]:
    """As text, since the viewer's JSON has no form for a NaN or a date."""
    return {name: str(value) for name, value in properties.items() if value is not None}


def _render(
    network: Network,
    colours: Mapping[str, str],
    node_details: Sequence[dict[str, Any]],
    edge_details: Sequence[dict[str, Any]],
) -> tuple[str, str]:
    """Draw a network. The details are what the viewer shows of a selected node or edge.

    Return the viewer and the data. The viewer, with any network's data in place of DATA_MARK, is a whole page.
    """
    viz = require("neo4j_viz", "plot", "A report")
    count = len(network.names)
    reach = _RADIUS * (max(3.2, 0.48 * count) if network.is_dense else 2.4 * math.sqrt(count))
    places = (network.positions() * [reach * (1.25 if network.is_dense else 1.4), -reach]).tolist()
    nodes = [
        viz.Node(
            id=node, caption=name, color=colours.get(label or "", NO_LABEL), size=_RADIUS, x=x, y=y, properties=more
        )
        for node, (name, label, (x, y), more) in enumerate(
            zip(network.names, network.labels, places, node_details, strict=True)
        )
    ]
    relationships = [
        viz.Relationship(id=f"r{number}", source=source, target=target, color="#a9b6bd", properties=more)
        for number, ((source, target), more) in enumerate(zip(network.edges, edge_details, strict=True))
    ]
    page = viz.VisualizationGraph(nodes, relationships).render(
        layout=viz.Layout.COORDINATE,
        height=f"{HEIGHT}px",
        initial_zoom=(HEIGHT - 70) / (2 * (reach + _RADIUS)),
        pan_position=(0, 0),
        theme="light",
        show_search_button=False,
        show_layout_button=False,
    )
    if not (found := _DATA.search(page.data)):
        raise MissingExtraError("This release of neo4j-viz cannot be embedded. Run: pip install 'neo4j-viz==1.11.*'")
    return page.data[: found.start(1)] + DATA_MARK + page.data[found.end(1) :], found[1]
