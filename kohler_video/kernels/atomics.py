"""Counters that several threads use while none of them holds the GIL."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from kohler_video.kernels import vectors
from kohler_video.kernels.vectors import Value


@intrinsic
def fetch_and_add(_typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        counter = vectors.address(context, builder, counters, values[0], values[1])
        return builder.atomic_rmw("add", counter, values[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def fetch(_typing: Any, counters: Any, index: Any) -> Any:
    """A read that the compiler cannot lift out of a loop."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        counter = vectors.address(context, builder, counters, values[0], values[1])
        return builder.load_atomic(counter, "acquire", 8)

    return types.int64(counters, types.int64), emit
