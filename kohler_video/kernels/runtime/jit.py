"""How kernels are compiled: without the GIL, and cached on disk where that is possible."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

from kohler_video.kernels.runtime.cache import KernelCache
from kohler_video.kernels.runtime.inlining import PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable, or the source is not readable
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function)


def loop(function: Function) -> Function:
    """Compile a function that Python calls and that allocates nothing.

    It counts no references, which threads would otherwise contend for on every row.
    """
    return _compile(function, _nrt=False, error_model="numpy")


def inlined(function: Function) -> Function:
    """Compile a part of a `loop`."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    compile_part = njit(_nrt=False, error_model="numpy", pipeline_class=PartCompiler, **options)
    return cast(Function, compile_part(function))
