"""Local counts: sharing out a log of leaves among the nodes, or the edges, that are in them.

A count is a row of *lanes*, one for each size and each 32-bit digit, so that it is exact at any magnitude and adds
up without carries. What a leaf is worth to a node or an edge depends only on how many pivots that has: 0, 1 or 2.
One leaf differs little from the last, so running totals of those worths are kept. A node or an edge is debited the
total when it comes in and credited it when it goes out, and costs nothing in between.

The data, from input to output (`leaves.py` describes the log):

    Worths.values[shape, pivots, lane]   what one leaf adds to a node or edge that has 0, 1 or 2 of its pivots
    present                              the last leaf: a bitset of held nodes, then one of pivots, by local number
    running[role * lanes + lane]         the worths of all leaves so far, for each role
    Accounts.sums[account, lane]         the result, with a row for each node or edge that was met

A node's *role* is 0 if held, 1 if a pivot, or _ABSENT. An edge's is the sum of its ends', and the rows of `running`
from _ABSENT on stay 0, so an absent subject needs no branch. `_read_leaves` is this general method.

A *narrow* block has at most 64 nodes and one lane, as nearly all do. Its sums wait in `pending`, by local number, and
`_post` moves them to the accounts just before the next block gives those numbers to other nodes:

    for edges   pending[node * _WORD_BITS + other]                  an edge's sum is split between its two entries
    for nodes   pending[node]                                       the node's sum
                pending[_BY_BYTE + _BYTE_VALUES * byte + value]     owed to each node whose bit is set in that value
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.counting.leaves import END, HEADER, NODE_COUNT, RENAMED
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.intrinsics import highest, members, popcount, row, view
from tightknit_kernels.toolkit.sorted import find_arc

_WORTHS = 3  # rows of a leaf's worth: for a subject with 0, 1 or 2 pivots
_ABSENT = _WORTHS
_ROLES = _ABSENT + 2  # The highest is that of an edge from an absent node to a pivot.

_WORD_BITS, _BYTE_BITS = 64, 8
_BYTES, _BYTE_VALUES = _WORD_BITS // _BYTE_BITS, 1 << _BYTE_BITS
_BY_BYTE = _WORD_BITS  # where the sums by byte start in `pending`
_PENDING_SIZE = max(_WORD_BITS * _WORD_BITS, _BY_BYTE + _BYTES * _BYTE_VALUES)


class Worths(NamedTuple):
    shapes: np.ndarray  # int32: a number for each count of held nodes and of pivots that occurs
    values: np.ndarray  # uint32: by that number, by the pivots in the node or edge, and by lane


class Accounts(NamedTuple):
    """Counts for just the subjects met so far. A subject is a node, or an edge's arc from its lower end."""

    numbers: np.ndarray  # int32: each subject's account, or 0
    subjects: np.ndarray  # int64: each account's subject. Account 0 takes what belongs to no edge, and counts them.
    sums: np.ndarray  # int64, by account and lane


class _Sharing(NamedTuple):
    graph: Ordered
    accounts: Accounts
    nodes: np.ndarray  # the graph's node for each local number
    known: np.ndarray  # by local number, or pair of them: the account, or -1 until it is looked up
    present: np.ndarray  # followed by room for one more leaf
    running: np.ndarray
    pending: np.ndarray


@kernel
def share_out(graph: Ordered, log: np.ndarray, worths: Worths, accounts: Accounts, widest: int, per_edge: bool) -> None:
    """Add to the accounts, which start at 0, what the leaves in a finished log are worth to each subject."""
    nodes, known = np.empty(widest, np.int32), np.empty(widest * (widest if per_edge else 1), np.int32)
    present = np.zeros(4 * bitset.words_for(widest), np.int64)
    running = np.zeros(_ROLES * accounts.sums.shape[1], np.int64)
    sharing = _Sharing(graph, accounts, nodes, known, present, running, np.zeros(_PENDING_SIZE, np.int64))
    _read_blocks(sharing, log, worths, per_edge)


@inner
def _read_blocks(sharing: _Sharing, log: np.ndarray, worths: Worths, per_edge: bool) -> None:
    start, lanes, ever = 0, sharing.accounts.sums.shape[1], 0
    while start < len(log):
        count, renamed, end = log[start + NODE_COUNT], log[start + RENAMED], log[start + END]
        bitset.copy(view(sharing.nodes, renamed, count - renamed), view(log, start + HEADER, count - renamed))
        start += HEADER + count - renamed
        leaves, words = view(log, start, end - start), bitset.words_for(count)
        kept = log[end + RENAMED] if end < len(log) else 0
        if words == 1 and lanes == 1:
            staying = ~(-1 << kept)
            if per_edge:
                seen = _add_to_narrow_edges(sharing, leaves, worths, staying)
            else:
                seen = _add_to_narrow_nodes(sharing.pending, leaves, worths, staying)
                if kept == 0:
                    _spread_bytes(sharing.pending, ever | seen)
            ever |= seen
            _post(sharing, seen if kept > 0 else ever, staying, per_edge)
            ever &= staying
        else:
            per_node = count if per_edge else 1
            for index in range(renamed * per_node, count * per_node):
                sharing.known[np.uint64(index)] = -1
            if words == 1:
                _read_leaves(sharing, leaves, worths, count, kept, per_edge, 1, lanes)
            else:
                _read_leaves(sharing, leaves, worths, count, kept, per_edge, words, lanes)
        start = end


