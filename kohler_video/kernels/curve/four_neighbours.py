"""The marks of `linear_16_bit` for its usual input: a whole image with four neighbours.

Knowing the neighbours in advance lets one vector pass compare them all, and one scalar pass do
all the additions, with no list of middles between.
"""

import numpy as np
from numba import int64, uint16, uint64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined
from kohler_video.kernels.runtime.pieces import piece_position

# A pixel's *role* counts the pairs whose lo it is (low byte) and whose hi it is (high byte).
LO, HI = np.uint16(1), np.uint16(256)


@inlined
def _amount(role: int | np.uint16) -> int:
    """What a pixel adds to its level's counter: lows in the low half, and highs in the other."""
    widened: int = (int64(role) & 255) | (int64(role) >> 8 << 32)
    return widened


@inlined
def take_amounts(roles: Array, length: int, amounts: Array) -> None:
    """Empty `roles`. Widening in a vector pass of its own leaves the scalar loop one addition."""
    for x in range(length):
        amounts[x], roles[x] = _amount(roles[x]), 0


@inlined
def mark_piece(
    image: Array, piece: int, roles: Array, amounts: Array, ends: Array, middles: Array
) -> None:
    """Mark each pixel's lows and highs, and the middles of its pairs to the right and below."""
    y, left, right = piece_position(image, piece)
    _, height, width = image.shape
    start = stop = left
    if 0 < y < height - 1:
        start = max(left, 1)
        stop = max(min(right, width - 1), start)
        _mark_inner(image, y * width + start, stop - start, roles, amounts, ends, middles)
    for first, last in (left, start), (stop, right):
        for x in range(first, last):
            _mark_pixel(image, y, x, ends, middles)


@inlined
def _mark_inner(
    image: Array, first: int, length: int, roles: Array, amounts: Array, ends: Array, middles: Array
) -> None:
    """For pixels that have all their neighbours. Unsigned indices spare the test for negatives."""
    intensities, origin, across, down = image.flat, uint64(first), uint64(1), uint64(image.shape[2])
    for x in range(uint64(length)):
        at, grey = origin + x, intensities[origin + x]
        # Of two equal grey levels, the earlier is the lo.
        later = uint16(grey <= intensities[at + across]) + uint16(grey <= intensities[at + down])
        earlier = uint16(grey < intensities[at - across]) + uint16(grey < intensities[at - down])
        roles[x] = 4 * HI - (later + earlier) * (HI - LO)
    take_amounts(roles, length, amounts)
    for x in range(uint64(length)):
        own = uint64(intensities[origin + x])
        beside, below = (
            uint64(intensities[origin + x + across]),
            uint64(intensities[origin + x + down]),
        )
        ends[own] += amounts[x]
        middles[own + beside] += 1
        middles[own + below] += 1


@inlined
def _mark_pixel(image: Array, y: int, x: int, ends: Array, middles: Array) -> None:
    """The same for one pixel, which may be at the image's edge."""
    own = uint64(image[0, uint64(y), uint64(x)])
    for dy, dx in (0, 1), (1, 0), (0, -1), (-1, 0):
        row, column = uint64(y + dy), uint64(x + dx)  # -1 becomes too large
        if row < uint64(image.shape[1]) and column < uint64(image.shape[2]):
            other, is_later = uint64(image[0, row, column]), dy + dx > 0
            is_lo = (own < other) | (is_later & (own == other))
            ends[own] += uint64(_amount(LO if is_lo else HI))
            middles[own + other] += is_later


def histogram_from_ends(image: Array, ends: Array) -> Array:
    """Turn the number of ends of pairs at each level into the number of pixels, in place."""
    # A pixel ends four pairs, less one for each edge of the image that it lies on.
    np.add.at(ends, np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]]), 1)
    ends >>= 2
    return ends
