"""The two contrasts of logarithmic image processing (LIP), summed in integers.

Each gives every grey level a positive `scale` that grows with it. A pair's contrast rises with t
while scale[t]^2 <= scale[lo] * scale[hi], and then falls:

                     scale[g]                    rising                     falling
    additive         g + 1                       1 - scale[lo] / scale[t]   1 - scale[t] / scale[hi]
    multiplicative   1 / ln((M + 1) / (g + 1))   scale[t] / scale[lo] - 1   scale[hi] / scale[t] - 1

So each t needs the sum of one weight of lo over its rising pairs, and of one weight of hi over its
falling pairs. The weights are fixed-point numbers, whose sums do not depend on the order of adding:
every method and thread count gives the same bits. The additive contrast is then multiplied by M.
"""

import math
from functools import cache

import numpy as np
from numba import int64, uint64

from kohler_video.kernels.curve.job import COUNTS
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# Rows of the terms after COUNTS. A weight has two rows: its upper half, and then its lower half.
_FALLING, _OF_LO, _OF_HI = 1, 2, 4
TERMS = 6
# Marks have the same rows, filled at each pair's first falling t, but count its ends separately.
LOWS, HIGHS, MARKS = COUNTS, TERMS, TERMS + 1
_BITS = 30  # in each half of a weight, so that 2^32 pairs fit in an int64
_HALF = 1 << _BITS

# Whether it is multiplicative, `scale`, and the weights in the rows of the terms that sum them.
Tables = tuple[bool, Array, Array]
_ABSOLUTE: Tables = False, np.empty(0), np.empty((TERMS, 0), np.int64)


@cache
def tables_of(contrast: str, levels: int) -> Tables:
    """The arrays are empty for the absolute contrast."""
    if contrast == "absolute":
        return _ABSOLUTE
    if contrast == "lip":
        scale, of_lo = np.arange(1.0, levels + 1), np.arange(levels)
        of_hi = _HALF**2 // (of_lo + 1)
    else:
        scale = 1 / (densities := _optical_densities(levels))
        of_lo, of_hi = ((w / w.max() * _HALF**2).astype(np.int64) for w in (densities, scale))
    weights = np.zeros((TERMS, levels), np.int64)
    weights[_OF_LO:] = *np.divmod(of_lo, _HALF), *np.divmod(of_hi, _HALF)
    return contrast != "lip", scale, weights


def zero_terms(contrast: str, levels: int) -> Array:
    return np.zeros((2 if contrast == "absolute" else TERMS, levels), np.int64)


def _optical_densities(levels: int) -> Array:
    """ln((M + 1) / (g + 1)) by +, * and / alone: the last digit of `log` differs between systems.

    It is the sum of ln((k + 1) / k) = 2 artanh(1 / (2k + 1)), for k from M down to g + 1.
    """
    odd, series = 2.0 * np.arange(levels, 0, -1) + 1, np.zeros(levels)
    for power in range(35, 0, -2):
        series = series / (odd * odd) + 1 / power
    return np.cumsum(2 * series / odd)[::-1]


@cache
def turns_of(contrast: str) -> Array:
    """At 8 bits, `turn` for every pair, at `hi << 8 | lo`."""
    scale = tables_of(contrast, 256)[1]
    turns = np.searchsorted(scale * scale, np.outer(scale, scale), side="right")
    return np.minimum(turns, np.arange(256)[:, None]).astype(np.uint8).ravel()


@inlined
def turn(tables: Tables, lo: int, hi: int) -> int:
    """The first t at which the contrast of a pair with lo < hi falls, or else hi."""
    multiplicative, scale, _ = tables
    product = scale[lo] * scale[hi]
    if not multiplicative:
        return int(math.sqrt(product))
    # The inverse of `scale` is only a guess, so that the table alone decides.
    t = min(int((len(scale) + 1) * math.exp(-1 / math.sqrt(product)) - 0.001), hi)
    while scale[t] * scale[t] <= product:
        t += 1
    return t


@inlined
def pair_contrast(tables: Tables, lo: int, hi: int, t: int) -> float:
    """The contrast of one pair on the boundary of t, for any of the three kinds of `tables`."""
    multiplicative, scale, _ = tables
    if multiplicative:
        return float(min(scale[t] / scale[lo], scale[hi] / scale[t]) - 1)
    if scale.size:
        return len(scale) * min((t - lo) / (t + 1), (hi - t) / (hi + 1))
    return float(min(t - lo, hi - t))


@inlined
def _add_weight(terms: Array, row: int, t: int, weights: Array, level: int, pairs: int) -> None:
    terms[row, uint64(t)] += pairs * weights[row, uint64(level)]
    terms[row + 1, uint64(t)] += pairs * weights[row + 1, uint64(level)]


@inlined
def add_pair(terms: Array, tables: Tables, t: int, lo: int, hi: int) -> None:
    """Add one pair on the boundary of t."""
    _, scale, weights = tables
    falls = scale[t] * scale[t] > scale[lo] * scale[hi]
    terms[COUNTS, t] += 1
    terms[_FALLING, t] += falls
    _add_weight(terms, _OF_HI if falls else _OF_LO, t, weights, hi if falls else lo, 1)


@inlined
def mark_pairs(marks: Array, weights: Array, lo: int, turn: int, hi: int, pairs: int) -> None:
    """Add equal pairs to every t at once, as marks for `integrate`."""
    marks[LOWS, uint64(lo)] += pairs
    marks[HIGHS, uint64(hi)] += pairs
    marks[_FALLING, uint64(turn)] += pairs
    _add_weight(marks, _OF_LO, turn, weights, lo, pairs)
    _add_weight(marks, _OF_HI, turn, weights, hi, pairs)


@loop
def integrate(marks: Array, weights: Array) -> None:
    """Turn marks into terms, in place. A pair rises from lo to its turn, and falls until hi."""
    for row in range(TERMS - 1, -1, -1):  # LOWS is read until the last
        total = int64(0)
        for t in range(marks.shape[1]):
            if row >= _OF_HI:
                total += marks[row, t] - marks[HIGHS, t] * weights[row, t]
            elif row >= _OF_LO:
                total += marks[LOWS, t] * weights[row, t] - marks[row, t]
            else:
                total += marks[row, t] - marks[HIGHS, t]
            marks[row, t] = total


@loop
def contrast_sums(terms: Array, tables: Tables, sums: Array) -> None:
    """Fill `sums`. Terms that nearly cancel are subtracted while they are still integers."""
    multiplicative, _, weights = tables
    for t in range(len(sums)):
        falling = terms[_FALLING, t]
        rising = terms[COUNTS, t] - falling
        if multiplicative:
            sums[t] = _excess(terms, _OF_LO, t, weights, rising)
            sums[t] += _excess(terms, _OF_HI, t, weights, falling)
        else:
            upper = falling * _HALF - (t + 1) * terms[_OF_HI, t]
            fall = (upper - (t + 1) * (terms[_OF_HI + 1, t] / _HALF)) / _HALF
            sums[t] = len(sums) * ((t * rising - terms[_OF_LO + 1, t]) / (t + 1) + fall)


@inlined
def _excess(terms: Array, row: int, t: int, weights: Array, pairs: int) -> float:
    """The sum over some pairs of their weight divided by that of t, less 1."""
    upper, lower = weights[row, t], weights[row + 1, t]
    excess = float(terms[row, t] - pairs * upper) * _HALF + (terms[row + 1, t] - pairs * lower)
    return float(excess / (upper * _HALF + lower))