@inline
def _add_to_narrow_nodes(pending: np.ndarray, leaves: np.ndarray, worths: Worths, staying: int) -> int:
    """Credit a narrow block's nodes a byte of them at a time. Return the nodes that were met.

    The nodes of a seed, which are renamed before the others, are held in all its leaves and need no sums by byte.
    """
    seen, total, by_byte = 0, 0, staying if staying != 0 else -1
    for start in range(0, len(leaves), 2):
        held, pivots = leaves[np.uint64(start)], leaves[np.uint64(start + 1)]
        worth = row(worths.values, worths.shapes[np.uint64(popcount(held)), np.uint64(popcount(pivots))], _WORTHS)
        to_held, to_pivot = worth[0], worth[1]
        for byte in range(_BYTES):
            sums = view(pending, _BY_BYTE + _BYTE_VALUES * byte, _BYTE_VALUES)
            sums[_byte_of(held & by_byte, byte)] += to_held
            sums[_byte_of(pivots, byte)] += to_pivot
        seen, total = seen | held | pivots, total + to_held
    for node in members(seen & ~by_byte):
        pending[node] += total
    return seen


@inline
def _byte_of(word: int, byte: int) -> int:
    return (word >> _BYTE_BITS * byte) & (_BYTE_VALUES - 1)


@inline
def _spread_bytes(pending: np.ndarray, seen: int) -> None:
    """Pass the sums by byte on to the nodes. A byte's top node is in the upper half of its values; fold, and repeat."""
    for byte in range(_BYTES):
        sums = view(pending, _BY_BYTE + _BYTE_VALUES * byte, _BYTE_VALUES)
        for bit in range(highest(_byte_of(seen, byte)), -1, -1):
            lower, upper, total = row(sums, 0, 1 << bit), row(sums, 1, 1 << bit), 0
            for value in range(len(upper)):
                total += upper[value]
                lower[value] += upper[value]
                upper[value] = 0
            pending[_BYTE_BITS * byte + bit] += total
        sums[0] = 0


@inline
def _add_to_narrow_edges(sharing: _Sharing, leaves: np.ndarray, worths: Worths, staying: int) -> int:
    """For a narrow block, do as `_read_leaves` does, but in registers. Return the nodes that were met."""
    held, pivots, running = sharing.present[0], sharing.present[1], sharing.running
    seen, none, one, two = held | pivots, running[0], running[1], running[2]
    for start in range(0, len(leaves) + 1, 2):
        new_held, new_pivots = held & staying, pivots & staying
        if start < len(leaves):
            new_held, new_pivots = leaves[np.uint64(start)], leaves[np.uint64(start + 1)]
        for node in members(held ^ new_held | pivots ^ new_pivots):
            held_change = ((held >> node) & 1) - ((new_held >> node) & 1)
            pivot_change = ((pivots >> node) & 1) - ((new_pivots >> node) & 1)
            with_held, with_pivot = held_change * none + pivot_change * one, held_change * one + pivot_change * two
            held, pivots, edges = held & ~(1 << node), pivots & ~(1 << node), row(sharing.pending, node, _WORD_BITS)
            for other in members(held | pivots):
                edges[other] += with_pivot if (pivots >> other) & 1 else with_held
            held, pivots = held | new_held & 1 << node, pivots | new_pivots & 1 << node
        seen |= held | pivots
        if start < len(leaves):
            worth = row(worths.values, worths.shapes[np.uint64(popcount(held)), np.uint64(popcount(pivots))], _WORTHS)
            none, one, two = none + worth[0], one + worth[1], two + worth[2]
    sharing.present[0], sharing.present[1], running[0], running[1], running[2] = held, pivots, none, one, two
    return seen


@inline
def _post(sharing: _Sharing, seen: int, staying: int, per_edge: bool) -> None:
    """Move to the accounts what is pending for the nodes that are about to be renamed, or for their edges."""
    pending, nodes, sums = sharing.pending, sharing.nodes, view(sharing.accounts.sums, 0, sharing.accounts.sums.size)
    for node in members(seen & ~staying):
        if not per_edge:
            sums[_open(sharing.accounts, nodes[node])] += pending[node]
            pending[node] = 0
            continue
        for other in members(seen & ~(-1 << node)):
            amount = pending[_WORD_BITS * node + other] + pending[_WORD_BITS * other + node]
            pending[_WORD_BITS * node + other] = pending[_WORD_BITS * other + node] = 0
            if amount != 0:
                sums[_open_edge(sharing.graph, sharing.accounts, nodes[node], nodes[other])] += amount


