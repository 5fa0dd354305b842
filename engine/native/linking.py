"""Compile helpers only as far as linking needs.

numba optimises each function together with all that it calls, and emits machine code for it, even if only compiled
functions call it. Code that lies ten calls deep is then built ten times. With these options it is built once, as part
of the entry point.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Set the code aside for callers, and load only the variables through which numba finds Python constants."""
        self._finalized = True
        variables = self._get_module_for_linking().global_variables
        lines = [self._codegen._create_empty_module(self.name), *(one for one in variables if "NumbaEnv" in one.name)]
        self._final_module = llvm.parse_assembly("\n".join(map(str, lines)))
        super()._finalize_final_module()


class _Compact(_ForLinking):
    def add_llvm_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.add_function_attribute("optsize")
                function.add_function_attribute("noinline")
        super().add_llvm_module(module)


class _HelperCompiler(Compiler):
    library: type = _ForLinking

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class CompactCompiler(_HelperCompiler):
    """Keeps a function out of its callers, and its loops rolled up."""

    library = _Compact


# For a function that only compiled code calls.
HELPER: dict[str, Any] = {
    "pipeline_class": _HelperCompiler,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
