"""What the significance models share: the null hypothesis, the threshold, and nodes grouped by their labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tightknit._errors import InputError
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation, Labels
from tightknit._support.checks import real_number
from tightknit._support.messages import some
from tightknit_kernels.sets import arrange
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets


def expectation_for(graph: Graph, expected: Mapping[str, float] | None) -> Expectation:
    """Return the label shares to test against, or explain why there is nothing to test."""
    labels = parts_of(graph).labels
    expectation = parts_of(graph).expectation if expected is None else Expectation.given(labels, expected)
    if graph.node_count and (expectation.label_count < 2 or not labels.names):
        has = f"only the label {some(labels.names)}" if labels.names else "no labels"
        raise InputError(
            f"Significance compares the frequencies of two labels or more, but this graph has {has}. Make the graph "
            "with labels= naming a node property or column that holds a category or a list of them, such as "
            "labels='department'; in Neo4j you can also project several node labels."
        )
    return expectation


def threshold_for(min_chi_square: Any) -> float:
    """Return the value that kernels compare chi-square with."""
    return eased(real_number("min_chi_square", min_chi_square, 0))


def label_mixes(labels: Labels) -> tuple[np.ndarray, Sets]:
    """Number the distinct multisets of labels. Return each node's number, and each one's labels."""
    codes = Sets(labels.codes.offsets, labels.codes.members.copy())
    arrange.sort_members(codes)
    sizes, mixes, used = codes.sizes, np.zeros(len(codes.offsets) - 1, np.int64), 1
    nodes, position = np.flatnonzero(sizes), 0
    while len(nodes):  # Each round tells nodes apart by one more label.
        longer, distinct = pd.factorize(
            mixes[nodes] * len(labels.names) + codes.members[codes.offsets[nodes] + position]
        )
        mixes[nodes], used, position = used + longer, used + len(distinct), position + 1
        nodes = nodes[sizes[nodes] > position]
    mixes, distinct = pd.factorize(mixes)
    examples = np.zeros(len(distinct), np.int64)
    examples[mixes] = np.arange(len(mixes))
    return mixes.astype(np.int32), arrange.take(codes, examples)
