"""The highest point of a curve, compared exactly."""

from numba import uint64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

_GROUP = 256  # levels that are passed over at once: at 16 bits, most are unused or far from the top


@loop
def highest_level(sums: Array, counts: Array) -> int:
    """The level with the highest integer `sums / counts`, and the lowest such level on a tie.

    It is -1 if no level has a boundary.
    """
    # A sample gives a height that the best must reach. It is lowered to allow for rounding.
    least = 0.0
    for t in range(0, len(counts), _GROUP):
        least = max(least, sums[t] / max(counts[t], 1) * (1 - 1e-12))
    best, best_sum, best_count = -1, -1, 1
    for first in range(0, len(counts), _GROUP):
        stop = min(first + _GROUP, len(counts))
        if not _reaches(sums, counts, first, stop, least):
            continue
        for t in range(first, stop):
            rough = float(sums[t]) * best_count - float(best_sum) * counts[t]
            # The products may wrap around, but a difference that fits still comes out exact.
            exact = sums[t] * best_count - best_sum * counts[t]
            if counts[t] and (rough > 2.0**60 or (rough > -(2.0**60) and exact > 0)):
                best, best_sum, best_count = t, sums[t], counts[t]
    return best


@inlined
def _reaches(sums: Array, counts: Array, first: int, stop: int, least: float) -> bool:
    """Whether a level in [first, stop) has a boundary and this height. Both loops vectorise."""
    used, high = 0, False
    for t in range(uint64(first), uint64(stop)):
        used |= counts[t]
    for t in range(uint64(first), uint64(stop if used else first)):
        high |= (counts[t] > 0) & (sums[t] >= least * counts[t])
    return high
