"""From rows of nodes and relationships, wherever they were read, to a graph's arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.identities import Labelled, as_identities, as_index, sort_order
from tightknit._graph.kinds import fold_kinds
from tightknit._graph.labels import Expectation, Labels
from tightknit._graph.measures import read_measure
from tightknit._graph.options import GraphOptions
from tightknit._graph.origin import Origin
from tightknit._graph.parts import Parts, Tidying
from tightknit._support.messages import counted
from tightknit_kernels.graph import fold
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets

_FOLDS = {"sum": fold.SUM, "max": fold.MAX, "min": fold.MIN, "mean": fold.MEAN}
_MOST_ROWS = 2**31 - 2


@dataclass(frozen=True)
class NodeRows:
    """One row a node, in any order."""

    keys: Any  # a list, array or Series of hashable values; nulls and repeats are errors
    labels: Labels | None = None
    origin: Origin | None = None  # Equal keys under different `Key.label`s become `Labelled` identities.
    describe: Callable[[int], str] = "in row {}".format  # completes "the node ..."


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


def build_parts(nodes: NodeRows, edges: EdgeRows, options: GraphOptions) -> Parts:
    """Check the rows, drop loops, fold parallel and opposite relationships, and apply the options."""
    if max(len(nodes.keys), len(edges.sources)) > _MOST_ROWS:
        raise InputError(f"A graph holds at most {_MOST_ROWS:,} nodes and as many relationships. Project a part.")
    identities = _identities(nodes)
    order = sort_order(identities)
    sources, targets = _renumbered(edges, order)
    runs, lows, highs = fold.find_runs(sources, targets, fold.sort_pairs(sources, targets, len(order)))
    rising = sources < targets
    del sources, targets
    kinds = fold_kinds(runs, rising, edges.types, tuple(edges.type_names), directed=edges.directed)
    weights, probabilities, defaulted = _fold_measures(edges, runs, options)
    loops, folded = len(rising) - len(runs.members), len(runs.members) - len(lows)
    del runs, rising

    kept = np.ones(len(lows), bool) if probabilities is None else probabilities > 0
    if weights is not None and options.min_weight is not None:
        kept &= weights >= eased(options.min_weight)
    filtered = len(kept) - int(np.count_nonzero(kept))
    chosen = kept if filtered else slice(None)
    lows, highs, codes = lows[chosen], highs[chosen], kinds.codes[chosen]
    adjacency = fold.link(lows, highs, len(order))

    def by_arc(values: np.ndarray | None) -> np.ndarray | None:
        return None if values is None else fold.spread(adjacency.offsets, lows, highs, values[chosen], values[chosen])

    labels = nodes.labels.take(order) if nodes.labels else Labels.none(len(order))
    return Parts(
        adjacency=adjacency,
        weights=by_arc(weights),
        probabilities=by_arc(probabilities),
        kinds=replace(kinds, codes=fold.spread(adjacency.offsets, lows, highs, codes, kinds.opposite[codes])),
        identities=identities[order],
        labels=labels,
        expectation=Expectation.observed(labels),
        origin=nodes.origin and nodes.origin.take(order),
        tidying=Tidying(loops, folded, filtered, defaulted),
    )


def _renumbered(edges: EdgeRows, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if np.all(order[1:] > order[:-1]):
        return np.require(edges.sources, np.int32, ("C", "W")), np.require(edges.targets, np.int32, ("C", "W"))
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order), dtype=np.int32)
    return numbers[edges.sources], numbers[edges.targets]


def _identities(nodes: NodeRows) -> np.ndarray:
    identities = as_identities(nodes.keys)
    if len(null := np.flatnonzero(pd.isna(identities))):
        raise InputError(
            f"The node {nodes.describe(int(null[0]))} has no key; {counted(len(null), 'node')} in all. "
            "Give every node one, or choose another with key=."
        )
    if as_index(identities).is_unique:
        return identities
    if nodes.origin is not None:
        identities = _with_labels_on_clashes(identities, nodes.origin)
    if len(repeats := np.flatnonzero(as_index(identities).duplicated())):
        identity = identities[repeats[:1]].tolist()[0]
        key = identity.key if isinstance(identity, Labelled) else identity
        raise InputError(
            f"The node {nodes.describe(int(repeats[0]))} has the key {key!r}, "
            f"which another node has too; {counted(len(repeats), 'repeat')} in all. Choose a unique key with key=."
        )
    return identities


def _with_labels_on_clashes(keys: np.ndarray, origin: Origin) -> np.ndarray:
    identities = keys.astype(object)
    for row in np.flatnonzero(as_index(keys).duplicated(keep=False)):
        if (label := origin.keys[origin.key_codes[row]].label) is not None:
            identities[row] = Labelled(label, identities[row])
    return identities


def _fold_measures(
    edges: EdgeRows, runs: Sets, options: GraphOptions
) -> tuple[np.ndarray | None, np.ndarray | None, int]:
    """Return each edge's weight and probability, and how many values took the default."""
    defaulted = 0

    def folded(column: Any, name: str, most: float | None, how: str) -> np.ndarray:
        nonlocal defaulted
        values, replaced = read_measure(column, name, most=most, default=options.default, describe=edges.describe)
        defaulted += replaced
        return fold.fold_values(np.require(values, np.float64, ("C", "W")), runs, _FOLDS[how])

    weights = probabilities = None
    if options.aggregate == "count":
        weights = runs.sizes.astype(np.float64)
    elif options.weight is not None:
        weights = folded(edges.weights, options.weight, None, options.aggregate or "sum")
    if options.probability is not None:
        how = "max" if options.aggregate in (None, "sum", "count") else str(options.aggregate)
        probabilities = folded(edges.probabilities, options.probability, options.scale or 1, how) / (options.scale or 1)
    elif weights is not None and options.weight_scale is not None:
        probabilities = -np.expm1(-weights / options.weight_scale)
    return weights, probabilities, defaulted
