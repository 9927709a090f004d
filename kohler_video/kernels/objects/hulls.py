"""Convex hulls, through the middles of the pixels' sides. Places count in half pixels."""

from math import sqrt

from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

_NOTHING = 1 << 60


@loop
def measure_hulls(runs: Array, aspect: float, sides: Array, corners: Array, out: Array) -> None:
    """Give each object a row of `out`: the pixels in its hull, and their greatest diameter.

    The runs are sorted by label, and a pixel is 1 high and `aspect` wide. `sides` and `corners` are
    work space for each half row. The right side is negated, so that both sides are minima.
    """
    first = 0
    while first < len(runs):
        end = first
        while end < len(runs) and runs[end, LABEL] == runs[first, LABEL]:
            end += 1
        rows = runs[end - 1, ROW] - runs[first, ROW] + 1
        for half in range(2 * rows + 1):
            sides[0, half] = sides[1, half] = _NOTHING
        for run in range(first, end):
            for step in range(3):
                half = 2 * (runs[run, ROW] - runs[first, ROW]) + step
                sides[0, half] = min(sides[0, half], 2 * runs[run, START] - step % 2)
                sides[1, half] = min(sides[1, half], 2 - 2 * runs[run, STOP] - step % 2)
        _make_convex(sides[0], 2 * rows + 1, corners)
        _make_convex(sides[1], 2 * rows + 1, corners)
        area, longest = 0, 0.0
        for one in range(1, 2 * rows, 2):
            area += max(1 - sides[0, one] - sides[1, one], 0)
            for other in range(1, 2 * rows, 2):
                across, down = -2 * (sides[0, one] + sides[1, other]), abs(one - other)
                # Each end lies half a pixel beyond a centre, either across or down.
                for beyond in range(3):
                    wide, high = (across + beyond) * aspect, down + 2 - beyond
                    longest = max(longest, wide * wide + high * high)
        out[runs[first, LABEL] - 1, 0], out[runs[first, LABEL] - 1, 1] = area, sqrt(longest) / 2
        first = end


@inlined
def _make_convex(side: Array, length: int, corners: Array) -> None:
    """Replace the odd entries by the first whole pixel within the side's convex envelope."""
    count = 0
    for half in range(length):
        if side[half] == _NOTHING:
            continue
        while count > 1:
            a, b = corners[count - 2], corners[count - 1]
            if (side[b] - side[a]) * (half - a) < (side[half] - side[a]) * (b - a):
                break
            count -= 1
        corners[count] = half
        count += 1
    end_value = side[0]
    for corner in range(1, count):
        a, b, start_value = corners[corner - 1], corners[corner], end_value
        end_value = side[b]
        for half in range(a + 1 + a % 2, b + 1, 2):
            reach = start_value * (b - half) + end_value * (half - a)
            side[half] = -(-reach // (2 * (b - a)))
