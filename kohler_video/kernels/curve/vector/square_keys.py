"""The 16-bit keys of 2x2 squares, made and read back many at a time. See `squares.py`.

A narrow square's key is its lowest grey level, plus ROW times a code for three steps up from it:
to the opposite corner, and to the lower and the higher of the two corners beside it.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kohler_video.kernels.curve.vector.lanes import Lanes
from kohler_video.kernels.curve.vector.operations import (
    I32,
    I64,
    Value,
    address,
    prefetch,
    splat,
    store_kept,
)
from kohler_video.kernels.curve.vector.tally import BATCH
from kohler_video.kernels.runtime.pieces import PIECE

SQUARES = 32  # in a block
WHOLE_BLOCK = (1 << SQUARES) - 1  # one bit for each
OPPOSITE_STEPS, SIDE_STEPS = 7, 8  # the smallest steps that do not fit in a key
_SIDES = [(low, high) for high in range(SIDE_STEPS) for low in range(high + 1)]
# Rows of exactly 256 counters would share a few cache sets, and noise would be counted slower.
_ROW = 260
# Bytes. The image then arrives while keys are counted, which saves a fifth if it is not cached.
_AHEAD = 8192

# One array holds three lists, which start at these places: the keys of narrow squares, the two
# rows of each wide square, and its two columns.
LIST = BATCH + PIECE + 4 * SQUARES
NARROW, ROWS, COLUMNS = range(0, 3 * LIST, LIST)
TAKEN = 16  # darkest grey levels that `take_sides` reads at once


def _narrow_keys(upper: Lanes, lower: Lanes) -> tuple[Lanes, Lanes]:
    """The keys of squares with these rows, and which of them are narrow enough to have one.

    Turning or mirroring a square changes none of its pairs, so all eight ways get the same key.
    """
    a, b, c, d = _corners(upper, lower)
    low_ac, high_ac, low_bd, high_bd = a.minimum(c), a.maximum(c), b.minimum(d), b.maximum(d)
    darkest, darkest_on_ac = low_ac.minimum(low_bd), low_ac < low_bd
    opposite = darkest_on_ac.choose(high_ac, high_bd) - darkest
    low = low_ac.maximum(low_bd) - darkest
    high = darkest_on_ac.choose(high_bd, high_ac) - darkest
    twice_the_code = opposite * (2 * len(_SIDES)) + high * (high + 1) + low * 2
    narrow = (opposite < OPPOSITE_STEPS) & (high < SIDE_STEPS)
    return twice_the_code * (_ROW // 2) + darkest, narrow


def _corners(upper: Lanes, lower: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """In order round the square. Each lane of a row holds two pixels."""
    return upper & 255, upper >> 8, lower >> 8, lower & 255


def _rows(context: Any, builder: Any, kind: Any, array: Value, start: Value) -> list[Lanes]:
    width = builder.extract_value(context.make_array(kind)(context, builder, array).shape, 2)
    upper = address(context, builder, kind, array, start)
    rows = upper, builder.gep(upper, [width])
    prefetch(builder, builder.gep(rows[1], [I64(_AHEAD)]))
    return [Lanes.load(builder, row, 2 * SQUARES).regrouped(16) for row in rows]


@intrinsic
def is_flat(_typing: Any, image: Any, start: Any, grey: Any) -> Any:
    """Whether the block of squares at the flat index `start` has only this grey level."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        upper, lower = (row.regrouped(8) for row in _rows(context, builder, image, *values[:2]))
        level = Lanes(builder, splat(builder, values[2], 2 * SQUARES))
        return cgutils.is_null(builder, (upper ^ level | lower ^ level).differs(0).bits())

    return types.boolean(image, types.int64, types.uint8), emit


@intrinsic
def masked_squares(_typing: Any, mask: Any, start: Any) -> Any:
    """One bit for each of a block's squares: those wholly inside the mask, and those at all."""

    def emit(context: Any, builder: Any, signature: Any, values: list[Value]) -> Value:
        upper, lower = _rows(context, builder, mask, *values)
        a, b, c, d = _corners(upper, lower)
        flags = a.minimum(b).minimum(c.minimum(d)), upper | lower
        bits = [flag.differs(0).bits() for flag in flags]
        return context.make_tuple(builder, signature.return_type, bits)

    return types.UniTuple(types.int64, 2)(mask, types.int64), emit


