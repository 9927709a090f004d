"""Compile the parts of a kernel only as far as LLVM's IR.

Numba optimises each function and makes machine code of it, and then does both again for the
caller that it is inlined into. Doing so only for the caller shortens compiling by a third.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class PartCompiler(Compiler):
    """For functions that only other compiled functions call."""

    def __init__(self, typing_context: Any, context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, context, _Part(context.codegen(), "part"), *others)


class _Part(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba goes on to write to the function's environment variable, so that has to exist.
        names = (variable.name for variable in self._final_module.global_variables)
        lines = [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
        self._codegen._add_module(binding.parse_assembly("\n".join(lines)))
        self._finalized = True
