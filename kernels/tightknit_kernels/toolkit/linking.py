"""Compiling a function only to be linked into its callers.

Numba optimises every function and turns it into machine code, together with all that it calls, so a helper five
calls deep is compiled five times. With this pipeline it is done once, in the function that Python calls, which halves
the first call's wait. It reaches into Numba's code libraries, which is why Numba's minor version is pinned.
"""

from typing import Any

from numba.core import codegen, compiler


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy with the functions' bodies
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # no machine code is made for these
        super()._finalize_final_module()


class LinkOnly(compiler.Compiler):
    """Pass as `pipeline_class`, with `no_cpython_wrapper`."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
