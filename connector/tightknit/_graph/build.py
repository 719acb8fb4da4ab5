"""From rows of nodes and relationships, wherever they were read, to a graph's arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.folding import Measure, fold_relationships, read_measure
from tightknit._graph.identities import Labelled, as_identities, as_index, sort_order
from tightknit._graph.kinds import KindCoder
from tightknit._graph.labels import Expectation, Labels
from tightknit._graph.options import GraphOptions
from tightknit._graph.origin import Origin
from tightknit._graph.parts import Parts, Sharing, Tidying
from tightknit._support.messages import counted, warn
from tightknit_kernels.graph import fold
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.lookup import translated

MOST_ROWS = 2**31 - 2
_NEARLY_ALL = 0.85


@dataclass(frozen=True)
class NodeRows:
    """One row a node, in any order."""

    keys: Any  # a list, array or Series of hashable values; nulls and repeats are errors
    labels: Labels | None = None
    origin: Origin | None = None  # Equal keys under different `Key.label`s become `Labelled` identities.
    describe: Callable[[int], str] = "in row {}".format  # completes "the node ..."
    captions: np.ndarray | None = None  # text or None


@dataclass(frozen=True)
class EdgeRows:
    """One row a relationship, in any order."""

    sources: np.ndarray  # rows of NodeRows
    targets: np.ndarray
    describe: Callable[[int], str]  # such as "(:Protein {name: 'A'})-[:INTERACTS]->(:Protein {name: 'B'})"
    weights: Any = None  # as read, with any nulls and text: a list, array or Series
    probabilities: Any = None
    types: np.ndarray | None = None  # positions in type_names
    type_names: Sequence[str] = ()
    directed: bool = True
    sharing: Sharing | None = None  # If these are pairs that share nodes, their `weights` say how many.
    ignored: int = 0  # shared nodes that made no pairs, for having too many sharers


def build_parts(nodes: NodeRows, edges: EdgeRows, options: GraphOptions) -> Parts:
    """Check the rows, drop loops, fold parallel and opposite relationships, and apply the options."""
    if max(len(nodes.keys), len(edges.sources)) > MOST_ROWS:
        raise InputError(f"A graph holds at most {MOST_ROWS:,} nodes and as many relationships. Project a part.")
    identities = _identities(nodes)
    order = sort_order(identities)
    measures, defaulted = _read_measures(edges, options)
    coder = KindCoder(edges.types, tuple(edges.type_names), directed=edges.directed)
    folded = fold_relationships(fold.Deal(*_renumbered(edges, order), len(order)), coder, measures)
    weights, probabilities = folded.values.get("weight"), folded.values.get("probability")
    if probabilities is not None and options["scale"]:
        probabilities /= options["scale"]
    elif probabilities is None and weights is not None and options["weight_scale"] is not None:
        probabilities = weights / -options["weight_scale"]
        np.minimum(probabilities, 0, out=probabilities)  # Negative weights are yet to be left out.
        np.negative(np.expm1(probabilities, out=probabilities), out=probabilities)

    labels = nodes.labels.take(order) if nodes.labels else Labels.none(len(order))
    loops, edge_count = len(edges.sources) - folded.relationships, len(folded.adjacency.neighbours) // 2
    if options["aggregate"] is None and folded.mirrored > _NEARLY_ALL * 2 * edge_count:
        warn(
            f"{folded.mirrored // 2:,} of {counted(edge_count, 'pair')} came both ways with equal weights. The two are"
            f" summed, which doubles them. Pass {keyword('aggregate', 'max')} to count each once, or"
            f" {keyword('aggregate', 'sum')} if you mean the sum."
        )
    parts = Parts(
        adjacency=folded.adjacency,
        weights=weights,
        probabilities=probabilities,
        kinds=folded.kinds,
        identities=identities[order],
        labels=labels,
        expectation=Expectation.observed(labels),
        origin=nodes.origin and nodes.origin.take(order),
        tidying=Tidying(loops, folded.relationships - edge_count, 0, defaulted, edges.ignored),
        captions=None if nodes.captions is None else nodes.captions[order],
        sharing=edges.sharing and edges.sharing.take(order),
    )
    return _filtered(parts, options)


def _filtered(parts: Parts, options: GraphOptions) -> Parts:
    """Leave out the edges of probability 0, those under `min_weight`, and those that should be mutual and are not."""
    tests = [] if parts.probabilities is None else [parts.probabilities > 0]
    if parts.weights is not None and options["min_weight"] is not None:
        tests.append(parts.weights >= eased(options["min_weight"]))
    if options["mutual"]:
        both_ways = np.array([len({away for _, away in kind}) == 2 for kind in parts.kinds.table], bool)
        tests.append(both_ways[parts.kinds.codes])
    kept = reduce(np.logical_and, tests) if tests else np.ones(0, bool)
    if dropped := len(kept) - int(np.count_nonzero(kept)):
        return replace(parts.keep_arcs(kept), tidying=parts.tidying._replace(filtered=dropped // 2))
    return parts


def _renumbered(edges: EdgeRows, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if np.all(order[1:] > order[:-1]):
        return np.require(edges.sources, np.int32, ("C", "W")), np.require(edges.targets, np.int32, ("C", "W"))
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order), dtype=np.int32)
    return translated(edges.sources, numbers), translated(edges.targets, numbers)


def _identities(nodes: NodeRows) -> np.ndarray:
    identities = as_identities(nodes.keys)
    if len(null := np.flatnonzero(pd.isna(identities))):
        raise InputError(
            f"The node {nodes.describe(int(null[0]))} has no key; {counted(len(null), 'node')} in all. "
            f"Give every node one, or choose another with {keyword('key', ...)}."
        )
    if as_index(identities).is_unique:
        return identities
    if nodes.origin is not None:
        identities = _with_labels_on_clashes(identities, nodes.origin)
    if len(repeats := np.flatnonzero(as_index(identities).duplicated())):
        identity = identities[repeats[:1]].tolist()[0]
        key = identity.key if isinstance(identity, Labelled) else identity
        raise InputError(
            f"The node {nodes.describe(int(repeats[0]))} has the key {key!r}, which another node has too;"
            f" {counted(len(repeats), 'repeat')} in all. Choose a unique key with {keyword('key', ...)}."
        )
    return identities


def _with_labels_on_clashes(keys: np.ndarray, origin: Origin) -> np.ndarray:
    identities = keys.astype(object)
    for row in np.flatnonzero(as_index(keys).duplicated(keep=False)):
        if (label := origin.keys[origin.key_codes[row]].label) is not None:
            identities[row] = Labelled(label, identities[row])
    return identities


def _read_measures(edges: EdgeRows, options: GraphOptions) -> tuple[dict[str, Measure], int]:
    """Return the checked weights and probabilities, where there are any, and how many values took the default."""
    measures, defaulted = {}, 0

    def read(column: Any, name: str, most: float | None, how: str) -> Measure:
        nonlocal defaulted
        may_drop = most is None and options["min_weight"] is not None and options["default"] is None
        dropped = partial(_dropped, edges, options) if may_drop else None
        values, replaced = read_measure(
            column, name, most=most, default=options["default"], describe=edges.describe, dropped=dropped
        )
        defaulted += replaced
        return Measure(values, how)

    if edges.sharing:
        measures["weight"] = Measure(edges.weights, "max")
    elif options["aggregate"] == "count":
        measures["weight"] = Measure(np.zeros(0), "count")
    elif options["weight"] is not None:
        measures["weight"] = read(edges.weights, options["weight"], None, options["aggregate"] or "sum")
    if options["probability"] is not None:
        how = "max" if options["aggregate"] in (None, "sum", "count") else str(options["aggregate"])
        measures["probability"] = read(edges.probabilities, options["probability"], options["scale"] or 1, how)
    return measures, defaulted


def _dropped(edges: EdgeRows, options: GraphOptions, weights: np.ndarray) -> np.ndarray:
    """Tell for each row whether, if its weight is negative, `min_weight` keeps that out of the graph."""
    if options["aggregate"] in ("max", "min"):  # It is either passed over, or is the weight of its pair.
        return np.ones(len(weights), bool)
    low, high = np.minimum(edges.sources, edges.targets), np.maximum(edges.sources, edges.targets)
    pairs, _ = pd.factorize(low.astype(np.int64) << 32 | high)
    combined: np.ndarray = np.bincount(pairs, np.where(np.isfinite(weights), weights, 0))
    if options["aggregate"] == "mean":
        combined = combined / np.bincount(pairs)
    return (low == high) | (combined < eased(options["min_weight"] or 0))[pairs]
