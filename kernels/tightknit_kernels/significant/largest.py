"""The largest chi-square of any clique, which is what a shuffle of the labels is judged by."""

import numpy as np

from tightknit_kernels.significant import descent
from tightknit_kernels.significant.subgraph import Problem, build, make_scratch, sum_of_parts
from tightknit_kernels.toolkit import stack
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.stack import Frames

PRECISION = 1e-9


@kernel
def search(
    problem: Problem, root_count: int, first: int, stop: int, frames: Frames, steps: int, best: float, marks: np.ndarray
) -> tuple[int, Frames, float]:
    """Raise `best`, which is -1 or a chi-square, to within PRECISION of the largest that reaches the threshold.

    Roots are counted from the last, where the cliques are.
    """
    graph, scratch = problem.graph, make_scratch(problem, marks)
    while first < stop and steps > 0:
        root, height = root_count - 1 - first, len(frames)
        nodes = graph.neighbours[graph.later[root] : graph.offsets[root + 1]]
        goal = max(problem.threshold, np.nextafter(best * (1 + PRECISION), np.inf))
        steps -= (10 + len(nodes)) * (height == 0)
        if len(nodes) >= problem.min_size - 1 and sum_of_parts(problem, root, nodes) >= goal:
            subgraph, cost = build(problem, problem.mixes[root : root + 1], nodes, height + len(nodes) + 2, scratch)
            work = stack.restore(frames, len(nodes) + 2, descent.PARTS * subgraph.rows.shape[1])
            steps = max(steps - cost * (height == 0), 1)
            height = descent.start(subgraph, work, height, min(problem.required, len(nodes)))
            while height > 0 and steps > 0:
                height, steps, why, score = descent.descend(
                    problem, subgraph, work, height, problem.min_size - 1, goal, goal, False, steps, scratch
                )
                if why == descent.AT_SIGNIFICANT:
                    best, goal = score, np.nextafter(score * (1 + PRECISION), np.inf)
                    steps = max(steps, 1)  # The frame is as it was, and would only be found again.
            if height > 0:
                return first, stack.save(work, height), best
        first, frames = first + 1, frames[:0]
    return first, frames, best
