"""The highest point of a curve, compared exactly."""

from numba import uint64

from kohler_video.kernels.arrays import Array
from kohler_video.kernels.jit import loop

_GROUP = 256  # levels that are passed over at once: most 16-bit pictures use few of theirs


@loop
def highest_level(sums: Array, counts: Array) -> int:
    """The level with the highest integer `sums / counts`, and the lowest such level on a tie.

    It is -1 if no level has a boundary.
    """
    best, best_sum, best_count = -1, -1, 1
    for first in range(0, len(counts), _GROUP):
        stop, found = min(first + _GROUP, len(counts)), 0
        for t in range(uint64(first), uint64(stop)):
            found |= counts[t]
        for t in range(first, stop if found else first):
            rough = float(sums[t]) * best_count - float(best_sum) * counts[t]
            # The products may wrap around, but a difference that fits still comes out exact.
            exact = sums[t] * best_count - best_sum * counts[t]
            if counts[t] and (rough > 2.0**60 or (rough > -(2.0**60) and exact > 0)):
                best, best_sum, best_count = t, sums[t], counts[t]
    return best
