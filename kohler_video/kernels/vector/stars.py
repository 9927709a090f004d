"""Count four pairs with one key, where their differences are small.

On a chessboard, every pair of 4-neighbours has exactly one black pixel. That pixel and its four
neighbours are a star, whose key is its grey and a code for its differences of up to NEAR; the
others are listed as ordinary pairs. Real frames then need fewer keys: photographs are
counted a fifth faster, and smooth video about as fast. A NEAR of 1 or 3 gains less.
"""

from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import inlined
from kohler_video.kernels.marks import any_of_256
from kohler_video.kernels.pieces import piece_position
from kohler_video.kernels.vector import operations
from kohler_video.kernels.vector.operations import BLOCK, I1, I32, I64, Value

NEAR = 2
# A star's code is the sum of its arms' weights. No two choices of four have the same sum.
_WEIGHTS = {0: 0, 1: 1, -1: 5, 2: 21, -2: 55}  # by the neighbour's grey less the centre's
_STARS = np.array(
    [
        (sum(map(_WEIGHTS.__getitem__, arms)), *arms)
        for arms in combinations_with_replacement(_WEIGHTS, 4)
    ]
)


def starred_area(image: Array, mask: Array, steps: Array) -> tuple[int, int]:
    """The rows and columns, from the top left corner, that stars cover in whole blocks."""
    _, height, width = image.shape
    plain = steps.shape[1] == 2 and not mask.size
    return (height - height % 2, width - width % BLOCK) if plain else (0, 0)


@inlined
def list_stars(
    image: Array,
    area: tuple[int, int],
    piece: int,
    lists: tuple[Array, Array],
    ends: tuple[int, int],
) -> tuple[int, int]:
    """Append an even row's stars, and the next row's, to the lists of stars and of pairs."""
    row, left, right = piece_position(image, piece)
    rows, columns = area
    if row & 1 or row >= rows:
        return ends
    # At an edge of the area, a pixel stands in for its missing neighbour and so adds nothing.
    width, greys = image.shape[2], image.flat
    upper, lower = row * width, (row + 1) * width
    above, below = max(row - 1, 0) * width, min(row + 2, rows - 1) * width
    for x in range(left, min(right, columns), BLOCK):
        starts = above + x, upper + x, lower + x, below + x
        beside = greys[upper + max(x - 1, 0)], greys[lower + min(x + BLOCK, columns - 1)]
        ends = _list_block(image, starts, beside, lists, ends)
    return ends


@inlined
def fold_stars(stars: Array, pairs: Array) -> None:
    """Empty the table of stars into the table of pairs."""
    for star in _STARS:
        centres = stars[256 * star[0] :]
        if any_of_256(centres):
            for arm in star[1:]:
                if arm:
                    lows = pairs[256 * abs(arm) + min(arm, 0) :]
                    for grey in range(256):
                        lows[grey] += centres[grey]
            for grey in range(256):
                centres[grey] = 0


@intrinsic
def _list_block(_typing: Any, image: Any, starts: Any, beside: Any, lists: Any, ends: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: list[Value]) -> Value:
        row_starts, edge_greys, arrays, lengths = (
            cgutils.unpack_tuple(builder, value) for value in values[1:]
        )
        rows = [
            operations.load(
                builder, operations.address(context, builder, image, values[0], s), BLOCK
            )
            for s in row_starts
        ]
        centres, neighbours = _arrange(builder, rows, edge_greys)
        arms = [operations.low_and_difference(builder, centres, other) for other in neighbours]
        star_end, pair_end = (cgutils.alloca_once(builder, I64) for _ in lengths)

        def append(array: Value, end: Value, high: Value, low: Value, least: int) -> None:
            keep = builder.bitcast(builder.icmp_unsigned(">=", high, _all(least)), I64)
            target = operations.address(context, builder, lists.dtype, array, builder.load(end))
            kept = operations.store_kept(
                context, builder, operations.join(builder, high, low), keep, target
            )
            builder.store(builder.add(builder.load(end), kept), end)

        codes = widest = _all(0)
        for lo, difference in arms:
            codes = builder.add(
                codes, _weigh(builder, difference, builder.icmp_unsigned("==", lo, centres))
            )
            widest = builder.select(
                builder.icmp_unsigned(">", difference, widest), difference, widest
            )
        for end, length in zip((star_end, pair_end), lengths, strict=True):
            builder.store(length, end)
        append(arrays[0], star_end, codes, centres, 1)
        far = builder.bitcast(builder.icmp_unsigned(">", widest, _all(NEAR)), I64)
        with builder.if_then(cgutils.is_not_null(builder, far)):
            for lo, difference in arms:
                append(arrays[1], pair_end, difference, lo, NEAR + 1)
        return context.make_tuple(builder, ends, [builder.load(star_end), builder.load(pair_end)])

    return ends(image, starts, beside, lists, ends), emit


def _arrange(builder: Any, rows: list[Value], beside: list[Value]) -> tuple[Value, list[Value]]:
    """The black pixels of two rows, in a zigzag, and their four neighbours."""
    above, upper, lower, below = rows
    even = ir.VectorType(I1, BLOCK)([1, 0] * (BLOCK // 2))
    black, white = builder.select(even, upper, lower), builder.select(even, lower, upper)
    before, after = (builder.insert_element(_all(0), grey, I32(0)) for grey in beside)
    left = operations.pick(builder, white, [BLOCK, *range(BLOCK - 1)], before)
    right = operations.pick(builder, white, [*range(1, BLOCK), BLOCK], after)
    return black, [left, right, white, builder.select(even, above, below)]


def _weigh(builder: Any, difference: Value, rising: Value) -> Value:
    weight = _all(0)
    for size in range(1, NEAR + 1):
        either = builder.select(rising, _all(_WEIGHTS[size]), _all(_WEIGHTS[-size]))
        weight = builder.select(builder.icmp_unsigned("==", difference, _all(size)), either, weight)
    return weight


def _all(byte: int) -> Value:
    return ir.VectorType(ir.IntType(8), BLOCK)([byte] * BLOCK)
