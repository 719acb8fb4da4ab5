"""The motif as tables.

A label-matched set has a *slot* for each node of the motif, and slots are grouped by label. A *placement* gives each
slot a role of its label. A set of nodes contains the motif if some placement is allowed by the grades of all its
pairs; the same test on fewer nodes says whether they could be part of such a set.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.motif.layered import Layered
from tightknit_kernels.toolkit.compile import inline

MOST_SLOTS = 7
NO_LIMIT = 1 << 62

# What `Shape.labels` holds for each label: its FIRST slot and how many SLOTS it has, the LEAST members that a result
# has of it, the labels JOINED to it by the motif (a bit for each), and whether its roles are ALIKE: all ask for the
# same arcs, and for none to each other.
FIRST, SLOTS, LEAST, JOINED, ALIKE, FACTS = range(6)


class Shape(NamedTuple):
    labels: np.ndarray  # int64, FACTS for each label
    placements: np.ndarray  # int64, read with `allowed`
    size: int
    grade_count: int
    words: int  # in a set of placements
    pairwise: bool  # A set is complete if each of its pairs is, so there is one placement and no partial grade.


class Problem(NamedTuple):
    graph: Layered
    shape: Shape
    reach: np.ndarray  # from `count_reach`; empty where pairs decide
    required: int  # Every result holds the nodes below this number.


@inline
def fact(shape: Shape, label: int, which: int) -> int:
    return shape.labels[label * FACTS + which]


@inline
def are_joined(shape: Shape, label: int, other: int) -> bool:
    return (fact(shape, label, JOINED) >> other) & 1 != 0


@inline
def allowed(shape: Shape, slot: int, other: int, grade: int, word: int) -> int:
    """Return a word of the set of placements that an arc of this grade, from `slot` to `other`, allows."""
    return shape.placements[((slot * shape.size + other) * shape.grade_count + grade) * shape.words + word]
