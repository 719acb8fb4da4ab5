"""Saying why a result is empty, where that is cheap to know."""

import warnings
from collections.abc import Callable
from typing import Any

from tightknit._errors import IncompleteWarning
from tightknit._graph.graph import Graph
from tightknit._results.communities import Communities

_SECONDS = 1.0


def no_edges(graph: Graph) -> str | None:
    return None if graph.edge_count else f"The graph has no {'edges' if graph.node_count else 'nodes'}."


def briefly(search: Callable[..., Communities], graph: Graph, **arguments: Any) -> Communities:
    """Run a search quietly, for a moment at most."""
    with warnings.catch_warnings(action="ignore", category=IncompleteWarning):
        return search(graph, **arguments, timeout=_SECONDS, progress=False)