@inline
def _read_leaves(
    sharing: _Sharing, leaves: np.ndarray, worths: Worths, count: int, kept: int, per_edge: bool, words: int, lanes: int
) -> None:
    """Go from leaf to leaf, and end on what the last one has below `kept`, as the next block renames the rest."""
    present, last = row(sharing.present, 0, 2 * words), row(sharing.present, 1, 2 * words)
    for start in range(0, len(leaves) + 1, 2 * words):
        leaf = last
        if start < len(leaves):
            leaf = view(leaves, start, 2 * words)
        else:
            bitset.fill(row(last, 0, words), kept)
            bitset.fill(row(last, 1, words), kept)
            bitset.intersect(last, last, present)
        for index in range(words):
            held, pivots = present[index], present[words + index]
            moved_held, moved_pivots = held ^ leaf[index], pivots ^ leaf[words + index]
            for bit in members(moved_held | moved_pivots):
                before, after = _role(held, pivots, bit), _role(leaf[index], leaf[words + index], bit)
                if per_edge:
                    present[index] ^= moved_held & 1 << bit
                    present[words + index] ^= moved_pivots & 1 << bit
                    _settle_edges(sharing, present, _WORD_BITS * index + bit, before, after, count, lanes)
                else:
                    _settle_node(sharing, _WORD_BITS * index + bit, before, after, lanes)
        bitset.copy(present, leaf)
        if start < len(leaves):
            held_count, pivot_count = bitset.count(row(leaf, 0, words)), bitset.count(row(leaf, 1, words))
            worth = row(worths.values, worths.shapes[np.uint64(held_count), np.uint64(pivot_count)], _WORTHS * lanes)
            for lane in range((_WORTHS if per_edge else _WORTHS - 1) * lanes):  # A node is never two pivots.
                sharing.running[lane] += worth[lane]
    bitset.clear(last)


@inline
def _role(held: int, pivots: int, bit: int) -> int:
    """Return 0 for a held node, 1 for a pivot, or _ABSENT."""
    return _ABSENT - _ABSENT * ((held >> bit) & 1) - (_ABSENT - 1) * ((pivots >> bit) & 1)


@inline
def _settle_node(sharing: _Sharing, node: int, before: int, after: int, lanes: int) -> None:
    account = sharing.known[np.uint64(node)]
    if account < 0:
        account = sharing.known[np.uint64(node)] = _open(sharing.accounts, sharing.nodes[node])
    _settle(sharing, account, before, after, lanes)


@inline
def _settle_edges(
    sharing: _Sharing, present: BitSet, node: int, before: int, after: int, count: int, lanes: int
) -> None:
    words = len(present) >> 1
    for index in range(words):
        pivots, itself = present[words + index], np.int64(words == 1 or index == node >> 6) << (node & 63)
        for bit in members((present[index] | pivots) & ~itself):
            other, role = _WORD_BITS * index + bit, (pivots >> bit) & 1
            pair = np.uint64(max(node, other) * count + min(node, other))
            account = sharing.known[pair]
            if account < 0:
                account = _open_edge(sharing.graph, sharing.accounts, sharing.nodes[node], sharing.nodes[other])
                sharing.known[pair] = account
            _settle(sharing, account, before + role, after + role, lanes)


@inline
def _settle(sharing: _Sharing, account: int, before: int, after: int, lanes: int) -> None:
    """Credit an account the running total of the role that it leaves, and debit it that of the one that it takes."""
    sums = row(sharing.accounts.sums, account, lanes)
    credit, debit = row(sharing.running, before, lanes), row(sharing.running, after, lanes)
    for lane in range(lanes):
        sums[lane] += credit[lane] - debit[lane]


@inner
def _open_edge(graph: Ordered, accounts: Accounts, one: int, other: int) -> int:
    low = np.uint32(min(one, other))
    arc = find_arc(graph.neighbours, graph.later[low], graph.offsets[low + 1], max(one, other))
    return _open(accounts, arc) if arc >= 0 else 0


@inline
def _open(accounts: Accounts, subject: int) -> int:
    """Return the subject's account, which is opened if need be."""
    if accounts.numbers[np.uint64(subject)] == 0:
        accounts.subjects[0] += 1
        accounts.numbers[np.uint64(subject)] = accounts.subjects[0]
        accounts.subjects[np.uint64(accounts.subjects[0])] = subject
    return accounts.numbers[np.uint64(subject)]
