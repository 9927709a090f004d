"""List the neighbour pairs that differ, 64 at a time, as keys `hi << bits | lo`.

Equal pairs are on no boundary, and are 25 to 90% of the pairs in real footage.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kohler_video.kernels.curve.neighbourhoods import MOST_STEPS, pair_span
from kohler_video.kernels.curve.vector import operations
from kohler_video.kernels.curve.vector.lanes import Lanes
from kohler_video.kernels.curve.vector.operations import BLOCK, I64, Value
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined
from kohler_video.kernels.runtime.pieces import PIECE, piece_position


def key_buffer(itemsize: int, spare: int = 0) -> Array:
    """Room for the keys of one piece, after `spare` earlier ones."""
    dtype = np.uint16 if itemsize == 1 else np.uint32
    return np.empty(spare + MOST_STEPS * PIECE + 2 * BLOCK, dtype)


@inlined
def list_pairs(
    image: Array, mask: Array, steps: Array, piece: int, keys: Array, listed: int
) -> int:
    """Append the keys of a piece's differing pairs to `keys[:listed]`; returns the new length."""
    row, left, right = piece_position(image, piece)
    for step in range(steps.shape[1]):
        first, second, length = pair_span(image, steps, step, row, left, right)
        whole = length - length % BLOCK
        for x in range(0, whole, BLOCK):
            listed = _list_block(image, mask, (first + x, second + x, BLOCK), keys, listed)
        if whole < length:
            rest = first + whole, second + whole, length - whole
            listed = _list_block(image, mask, rest, keys, listed)
    return listed


@intrinsic
def _list_block(_typing: Any, image: Any, mask: Any, span: Any, keys: Any, listed: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        pixels, inside, block, key_array, end = values
        *starts, length = cgutils.unpack_tuple(builder, block)

        def both_ends(kind: Any, array: Value) -> list[Lanes]:
            return [_load_block(context, builder, kind, array, start, length) for start in starts]

        a, neighbours = both_ends(image, pixels)
        # A masked pair is made equal: flags that cross a branch make LLVM unpack them bit by bit.
        other_end = cgutils.alloca_once(builder, a.value.type)
        builder.store(neighbours.value, other_end)
        mask_size = context.make_array(mask)(context, builder, inside).nitems
        with builder.if_then(cgutils.is_not_null(builder, mask_size), likely=False):
            here, there = both_ends(mask, inside)
            builder.store(here.minimum(there).differs(0).choose(neighbours, a).value, other_end)
        b = Lanes(builder, builder.load(other_end))

        wanted = builder.lshr(I64(-1), builder.sub(I64(BLOCK), length))
        keep = builder.and_(a.differs(b).bits(), wanted)
        bits = image.dtype.bitwidth
        pairs = a.maximum(b).widened(2 * bits) << bits | a.minimum(b).widened(2 * bits)
        target = operations.address(context, builder, keys, key_array, end)
        return builder.add(end, operations.store_kept(context, builder, pairs.value, keep, target))

    return types.int64(image, mask, types.UniTuple(types.int64, 3), keys, types.int64), emit


def _load_block(
    context: Any, builder: Any, array_type: Any, array: Value, start: Value, length: Value
) -> Lanes:
    """BLOCK elements, of which `length` matter. Nothing is read beyond the array's end."""
    source = operations.address(context, builder, array_type, array, start)
    size = context.make_array(array_type)(context, builder, array).nitems
    overruns = builder.and_(
        builder.icmp_signed("<", length, I64(BLOCK)),
        builder.icmp_signed(">", builder.add(start, I64(BLOCK)), size),
    )
    copy = cgutils.alloca_once(builder, source.type.pointee, size=BLOCK)
    with builder.if_then(overruns, likely=False):
        itemsize = source.type.pointee.width // 8
        cgutils.memset(builder, copy, I64(BLOCK * itemsize), 0)
        cgutils.raw_memcpy(builder, copy, source, length, I64(itemsize))
    return Lanes.load(builder, builder.select(overruns, copy, source), BLOCK)
