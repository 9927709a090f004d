"""Draws the blobs that are objects into a full-size difference image."""

from math import sqrt

from numpy import float32, int32, uint32, uint64

from kohler_video.kernels.background.blobs import AREA, CHANGE, DARKER, LIGHTER
from kohler_video.kernels.background.changes import Grid, beyond_gains, higher, lower
from kohler_video.kernels.background.illumination import HIGH, LOW, WEIGHT
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

_PATTERNED = 0.02  # the least shares of a patterned blob that are lighter, and that are darker
_MOST_UNCHANGED = 0.3  # the share of a gap, besides one pixel, that may look just as the model does


@loop
def draw_blobs(
    blobs: tuple[Array, Array, Array],
    changes: Array,
    frame: tuple[Array, Array],
    model: tuple[Array, Array],
    illumination: Array,
    grid: Grid,
    black: float,
    white: float,
    shadow: float,
    sign: int,
    drawn: Array,
    out: Array,
) -> None:
    """Draw the blobs and their neighbours into `out`, with changes from `black` to `white`.

    `blobs` are their runs, their sums, and whether each is shown. `frame` and `model` are each at
    half and at full size. A `sign` of 1 or -1 leaves only lighter or darker pixels. A pixel that is
    only darker is white from `shadow` times its blob's mean change. `drawn` starts as zeros.
    """
    (runs, sums, shown), (height, width) = blobs, changes.shape
    for run in range(len(runs)):
        blob = runs[run, LABEL] - 1
        if not shown[blob]:
            continue
        darkest = max(shadow * sums[blob, CHANGE] / sums[blob, AREA], white)
        levels = black, white, 1 - (white - black) / (darkest - black)
        for y in range(max(runs[run, ROW] - 1, 0), min(runs[run, ROW] + 2, height)):
            for x in range(max(runs[run, START] - 1, 0), min(runs[run, STOP] + 1, width)):
                if not drawn[y, x]:
                    drawn[y, x] = True
                    _draw_four(y, x, changes, frame, model, illumination, grid, levels, sign, out)


@inlined
def _draw_four(
    y: int,
    x: int,
    changes: Array,
    frame: tuple[Array, Array],
    model: tuple[Array, Array],
    illumination: Array,
    grid: Grid,
    levels: tuple[float, float, float],
    sign: int,
    out: Array,
) -> None:
    height, width = changes.shape
    here = least = most = changes[y, x]
    for v in (uint64(max(y - 1, 0)), uint64(y), uint64(min(y + 1, height - 1))):
        for u in (uint64(max(x - 1, 0)), uint64(x), uint64(min(x + 1, width - 1))):
            least, most = min(least, changes[v, u]), max(most, changes[v, u])
    black, shadow, zero = float32(levels[0]), float32(levels[2]), float32(0)
    to_shade, to_edge = float32(1) / float32(levels[1] - levels[0]), float32(2) / float32(most)
    row, column = uint32(2 * y) // uint32(grid[0]), uint32(2 * x) // uint32(grid[0])
    low, high = illumination[LOW, row, column], illumination[HIGH, row, column]
    weight = illumination[WEIGHT, row, column]
    coarse = abs(beyond_gains(float32(frame[0][y, x]), float32(model[0][y, x]), low, high, grid))
    for v in (uint64(2 * y), uint64(min(2 * y + 1, out.shape[0] - 1))):
        for u in (uint64(2 * x), uint64(min(2 * x + 1, out.shape[1] - 1))):
            grey = beyond_gains(float32(frame[1][v, u]), float32(model[1][v, u]), low, high, grid)
            change = float32(here) + weight * (abs(grey) - coarse)
            darkening = lower(weight * higher(-grey, zero), change)
            shade = (change - shadow * higher(darkening - black, zero) - black) * to_shade
            if least <= black:
                # A strong object would be white far into its blurred edge, and so have a halo.
                shade = lower(shade, change * to_edge - float32(0.5))
            if sign == 0 or sign * grey > 0:
                out[v, u] = int32(lower(higher(shade, zero), float32(1)) * float32(grid[2]))


