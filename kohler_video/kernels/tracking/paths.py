"""Smooth each track's path, and add up its distance and its times."""

import math

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of a point: an object at a time. The last two are filled in here.
NUMBER, TIME, X, Y, AREA, REGION, SPEED, REAL_SPEED = range(8)
POINT_COLUMNS = 8
# The columns of a path, after the NUMBER, and the TIME, X and Y of its latest smoothed point. The
# anchor is where it was when it last counted as moving. Each figure in pixels has the same in real
# units after it.
AREAS, FIRST_REGION, SEEN, FIRST_FRAME, LAST_FRAME, FIRST_TIME, FIRST_X, FIRST_Y = range(4, 12)
ANCHOR_TIME, ANCHOR_X, ANCHOR_Y, MOVING, DISTANCE, REAL_DISTANCE = range(12, 18)
MAX_SPEED, REAL_MAX_SPEED, ELAPSED, SCATTER = range(18, 22)
PATH_COLUMNS = 22
SUM_COLUMNS = 8

# The noise floor is so many times the centres' RMS scatter about their fitted lines, within these
# shares of the object's size, and at least a pixel.
_TIMES_SCATTER, _LEAST_FLOOR, _MOST_FLOOR = 2.5, 0.03, 0.5


@inlined
def _place(paths: Array, number: float) -> int:
    """Return the row of a track, or -1. The rows are in the order of their numbers."""
    low, high = 0, len(paths)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if paths[middle, NUMBER] < number else (low, middle)
    return low if low < len(paths) and paths[low, NUMBER] == number else -1


@loop
def extend_paths(
    paths: Array, points: Array, around: Array, frame: int, width: float, height: float, sums: Array
) -> None:
    """Add a frame's points to their paths, and give each its speed.

    Each is replaced by a straight line, fitted to its track's points `around` it in time. A pixel
    has this `width` and `height` in real units. `sums` starts as zeros.
    """
    for index in range(len(around) if len(points) else 0):
        point = around[index]
        row = _place(paths, point[NUMBER])
        if row >= 0:
            t, x, y = point[TIME] - points[0, TIME], point[X], point[Y]
            for column, term in enumerate((1.0, t, t * t, x, t * x, y, t * y, x * x + y * y)):
                sums[row, column] += term
    for index in range(len(points)):
        point = points[index]
        row = _place(paths, point[NUMBER])
        if row < 0:
            continue
        path, total = paths[row], sums[row]
        count, t = total[0], total[1] / total[0]
        x, y, spread = total[3] / count, total[5] / count, total[2] - count * t * t
        elapsed = point[TIME] - path[TIME] if path[SEEN] else 0.0
        vx = vy = math.nan
        if spread > 1e-6 * total[2]:
            vx, vy = (total[4] - t * total[3]) / spread, (total[6] - t * total[5]) / spread
            left = total[7] - count * (x * x + y * y) - spread * (vx * vx + vy * vy)
            path[SCATTER] += max(left, 0) / max(count - 2, 1)
            x, y = x - vx * t, y - vy * t
        elif elapsed > 0:
            vx, vy = (x - path[X]) / elapsed, (y - path[Y]) / elapsed
        point[SPEED], point[REAL_SPEED] = math.hypot(vx, vy), math.hypot(vx * width, vy * height)
        if not path[SEEN]:
            path[FIRST_REGION], path[FIRST_FRAME] = point[REGION], frame
            path[FIRST_TIME] = path[ANCHOR_TIME] = point[TIME]
            path[FIRST_X], path[FIRST_Y], path[ANCHOR_X], path[ANCHOR_Y] = x, y, x, y
        path[TIME], path[X], path[Y] = point[TIME], x, y
        path[LAST_FRAME], path[ELAPSED] = frame, elapsed
        path[SEEN] += 1
        path[AREAS] += point[AREA]
        _move_anchor(path, point, width, height)


@inlined
def _move_anchor(path: Array, point: Array, width: float, height: float) -> None:
    """A track moves only once it is farther from its anchor than noise would take it."""
    dx, dy = path[X] - path[ANCHOR_X], path[Y] - path[ANCHOR_Y]
    step, waited = math.hypot(dx, dy), path[TIME] - path[ANCHOR_TIME]
    size, scatter = math.sqrt(path[AREAS] / path[SEEN]), math.sqrt(path[SCATTER] / path[SEEN])
    if step <= max(min(_TIMES_SCATTER * scatter, _MOST_FLOOR * size), _LEAST_FLOOR * size, 1.0):
        return
    path[ANCHOR_TIME], path[ANCHOR_X], path[ANCHOR_Y] = path[TIME], path[X], path[Y]
    path[DISTANCE] += step
    path[REAL_DISTANCE] += math.hypot(dx * width, dy * height)
    if waited > 0:
        # One that took far longer than its present speed needs has rested first.
        needed = step / point[SPEED]
        path[MOVING] += needed if waited > 3 * needed else waited
        path[MAX_SPEED] = max(path[MAX_SPEED], point[SPEED], step / waited)
        path[REAL_MAX_SPEED] = max(
            path[REAL_MAX_SPEED], point[REAL_SPEED], math.hypot(dx * width, dy * height) / waited
        )
