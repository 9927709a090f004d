"""The logarithmic contrast M * min((t - lo) / (t + 1), (hi - t) / (hi + 1)), kept in integers.

A pair's contrast rises, as (t - lo) / (t + 1), while (t + 1)^2 <= (lo + 1)(hi + 1), then falls,
as 1 - (t + 1) / (hi + 1). Summing t - lo over rising pairs and 1 / (hi + 1) over falling ones,
the latter in fixed point, makes the curve the same for every method and thread count.
"""

import math

import numpy as np

from kohler_video.kernels.curve.job import COUNTS, SUMS
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

_FALLING, _COARSE, _FINE = 2, 3, 4
TERMS = 5
_BITS = 30  # in each half of a reciprocal, so that 2^32 pairs fit in an int64


@inlined
def _add_falling(terms: Array, t: int, hi: int, pairs: int) -> None:
    reciprocal = (1 << 2 * _BITS) // (hi + 1)
    terms[_FALLING, t] += pairs
    terms[_COARSE, t] += pairs * (reciprocal >> _BITS)
    terms[_FINE, t] += pairs * (reciprocal & ((1 << _BITS) - 1))


@inlined
def add_pair(terms: Array, t: int, lo: int, hi: int) -> None:
    """Add one pair on the boundary of t."""
    terms[COUNTS, t] += 1
    if (t + 1) * (t + 1) <= (lo + 1) * (hi + 1):
        terms[SUMS, t] += t - lo
    else:
        _add_falling(terms, t, hi, 1)


@inlined
def mark_pairs(marks: Array, lo: int, hi: int, pairs: int) -> None:
    """Add equal pairs to every t at once, as marks for `terms_from_marks`."""
    turn = int(math.sqrt((lo + 1) * (hi + 1)))  # the first falling t
    marks[COUNTS, lo] += pairs
    marks[COUNTS, hi] -= pairs
    marks[SUMS, lo] -= pairs * lo
    marks[SUMS, turn] += pairs * lo
    _add_falling(marks, turn, hi, pairs)
    _add_falling(marks, hi, hi, -pairs)


def terms_from_marks(marks: Array) -> Array:
    terms = marks.cumsum(axis=1)
    terms[SUMS] += np.arange(terms.shape[1]) * (terms[COUNTS] - terms[_FALLING])
    return terms


def contrast_sums(terms: Array) -> Array:
    levels = terms.shape[1]
    above = np.arange(1, levels + 1)
    coarse = (terms[_FALLING] << _BITS) - above * terms[_COARSE]
    falling = (coarse - above * (terms[_FINE] / (1 << _BITS))) / (1 << _BITS)
    sums: Array = levels * (terms[SUMS] / above + falling)
    return sums
