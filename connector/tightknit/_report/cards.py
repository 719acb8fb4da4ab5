"""A stored set's best communities, drawn with neo4j-viz. Its viewer takes megabytes, so all drawings share one."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tightknit._drawing.charts import NO_LABEL, colours_for
from tightknit._drawing.network import Network, telling_labels
from tightknit._errors import MissingExtraError
from tightknit._graph.views import MOST_SHARED
from tightknit._neo4j.store.reading import SetReader, StoredCommunity, StoredRelationship
from tightknit._support.extras import require

_MOST_MEMBERS = 60
DATA_MARK = "@@tightknit-graph@@"
HEIGHT = 400  # pixels
_RADIUS = 36
_DATA = re.compile(r'<script type="application/json" id="neo4j-viz-data">([^<]*)</script>')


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
