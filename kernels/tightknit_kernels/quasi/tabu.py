"""A tabu search for large quasi-cliques. Every set that it reports is valid, but it proves nothing about the rest.

A root is one attempt, which grows a group around a random node. A member's *shortfall* is the neighbours that it
lacks. At each size, members are swapped for outsiders until nobody falls short, and then the group grows again.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.quasi.rules import Rules
from tightknit_kernels.toolkit import bitset, neighbourhood
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitMatrix, BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, row, view
from tightknit_kernels.toolkit.stack import Frames

_FEWEST_NODES, _NODES_A_MEMBER, _MOST_NODES = 256, 4, 4096  # in an attempt's matrix
_PATIENCE = 200  # swaps at one size without a new lowest shortfall
_MOST_FAILURES = 3  # sizes in a row. A size can fail and the next succeed, as both may need the same degree.
_STAY_OUT, _STAY_IN = 10, 5  # The most swaps for which a node that has moved may not move back
_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271  # of Park and Miller's random numbers
_NEVER = 1 << 62


class Problem(NamedTuple):
    graph: Ordered  # in degeneracy order, but for the required nodes, which come last
    rules: Rules
    required: int  # how many


class _Group(NamedTuple):
    nodes: np.ndarray  # those of the matrix
    rows: BitMatrix
    inside: BitSet
    needy: BitSet  # the members that a move would help or harm
    degrees: np.ndarray  # int64: each node's neighbours inside
    frozen: np.ndarray  # int64: the swap from which each node may move again
    chance: np.ndarray  # int64: the last random number


@kernel
def search(
    problem: Problem, first: int, stop: int, frames: Frames, steps: int, floor: float, marks: np.ndarray, found: Found
) -> tuple[int, Frames]:
    """Make one attempt at sets of at least `min_size` and `floor` nodes. There are never any frames."""
    least = max(problem.rules.min_size, int(floor))
    room = min(max(_NODES_A_MEMBER * problem.rules.max_size, _FEWEST_NODES), _MOST_NODES)
    nodes, chance = np.empty(len(marks), np.int32), np.empty(1, np.int64)
    chance[0] = first * first % (_MODULUS - 1) * 1_000_003 % (_MODULUS - 1) + 1
    size, centre = _surround(problem, least, room, chance, marks, nodes, np.empty(room + 2, np.int64))
    words = bitset.words_for(size)
    rows, inside, needy = np.empty((size, words), np.int64), np.empty(words, np.int64), np.empty(words, np.int64)
    group = _Group(nodes[:size], rows, inside, needy, np.empty(size, np.int64), np.empty(size, np.int64), chance)
    neighbourhood.mark(marks, group.nodes)
    neighbourhood.link_candidates(problem.graph, group.nodes, marks, rows, words)
    centre = marks[centre] - 1
    neighbourhood.unmark(marks, group.nodes)
    _climb(problem, group, centre, least, found)
    return first + 1, frames


@inline
def _draw(chance: np.ndarray, count: int) -> int:
    """Return a random number below `count`."""
    chance[0] = chance[0] * _MULTIPLIER % _MODULUS
    return chance[0] * count >> 31


@inner
def _surround(
    problem: Problem, least: int, room: int, chance: np.ndarray, marks: np.ndarray, nodes: np.ndarray, tally: np.ndarray
) -> tuple[int, int]:
    """Choose a centre, and list the nodes that share most neighbours with it. Return their number and the centre.

    Only the core that is deep enough for `least` members is looked at, and its dense end most often.
    """
    graph, count, low = problem.graph, len(marks), 0
    while low < count - max(problem.required, 1):
        if graph.offsets[low + 1] - graph.later[low] >= problem.rules.degree_for[least]:
            break
        low += 1
    centre = count - 1 - _draw(chance, problem.required or 1 + _draw(chance, count - low))
    end = graph.offsets[centre + 1]
    for arc in range(max(graph.offsets[centre], end - room), end):
        near = graph.neighbours[arc]
        if near >= low:
            marks[near] += 2  # Members that are adjacent need share two neighbours fewer.
            for far in view(graph.neighbours, graph.offsets[near], graph.offsets[near + 1] - graph.offsets[near]):
                marks[np.uint32(far)] += 1
    bitset.clear(tally)
    for node in range(low, count):
        tally[min(marks[node], room + 1)] += 1
    shared, spare = room + 1, room
    while shared > 1 and tally[shared] < spare:
        shared, spare = shared - 1, spare - tally[shared]
    ties, size = tally[shared] - spare, 0  # so many too many share just enough, and the first of them are left out
    for node in range(count):
        own = min(marks[node], room + 1) * (node >= low)
        ties -= own == shared
        if own > shared or (own == shared and ties < 0) or node == centre or node >= count - problem.required:
            nodes[size] = node
            size += 1
        marks[node] = 0
    return size, centre


@inner
def _climb(problem: Problem, group: _Group, centre: int, least: int, found: Found) -> None:
    """Grow the group until several sizes in a row fail. Report each valid one that no single node extends."""
    rules, count, size = problem.rules, len(group.nodes), max(problem.required, 1)
    bitset.clear(group.inside)
    bitset.clear(group.degrees)
    bitset.clear(group.frozen)
    for node in range(count - problem.required, count):
        _move(group, node, 1)
        group.frozen[node] = _NEVER
    if problem.required == 0:
        _move(group, centre, 1)
    failures, clock = 0, 0
    while failures < _MOST_FAILURES and not output.is_full(found) and not output.is_cancelled(found):
        is_valid = False
        if size >= least:
            clock = _repair(group, rules.degree_for[size], clock, found) + _STAY_OUT
            is_valid = _shortfall(group, rules.degree_for[size]) == 0
            failures = 0 if is_valid else failures + 1
        node, needed = -1, rules.degree_for[size + 1]
        if size < rules.max_size:
            node = _choose(group, needed, clock, 1)
        if node >= 0:
            _move(group, node, 1)
        if is_valid and (node < 0 or _shortfall(group, needed) > 0):
            for member in members(group.inside):
                if member != node:
                    output.add(found, group.nodes[member])
            output.finish(found)
        if node < 0:
            return
        size += 1


@inner
def _repair(group: _Group, needed: int, clock: int, found: Found) -> int:
    """Swap until every member has the neighbours that are `needed`, or patience runs out. Return the clock."""
    lowest, due = _shortfall(group, needed), clock + _PATIENCE
    while lowest > 0 and clock < due and not output.is_cancelled(found):
        clock += 1
        joiner = _choose(group, needed, clock, 1)
        if joiner >= 0:
            _move(group, joiner, 1)
            group.frozen[joiner] = clock + 1 + _draw(group.chance, _STAY_IN)
            leaver = _choose(group, needed, clock, -1)
            leaver = joiner if leaver < 0 else leaver
            _move(group, leaver, -1)
            group.frozen[leaver] = clock + 1 + _draw(group.chance, _STAY_OUT)
            shortfall = _shortfall(group, needed)
            if shortfall < lowest:
                lowest, due = shortfall, clock + _PATIENCE
    return clock


@inner
def _shortfall(group: _Group, needed: int) -> int:
    total = 0
    for member in members(group.inside):
        total += max(needed - group.degrees[np.uint64(member)], 0)
    return total


@inner
def _choose(group: _Group, needed: int, clock: int, way: int) -> int:
    """Return the node to add (`way` 1) or remove (-1) that leaves the least shortfall, then the most edges, or -1."""
    count, words, is_leaving = len(group.nodes), len(group.inside), way < 0
    bitset.clear(group.needy)
    for member in members(group.inside):
        group.needy[member >> 6] |= np.int64(group.degrees[np.uint64(member)] < needed + is_leaving) << (member & 63)
    chosen, best, ties = -1, -_NEVER, 0
    for index in range(words):
        for bit in members(group.inside[index] if is_leaving else ~group.inside[index]):
            node = 64 * index + bit
            if node >= count:
                break
            degree = group.degrees[np.uint64(node)]
            worth = bitset.count_common(group.needy, row(group.rows, node, words)) - max(needed - degree, 0)
            score = way * (worth * count + degree)
            if score >= best and group.frozen[np.uint64(node)] <= clock:
                ties = 1 if score > best else ties + 1
                if ties == 1 or _draw(group.chance, ties) == 0:
                    chosen, best = node, score
    return chosen


@inner
def _move(group: _Group, node: int, way: int) -> None:
    group.inside[node >> 6] ^= 1 << (node & 63)
    for other in members(row(group.rows, node, len(group.inside))):
        group.degrees[np.uint64(other)] += way
