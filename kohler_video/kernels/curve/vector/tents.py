"""Add one pair to sixteen thresholds in one vector operation."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kohler_video.kernels.curve.vector import operations
from kohler_video.kernels.curve.vector.operations import I32, Value

LANES = 16


@intrinsic
def add_tent(_typing: Any, counts: Any, sums: Any, start: Any, lo: Any, hi: Any) -> Any:
    """For the LANES t from `start`: where lo <= t < hi, count the pair and add its contrast."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        first, low, high = (
            operations.splat(builder, builder.trunc(value, I32), LANES) for value in values[2:]
        )
        t = builder.add(first, ir.VectorType(I32, LANES)(list(range(LANES))))
        rise, fall = builder.sub(t, low), builder.sub(high, t)
        on_boundary = builder.icmp_unsigned("<", rise, builder.sub(high, low))
        contrast = builder.select(builder.icmp_signed("<", rise, fall), rise, fall)
        for array, amount in ((values[0], t.type([1] * LANES)), (values[1], contrast)):
            target = operations.address(context, builder, counts, array, values[2])
            added = builder.select(on_boundary, amount, t.type(None))
            operations.store(
                builder, builder.add(operations.load(builder, target, LANES), added), target
            )
        return context.get_dummy_value()

    return types.void(counts, sums, types.int64, types.int64, types.int64), emit
