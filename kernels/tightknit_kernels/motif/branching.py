"""Bron-Kerbosch within a seed's subgraph, with clashes in the place of missing edges."""

import numpy as np

from tightknit_kernels.motif.cells import Cells, cells
from tightknit_kernels.motif.clashes import UNFIT, clear_of_clashes
from tightknit_kernels.motif.layered import Layered
from tightknit_kernels.motif.seeds import FILLED, NODES, Seed
from tightknit_kernels.motif.shape import JOINED, LEAST, NO_LIMIT, SLOTS, Problem, Shape, fact
from tightknit_kernels.motif.subgraph import (
    END,
    INSIDERS,
    ROW_WORDS,
    SPARE,
    START,
    STEPS,
    TOTAL,
    Local,
    label_of,
    row_start,
    span,
)
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, popcount, row, view

# A frame is four sets. Those HELD are in the result, CANDIDATES may join it, BRANCHES are the candidates still to be
# tried here, and the EXCLUDED might join but are barred or were tried already. Only the last reaches past the insiders.
HELD, CANDIDATES, BRANCHES, EXCLUDED, PARTS = range(5)

# What `_settle` finds, if not a pivot.
_NOTHING, _RESULT = -2, -1
_FRAME_STEPS, _NODE_STEPS = 50, 10


@inline
def frame_width(local: Local) -> int:
    return EXCLUDED * bitset.words_for(local.state[INSIDERS]) + bitset.words_for(local.state[TOTAL])


@inner
def start(problem: Problem, seed: Seed, local: Local, trail: Cells, frame: np.ndarray) -> bool:
    """Write a seed's first frame, which holds the required nodes too. Say whether they fit."""
    insiders, total = local.state[INSIDERS], local.state[TOTAL]
    words = bitset.words_for(insiders)
    held, candidates = cells(frame), cells(row(frame, CANDIDATES, words))
    bitset.clear(frame)
    bitset.fill(row(frame, CANDIDATES, words), insiders)
    for word in range(insiders >> 6, (total + 63) >> 6):
        frame[EXCLUDED * words + word] = span(word, insiders, total)
    for slot in members(seed[FILLED]):
        bitset.add(held, local.marks[seed[NODES + slot]] - 1)
        bitset.remove(candidates, local.marks[seed[NODES + slot]] - 1)
    for required in range(problem.required):
        node = local.marks[required] - 1
        if node < 0:
            return False
        if bitset.has(candidates, node):
            _hold(problem.graph, problem.shape, local, trail, node, held, row(frame, CANDIDATES, words))
        elif not bitset.has(held, node):
            return False
    return True


@inner
def explore(
    problem: Problem, local: Local, trail: Cells, work: np.ndarray, height: int, floor: int, found: Found
) -> int:
    """Search until the stack is empty or full, or it is time to pause. A `height` of 0 follows `start`."""
    graph, shape = problem.graph, problem.shape
    words, width, fit = bitset.words_for(local.state[INSIDERS]), frame_width(local), problem.required == 0
    while (height + 1) * width <= len(work):
        frame = row(work, height, width)
        if height > 0:
            parent = row(work, height - 1, width)
            node = bitset.first(row(parent, BRANCHES, words))
            if node < 0:
                height -= 1
                if height == 0:
                    break
                continue
            bitset.copy(frame, parent)
            bitset.remove(cells(parent), 64 * words * BRANCHES + node)
            bitset.remove(cells(parent), 64 * words * CANDIDATES + node)
            bitset.add(cells(parent), 64 * words * EXCLUDED + node)
            _hold(graph, shape, local, trail, node, cells(frame), row(frame, CANDIDATES, words))
        local.state[STEPS] -= _FRAME_STEPS + 2 * width
        pivot = _settle(graph, shape, local, trail, frame, words, floor, fit and height == 0)
        if pivot == _RESULT:
            for node in members(row(frame, HELD, words)):
                output.add(found, local.nodes[node])
            output.finish(found)
        elif pivot >= 0:
            _choose_branches(graph, shape, local, trail, frame, words, pivot)
            height += 1
        if height == 0 or local.state[STEPS] <= 0 or output.is_full(found):
            break
    return height


@inner
def _hold(graph: Layered, shape: Shape, local: Local, trail: Cells, node: int, held: Cells, candidates: BitSet) -> None:
    """Add a candidate to the held nodes, and drop the candidates that now clash with them."""
    bitset.add(held, node)
    bitset.remove(cells(candidates), node)
    label = label_of(graph, local, node)
    if shape.pairwise:
        missing = row_start(graph, shape, local, node)
        for word in range(local.state[ROW_WORDS + label]):
            cells(candidates)[word] &= ~local.rows[missing + word]
        return
    run_end, verdict = 0, 0
    for other in members(candidates):
        if other >= run_end:
            run_end, verdict = local.twins[other], 0
            if fact(shape, label, SLOTS) > 1 or label_of(graph, local, other) != label:
                verdict = clear_of_clashes(graph, shape, local, trail, node, other, held, held, 1)
        if verdict == UNFIT:
            bitset.remove(cells(candidates), other)


