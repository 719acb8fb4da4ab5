"""The subgraph of a seed: its own nodes, and every node that could join it.

The seed and its candidates are the *insiders*, numbered in a block for each label. Barred nodes follow: they only
show that a result is not maximal. A node's row marks the insiders of joined labels to which it lacks a FULL arc. Rows
are made when first read, and stop at the last block that matters to them; as large blocks come last, a million leaves
do not make a square matrix.
"""

from typing import NamedTuple

from tightknit_kernels.motif.cells import Cells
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
    slots_of,
)
from tightknit_kernels.motif.shape import JOINED, LEAST, MOST_SLOTS, Shape, fact
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import members, popcount

# `Local.state` holds how many INSIDERS and nodes in all (TOTAL) there are, how many words of `rows` are USED, and the
# STEPS left. Then, for each label: the START and END of its block, the ROW_WORDS of its nodes, the LISTS in which its
# nodes are found, a BOUND on their number, and how many of them a frame can SPARE.
INSIDERS, TOTAL, USED, ROOM, STEPS, START = range(6)
END, ROW_WORDS, LISTS, BOUND, SPARE, STATE_SIZE = range(START + MOST_SLOTS, START + 7 * MOST_SLOTS, MOST_SLOTS)

# What `survey` finds.
HOPELESS, OPEN, CONFINED = range(3)

_GATHER_STEPS, _ARC_STEPS, _ROW_STEPS = 200, 30, 30
_ARCS_A_LOOKUP = 8  # A binary search for one arc costs as much as reading so many in a row.


class Local(NamedTuple):
    nodes: Cells  # the number in the graph of each local node
    twins: Cells  # for each local node, where the run of nodes ends that are interchangeable with it
    row_starts: Cells  # where each local node's row is in `rows`, or -1
    rows: Cells  # emptied when their ROOM is used up
    scratch: Cells  # an int64 for each node
    marks: Cells
    state: Cells
    signals: Cells  # `Found.state`


@inner
def survey(graph: Layered, shape: Shape, seed: Seed, floor: int, state: Cells, links: Cells, alive: Cells) -> int:
    """Find the lists that hold each label's candidates, and whether they are long enough for a result."""
    verdict, total = CONFINED, 0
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
def gather(graph: Layered, shape: Shape, seed: Seed, local: Local, links: Cells, alive: Cells) -> int:
    """List and mark the nodes of a seed that was just surveyed. Return the steps."""
    state, waiting, insiders, outsiders, steps = local.state, ~(-1 << graph.label_count), 0, 0, _GATHER_STEPS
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
            steps += _ARC_STEPS * (end - start)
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
    """Return the bits of a word that stand for `start` to `end - 1`, of which it must hold one."""
    return (-1 << max(start - 64 * word, 0)) & (-1 if end - 64 * word >= 64 else ~(-1 << (end - 64 * word)))


@inline
def label_of(graph: Layered, local: Local, node: int) -> int:
    return graph.labels[local.nodes[node]]


@inline
def row_start(graph: Layered, shape: Shape, local: Local, node: int) -> int:
    """Return where a node's row is in `local.rows`. It stays there until another is asked for."""
    start = local.row_starts[node]
    return start if start >= 0 else _make_row(graph, local, node, fact(shape, label_of(graph, local, node), JOINED))


@inner
def _make_row(graph: Layered, local: Local, node: int, joined: int) -> int:
    state, original = local.state, local.nodes[node]
    words = state[ROW_WORDS + graph.labels[original]]
    if state[USED] + words > state[ROOM]:
        state[USED] = 0
        for other in range(state[TOTAL]):
            local.row_starts[other] = -1
    local.row_starts[node] = missing = state[USED]
    state[USED] += words
    for word in range(words):
        local.rows[missing + word] = 0
    for label in members(joined):
        first, stop = state[START + label], state[END + label]
        for word in range(first >> 6, (stop + 63) >> 6):
            local.rows[missing + word] |= span(word, first, stop)
        if first <= node < stop:
            bitset.remove(local.rows, 64 * missing + node)
        start, end = arcs_to(graph, original, label)
        state[STEPS] -= _ROW_STEPS + 2 * min(end - start, _ARCS_A_LOOKUP * (stop - first))
        if end - start > _ARCS_A_LOOKUP * (stop - first):
            for other in range(first, stop):
                if grade(graph, original, local.nodes[other], label) == FULL:
                    bitset.remove(local.rows, 64 * missing + other)
        else:
            for arc in range(start, end):
                other = local.marks[graph.neighbours[arc]] - 1
                if first <= other < stop and graph.grades[arc] == FULL:
                    bitset.remove(local.rows, 64 * missing + other)
    return missing
