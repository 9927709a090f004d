"""Count the 4-neighbour pairs of an 8-bit image, four at a time.

Colour the image's 2x2 squares like a chessboard. Every pair is then a side of exactly one black
square, and there is one black square for every two pixels. A *narrow* square has four grey levels
so close that one 16-bit key describes it, and it costs one counter update. Most squares are narrow,
even with sensor noise. A *wide* square is counted as four pairs.

Equal pairs are counted too, and so are the missing neighbours at the edge of the image or mask.
Each pixel is then met exactly four times, which gives the histogram without another pass. The curve
alone does not need the *flat* squares, of one level, which can be nine in ten in compressed video.
"""

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from kohler_video.kernels.curve.vector import square_keys as keys
from kohler_video.kernels.curve.vector.square_keys import SIDE_STEPS, SQUARES, WHOLE_BLOCK
from kohler_video.kernels.curve.vector.tally import BATCH, tally_batches, tally_rest
from kohler_video.kernels.runtime.arrays import Array, aligned_zeros
from kohler_video.kernels.runtime.jit import inlined
from kohler_video.kernels.runtime.pieces import piece_position
from kohler_video.kernels.runtime.thread_pool import Bands, claim_band

OUTSIDE = 256  # the grey level of a pixel outside the image or the mask
_COLUMNS = 2 * SQUARES  # of a block
_UNTESTED_BLOCKS = 4
_STEP_ROW = 256 + SIDE_STEPS


def square_scratch() -> tuple[Array, Array, Array, Array]:
    """The arguments of `count_squares` and `fold_squares` from `lists` to `by_step`."""
    sizes = 1 << 16, SIDE_STEPS * 256, SIDE_STEPS * _STEP_ROW
    squares, sides, by_step = (aligned_zeros((size,), np.uint32) for size in sizes)
    return aligned_zeros((3 * keys.LIST,), np.uint16), squares, sides, by_step


@inlined
def count_squares(
    image: Array,
    mask: Array,
    with_flat: bool,
    bands: Bands,
    lists: Array,
    squares: Array,
    pairs: Array,
) -> None:
    """Count narrow squares in `squares`, and the sides of others in `pairs[hi << 8 | lo]`."""
    _, height, width = image.shape
    narrow = wide = int64(0)
    start, stop = claim_band(bands)
    while start < stop:
        for piece in range(start, stop):
            # A piece has the squares whose upper left corner is in it, or just outside the image.
            y, left, right = piece_position(image, piece)
            x, end = left + (y & 1), min(right, width - 1)
            if x == 1:
                _count_edge(image, mask, y, left, 1, 0, pairs)
            if y + 1 == height:
                for column in range(x, right, 2):
                    _count_edge(image, mask, y, column, 0, 1, pairs)
            else:
                if x < end and width > _COLUMNS:
                    span, ends = (y, x, end), (narrow, wide)
                    narrow, wide = _list_row(
                        image, mask, with_flat, span, lists, ends, squares, pairs
                    )
                    x += (end - x + 1) & -2
                for column in range(x, end, 2):
                    _count_square(image, mask, y, column, pairs)
                if right == width and (width + y) & 1:
                    _count_edge(image, mask, y, width - 1, 1, 0, pairs)
            if y == 0:
                for column in range(left - 1, right - (right < width), 2):
                    _count_edge(image, mask, y, column, 0, 1, pairs)
            narrow = tally_batches(lists, narrow, squares)
            if 4 * wide >= BATCH:
                _count_wide(lists, wide, pairs)
                wide = 0
        start, stop = claim_band(bands)
    tally_rest(lists, narrow, squares)
    _count_wide(lists, wide, pairs)


