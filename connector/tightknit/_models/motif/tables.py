"""Turning a motif into the tables that the kernels read. `tightknit_kernels.motif.shape` explains their terms."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tightknit._graph.kinds import Kind
from tightknit._models.motif.pattern import Label, Motif
from tightknit_kernels.motif import shape
from tightknit_kernels.motif.layered import FULL, NONE

# What one role asks of its arc to another: for each relationship between them, its types and whether it points away
# (None for either way). Roles that are not joined ask for nothing.
Demand = frozenset[tuple[frozenset[str], bool | None]]
_NOTHING: Demand = frozenset()


class Tables(NamedTuple):
    """Labels are numbered by their place in `names`."""

    names: list[Label]
    shape: shape.Shape
    grading: np.ndarray  # for `layered.link`
    role_labels: np.ndarray  # for `pruning.playable`, like `needs`
    needs: np.ndarray
    radii: list[int]  # by label: within a result, every member is at most so many hops from one of that label


def tabulate(motif: Motif, kinds: Sequence[Kind], least: Mapping[Label, int]) -> Tables:
    """Tabulate a motif for a graph with these kinds of arc, and results with at `least` so many nodes of a label."""
    names = sorted(set(motif.labels))
    roles = sorted(range(len(motif.labels)), key=motif.labels.__getitem__)
    labels = np.array([names.index(motif.labels[role]) for role in roles], np.int64)
    groups = [np.flatnonzero(labels == label).tolist() for label in range(len(names))]
    distinct = list(dict.fromkeys([_NOTHING, *(_demand(motif, *pair) for pair in itertools.product(roles, roles))]))
    demands = np.array([[distinct.index(_demand(motif, one, other)) for other in roles] for one in roles])
    met = np.array([[_meets(kind, demand) for kind in kinds] for demand in distinct], bool)
    pairwise = _is_pairwise(demands, groups)
    if pairwise:
        demands, met = _merge_directions(demands, met, groups)

    grading, meetings = _grade(demands, met, groups)
    placements = _placements(demands, groups)
    counts = np.array([len(group) for group in groups])
    minimums = np.maximum(counts, [least.get(name, 0) for name in names])
    degrees = np.array([[np.count_nonzero(row[group]) for group in groups] for row in demands], np.int64)
    facts = np.zeros((len(names), shape.FACTS), np.int64)
    facts[:, shape.FIRST], facts[:, shape.SLOTS], facts[:, shape.LEAST] = counts.cumsum() - counts, counts, minimums
    facts[:, shape.JOINED] = [degrees[group].any(axis=0) @ (1 << np.arange(len(names))) for group in groups]
    facts[:, shape.ALIKE] = [(demands[group] == demands[group[0]]).all() for group in groups]
    allowed = _allowed(placements, meetings, labels)
    # If every role of a label has a neighbour of another, a member can miss only so many of that other's nodes.
    always = np.array([degrees[labels == label].all(axis=0) for label in labels])
    return Tables(
        names,
        shape.Shape(facts.ravel(), allowed.ravel(), len(roles), allowed.shape[2], allowed.shape[3], pairwise),
        grading,
        labels,
        degrees + always * (minimums - counts),
        [_radius(demands, group) for group in groups],
    )


def _demand(motif: Motif, one: int, other: int) -> Demand:
    return frozenset(
        (link.types, link.source == one if link.directed else None)
        for link in motif.links
        if {link.source, link.target} == {one, other}
    )


def _meets(kind: Kind, demand: Demand) -> bool:
    return all(
        any((not types or name in types) and direction in (None, away) for name, away in kind)
        for types, direction in demand
    )


def _is_pairwise(demands: np.ndarray, groups: list[list[int]]) -> bool:
    """Say whether the motif asks the same of all pairs of each two labels. Two of one label can also swap roles."""
    return all(
        len({demands[one, other] for one in ones for other in others if one != other}) <= 1
        or (ones is others and len(ones) == 2)
        for ones, others in itertools.product(groups, groups)
    )


def _merge_directions(demands: np.ndarray, met: np.ndarray, groups: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Let two interchangeable roles ask for their relationship either way round."""
    demands = demands.copy()
    for one, other in (group for group in groups if len(group) == 2):
        if demands[one, other]:
            met = np.vstack([met, met[demands[one, other]] | met[demands[other, one]]])
            demands[one, other] = demands[other, one] = len(met) - 1
    return demands, met


def _grade(demands: np.ndarray, met: np.ndarray, groups: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Return the grading of kinds, and for each two labels and grade which demands it meets."""
    grades = np.zeros((len(groups), len(groups), met.shape[1]), np.int32)
    sets: dict[tuple[int, int, int], frozenset[int]] = {}
    for one, other in itertools.product(range(len(groups)), repeat=2):
        asked = frozenset(demands[np.ix_(groups[one], groups[other])].ravel().tolist()) - {0}
        known = {asked: FULL, frozenset(): NONE}
        for kind in range(met.shape[1]):
            meets = frozenset(demand for demand in asked if met[demand, kind])
            grades[one, other, kind] = known.setdefault(meets, len(known))
        sets |= {(one, other, grade): meets for meets, grade in known.items()}
    meetings = np.zeros((len(groups), len(groups), max(grades.max(initial=0), FULL) + 1, len(met)), bool)
    meetings[..., 0] = True
    for place, meets in sets.items():
        meetings[place][list(meets)] = True
    return grades, meetings


def _placements(demands: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """Return the demands between slots, for each way to give them roles. Symmetries of the motif count once."""
    orders = np.array([sum(order, ()) for order in itertools.product(*map(itertools.permutations, groups))])
    placed = demands[orders[:, :, None], orders[:, None, :]]
    return np.array(list({each.tobytes(): each for each in placed}.values()))


def _allowed(placements: np.ndarray, meetings: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the bitset of placements for each two slots and grade."""
    words = (len(placements) + 63) // 64
    bits = np.zeros((len(labels), len(labels), meetings.shape[2], 64 * words), bool)
    for one, other in itertools.product(range(len(labels)), repeat=2):
        bits[one, other, :, : len(placements)] = meetings[labels[one], labels[other]][:, placements[:, one, other]]
    return np.packbits(bits, axis=-1, bitorder="little").view("<i8").astype(np.int64)


def _radius(demands: np.ndarray, roles: list[int]) -> int:
    """Return how many hops, within a result, any member v can be from a member u whose label has these roles.

    Let e be the roles' greatest eccentricity in the motif. If some label-matched set holds both u and v, it contains
    the motif with u in one of the roles, so v is within e hops. No such set exists only if v shares u's label and the
    label has a single role. Then v has a neighbour w of another label, in any label-matched set of its own. As u and w
    do share such a set, v is within e + 1 hops. For (:A)--(:B)--(:B), the path a-b-b-a is a result that needs them all.
    """
    step = (demands != 0) + np.eye(len(demands))
    eccentricity = next(hops for hops in itertools.count(1) if np.linalg.matrix_power(step, hops)[roles].all())
    return eccentricity + (len(roles) == 1)