@loop
def close_gaps(
    blobs: tuple[Array, Array, Array],
    images: tuple[Array, Array],
    levels: tuple[float, float, float],
    longest: tuple[float, float],
    latest: Array,
    out: Array,
) -> None:
    """Draw short horizontal and vertical gaps between the light pixels of `out` white.

    An object that is partly lighter and partly darker than the background matches it in between.
    So gaps are closed within a blob that has both, and between a lighter and a darker part. Objects
    of one shade keep their outlines, and stay apart.

    `images` are the frame and the model at full size. `levels` are the gain, the level of a blob,
    and white. `longest` has the two kinds of gap, over the root of a blob's area. `latest` starts
    as zeros, and holds the place and label of the latest light pixel of each column and two rows.
    """
    (runs, sums, shown), (height, width), white = blobs, out.shape, levels[2]
    lighter = darker = 0.0
    for blob in range(len(sums)):
        lighter += shown[blob] * sums[blob, LIGHTER]
        darker += shown[blob] * sums[blob, DARKER]
    for run in range(len(runs) if lighter and darker else 0):
        label = runs[run, LABEL]
        if run and runs[run, ROW] != runs[run - 1, ROW]:
            latest[width, 1] = latest[width + 1, 1] = 0
        for y in range(2 * runs[run, ROW], min(2 * runs[run, ROW] + 2, height) * shown[label - 1]):
            row = latest[width + y % 2]
            for x in range(2 * runs[run, START], min(2 * runs[run, STOP], width)):
                if 2 * out[uint64(y), uint64(x)] <= white:
                    continue
                column, here = latest[uint64(x)], (y, x, label)
                u, v, beside, above = row[0], column[0], row[1], column[1]
                row[0], column[0], row[1], column[1] = x, y, label, label
                if x > u + 1 and _is_gap(sums, images, levels, longest, here, (y, u, beside)):
                    for between in range(u, x + 1):
                        out[y, between] = white
                if y > v + 1 and _is_gap(sums, images, levels, longest, here, (v, x, above)):
                    for between in range(v, y + 1):
                        out[between, x] = white


@inlined
def _is_gap(
    sums: Array,
    images: tuple[Array, Array],
    levels: tuple[float, float, float],
    longest: tuple[float, float],
    end: tuple[int, int, int],
    start: tuple[int, int, int],
) -> bool:
    """`end` and `start` are a row, a column and a label, which is 0 for no pixel."""
    (y, x, label), (v, u, earlier), (frame, model), (gain, level, _) = end, start, images, levels
    if not earlier:
        return False
    own, length, down, across = sums[label - 1], y - v + x - u - 1, int(y > v), int(x > u)
    smaller, larger = (
        min(own[AREA], sums[earlier - 1, AREA]),
        max(own[AREA], sums[earlier - 1, AREA]),
    )
    side = 2 * sqrt(smaller)
    is_patterned = label == earlier and min(own[LIGHTER], own[DARKER]) > _PATTERNED * own[AREA]
    if not (is_patterned and length <= longest[0] * side):
        if length > longest[1] * side or larger > 4 * smaller:
            return False
        # The ends of the gap are only just light, so the two parts are probed a little further in.
        a, b = min(y + 2 * down, len(frame) - 1), min(x + 2 * across, frame.shape[1] - 1)
        c, d = max(v - 2 * down, 0), max(u - 2 * across, 0)
        one, other = frame[a, b] - gain * model[a, b], frame[c, d] - gain * model[c, d]
        if min(one, other) > -3 * level or max(one, other) < 3 * level:
            return False
    unchanged = 0
    for step in range(1, length + 1):
        a, b = v + step * down, u + step * across
        unchanged += abs(frame[a, b] - gain * model[a, b]) < level / 3
    return unchanged <= _MOST_UNCHANGED * length + 1
