"""Which models suit a graph, and where to start. Thresholds are set so that its largest clique passes them."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tightknit._errors import keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.identities import locate
from tightknit._report.facts import Facts

_TOP = 20
_PATIENCE = 60  # seconds, for the searches whose time is hard to foresee
_LEAST_PROBABILITY = 0.05


class Suggestion(NamedTuple):
    """A call to try, and the question that it answers."""

    algorithm: str
    parameters: dict[str, Any]
    reason: str


def suggestions(graph: Graph, facts: Facts) -> Iterator[Suggestion]:
    """Yield the calls worth trying, the most specific first."""
    if not facts.edge_count:
        return
    largest = len(facts.largest_clique)
    parameters: dict[str, Any]
    if facts.largest_clique_complete and largest < 3:
        yield from _motif(graph, "There is no triangle, so look for groups that are complete between two labels")
    else:
        size = max(3, min(math.ceil(largest / 2), 30))
        if len(facts.labels) >= 2:
            yield Suggestion(
                "enriched_cliques", {"top": _TOP}, "Cliques whose members are more alike than chance allows"
            )
        if facts.probabilities and largest >= 3:
            parameters = _likely_clique(graph, facts.largest_clique, size) | {"top": _TOP}
            yield Suggestion("uncertain_cliques", parameters, "Cliques that are likely to exist as a whole")
        yield Suggestion("maximal_cliques", {"min_size": size, "top": _TOP}, "The largest fully linked groups")
        if len(facts.labels) >= 2:
            parameters = {"min_size": min(size, 5), "permutations": 19, "top": _TOP}
            yield Suggestion(
                "significant_cliques", parameters, "Cliques with an unusual mix of labels, often rare ones"
            )
        parameters = {"gamma": 0.9, "min_size": max(largest, 3), "limit": 10_000, "timeout": _PATIENCE}
        yield Suggestion("quasi_cliques", parameters, "Groups that may lack a few links")
        if len(facts.relationship_types) > 1:
            yield from _motif(graph, "Groups of several kinds of node")
        parameters = {"sizes": list(range(3, max(3, min(largest, 6)) + 1)), "timeout": _PATIENCE}
        yield Suggestion("count_cliques", parameters, "How many small cliques there are, without listing them")
    yield Suggestion("core_numbers", {}, "How deep in the dense part each node lies; quick on any graph")


def hints(facts: Facts) -> Iterator[str]:
    """Yield what would make more models fit, as marked text."""
    if not facts.edge_count:
        yield f"The graph has no edges, so nothing can be found. Check the labels, types and {keyword('min_weight')}."
        return
    if len(facts.labels) < 2:
        yield f"With two labels or more ({keyword('labels')}), cliques can be tested for significance."
    if facts.probabilities:
        return
    if facts.weights and facts.weights["median"] > 0:
        scale = keyword("weight_scale", float(f"{facts.weights['median']:.3g}"))
        yield f"{scale} would turn the weights into probabilities, for uncertain cliques."
    elif facts.folded_relationships > facts.edge_count:
        options = f"{keyword('aggregate', 'count')} with {keyword('min_weight', 3)}"
        yield f"Many pairs are linked several times: {options} would keep the strong ties."


def _likely_clique(graph: Graph, clique: list[Any], most: int) -> dict[str, Any]:
    """Grow the likeliest part of a clique greedily, and return thresholds that it meets."""
    parts = parts_of(graph)
    assert parts.probabilities is not None
    nodes = locate(parts.identities, clique[:100], "clique")
    chances = np.zeros((len(nodes), len(nodes)))
    for row, node in enumerate(nodes):
        arcs = parts.adjacency.offsets[node] + np.flatnonzero(np.isin(parts.neighbours(node), nodes))
        chances[row, np.searchsorted(nodes, parts.adjacency.neighbours[arcs])] = parts.probabilities[arcs]
    size, chance, gains = 1, 1.0, chances[chances.sum(axis=1).argmax()]
    while size < 3 or (size < most and chance * gains.max() >= _LEAST_PROBABILITY):
        size, chance, gains = size + 1, chance * gains.max(), gains * chances[gains.argmax()]
    chance = max(min(chance * 0.999, 0.5), 1e-300)
    step = 10.0 ** math.floor(math.log10(chance))
    return {"min_size": size, "min_probability": float(f"{math.floor(chance / step) * step:.1g}")}


def _motif(graph: Graph, reason: str) -> Iterator[Suggestion]:
    """Suggest the commonest edge between two labels, taking each node's rarest label as its kind."""
    labels = parts_of(graph).labels
    if len(graph.labels) < 2:
        return
    by_rarity = np.argsort(labels.counts(), kind="stable")
    count = len(by_rarity)
    kinds = np.full(graph.node_count, count)
    owners = np.repeat(np.arange(graph.node_count), labels.codes.sizes)
    np.minimum.at(kinds, owners, np.argsort(by_rarity)[labels.codes.members])
    ends = [kinds[end] for end in parts_of(graph).edges()[:2]]
    lows, highs = np.minimum(*ends), np.maximum(*ends)
    pairs, counts = np.unique((lows * count + highs)[(lows < highs) & (highs < count)], return_counts=True)
    if len(pairs):
        one, other = (_as_name(labels.names[by_rarity[kind]]) for kind in divmod(pairs[counts.argmax()], count))
        parameters = {"motif": f"(:{one})--(:{other})", "top": _TOP, "timeout": _PATIENCE}
        yield Suggestion("motif_cliques", parameters, reason)


def _as_name(label: str) -> str:
    return label if re.fullmatch(r"[A-Za-z]\w*", label) else "`" + label.replace("`", "``") + "`"
