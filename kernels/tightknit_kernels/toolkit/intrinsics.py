"""Single instructions and free views that Numba does not offer. Only compiled code can call them.

Words are int64, not uint64, because Numba turns uint64 mixed with int64 into a float. Use `&`, `|`, `^`, `~` and `<<`
on them, but no arithmetic: `word - 1` overflows on the top bit, and `>>` copies that bit.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin
from numba.extending import intrinsic, models, register_model
from numba.np.arrayobj import populate_array

LANES = 16
signed: Any = np.int64  # Widens a stored number, so that a function is compiled for one type of integer only.

_WORD = ir.IntType(64)
_ZERO, _ONE = _WORD(0), _WORD(1)
_DEFINED_AT_ZERO, _UNDEFINED_AT_ZERO = ir.IntType(1)(0), ir.IntType(1)(1)


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    """Return the number of set bits."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest(typing: Any, word: Any) -> Any:
    """Return the position of the lowest set bit, or 64."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], _DEFINED_AT_ZERO)


@intrinsic
def highest(typing: Any, word: Any) -> Any:
    """Return the position of the highest set bit, or -1."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.sub(
        _WORD(63), builder.ctlz(args[0], _DEFINED_AT_ZERO)
    )


@intrinsic
def fetch_add(typing: Any, array: Any, index: Any, change: Any) -> Any:
    """Add to an int32 entry that other threads also add to, and return what it held before."""
    if array.dtype != types.int32:
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, args[0], args[1], 1)
        return builder.atomic_rmw("add", address, args[2], "monotonic")

    return types.int32(array, types.int64, types.int32), generate


@intrinsic
def count_below(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Return how many of the LANES int32 entries from `start` on are below `value`."""
    if array.dtype != types.int32:
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), LANES)
        address = _address(context, builder, array, args[0], args[1], LANES)
        entries = builder.load(builder.bitcast(address, vector.as_pointer()), align=4)
        zeros = ir.Constant(vector, [0] * LANES)
        copies = builder.shuffle_vector(builder.insert_element(zeros, args[2], _ZERO), zeros, zeros)
        below = builder.bitcast(builder.icmp_signed("<", entries, copies), ir.IntType(LANES))
        return builder.ctpop(builder.zext(below, _WORD))

    return types.int64(array, types.int64, types.int32), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, length: int) -> Any:
    parts = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for edge in (start, builder.add(start, _WORD(length - 1))):
            cgutils.do_boundscheck(context, builder, edge, parts.nitems)
    return builder.gep(parts.data, [start])


def _view_of(array: Any, *, by_rows: bool) -> Any:
    if not isinstance(array, types.Array) or array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        length = args[2]
        start = builder.mul(args[1], length) if by_rows else args[1]
        if context.enable_boundscheck:
            for edge in (start, builder.add(start, length)):
                cgutils.do_boundscheck(context, builder, edge, builder.add(whole.nitems, _ONE))
        part = context.make_array(signature.return_type)(context, builder)
        step = _WORD(context.get_abi_sizeof(context.get_data_type(array.dtype)))
        populate_array(part, builder.gep(whole.data, [start]), [length], [step], step, meminfo=None)
        return part._getvalue()

    return array.copy(ndim=1)(array, types.int64, types.int64), generate


@intrinsic
def view(typing: Any, array: Any, start: Any, length: Any) -> Any:
    """Return `array.flat[start : start + length]` at no cost. The view does not keep the array alive.

    Unlike a slice it is never clamped, so the compiler knows its length wherever it knows `length`. Take views
    inside `inner` and `inline` functions, whose caller holds the array.
    """
    return _view_of(array, by_rows=False)


@intrinsic
def row(typing: Any, matrix: Any, index: Any, width: Any) -> Any:
    """Return `view(matrix, index * width, width)`."""
    return _view_of(matrix, by_rows=True)


class _Members(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("tightknit_members", types.int64)


@register_model(_Members)
class _MembersModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        cell = types.EphemeralPointer(types.int64)
        fields = [("words", types.CPointer(types.int64)), ("length", types.int64), ("index", cell), ("word", cell)]
        super().__init__(manager, kind, fields)


@intrinsic
def members(typing: Any, bits: Any) -> Any:
    """Iterate over the set bits of a word or a bitset, lowest first: `for node in members(candidates)`.

    Each word is read once, when it is reached, so the loop may remove the member that it was just given.
    """
    is_word = isinstance(bits, types.Integer)
    if not is_word and not (isinstance(bits, types.Array) and bits.layout == "C" and bits.dtype == types.int64):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        state = context.make_helper(builder, signature.return_type)
        state.index = cgutils.alloca_once_value(builder, _ZERO)
        state.word = cgutils.alloca_once_value(builder, args[0] if is_word else _ZERO)
        if not is_word:
            array = context.make_array(bits)(context, builder, args[0])
            state.words, state.length = array.data, array.nitems
            with builder.if_then(builder.icmp_signed(">", array.nitems, _ZERO), likely=True):
                builder.store(builder.load(array.data), state.word)
        return state._getvalue()

    return _Members()(types.int64 if is_word else bits), generate


@lower_builtin("iternext", _Members)
@iternext_impl(RefType.UNTRACKED)
def _next_member(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    state = context.make_helper(builder, signature.args[0], args[0])
    look, advance, load, give, end = (builder.append_basic_block() for _ in range(5))
    result.set_exhausted()
    builder.branch(look)
    with builder.goto_block(look):
        word, index = builder.load(state.word), builder.load(state.index)
        builder.cbranch(builder.icmp_signed("!=", word, _ZERO), give, advance)
    with builder.goto_block(advance):
        following = builder.add(index, _ONE, flags=["nuw", "nsw"])
        builder.cbranch(builder.icmp_unsigned("<", following, state.length), load, end)
    with builder.goto_block(load):
        builder.store(following, state.index)
        builder.store(builder.load(builder.gep(state.words, [following])), state.word)
        builder.branch(look)
    with builder.goto_block(give):
        builder.store(builder.and_(word, builder.sub(word, _ONE)), state.word)
        member = builder.add(builder.shl(index, _WORD(6)), builder.cttz(word, _UNDEFINED_AT_ZERO))
        builder.assume(builder.icmp_signed(">=", member, _ZERO))  # spares the negative-index check on its uses
        result.yield_(member)
        result.set_valid()
        builder.branch(end)
    builder.position_at_end(end)
