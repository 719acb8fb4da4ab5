"""What the significance models share: the null hypothesis, the threshold, and nodes grouped by their labels."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
import pandas as pd

from tightknit._errors import InputError, keyword
from tightknit._graph.graph import Graph, parts_of
from tightknit._graph.labels import Expectation, Labels, checked_weights
from tightknit._support.messages import some
from tightknit._support.options import Option
from tightknit_kernels.sets import arrange
from tightknit_kernels.toolkit.arrays import Sets

Expected = Annotated[
    Mapping[str, float] | None,
    Option(
        "A weight for each label; they need not sum to 1. Default: the graph's own frequencies.",
        kind="weights",
        check=checked_weights,
    ),
]


def expectation_for(graph: Graph, expected: Mapping[str, float] | None) -> Expectation:
    """Return the label shares to test against, or explain why there is nothing to test."""
    labels, expectation = parts_of(graph).labels, parts_of(graph).expectation
    if expected is not None:
        expectation = expectation.given(labels, expected)
    if graph.node_count and (expectation.label_count < 2 or not labels.names):
        raise too_few_labels(labels)
    return expectation


def too_few_labels(labels: Labels) -> InputError:
    has = f"only the label {some(labels.names)}" if labels.names else "no labels"
    return InputError(
        f"Significance compares the frequencies of two labels or more, but this graph has {has}. Make the graph"
        f" with {keyword('labels', ...)} naming a node property or column that holds a category or a list of them,"
        f" such as {keyword('labels', 'department')}; in Neo4j you can also project several node labels."
    )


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
