"""A pixel's *role* counts the pairs whose lo it is (low byte) and whose hi it is (high byte)."""

import numpy as np
from numba import int64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

LO, HI = np.uint16(1), np.uint16(256)  # what a pair adds to the roles of its two pixels


@inlined
def amount(role: int | np.uint16) -> int:
    """What a pixel adds to its grey's counter, whose low half has the lows, and the rest highs."""
    widened: int = (int64(role) & 255) | (int64(role) >> 8 << 32)
    return widened


@inlined
def take_amounts(roles: Array, length: int, amounts: Array) -> None:
    """Empty `roles`. Widening in a vector pass of its own leaves the scalar loop one addition."""
    for x in range(length):
        amounts[x], roles[x] = amount(roles[x]), 0
