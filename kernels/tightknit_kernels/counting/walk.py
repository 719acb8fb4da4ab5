"""Going through a root's seeds, and through the search of each, as tasks that can be paused and shared out."""

import numpy as np

from tightknit_kernels.counting import far_members, rules
from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.roots import Root
from tightknit_kernels.counting.subgraph import PARTS, Subgraph
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.intrinsics import row, view
from tightknit_kernels.toolkit.stack import Frames

# A task is a seed of DEPTH far nodes, listed from SEED on. It stands for the seeds that add one of the far nodes NEXT
# to STOP - 1 and then any later ones or, if NEXT is WITHIN, for the frame of the subgraph's search that ends its row.
DEPTH, NEXT, STOP, SEED = range(4)
WITHIN = -1


@inner
def advance(
    root: Root, plex: bool | None, tasks: Frames, height: int, work: np.ndarray, steps: int, leaves: Leaves
) -> tuple[int, int]:
    """Start the root if `height` is 0, and search until no task is left or it is time to pause."""
    words = bitset.words_for(len(root.nodes))
    far_members.plant_root(root, plex, words)
    if height == 0:
        start = row(root.starts, 0, PARTS * words)
        _set_task(tasks, 0, root.seed, 0, 0, len(root.far))
        _set_task(tasks, 1, root.seed, 0, WITHIN, 0)
        bitset.copy(view(tasks, 2 * tasks.shape[1] - len(start), len(start)), start)
        height = 2
    if output.is_logged(leaves):
        output.name_nodes(leaves, root.nodes, 0)
    if words == 1:
        height, steps = _run(root, plex, tasks, height, work, steps, leaves, 1)
    else:
        height, steps = _run(root, plex, tasks, height, work, steps, leaves, words)
    if height > 0 and tasks[0, NEXT] != WITHIN and tasks[0, STOP] - tasks[0, NEXT] > 1:  # so that it can be shared out
        bitset.copy(row(tasks, height, tasks.shape[1]), row(tasks, 0, tasks.shape[1]))
        tasks[0, NEXT] = tasks[height, STOP] = (tasks[0, NEXT] + tasks[0, STOP]) >> 1
        height += 1
    return height, steps


@inline
def _run(
    root: Root, plex: bool | None, tasks: Frames, height: int, work: np.ndarray, steps: int, leaves: Leaves, words: int
) -> tuple[int, int]:
    width, planted = PARTS * words, 0
    while True:
        task = row(tasks, height - 1, tasks.shape[1])
        depth, level, frames = task[DEPTH], 0, 0
        while level < min(planted, depth) and root.seed[level] == task[SEED + level]:
            level += 1
        resumed, position = level < depth, -1
        if resumed:  # The task comes from elsewhere, and its seed must be put back first.
            position = task[SEED + level]
        elif task[NEXT] == WITHIN:
            bitset.copy(row(work, 0, width), view(task, len(task) - width, width))
            height, frames = height - 1, 1
        else:
            following = far_members.next_far(root, plex, depth, task[NEXT], task[STOP], words)
            steps -= 50 + 2 * (following - task[NEXT]) * words
            position, task[NEXT] = following if following < task[STOP] else -1, following + 1
            height -= task[NEXT] >= task[STOP]
        if position >= 0:
            planted, fruitful = level + 1, far_members.plant(root, plex, level, position, words)
            if resumed:
                continue
            if fruitful:
                depth, frames = depth + 1, 1
                bitset.copy(row(work, 0, width), row(root.starts, depth, width))
                if depth < root.local.missing:
                    _set_task(tasks, height, root.seed, depth, position + 1, len(root.far))
                    height += 1
        if frames > 0:
            if output.is_logged(leaves):
                output.name_nodes(leaves, root.nodes, root.place + 1)
            frames, steps = _descend(root.local, plex, work, steps, leaves, words)
            for frame in range(frames):
                _set_task(tasks, height, root.seed, depth, WITHIN, 0)
                height += 1
                bitset.copy(view(tasks, height * tasks.shape[1] - width, width), row(work, frame, width))
        if height == 0 or steps <= 0 or output.is_full(leaves):
            return height, steps


@inner
def _set_task(tasks: Frames, index: int, seed: np.ndarray, depth: int, following: int, stop: int) -> None:
    task = row(tasks, index, tasks.shape[1])
    task[DEPTH], task[NEXT], task[STOP] = depth, following, stop
    bitset.copy(view(task, SEED, depth), seed)


@inline
def _descend(
    local: Subgraph, plex: bool | None, work: np.ndarray, steps: int, leaves: Leaves, words: int
) -> tuple[int, int]:
    height = 1
    while True:
        height, cost = rules.step(local, plex, work, height, leaves, words)
        steps -= cost
        if height == 0 or steps <= 0 or output.is_full(leaves):
            return height, steps
