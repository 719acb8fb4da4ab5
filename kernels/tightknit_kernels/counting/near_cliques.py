"""The search for defective cliques and plexes: choose a root's far members first, then count among its neighbours.

`roots` builds a root's subgraph, `seeds` adds far members to it, and `walk` goes through those choices. `rules` has all
that depends on the model. `plex` is True or None wherever it is passed, so that Numba compiles only one of the two.
"""

import numpy as np

from tightknit_kernels.counting import leaves as output
from tightknit_kernels.counting import roots, subgraph, walk
from tightknit_kernels.counting.leaves import Leaves
from tightknit_kernels.counting.roots import Problem, Root
from tightknit_kernels.counting.subgraph import PARTS, Subgraph
from tightknit_kernels.toolkit import bitset, neighbourhood, stack
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.intrinsics import view
from tightknit_kernels.toolkit.stack import Frames


@kernel
def search(
    problem: Problem,
    plex: bool | None,
    first: int,
    stop: int,
    frames: Frames,
    steps: int,
    marks: np.ndarray,
    far: np.ndarray,
    leaves: Leaves,
) -> tuple[int, Frames]:
    """Report leaves that hold each defective clique, or each plex, of `least` to `most` nodes once."""
    missing, words = problem.missing, bitset.words_for(problem.widest)
    gaps, nodes = np.empty((problem.widest + 1) * words, np.int64), np.empty(problem.widest, np.int32)
    local = Subgraph(gaps, np.empty(3 * words, np.int64), problem.least, problem.most, missing)
    work = np.empty(subgraph.stack_room(problem.widest) * PARTS * words, np.int64)
    starts, common = np.empty((missing + 1) * PARTS * words, np.int64), np.empty((missing + 1) * words, np.int64)
    seed, shared = np.empty(missing, np.int64), np.empty(missing + 1, np.int64)
    while first < stop and steps > 0 and not output.is_full(leaves):
        neighbourhood.look_ahead(problem.graph, first, marks)
        near_count, far_count, cost = roots.survey(problem, plex, first, marks, gaps, nodes, far)
        if len(frames) == 0:
            steps = max(steps - cost, 0)
        if near_count > 0:
            admitted = min(far_count, problem.admitted)
            place = near_count + admitted
            words = bitset.words_for(place + 1 + missing)
            links, seed_links = (
                np.empty((far_count + 1) * words, np.int64),
                np.empty((missing, far_count + 1), np.int64),
            )
            root = Root(
                problem.graph, local, nodes[: place + 1 + missing], near_count, place, far[: far_count - admitted],
                links, marks, seed, seed_links, starts, common, shared,
            )  # fmt: skip
            roots.build(root, first, view(far, 0, far_count), words)
            room, width = subgraph.stack_room(place) + missing + 4, walk.SEED + missing + PARTS * words
            tasks = stack.restore(frames, room, width)
            height, steps = walk.advance(root, plex, tasks, len(frames), work, steps, leaves)
            neighbourhood.unmark(marks, root.far)
            if height > 0:
                return first, stack.save(tasks, height)
        first, frames = first + 1, frames[:0]
    return first, frames
