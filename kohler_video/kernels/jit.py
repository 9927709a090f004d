"""How kernels are compiled: without the GIL, and cached on disk where that is possible."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices a change to a kernel's own file, but not to the files of what it calls.
_SOURCES_DIGEST = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
)


def _compile(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_SOURCES_DIGEST:08x}"  # names the cache file
    try:
        return cast(Function, njit(nogil=True, cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, njit(nogil=True, **options)(function))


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
