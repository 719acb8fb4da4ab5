"""A stored set's best communities, drawn."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tightknit._drawing import interactive
from tightknit._drawing.network import Network, telling_labels
from tightknit._drawing.style import NO_LABEL, colours_for
from tightknit._neo4j.store.reading import StoredCommunity, StoredRelationship

MOST_MEMBERS = 60


class Card(NamedTuple):
    """One community."""

    row: Mapping[str, Any]  # its id, size and scores
    members: list[str]
    legend: list[tuple[str, str, int]]  # label, colour, members
    data: str  # for the viewer


def draw_cards(rows: Sequence[Mapping[str, Any]], stored: Mapping[str, StoredCommunity]) -> tuple[list[Card], str]:
    """Return a card for each row, and the viewer that they share. A label has one colour on all cards."""
    communities = [stored.get(row["id"], StoredCommunity([], [])) for row in rows]
    everyone = [member.labels for community in communities for member in community.members]
    chosen = [
        telling_labels(
            [member.labels for member in community.members], everyone, row.get("enrichedLabel", row.get("topLabel"))
        )
        for row, community in zip(rows, communities, strict=True)
    ]
    colours = colours_for(label for labels in chosen for label in labels)
    cards, viewer = [], ""
    for row, community, labels in zip(rows, communities, chosen, strict=True):
        names, links = [member.caption for member in community.members], _links(community)
        node_details = [
            {"name": each.caption, "label": ", ".join(each.labels), **_plain(each.membership)}
            for each in community.members
        ]
        network = Network(names, labels, list(links))
        viewer, data = interactive.render(network, colours, node_details, list(map(_details, links.values())))
        legend = [
            (label or "no label", colours.get(label or "", NO_LABEL), count)
            for label, count in Counter(labels).most_common()
        ]
        cards.append(Card(row, names, legend, data))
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
