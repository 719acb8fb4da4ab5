"""Explicit stacks, which make a search pausable and splittable.

A search kernel has the form `(problem, first, stop, frames, steps, floor, ...) -> (first, frames)`:

- Its work is the roots `first` to `stop - 1`. If `frames` has rows, they are all that is left of root `first`.
- It returns what is left, in the same form, once it has spent `steps`. A step is about a nanosecond's work,
  within a factor of five. Given even one step it gets somewhere; rebuilding a resumed root is free.
- A frame is a row of int64 that stands alone: with the problem and the root, it says which work it is. The
  scheduler deals frames out to other threads and machines, in any order and any grouping. So a root's subgraph
  is numbered the same way every time, whatever `floor` is, and anything else that is kept for speed is derived.
- Frames may differ in width; the scheduler then pads the narrower with zeros.
- Frames nearer row 0 should be the larger ones.
- `floor` is the score that results must reach to be of any use. It only rises, and a kernel may ignore it.
"""

import numpy as np

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.compile import kernel
from tightknit_kernels.toolkit.intrinsics import view

Frames = np.ndarray


@kernel
def restore(frames: Frames, room: int, width: int) -> Frames:
    """Return a stack that starts with `frames` and has `room` more rows, which are not initialised."""
    stack = np.empty((len(frames) + room, width), np.int64)
    bitset.copy(view(stack, 0, frames.size), view(frames, 0, frames.size))
    return stack


@kernel
def save(stack: Frames, height: int) -> Frames:
    """Return a copy of the lowest `height` rows."""
    frames = np.empty((height, stack.shape[1]), np.int64)
    bitset.copy(view(frames, 0, frames.size), view(stack, 0, frames.size))
    return frames
