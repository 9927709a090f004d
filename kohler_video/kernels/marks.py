"""From marks to the curve: the step that makes the method linear.

A pair's contrast is a tent over t, whose second difference is +1 at lo and at hi, and -1 at each
of floor((lo + hi) / 2) and ceil((lo + hi) / 2). So it is enough to know, for every grey, how many
pairs have their lo, their hi and their middle there.
"""

from numba import int64

from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import inlined
from kohler_video.kernels.job import COUNTS, SUMS

# Rows of the marks. A middle is even or odd as lo + hi is, and is rounded down.
LOWS, HIGHS, EVEN_MIDDLES, ODD_MIDDLES = range(4)


@inlined
def integrate(marks: Array, terms: Array) -> None:
    count = slope = total = odd_before = 0
    for t in range(terms.shape[1]):
        lows, highs = int64(marks[LOWS, t]), int64(marks[HIGHS, t])
        even, odd = int64(marks[EVEN_MIDDLES, t]), int64(marks[ODD_MIDDLES, t])
        count += lows - highs
        terms[COUNTS, t], terms[SUMS, t] = count, total
        slope += lows + highs - 2 * even - odd - odd_before
        total += slope
        odd_before = odd
