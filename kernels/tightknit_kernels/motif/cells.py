"""Arrays of integers as bare addresses.

An array is seven words, and this search hands a dozen to most of its functions. As addresses they compile in a
fraction of the time. Every read gives an int64, so no function is compiled once for each width of integer either.
"""

import operator
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

Cells = np.ndarray  # They can be indexed from 0 up, and have no length.


class _Address(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"tightknit_cells({dtype})")


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, manager.lookup(kind.dtype).get_data_type().as_pointer())


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return types.int64(args[0], types.int64) if isinstance(args[0], _Address) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        return types.none(args[0], types.int64, args[0].dtype) if isinstance(args[0], _Address) else None


@lower_builtin(operator.getitem, _Address, types.int64)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.cast(builder, builder.load(builder.gep(args[0], [args[1]])), signature.args[0].dtype, types.int64)


@lower_builtin(operator.setitem, _Address, types.int64, types.Integer)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], builder.gep(args[0], [args[1]]))
    return context.get_dummy_value()


@intrinsic
def cells(typing: Any, array: Any) -> Any:
    """Return the array's address, which does not keep it alive; or, when bounds are checked, the array itself."""
    if numba.config.BOUNDSCHECK:
        return array(array), lambda context, builder, signature, args: args[0]
    return _Address(array.dtype)(
        array
    ), lambda context, builder, _, args: context.make_array(array)(context, builder, args[0]).data
