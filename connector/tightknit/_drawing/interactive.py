"""Networks as neo4j-viz pages. Each such page carries megabytes of viewer, so here they share one."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tightknit._drawing.network import Network
from tightknit._drawing.style import NO_LABEL
from tightknit._errors import MissingExtraError
from tightknit._support.extras import require

DATA_MARK = "@@tightknit-graph@@"
HEIGHT = 400  # pixels

_RADIUS = 36
_DATA = re.compile(r'<script type="application/json" id="neo4j-viz-data">([^<]*)</script>')


class Rendered(NamedTuple):
    """`viewer`, with `data` in place of DATA_MARK, is a whole page. One viewer serves any network's data."""

    viewer: str
    data: str


def render(
    network: Network,
    colours: Mapping[str, str],
    node_details: Sequence[dict[str, Any]],
    edge_details: Sequence[dict[str, Any]],
) -> Rendered:
    """Draw a network. The details are what the viewer shows of a selected node or edge."""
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
    return Rendered(page.data[: found.start(1)] + DATA_MARK + page.data[found.end(1) :], found[1])
