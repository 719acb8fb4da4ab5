"""Dropping columns from a row of bits. Like `toolkit.intrinsics`, this uses Numba's internals."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from tightknit_kernels.toolkit import bitset
from tightknit_kernels.toolkit.bitset import BitSet
from tightknit_kernels.toolkit.compile import inline
from tightknit_kernels.toolkit.intrinsics import popcount

_WORD = ir.IntType(64)


@inline
def pack(target: BitSet, source: BitSet, columns: BitSet) -> None:
    """Make bit i of `target` say whether `source` has the i-th member of `columns`."""
    if len(target) == 1:
        packed, filled = 0, 0
        for index in range(len(columns)):
            packed |= _extract(source[index], columns[index]) << (filled & 63)
            filled += popcount(columns[index])
        target[0] = packed
        return
    bitset.clear(target)
    filled = 0
    for index in range(len(columns)):
        if columns[index] != 0:
            packed, count, room = _extract(source[index], columns[index]), popcount(columns[index]), 64 - (filled & 63)
            target[filled >> 6] |= packed << (filled & 63)
            if count > room:
                target[(filled >> 6) + 1] = (packed >> room) & ~(-1 << (64 - room))
            filled += count


@intrinsic
def _extract(typing: Any, word: Any, columns: Any) -> Any:
    """Pack one word, in a single instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        triple, processor, features = context.codegen().magic_tuple()
        is_baseline = (processor, features) == ("x86-64-v3", "")  # the wheel's, which implies BMI2
        if not (is_baseline or (triple.startswith("x86_64") and "+bmi2" in features.split(","))):
            return context.compile_internal(builder, _extract_bit_by_bit, signature, args)
        kind = ir.FunctionType(_WORD, [_WORD, _WORD])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.bmi.pext.64"), args)

    return types.int64(types.int64, types.int64), generate


def _extract_bit_by_bit(word: int, columns: int) -> int:
    packed, left = 0, word & columns
    while left != 0:
        below = ~left & (left - 1)
        packed |= 1 << popcount(columns & below)
        left &= left - 1
    return packed