@inner
def _settle(
    graph: Layered, shape: Shape, local: Local, trail: Cells, frame: np.ndarray, words: int, floor: int, fit: bool
) -> int:
    """Decide all that needs no branching. Return the pivot that leaves the fewest branches, _RESULT or _NOTHING.

    A candidate that clashes with nothing is in every maximal result, and such an excluded node extends them all.
    `fit` says that the excluded nodes are known not to clash with the held ones. BRANCHES is left holding the *pool*:
    the held nodes and the candidates.
    """
    candidates, excluded = row(frame, CANDIDATES, words), view(frame, EXCLUDED * words, len(frame) - EXCLUDED * words)
    held, pool = cells(frame), cells(row(frame, BRANCHES, words))
    changed, pivot = True, _RESULT
    while changed:
        for word in range(words):
            pool[word] = held[word] | cells(candidates)[word]
        spare = _count_spare(graph, shape, local, pool, floor)
        if spare < 0:
            return _NOTHING
        changed, pivot, fewest, is_leaf = False, _RESULT, NO_LIMIT, bitset.is_empty(candidates)
        for node in members(excluded):
            if shape.pairwise:
                count = _count_missed(graph, shape, local, node, held, pool, spare)
            else:
                count = 0 if fit else clear_of_clashes(graph, shape, local, trail, node, -1, held, held, 1)
                if count == 0 and not is_leaf:
                    count = clear_of_clashes(graph, shape, local, trail, node, -1, pool, held, fewest)
            if count == 0:
                return _NOTHING
            if count == UNFIT:
                bitset.remove(cells(excluded), node)
            elif count < fewest:
                pivot, fewest = node, count
        run_end, count, fit = 0, 0, False
        for node in members(candidates):
            if shape.pairwise:
                count = _count_missed(graph, shape, local, node, held, pool, spare)
            elif node >= run_end:
                run_end = local.twins[node]
                count = clear_of_clashes(graph, shape, local, trail, node, -1, pool, held, 1 if changed else fewest)
            if count <= 0:
                bitset.remove(cells(candidates), node)
                changed = True
                if count == 0:
                    bitset.add(held, node)
            elif count + 1 < fewest:
                pivot, fewest = node, count + 1
    return pivot


@inline
def _choose_branches(
    graph: Layered, shape: Shape, local: Local, trail: Cells, frame: np.ndarray, words: int, pivot: int
) -> None:
    """Branch on the pivot and on the candidates that must go for it to fit: it extends any result without them."""
    held, candidates, branches = cells(frame), cells(row(frame, CANDIDATES, words)), cells(row(frame, BRANCHES, words))
    if shape.pairwise:
        missing, length = row_start(graph, shape, local, pivot), local.state[ROW_WORDS + label_of(graph, local, pivot)]
        for word in range(words):
            branches[word] = candidates[word] & local.rows[missing + word] if word < length else 0
    else:
        count = clear_of_clashes(graph, shape, local, trail, pivot, -1, branches, held, NO_LIMIT)
        bitset.clear(row(frame, BRANCHES, words))
        for index in range(count):
            bitset.add(branches, local.scratch[index])
    if pivot < local.state[INSIDERS] and bitset.has(candidates, pivot):
        bitset.add(branches, pivot)


@inline
def _count_spare(graph: Layered, shape: Shape, local: Local, pool: Cells, floor: int) -> int:
    """Note how many nodes of each label the pool can lose and still hold a result. Return how many in all, or -1."""
    total, spare = 0, 0
    for label in range(graph.label_count):
        first, stop, count = local.state[START + label], local.state[END + label], 0
        for word in range(first >> 6, (stop + 63) >> 6):
            count += popcount(pool[word] & span(word, first, stop))
        if count < fact(shape, label, LEAST):
            return -1
        local.state[SPARE + label] = count - fact(shape, label, LEAST)
        total += count
        spare += local.state[SPARE + label]
    return min(spare, total - floor)


@inline
def _count_missed(graph: Layered, shape: Shape, local: Local, node: int, held: Cells, pool: Cells, spare: int) -> int:
    """Count the candidates that a node clashes with, where pairs decide; UNFIT if too few would be left with it."""
    own_label, missing, total = label_of(graph, local, node), row_start(graph, shape, local, node), 0
    local.state[STEPS] -= _NODE_STEPS + 2 * local.state[ROW_WORDS + own_label]
    for label in members(fact(shape, own_label, JOINED)):
        first, stop, count = local.state[START + label], local.state[END + label], 0
        for word in range(first >> 6, (stop + 63) >> 6):
            missed = local.rows[missing + word] & span(word, first, stop)
            if missed & held[word]:
                return UNFIT
            count += popcount(missed & pool[word])
        if count > local.state[SPARE + label]:
            return UNFIT
        total += count
    return total if total <= spare else UNFIT
