"""Two changes to numba's compiler that cut a third from the first run.

They reach into numba, so they apply only to the versions on which they were tested.
Any other version compiles the same code in numba's usual way.
"""

import gc
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED = numba.version_info.short in [(0, 68)]


class _Uncollected(Compiler):
    """Pauses the garbage collector, which would scan all of sktime again and again."""

    def compile_extra(self, func: Any) -> Any:
        enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if enabled:
                gc.enable()


class _Unbuilt(JITCodeLibrary):
    """Hands a function to its callers without making machine code for it.

    numba would optimise and emit a helper, and then do so again inside every caller up to
    the kernel. Only that last copy ever runs.
    """

    def _optimize_final_module(self) -> None:
        module = self._shared_module = self._final_module  # type: ignore[has-type]
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"  # two callers may both bring it
        # numba writes to each function's environment slot, so those alone are built.
        slots = [slot.name for slot in module.global_variables if "NumbaEnv" in slot.name]
        self._final_module = llvm.parse_assembly(
            "".join(f'@"{name}" = common global ptr null\n' for name in slots)
        )


class _LinkOnly(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unbuilt(target.codegen(), "helper"), *others)


FOR_KERNELS = _Uncollected if _TESTED else Compiler
FOR_HELPERS = _LinkOnly if _TESTED else Compiler
