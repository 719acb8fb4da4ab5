"""Local counts: sharing out a log of leaves among the nodes, or the edges, that are in them.

A count is a row of *lanes*, one for each size and each 32-bit digit, so that it is exact at any magnitude and adds
up without carries. What a leaf is worth to a node or an edge depends only on how many pivots that has: 0, 1 or 2.
One leaf differs little from the last, so running totals of those worths are kept. A node or an edge is debited the
total when it comes in and credited it when it goes out, and costs nothing in between.
"""

from typing import NamedTuple

import numpy as np

from tightknit_kernels.counting.leaves import END, HEADER, NODE_COUNT, RENAMED
from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.arrays import Ordered
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline, inner, kernel
from tightknit_kernels.toolkit.machine import members, row, view
from tightknit_kernels.toolkit.sorted import find_arc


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
    present: np.ndarray  # the held nodes and the pivots of the last leaf
    running: np.ndarray  # by pivots in the subject, and lane


@kernel
def share_out(graph: Ordered, log: np.ndarray, worths: Worths, accounts: Accounts, widest: int, per_edge: bool) -> None:
    """Add to the accounts, which start at 0, what the leaves in a finished log are worth to each subject."""
    nodes, known = np.empty(widest, np.int32), np.empty(widest * (widest if per_edge else 1), np.int32)
    present, running = np.zeros(4 * bitset.words_for(widest), np.int64), np.zeros(3 * accounts.sums.shape[1], np.int64)
    _read_blocks(_Sharing(graph, accounts, nodes, known, present, running), log, worths, per_edge)


@inner
def _read_blocks(sharing: _Sharing, log: np.ndarray, worths: Worths, per_edge: bool) -> None:
    start, lanes = 0, sharing.accounts.sums.shape[1]
    while start < len(log):
        count, renamed, end = log[start + NODE_COUNT], log[start + RENAMED], log[start + END]
        bitset.copy(view(sharing.nodes, renamed, count - renamed), view(log, start + HEADER, count - renamed))
        per_node = count if per_edge else 1
        for index in range(renamed * per_node, count * per_node):
            sharing.known[np.uint64(index)] = -1
        start += HEADER + count - renamed
        leaves, words = view(log, start, end - start), bitset.words_for(count)
        kept = log[end + RENAMED] if end < len(log) else 0
        if words > 1:
            _read_leaves(sharing, leaves, worths, count, kept, per_edge, words, lanes)
        elif lanes > 1:
            _read_leaves(sharing, leaves, worths, count, kept, per_edge, 1, lanes)
        elif per_edge:
            _read_leaves(sharing, leaves, worths, count, kept, True, 1, 1)
        else:
            _read_leaves(sharing, leaves, worths, count, kept, False, 1, 1)
        start = end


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
        for role in range(2):
            for index in range(words):
                for bit in members(present[role * words + index] & ~leaf[role * words + index]):
                    present[role * words + index] ^= 1 << bit
                    _settle(sharing, present, 64 * index + bit, role, 1, count, per_edge, lanes)
        for role in range(2):
            for index in range(words):
                for bit in members(leaf[role * words + index] & ~present[role * words + index]):
                    _settle(sharing, present, 64 * index + bit, role, -1, count, per_edge, lanes)
                    present[role * words + index] ^= 1 << bit
        if start < len(leaves):
            held_count, pivot_count = bitset.count(row(leaf, 0, words)), bitset.count(row(leaf, 1, words))
            worth = row(worths.values, worths.shapes[np.uint64(held_count), np.uint64(pivot_count)], 3 * lanes)
            for lane in range((3 if per_edge else 2) * lanes):
                sharing.running[lane] += worth[lane]
    if kept == 0:
        bitset.clear(last)


@inline
def _settle(
    sharing: _Sharing, others: BitSet, node: int, role: int, sign: int, count: int, per_edge: bool, lanes: int
) -> None:
    """Debit or credit a node that is held (`role` 0) or a pivot (1), or else its edges to the `others` present."""
    if not per_edge:
        account = sharing.known[np.uint64(node)]
        if account < 0:
            account = sharing.known[np.uint64(node)] = _open(sharing.accounts, sharing.nodes[node])
        _add(row(sharing.accounts.sums, account, lanes), row(sharing.running, role, lanes), sign)
        return
    for other_role in range(2):
        for other in members(row(others, other_role, len(others) >> 1)):
            pair = np.uint64(max(node, other) * count + min(node, other))
            account = sharing.known[pair]
            if account < 0:
                account = _open_edge(sharing.graph, sharing.accounts, sharing.nodes[node], sharing.nodes[other])
                sharing.known[pair] = account
            _add(row(sharing.accounts.sums, account, lanes), row(sharing.running, role + other_role, lanes), sign)


@inline
def _add(sums: np.ndarray, amounts: np.ndarray, sign: int) -> None:
    for lane in range(len(sums)):
        sums[lane] += sign * amounts[lane]


@inline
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
    return np.int64(accounts.numbers[np.uint64(subject)])
