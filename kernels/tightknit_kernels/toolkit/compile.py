"""The one place that sets compile options.

`kernel` is for functions that Python calls or that allocate. `inner` and `inline` are for hot code: they are
compiled without reference counting, so arrays, views and tuples of arrays pass for free, but they can neither
allocate nor return an array. Nothing may recurse: a cached recursive function crashes the next process.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.types.misc import unliteral

from tightknit_kernels.toolkit.caching import keep_on_disk
from tightknit_kernels.toolkit.linking import LinkOnly

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL, and keep it on disk for later processes."""
    dispatcher = numba.njit(nogil=True, **_COMMON)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(dispatcher)
        linked: Any = _for_linking(function)  # Compiled callers get a copy to link in.
        dispatcher.get_call_template, dispatcher.get_overload = linked.get_call_template, linked.get_overload
    return dispatcher


def inner(function: Function) -> Function:
    """Compile a hot function that only compiled code calls."""
    return _for_linking(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a hot function into each caller, where constant arguments such as `words=1` unroll its loops."""
    return _for_linking(function, _nrt=False, forceinline=True)


def _for_linking(function: Function, *, _nrt: bool = True, forceinline: bool = False) -> Function:
    options = {"_nrt": _nrt, "forceinline": forceinline, "no_cpython_wrapper": True, "pipeline_class": LinkOnly}
    dispatcher = numba.njit(**options, **_COMMON)(function)
    if not numba.config.DISABLE_JIT:
        # Numba would compile the function once more for each literal that a caller passes.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return dispatcher
