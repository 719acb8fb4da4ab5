"""Bron-Kerbosch within a seed's subgraph, with clashes in the place of missing edges."""

import numpy as np

from tightknit_kernels.motif.clashes import UNFIT, clear_of_clashes
from tightknit_kernels.motif.layered import Layered
from tightknit_kernels.motif.seeds import FILLED, NODES, Seed
from tightknit_kernels.motif.shape import JOINED, LEAST, SLOTS, Problem, Shape, fact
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
    words_over,
)
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.machine import members, popcount, row, view

# A frame is four sets. Those HELD are in the result, CANDIDATES may join it, BRANCHES are the candidates still to be
# tried here, and the EXCLUDED might join but are barred or were tried already. Only the last reaches past the insiders.
HELD, CANDIDATES, BRANCHES, EXCLUDED = range(4)

_NO_LIMIT = 1 << 62


@inline
def frame_width(local: Local) -> int:
    return EXCLUDED * bitset.words_for(local.state[INSIDERS]) + bitset.words_for(local.state[TOTAL])


@inner
def explore(
    problem: Problem,
    seed: Seed,
    local: Local,
    trail: np.ndarray,
    work: np.ndarray,
    height: int,
    floor: int,
    found: Found,
) -> int:
    """Start the seed if `height` is 0, and search until the stack is empty or full, or it is time to pause."""
    graph, shape, state = problem.graph, problem.shape, local.state
    words, width, entering = bitset.words_for(state[INSIDERS]), frame_width(local), height == 0
    forced = 0 if entering else problem.required
    if entering:
        _first_frame(seed, local, row(work, 0, width), words)
    while entering or (height > 0 and (height + 1) * width <= len(work)):
        frame, node = row(work, height, width), -1
        if not entering:
            node = _take_branch(row(work, height - 1, width), frame, words)
            if node < 0:
                height -= 1
                continue
        elif forced < problem.required:
            node = local.marks[forced] - 1
            forced += 1
            if 0 <= node < state[INSIDERS] and bitset.has(row(frame, HELD, words), node):
                continue
            if not (0 <= node < state[INSIDERS] and bitset.has(row(frame, CANDIDATES, words), node)):
                return 0
        if node >= 0:
            _hold(graph, shape, local, trail, node, row(frame, HELD, words), row(frame, CANDIDATES, words), found)
        if forced == problem.required:
            height += _settle(graph, shape, local, trail, frame, floor, entering and problem.required == 0, found)
            entering = False
            if state[STEPS] <= 0 or output.is_full(found):
                break
    return height


@inline
def _first_frame(seed: Seed, local: Local, frame: np.ndarray, words: int) -> None:
    insiders, total = local.state[INSIDERS], local.state[TOTAL]
    bitset.clear(frame)
    bitset.fill(row(frame, CANDIDATES, words), insiders)
    for slot in members(seed[FILLED]):
        bitset.add(row(frame, HELD, words), local.marks[seed[NODES + slot]] - 1)
        bitset.remove(row(frame, CANDIDATES, words), local.marks[seed[NODES + slot]] - 1)
    for word in range(*words_over(insiders, total)):
        frame[EXCLUDED * words + word] = span(word, insiders, total)


@inline
def _take_branch(parent: np.ndarray, child: np.ndarray, words: int) -> int:
    node = bitset.first(row(parent, BRANCHES, words))
    if node >= 0:
        bitset.copy(child, parent)
        bitset.remove(row(parent, BRANCHES, words), node)
        bitset.remove(row(parent, CANDIDATES, words), node)
        bitset.add(row(parent, EXCLUDED, words), node)
    return node


@inline
def _hold(
    graph: Layered,
    shape: Shape,
    local: Local,
    trail: np.ndarray,
    node: int,
    held: BitSet,
    candidates: BitSet,
    found: Found,
) -> None:
    """Add a candidate to the held nodes, and drop the candidates that now clash with them."""
    bitset.add(held, node)
    bitset.remove(candidates, node)
    local.state[STEPS] -= 50 + 4 * len(held)
    label = label_of(graph, local, node)
    if shape.pairwise:
        words = local.state[ROW_WORDS + label]
        missing = view(local.rows, row_start(graph, shape, local, node), words)
        bitset.subtract(view(candidates, 0, words), candidates, missing)
        return
    run_end, verdict = 0, 0
    for other in members(candidates):
        if other >= run_end:
            run_end, verdict = local.twins[other], 0
            if fact(shape, label, SLOTS) > 1 or label_of(graph, local, other) != label:
                verdict = clear_of_clashes(graph, shape, local, trail, node, other, held, held, 1, found)
        if verdict == UNFIT:
            bitset.remove(candidates, other)


