"""The search under one root.

A *level* is a biclique, and a row for each item that enough of its baskets hold. The first rows are
*candidates*, which may still join. The others are *rivals*: every result with one of them is found elsewhere. The last
candidate is tried next, and then is a rival. Levels lie end to end, so each reads only the rows that its parent kept.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.bicliques import bounds
from tightknit_kernels.bicliques.matrix import Problem
from tightknit_kernels.bicliques.packing import pack
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit import found as output
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner
from tightknit_kernels.toolkit.found import Found
from tightknit_kernels.toolkit.intrinsics import members, popcount, row, view
from tightknit_kernels.toolkit.sorted import sort_in_place

# A level has ROWS rows of WORDS words from START on, of which the first CANDIDATES are candidates. The nodes of its
# columns are listed from COLUMNS on, and its biclique has the first HELD items.
START, ROWS, WORDS, CANDIDATES, COLUMNS, HELD, FIELDS = range(7)
MOST_LEVELS = 128

_WORTH_SORTING = 24  # candidates


class Levels(NamedTuple):
    fields: np.ndarray  # int64, FIELDS for each level
    bits: np.ndarray  # int64: the rows
    nodes: np.ndarray  # int32, as long as `bits`: from a level's START on, the item of each row; also the columns
    held: np.ndarray  # int32: the items of the deepest biclique, those of its ancestors first
    keys: np.ndarray  # int64, to sort rows by
    spare: np.ndarray  # int64, with room for a row, and a number for each row and column


@inner
def descend(problem: Problem, levels: Levels, height: int, floor: int, steps: int, found: Found) -> tuple[int, int]:
    """Search until only level 0 is left or it is time to pause. Return the height and the steps left."""
    while height > 1:
        level = row(levels.fields, height - 1, FIELDS)
        if level[CANDIDATES] < max(problem.least_items - level[HELD], 1):
            height -= 1
            continue
        words = level[WORDS]
        if height == MOST_LEVELS or level[START] + (2 * level[ROWS] + 64) * words > len(levels.bits):
            return height, 0  # Resuming starts from the top level alone, which makes room.
        steps -= 20 + level[ROWS] * words
        if words == 1 and level[CANDIDATES] < _WORTH_SORTING:
            height += _branch_in_a_word(problem, levels, height, floor, found)
        else:
            height += branch(problem, levels, height, floor, True, found)
        if steps <= 0 or output.is_full(found):
            break
    return height, steps


@inner
def branch(problem: Problem, levels: Levels, height: int, floor: int, is_new: bool, found: Found) -> bool:
    """Add the top level's last candidate, report the biclique if it `is_new`, and say whether it makes a level.

    That level keeps only the columns of its own baskets. Its candidates are sorted so that the rarest is tried first,
    which leaves the most rows to the branches that can keep the fewest.
    """
    level, child = row(levels.fields, height - 1, FIELDS), row(levels.fields, height, FIELDS)
    count, words, last, held_count = level[ROWS], level[WORDS], level[CANDIDATES] - 1, level[HELD]
    rows, items = view(levels.bits, level[START], count * words), view(levels.nodes, level[START], count)
    chosen, keys, least = row(rows, last, words), levels.keys, problem.least_baskets
    level[CANDIDATES], size = last, bitset.count(chosen)
    if held_count + 1 + last + size < floor:
        return False

    kept = 0
    for index in range(last):
        shared = bitset.count_common(chosen, row(rows, index, words))
        levels.held[np.uint64(held_count)], keys[np.uint64(kept)] = items[index], bounds.key_for(index, shared)
        held_count += shared == size
        kept += (shared >= least) & (shared < size)
    levels.held[held_count] = items[last]
    held_count += 1
    if held_count + kept < max(problem.least_items, floor - size):
        return False
    candidates = kept
    for index in range(last + 1, count):
        shared = bitset.count_common(chosen, row(rows, index, words))
        if shared == size:
            return False
        keys[np.uint64(kept)] = index
        kept += shared >= least
    columns = view(levels.nodes, level[COLUMNS], 64 * words)
    if is_new and held_count >= max(problem.least_items, floor - size):
        _report(view(levels.held, 0, held_count), chosen, columns, found)

    rivals, baskets = view(keys, candidates, kept - candidates), view(levels.spare, 0, words)
    bitset.copy(baskets, chosen)
    if candidates > 0 and held_count + 1 < max(problem.least_items, floor - least):
        spare = view(levels.spare, words, len(levels.spare) - words)
        candidates = bounds.narrow(problem, rows, view(keys, 0, candidates), baskets, held_count, floor, spare)
    if candidates == 0:
        return False
    sort_in_place(view(keys, 0, candidates))
    kept = candidates
    for index in rivals:
        keys[np.uint64(kept)] = index
        kept += bitset.count_common(baskets, row(rows, index, words)) >= least

    start = child[COLUMNS] = level[START] + count * words
    for column in members(baskets):
        levels.nodes[np.uint64(start)] = columns[np.uint64(column)]
        start += 1
    fewer_words = bitset.words_for(start - child[COLUMNS])
    for place in range(kept):
        index = bounds.row_of(keys[place])
        pack(view(levels.bits, start + place * fewer_words, fewer_words), row(rows, index, words), baskets)
        levels.nodes[np.uint64(start + place)] = items[np.uint64(index)]
    child[START], child[ROWS], child[WORDS] = start, kept, fewer_words
    child[CANDIDATES], child[HELD] = candidates, held_count
    return True


@inline
def _branch_in_a_word(problem: Problem, levels: Levels, height: int, floor: int, found: Found) -> bool:
    """As `branch`, for a few candidates of one word each, which are worth neither packing nor sorting."""
    level, child = row(levels.fields, height - 1, FIELDS), row(levels.fields, height, FIELDS)
    count, last, held_count, start = level[ROWS], level[CANDIDATES] - 1, level[HELD], level[START] + level[ROWS]
    rows, items = view(levels.bits, level[START], count), view(levels.nodes, level[START], count)
    kept_rows, kept_items = view(levels.bits, start, count), view(levels.nodes, start, count)
    chosen, least = rows[np.uint64(last)], problem.least_baskets
    level[CANDIDATES], size = last, popcount(chosen)
    if held_count + 1 + last + size < floor:
        return False

    rivals, is_covered = view(rows, last + 1, count - last - 1), False
    for index in range(len(rivals)):
        is_covered |= rivals[index] & chosen == chosen
    if is_covered:
        return False
    kept = 0
    for index in range(last):
        shared, item = rows[index] & chosen, items[index]
        kept_rows[np.uint64(kept)], kept_items[np.uint64(kept)] = shared, item
        levels.held[np.uint64(held_count)] = item
        held_count += shared == chosen
        kept += (popcount(shared) >= least) & (shared != chosen)
    levels.held[np.uint64(held_count)] = items[np.uint64(last)]
    held_count += 1
    if held_count >= max(problem.least_items, floor - size):
        _report(view(levels.held, 0, held_count), view(rows, last, 1), view(levels.nodes, level[COLUMNS], 64), found)
    if kept == 0 or held_count + kept < max(problem.least_items, floor - size):
        return False

    child[CANDIDATES] = kept
    for index in range(len(rivals)):
        shared = rivals[index] & chosen
        kept_rows[np.uint64(kept)], kept_items[np.uint64(kept)] = shared, items[np.uint64(last + 1 + index)]
        kept += popcount(shared) >= least
    child[START], child[ROWS], child[WORDS], child[COLUMNS], child[HELD] = start, kept, 1, level[COLUMNS], held_count
    return True


@inline
def _report(items: np.ndarray, baskets: BitSet, columns: np.ndarray, found: Found) -> None:
    """Write a set straight into the buffer. With millions of results, `output.add` would take most of the time."""
    used = found.state[output.MEMBERS]
    for item in items:
        found.members[np.uint64(used)] = item
        used += 1
    for index in range(len(baskets)):
        for column in members(baskets[index]):
            found.members[np.uint64(used)] = columns[np.uint64(64 * index + column)]
            used += 1
    found.state[output.MEMBERS] = used
    output.finish(found)
