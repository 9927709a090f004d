"""Counters that several threads use while none of them holds the GIL."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def fetch_and_add(_typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: list[Any]) -> Any:
        counter = _counter(context, builder, counters, values)
        return builder.atomic_rmw("add", counter, values[2], "seq_cst")

    return types.int64(counters, types.int64, types.int64), emit


@intrinsic
def fetch(_typing: Any, counters: Any, index: Any) -> Any:
    """A read that the compiler cannot lift out of a loop."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Any]) -> Any:
        counter = _counter(context, builder, counters, values)
        return builder.load_atomic(counter, "acquire", 8)

    return types.int64(counters, types.int64), emit


def _counter(context: Any, builder: Any, array_type: Any, values: list[Any]) -> Any:
    array, index = values[:2]
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])
