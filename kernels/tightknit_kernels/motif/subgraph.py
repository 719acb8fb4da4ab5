"""The subgraph of a seed: its own nodes, and every node that could join it.

The seed and its candidates are the *insiders*, numbered in a block for each label. Barred nodes follow: they only
show that a result is not maximal. A node's row marks the insiders of joined labels to which it lacks a FULL arc. Rows
are made when first read, and stop at the last block that matters to them; as large blocks come last, a million leaves
do not make a square matrix.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.motif.layered import FULL, Layered, arcs_from, arcs_to, grade
from tightknit_kernels.motif.seeds import (
    FILLED,
    FREE,
    HELD,
    NODES,
    UNBOUNDED,
    Seed,
    bar_at,
    fits,
    lists_to_read,
    look_at,
    place,
    slots_of,
)
from tightknit_kernels.motif.shape import JOINED, LEAST, MOST_SLOTS, Shape, fact
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.machine import members, popcount, view

# `Local.state` holds how many INSIDERS and nodes in all (TOTAL) there are, how many words of `rows` are USED, and the
# STEPS left. Then, for each label: the START and END of its block, the ROW_WORDS of its nodes, the LISTS in which its
# nodes are found, a BOUND on their number, and how many of them a frame can SPARE.
INSIDERS, TOTAL, USED, STEPS, START = range(5)
END, ROW_WORDS, LISTS, BOUND, SPARE, STATE_SIZE = range(START + MOST_SLOTS, START + 7 * MOST_SLOTS, MOST_SLOTS)

# What `survey` finds.
HOPELESS, OPEN, CONFINED = range(3)


class Local(NamedTuple):
    nodes: np.ndarray  # int32: the number in the graph of each local node
    twins: np.ndarray  # int32: for each local node, where the run of nodes ends that are interchangeable with it
    row_starts: np.ndarray  # int64: where each local node's row is in `rows`, or -1
    rows: np.ndarray  # int64: emptied when full
    scratch: np.ndarray  # int64, one for each node
    marks: np.ndarray
    state: np.ndarray


@inner
def survey(
    graph: Layered, shape: Shape, seed: Seed, floor: int, state: np.ndarray, links: np.ndarray, alive: np.ndarray
) -> int:
    """Find the lists that hold each label's candidates, and whether they are long enough for a result."""
    verdict, total = CONFINED, 0
    for slot in range(shape.size):
        place(shape, seed, seed[FILLED] & ~(1 << slot), alive, slot * shape.words)
    for label in range(graph.label_count):
        state[LISTS + label] = lists = lists_to_read(graph, shape, seed, label, links, alive)
        if lists == UNBOUNDED:
            verdict = OPEN
            continue
        bound = popcount(seed[FILLED] & slots_of(shape, label))
        for slot in members(lists):
            start, end = arcs_from(graph, seed[NODES + slot], label, seed[bar_at(slot, label)])
            bound += end - start
        if bound < fact(shape, label, LEAST):
            return HOPELESS
        state[BOUND + label] = bound
        total += bound
    return HOPELESS if verdict == CONFINED and total < floor else verdict


@inner
def gather(graph: Layered, shape: Shape, seed: Seed, local: Local, links: np.ndarray, alive: np.ndarray) -> int:
    """List and mark the nodes of a seed that was just surveyed. Return the steps."""
    state, waiting, insiders, outsiders, steps = local.state, ~(-1 << graph.label_count), 0, 0, 200
    while waiting:
        label = -1
        for other in members(waiting):
            if label < 0 or state[BOUND + other] < state[BOUND + label]:
                label = other
        waiting &= ~(1 << label)
        state[START + label] = insiders
        for slot in members(seed[FILLED] & slots_of(shape, label)):
            local.nodes[insiders] = seed[NODES + slot]
            insiders += 1
        for via in members(state[LISTS + label]):
            start, end = arcs_to(graph, seed[NODES + via], label)
            steps += 30 * (end - start)
            for arc in range(start, end):
                node, standing = graph.neighbours[arc], look_at(graph, shape, seed, via, arc, label, links)
                is_new = standing != HELD
                for earlier in members(state[LISTS + label] & ~(-1 << via)):
                    is_new &= links[earlier] == 0
                if is_new and fits(shape, seed, label, links, alive):
                    if standing == FREE:
                        local.nodes[insiders] = node
                        insiders += 1
                    else:
                        local.scratch[outsiders] = node
                        outsiders += 1
        state[END + label] = insiders
    state[INSIDERS], state[TOTAL], state[USED] = insiders, insiders + outsiders, 0
    for index in range(outsiders):
        local.nodes[insiders + index] = local.scratch[index]
    for index in range(insiders + outsiders):
        local.marks[local.nodes[index]], local.twins[index], local.row_starts[index] = index + 1, index + 1, -1
    for label in range(graph.label_count):
        last = 0
        for other in members(fact(shape, label, JOINED)):
            last = max(last, state[END + other])
        state[ROW_WORDS + label] = bitset.words_for(last)
    return steps


@inline
def span(word: int, start: int, end: int) -> int:
    """Return the bits of a word that stand for `start` to `end - 1`. The word must lie in `words_over` them."""
    return (-1 << max(start - 64 * word, 0)) & (-1 if end - 64 * word >= 64 else ~(-1 << (end - 64 * word)))


@inline
def words_over(start: int, end: int) -> tuple[int, int]:
    return start >> 6, (end + 63) >> 6


@inline
def label_of(graph: Layered, local: Local, node: int) -> int:
    return np.int64(graph.labels[np.uint32(local.nodes[np.uint64(node)])])  # type: ignore[return-value]


@inline
def row_start(graph: Layered, shape: Shape, local: Local, node: int) -> int:
    """Return where a node's row is in `local.rows`. It stays there until another is asked for."""
    start = local.row_starts[np.uint64(node)]
    return start if start >= 0 else _make_row(graph, local, node, fact(shape, label_of(graph, local, node), JOINED))


@inner
def _make_row(graph: Layered, local: Local, node: int, joined: int) -> int:
    state, original = local.state, local.nodes[node]
    words = state[ROW_WORDS + graph.labels[original]]
    if state[USED] + words > len(local.rows):
        state[USED] = 0
        for other in range(state[TOTAL]):
            local.row_starts[other] = -1
    local.row_starts[node], missing = state[USED], view(local.rows, state[USED], words)
    state[USED] += words
    bitset.clear(missing)
    for label in members(joined):
        first, stop = state[START + label], state[END + label]
        for word in range(*words_over(first, stop)):
            missing[word] |= span(word, first, stop)
        if first <= node < stop:
            bitset.remove(missing, node)
        start, end = arcs_to(graph, original, label)
        state[STEPS] -= 30 + 2 * min(end - start, 8 * (stop - first))
        if end - start > 8 * (stop - first):
            for other in range(first, stop):
                if grade(graph, original, local.nodes[other], label) == FULL:
                    bitset.remove(missing, other)
        else:
            for arc in range(start, end):
                other = local.marks[np.uint32(graph.neighbours[np.uint64(arc)])] - 1
                if first <= other < stop and graph.grades[np.uint64(arc)] == FULL:
                    bitset.remove(missing, other)
    return local.row_starts[node]
