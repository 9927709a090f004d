"""From marks to the curve: the step that makes the method linear.

A pair's contrast is a tent over t, whose second difference is +1 at lo and at hi, and -1 at each
of floor((lo + hi) / 2) and ceil((lo + hi) / 2). So it is enough to know, for every level, how many
pairs have their lo, their hi and their middle there.
"""

from kohler_video.kernels.curve.job import COUNTS, SUMS
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

# The count, the sum and its slope at a level, and the odd middles just below it.
Running = tuple[int, int, int, int]
START: Running = 0, 0, 0, 0


@inlined
def add_level(
    terms: Array, t: int, running: Running, lows: int, highs: int, even: int, odd: int
) -> Running:
    """Write level t. `even` counts the pairs with lo + hi = 2t, and `odd` those with 2t + 1."""
    count, total, slope, odd_below = running
    count += lows - highs
    terms[COUNTS, t], terms[SUMS, t] = count, total
    slope += lows + highs - 2 * even - odd - odd_below
    return count, total + slope, slope, odd
