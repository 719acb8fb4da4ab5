"""Branch and bound on a bitset matrix, after FastQC (Yu and Long, 2024).

A frame is a branch: the bitsets HELD and SCOPE, then one word with the most members that its sets can have.
"""

import numpy as np

from tightknit_kernels.quasi import prune
from tightknit_kernels.quasi.prune import Local
from tightknit_kernels.quasi.rules import Rules, least_shared, misses_allowed, size_allowed
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import row, view
from tightknit_kernels.toolkit.stack import Frames

HELD, SCOPE, PARTS = range(3)

_SLACK_FOR_PAIRS = 4  # With no more nodes to spare than this, `drop_distant` costs more than it saves.


@inner
def walk(rules: Rules, local: Local, work: Frames, height: int, steps: int, found: Found) -> tuple[int, int]:
    """Search until the stack is empty or it is time to pause. Return its height and the steps left.

    A branch is split into the sets without one node, which stay in its frame, and those with it, which go on top.
    """
    words = local.rows.shape[1]
    width = PARTS * words + 1
    while height > 0 and not output.is_full(found):
        frame = row(work, height - 1, width)
        if words == 1:
            node, cost = _visit(rules, local, frame, found, 1)
        elif words == 2:
            node, cost = _visit(rules, local, frame, found, 2)
        else:
            node, cost = _visit(rules, local, frame, found, words)
        if node < 0:
            height -= 1
        else:
            bitset.copy(row(work, height, width), frame)
            bitset.remove(view(frame, SCOPE * words, words), node)
            bitset.add(view(work, height * width + HELD * words, words), node)
            height += 1
        steps -= cost
        if steps <= 0:
            break
    return height, steps


@inline
def _visit(rules: Rules, local: Local, frame: np.ndarray, found: Found, words: int) -> tuple[int, int]:
    """Narrow a branch until no rule applies. Return the node to split it on, or -1 if it is done, and the steps."""
    held, scope = view(frame, HELD * words, words), view(frame, SCOPE * words, words)
    most, steps = frame[PARTS * words], 0
    while True:
        size, held_count = bitset.count(scope), bitset.count(held)
        steps += 20 + (3 + words) * size
        if held_count > most or size < rules.min_size:
            return -1, steps
        pivot, worst = prune.measure_held(local, held, scope, held_count)
        most = min(min(most, size), size_allowed(rules, local.degrees[pivot]))
        least = max(max(rules.min_size, held_count), rules.size_for_misses[np.uint64(worst)])
        if least > most:
            return -1, steps
        allowed, needed = misses_allowed(rules, most), rules.degree_for[np.uint64(least)]
        if worst == allowed:
            prune.drop_strangers(local, held, scope, allowed)
        if local.degrees[pivot] == needed:
            prune.hold_needed(local, held, scope, needed)
        if bitset.count(scope) - bitset.count(held) < size - held_count:
            continue
        if prune.drop_weak(rules, local, held, scope, allowed, needed):
            continue
        has_slack = size > least + _SLACK_FOR_PAIRS
        if has_slack and prune.drop_distant(local, held, scope, pivot, least_shared(rules, least, most)):
            continue
        if size - local.degrees[pivot] > allowed:
            most = min(most, size - prune.must_leave_out(local, held, scope, allowed))
        if most >= least and misses_allowed(rules, most) == allowed:
            break

    # The node with most misses is the likeliest to end a branch soon; better still one that a held node misses.
    choices = view(local.spare, words, words)
    bitset.subtract(choices, scope, held)
    if size - local.degrees[pivot] > allowed:
        bitset.subtract(choices, choices, row(local.rows, pivot, words))
    node = pivot if size == held_count else prune.weakest_of(local, choices)
    if size == most and size - min(local.degrees[node], local.degrees[pivot]) <= allowed:
        # The scope is a quasi-clique, so nothing smaller in this branch is maximal.
        if not prune.can_grow(local, scope, rules.degree_for[np.uint64(size + 1)]):
            output.add_all(found, scope, local.nodes)
            output.finish(found)
        return -1, steps
    frame[PARTS * words] = min(most, size - 1)
    return (-1 if prune.is_dominated(local, scope) else node), steps