@intrinsic
def list_squares(
    _typing: Any,
    image: Any,
    start: Any,
    wanted: Any,
    with_flat: Any,
    lists: Any,
    ends: Any,
    squares: Any,
) -> Any:
    """Append the squares of a block whose bit is set in `wanted`, and return the new lengths.

    `ends` are the numbers of narrow and of wide squares in the lists. Flat squares are on
    no boundary, and are wanted only `with_flat`. Most are then counted at once, in `squares`.
    """

    def emit(context: Any, builder: Any, signature: Any, values: list[Value]) -> Value:
        pixels, first, bits, flat_wanted, array, lengths, table = values
        narrow_end, wide_end = cgutils.unpack_tuple(builder, lengths)
        start = address(context, builder, lists, array, I64(0))
        key_place = builder.gep(start, [builder.add(I64(NARROW), narrow_end)])
        row_place = builder.gep(start, [builder.add(I64(ROWS), builder.add(wide_end, wide_end))])
        upper, lower = _rows(context, builder, image, pixels, first)
        keys, fitting = _narrow_keys(upper, lower)
        listed = cgutils.alloca_once(builder, I64)
        narrow_bits = builder.and_(bits, fitting.bits())
        builder.store(builder.and_(narrow_bits, (keys > 255).bits()), listed)
        with builder.if_then(flat_wanted):
            # Most flat squares have the grey level of one end of their block.
            for column in 0, 2 * SQUARES - 1:
                corner = builder.add(first, I64(column))
                grey = builder.load(address(context, builder, image, pixels, corner))
                others = keys.differs(Lanes(builder, splat(builder, grey, SQUARES)).widened(16))
                alike = builder.ctpop(builder.and_(narrow_bits, builder.not_(others.bits())))
                counter = address(context, builder, squares, table, builder.zext(grey, I64))
                builder.store(
                    builder.add(builder.load(counter), builder.trunc(alike, I32)), counter
                )
                narrow_bits = builder.and_(narrow_bits, others.bits())
            builder.store(narrow_bits, listed)
        narrow_bits = builder.load(listed)
        wide_bits = builder.and_(bits, builder.not_(fitting.bits()))
        all_narrow = builder.icmp_unsigned("==", narrow_bits, I64(WHOLE_BLOCK))
        with builder.if_else(all_narrow) as (keep_all, keep_some):
            with keep_all:
                keys.store(key_place)
            with keep_some:
                store_kept(context, builder, keys.value, narrow_bits, key_place)
        with builder.if_then(cgutils.is_not_null(builder, wide_bits)):
            rows = upper.pick([i // 2 + i % 2 * SQUARES for i in range(2 * SQUARES)], lower)
            store_kept(context, builder, rows.regrouped(32).value, wide_bits, row_place)
        added = (narrow_end, narrow_bits), (wide_end, wide_bits)
        new_ends = [builder.add(end, builder.ctpop(kept)) for end, kept in added]
        return context.make_tuple(builder, signature.return_type, new_ends)

    two = types.UniTuple(types.int64, 2)
    return two(image, types.int64, types.int64, types.boolean, lists, two, squares), emit


@intrinsic
def make_pair_keys(_typing: Any, lists: Any, first: Any) -> Any:
    """Turn the rows of a block of wide squares into their four sides' keys, `hi << 8 | lo`."""

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        block = address(context, builder, lists, values[0], builder.add(values[1], values[1]))
        rows = Lanes.load(builder, builder.gep(block, [I64(ROWS)]), 2 * SQUARES)
        transposed = [4 * square + corner for square in range(SQUARES) for corner in (0, 2, 1, 3)]
        columns = rows.regrouped(8).pick(transposed).regrouped(16)
        for sides, start in (rows, ROWS), (columns, COLUMNS):
            sides.maximum(sides << 8 | sides >> 8).store(builder.gep(block, [I64(start)]))
        return context.get_dummy_value()

    return types.void(lists, types.int64), emit


@intrinsic
def take_sides(_typing: Any, squares: Any, opposite: Any, darkest: Any, sides: Any) -> Any:
    """Empty the counts of the narrow squares with one opposite step and TAKEN darkest grey levels.

    `sides[256 * step + darkest]` is set to how many side corners they have at that step.
    """

    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        table, step, grey, target = values
        first = builder.add(builder.mul(step, I64(len(_SIDES) * _ROW)), grey)
        totals: dict[int, Lanes] = {}
        for code, steps in enumerate(_SIDES):
            place = address(context, builder, squares, table, builder.add(first, I64(code * _ROW)))
            counts = Lanes.load(builder, place, TAKEN)
            (counts * 0).store(place)
            for side in steps:
                totals[side] = totals[side] + counts if side in totals else counts
        for side, total in totals.items():
            total.store(
                address(context, builder, sides, target, builder.add(grey, I64(256 * side)))
            )
        return context.get_dummy_value()

    return types.void(squares, types.int64, types.int64, sides), emit
