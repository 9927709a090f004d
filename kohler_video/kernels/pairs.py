"""List the neighbour pairs that differ, 64 at a time, as keys `(hi - lo) << bits | lo`.

Equal pairs are on no boundary, and are 25 to 90% of the pairs in real footage.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kohler_video.kernels import vectors
from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import inlined
from kohler_video.kernels.neighbourhoods import MOST_STEPS, pair_span
from kohler_video.kernels.vectors import I16, I64, Value

BLOCK = 64
PIECE = 2048  # columns of a row that are listed at once: their keys stay in the L1 cache
BATCH = 2048  # keys that are worth counting at once
KEY_CAPACITY = BATCH + MOST_STEPS * PIECE + BLOCK


def key_buffer(image: Array) -> Array:
    return np.empty(KEY_CAPACITY, np.uint16 if image.itemsize == 1 else np.uint32)


def piece_count(image: Array) -> int:
    planes, height, width = image.shape
    return int(planes * height * -(-width // PIECE))


@inlined
def piece_position(image: Array, piece: int) -> tuple[int, int, int]:
    """The row of a piece, and its columns [left, right)."""
    width = image.shape[2]
    row, part = (piece, 0) if width <= PIECE else divmod(piece, (width + PIECE - 1) // PIECE)
    return row, part * PIECE, min(part * PIECE + PIECE, width)


@inlined
def list_pairs(
    image: Array,
    mask: Array,
    steps: Array,
    piece: int,
    keys: Array,
    places: Array | None,
    listed: int,
) -> int:
    """Append the keys of a piece's differing pairs to `keys[:listed]`; returns the new length.

    `places`, if given, runs beside `keys`. A pair along the row gets its position in the piece,
    counted from 1 and negated where the grey falls; any other pair gets 0.
    """
    row, left, right = piece_position(image, piece)
    for step in range(steps.shape[1]):
        first, second, length = pair_span(image, steps, step, row, left, right)
        along_row = step == 0
        whole = length - length % BLOCK
        for x in range(0, whole, BLOCK):
            block = (first, second, x, BLOCK)
            listed = _list_block(image, mask, block, along_row, keys, places, listed)
        if whole < length:
            block = (first, second, whole, length - whole)
            listed = _list_block(image, mask, block, along_row, keys, places, listed)
    return listed


@intrinsic
def _list_block(
    _typing: Any,
    image: Any,
    mask: Any,
    block: Any,
    along_row: Any,
    keys: Any,
    places: Any,
    listed: Any,
) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        pixels, inside, span, is_along_row, key_array, place_array, end = values
        first, second, x, length = cgutils.unpack_tuple(builder, span)

        def both_ends(array_type: Any, array: Value) -> list[Value]:
            starts = builder.add(first, x), builder.add(second, x)
            return [_load_block(context, builder, array_type, array, s, length) for s in starts]

        def append(array_type: Any, array: Value, vector: Value) -> None:
            target = vectors.address(context, builder, array_type, array, end)
            vectors.store_kept(context, builder, vector, builder.load(keep), target)

        def drop_where_equal(left: Value, right: Value) -> None:
            differ = builder.bitcast(builder.icmp_unsigned("!=", left, right), I64)
            builder.store(builder.and_(builder.load(keep), differ), keep)

        keep = cgutils.alloca_once(builder, I64)
        builder.store(builder.lshr(I64(-1), builder.sub(I64(BLOCK), length)), keep)
        a, b = both_ends(image, pixels)
        drop_where_equal(a, b)
        mask_size = context.make_array(mask)(context, builder, inside).nitems
        with builder.if_then(cgutils.is_not_null(builder, mask_size), likely=False):
            for flags in both_ends(mask, inside):
                drop_where_equal(flags, flags.type(None))

        rising = builder.icmp_unsigned("<", a, b)
        lo, hi = builder.select(rising, a, b), builder.select(rising, b, a)
        append(keys, key_array, _join(builder, lo, builder.sub(hi, lo)))
        if places is not types.none:
            with builder.if_else(is_along_row) as (along, across):
                with along:
                    append(places, place_array, _signed_places(builder, x, rising))
                with across:
                    target = vectors.address(context, builder, places, place_array, end)
                    vectors.store(builder, ir.VectorType(I16, BLOCK)(None), target)
        return builder.add(end, builder.ctpop(builder.load(keep)))

    span_type = types.UniTuple(types.int64, 4)
    return types.int64(image, mask, span_type, types.boolean, keys, places, types.int64), emit


def _load_block(
    context: Any, builder: Any, array_type: Any, array: Value, start: Value, length: Value
) -> Value:
    """BLOCK elements, of which `length` matter. Nothing is read beyond the array's end."""
    source = vectors.address(context, builder, array_type, array, start)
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
    return vectors.load(builder, builder.select(overruns, copy, source), BLOCK)


def _join(builder: Any, low: Value, high: Value) -> Value:
    bits = low.type.element.width
    wide = ir.VectorType(ir.IntType(2 * bits), BLOCK)
    shifted = builder.shl(builder.zext(high, wide), wide([bits] * BLOCK))
    return builder.or_(shifted, builder.zext(low, wide))


def _signed_places(builder: Any, x: Value, rising: Value) -> Value:
    lanes = ir.VectorType(I16, BLOCK)(list(range(1, BLOCK + 1)))
    places = builder.add(vectors.splat(builder, builder.trunc(x, I16), BLOCK), lanes)
    return builder.select(rising, places, builder.sub(lanes.type(None), places))
