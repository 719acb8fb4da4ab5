"""Hints that make jumping around arrays of millions of entries cheaper. Neither changes a result."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WORD, _INT = ir.IntType(64), ir.IntType(32)
_PAGE, _WORTHWHILE_BYTES, _MADV_HUGEPAGE = 4096, 1 << 22, 14


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. The index may be out of range."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), _INT(0), _INT(3), _INT(1)])
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


@intrinsic
def large(typing: Any, array: Any) -> Any:
    """Return a new, untouched array, having asked Linux for huge pages as NumPy does: `large(np.empty(...))`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if sys.platform == "linux":
            parts = context.make_array(array)(context, builder, args[0])
            size = builder.mul(parts.nitems, parts.itemsize)
            with builder.if_then(builder.icmp_signed(">=", size, _WORD(_WORTHWHILE_BYTES))):
                start = builder.and_(builder.add(builder.ptrtoint(parts.data, _WORD), _WORD(_PAGE)), _WORD(-_PAGE))
                kind = ir.FunctionType(_INT, [_WORD, _WORD, _INT])
                madvise = cgutils.get_or_insert_function(builder.module, kind, "madvise")
                builder.call(madvise, [start, builder.sub(size, _WORD(_PAGE)), _INT(_MADV_HUGEPAGE)])
        context.nrt.incref(builder, array, args[0])
        return args[0]

    return array(array), generate
