"""How kernels are compiled: without the GIL, and cached on disk where that is possible."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, version_info
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices a change to a kernel's own file, but not to the files of what it calls.
_SOURCES_DIGEST = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
)


# `_QuickCache` leans on Numba's internals, so it is used only up to the release it was tried with.
_QUICK_CACHE_WORKS = version_info.short <= (0, 68)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing the whole compiler, which takes 0.25 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def _compile(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_SOURCES_DIGEST:08x}"  # names the cache file
    dispatcher = njit(nogil=True, **options)(function)
    with suppress(RuntimeError):  # no folder is writable
        if _QUICK_CACHE_WORKS:
            dispatcher._cache = _QuickCache(function)
        else:
            dispatcher.enable_caching()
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
    return cast(Function, njit(_nrt=False, error_model="numpy", **options)(function))