@inline
def _settle(
    graph: Layered,
    shape: Shape,
    local: Local,
    trail: np.ndarray,
    frame: np.ndarray,
    floor: int,
    fit: bool,
    found: Found,
) -> bool:
    """Decide all that needs no branching, report the frame if that leaves a result, and say whether it has branches.

    A candidate that clashes with nothing is in every maximal result, and such an excluded node extends them all.
    Otherwise a maximal result holds the pivot or one of the nodes that had to go for the pivot to fit, so those are the
    branches. `fit` says that the excluded nodes are known not to clash with the held ones.
    """
    words = bitset.words_for(local.state[INSIDERS])
    held, candidates, pool = row(frame, HELD, words), row(frame, CANDIDATES, words), row(frame, BRANCHES, words)
    excluded = view(frame, EXCLUDED * words, len(frame) - EXCLUDED * words)
    changed, pivot = True, -1
    while changed:
        bitset.unite(pool, held, candidates)
        spare = _count_spare(graph, shape, local, pool, floor)
        if spare < 0:
            return False
        changed, pivot, fewest, is_leaf = False, -1, _NO_LIMIT, bitset.is_empty(candidates)
        for node in members(excluded):
            if shape.pairwise:
                count = _count_missed(graph, shape, local, node, held, pool, spare)
            else:
                count = 0 if fit else clear_of_clashes(graph, shape, local, trail, node, -1, held, held, 1, found)
                if count == 0 and not is_leaf:
                    count = clear_of_clashes(graph, shape, local, trail, node, -1, pool, held, fewest, found)
            if count == 0:
                return False
            if count == UNFIT:
                bitset.remove(excluded, node)
            elif count < fewest:
                pivot, fewest = node, count
        run_end, count, fit = 0, 0, False
        for node in members(candidates):
            if shape.pairwise:
                count = _count_missed(graph, shape, local, node, held, pool, spare)
            elif node >= run_end:
                run_end = local.twins[node]
                count = clear_of_clashes(
                    graph, shape, local, trail, node, -1, pool, held, 1 if changed else fewest, found
                )
            if count <= 0:
                bitset.remove(candidates, node)
                changed = True
                if count == 0:
                    bitset.add(held, node)
            elif count + 1 < fewest:
                pivot, fewest = node, count + 1
    if pivot < 0:
        output.add_all(found, held, local.nodes)
        output.finish(found)
        return False
    if shape.pairwise:
        length = local.state[ROW_WORDS + label_of(graph, local, pivot)]
        bitset.clear(pool)
        bitset.intersect(
            view(pool, 0, length), candidates, view(local.rows, row_start(graph, shape, local, pivot), length)
        )
    else:
        count = clear_of_clashes(graph, shape, local, trail, pivot, -1, pool, held, _NO_LIMIT, found)
        bitset.clear(pool)
        for index in range(count):
            bitset.add(pool, local.scratch[index])
    if pivot < local.state[INSIDERS] and bitset.has(candidates, pivot):
        bitset.add(pool, pivot)
    return True


@inline
def _count_spare(graph: Layered, shape: Shape, local: Local, pool: BitSet, floor: int) -> int:
    """Note how many nodes of each label the pool can lose and still hold a result. Return how many in all, or -1."""
    total, spare = 0, 0
    for label in range(graph.label_count):
        start, end, count = local.state[START + label], local.state[END + label], 0
        for word in range(*words_over(start, end)):
            count += popcount(pool[word] & span(word, start, end))
        if count < fact(shape, label, LEAST):
            return -1
        local.state[SPARE + label] = count - fact(shape, label, LEAST)
        total += count
        spare += local.state[SPARE + label]
    return min(spare, total - floor)


@inline
def _count_missed(graph: Layered, shape: Shape, local: Local, node: int, held: BitSet, pool: BitSet, spare: int) -> int:
    """Count the candidates that a node clashes with, where pairs decide; UNFIT if too few would be left with it."""
    own_label, missing, total = label_of(graph, local, node), row_start(graph, shape, local, node), 0
    local.state[STEPS] -= 10 + 2 * local.state[ROW_WORDS + own_label]
    for label in members(fact(shape, own_label, JOINED)):
        start, end, count = local.state[START + label], local.state[END + label], 0
        for word in range(*words_over(start, end)):
            missed = local.rows[np.uint64(missing + word)] & span(word, start, end)
            if missed & held[np.uint64(word)]:
                return UNFIT
            count += popcount(missed & pool[np.uint64(word)])
        if count > local.state[SPARE + label]:
            return UNFIT
        total += count
    return total if total <= spare else UNFIT
