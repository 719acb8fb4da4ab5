"""The edges of a graph made with `through`: the pairs of nodes that share other nodes."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tightknit._errors import MemoryLimitError, keyword
from tightknit._graph.build import MOST_ROWS, EdgeRows
from tightknit._graph.parts import Sharing
from tightknit._support.messages import byte_size, counted, some, warn
from tightknit._support.resources import usable_memory
from tightknit_kernels.sets import arrange
from tightknit_kernels.sharing import pairs
from tightknit_kernels.thresholds import eased
from tightknit_kernels.toolkit.arrays import Sets

_BYTES_A_PAIR = 80  # at the peak, while the pairs are folded into the graph's arrays
_STEPS = 30_000_000  # between two chances to stop: about a tenth of a second
_HUBS_NAMED = 3


class SharedRows(NamedTuple):
    """Who has what. Rows may repeat."""

    sharers: np.ndarray  # rows of NodeRows
    shared: np.ndarray  # positions in the next two
    labels: np.ndarray
    names: np.ndarray


def join(
    rows: SharedRows,
    node_count: int,
    options: Mapping[str, Any],
    progress: Callable[[float, int], object] | None = None,
) -> EdgeRows:
    """Return the pairs that share `min_weight` nodes or more, having counted them before any is stored.

    `progress` gets the fraction done and the pairs counted so far, and may raise to stop.
    """
    shared, sharers = np.divmod(_distinct(rows.shared.astype(np.int64) << 32 | rows.sharers), 1 << 32)
    sizes = np.bincount(shared, minlength=len(rows.names))
    by_size = np.argsort(sizes, kind="stable")
    limit = options["max_sharers"] or node_count
    kept, ignored = by_size[(sizes[by_size] > 1) & (sizes[by_size] <= limit)], by_size[sizes[by_size] > limit]

    def largest(things: np.ndarray) -> str:
        named = ((rows.labels[each], rows.names.item(each), sizes[each]) for each in things[::-1][:_HUBS_NAMED])
        return some(named, spell=lambda hub: f"{hub[0]} {hub[1]!r:.60} ({hub[2]:,} sharers)".lstrip())

    if len(ignored):
        warn(
            f"Ignored {counted(len(ignored), 'shared node')} with more sharers than {keyword('max_sharers', limit)}."
            f" The most widely shared: {largest(ignored)}."
        )
    graph = pairs.incidence(arrange.take(Sets.from_sizes(sizes, sharers), kept), node_count)
    least = max(math.ceil(eased(min(options["min_weight"] or 1, len(kept) + 1))), 1)
    room, count = min(usable_memory() // 2 // _BYTES_A_PAIR, MOST_ROWS), 0
    for done, count in _find(graph, least, _room_for(0)):
        if progress:
            progress(done / 2, count)
        if count > room:
            raise MemoryLimitError(
                f"{keyword('through')} would join more than {room:,} pairs, which take over"
                f" {byte_size(room * _BYTES_A_PAIR)}, half of the memory. The most widely shared: {largest(kept)}."
                f" Ignore such hubs with {keyword('max_sharers', ...)}, or ask for more in common with"
                f" {keyword('min_weight', least + 1)}."
            )
    found = _room_for(count)
    for done, _ in _find(graph, least, found) if count else ():
        if progress:
            progress((1 + done) / 2, count)
    sharing = Sharing(graph.things, rows.labels[kept], rows.names[kept])
    return EdgeRows(found.lows, found.highs, str, found.counts, directed=False, sharing=sharing, ignored=len(ignored))


def _distinct(numbers: np.ndarray) -> np.ndarray:
    """Sort in place and drop repeats, which is many times as fast as `np.unique` with its hash table."""
    numbers.sort()
    return numbers[np.diff(numbers, prepend=-1) > 0]


def _room_for(count: int) -> pairs.Pairs:
    return pairs.Pairs(np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))


def _find(graph: pairs.Incidence, least: int, found: pairs.Pairs) -> Iterator[tuple[float, int]]:
    """Yield, every so often, the fraction of the nodes done and the number of pairs."""
    node, count, node_count = 0, 0, len(graph.things.offsets) - 1
    while node < node_count:
        node, count = pairs.find_pairs(graph, least, node, count, _STEPS, found)
        yield node / node_count, count