@inlined
def _list_row(
    image: Array,
    mask: Array,
    with_flat: bool,
    span: tuple[int, int, int],
    lists: Array,
    ends: tuple[int, int],
    squares: Array,
    pairs: Array,
) -> tuple[int, int]:
    """List the squares of row y from column x to `end`, and return the lists' new lengths."""
    y, x, end = span
    origin, blocks = y * image.shape[2], (end - x + 1) // _COLUMNS
    corner, last = origin + x, origin + x + blocks * _COLUMNS
    # The usual blocks have a loop of their own, in which all that it needs stays in registers.
    while corner < last and not mask.size:
        grey, first = image.flat[uint64(corner)], corner
        while corner < last and keys.is_flat(image, corner, grey):
            corner += _COLUMNS
        squares[grey] += (corner - first) >> 1
        # In video, testing every block costs more in mispredicted branches than it saves.
        next_test = min(corner + _UNTESTED_BLOCKS * _COLUMNS, last)
        while corner < next_test:
            ends = keys.list_squares(image, corner, WHOLE_BLOCK, with_flat, lists, ends, squares)
            corner += _COLUMNS
    x = corner - origin
    while x < end:
        # A row's last block moves left, over squares that are already counted.
        repeated = max(x + _COLUMNS - end, 0) >> 1
        x -= 2 * repeated
        corner, wanted = origin + x, WHOLE_BLOCK >> repeated << repeated
        if mask.size:
            inside, touched = keys.masked_squares(mask, corner)
            cut, wanted = wanted & touched & ~inside, wanted & inside
            while cut:
                _count_square(image, mask, y, x + 2 * trailing_zeros(cut), pairs)
                cut &= cut - 1
        grey = image.flat[uint64(corner)]
        if wanted == WHOLE_BLOCK and keys.is_flat(image, corner, grey):
            squares[grey] += SQUARES
        elif wanted:
            ends = keys.list_squares(image, corner, wanted, with_flat, lists, ends, squares)
        x += _COLUMNS
    return ends


@inlined
def _count_wide(lists: Array, wide: int, pairs: Array) -> None:
    for first in range(0, wide, SQUARES):
        keys.make_pair_keys(lists, first)
    for square in range(wide):
        for side in range(4):
            pairs[lists[uint64(keys.ROWS + side // 2 * keys.LIST + 2 * square + side % 2)]] += 1


@inlined
def _count_square(image: Array, mask: Array, y: int, x: int, pairs: Array) -> None:
    """Count the sides of one square, which may be partly outside the image or the mask."""
    a, b = _grey(image, mask, y, x), _grey(image, mask, y, x + 1)
    d, c = _grey(image, mask, y + 1, x), _grey(image, mask, y + 1, x + 1)
    for one, other in (a, b), (b, c), (c, d), (d, a):
        pairs[uint64(256 * max(one, other) + min(one, other))] += 1


@inlined
def _count_edge(image: Array, mask: Array, y: int, x: int, dy: int, dx: int, pairs: Array) -> None:
    """Count a square of which only the side from (y, x) to (y + dy, x + dx) can be in the image."""
    a, b = _grey(image, mask, y, x), _grey(image, mask, y + dy, x + dx)
    for key in 256 * max(a, b) + min(a, b), 256 * OUTSIDE + a, 256 * OUTSIDE + b:
        pairs[uint64(key)] += 1


@inlined
def _grey(image: Array, mask: Array, y: int, x: int) -> int:
    row, column = uint64(y), uint64(x)  # -1 becomes too large
    within = row < uint64(image.shape[1]) and column < uint64(image.shape[2])
    if within and (not mask.size or mask[0, row, column]):
        grey: int = int64(image[0, row, column])
        return grey
    return OUTSIDE


@inlined
def fold_squares(squares: Array, sides: Array, by_step: Array, pairs: Array) -> None:
    """Empty the table of narrow squares into that of pairs, by way of pairs by step and by lo."""
    for opposite in range(keys.OPPOSITE_STEPS):
        for darkest in range(0, 256, keys.TAKEN):
            keys.take_sides(squares, opposite, darkest, sides)
        for side in range(SIDE_STEPS):
            # A side corner makes one pair with the darkest corner, and one with the opposite.
            for step, rise in (side, int64(0)), (abs(opposite - side), min(opposite, side)):
                for darkest in range(256):
                    lo = darkest + rise
                    by_step[uint64(step * _STEP_ROW + lo)] += sides[uint64(256 * side + darkest)]
    for step in range(SIDE_STEPS):
        for lo in range(256 - step):
            pairs[uint64(256 * (lo + step) + lo)] += by_step[uint64(step * _STEP_ROW + lo)]
            by_step[uint64(step * _STEP_ROW + lo)] = 0
