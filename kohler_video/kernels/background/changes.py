"""Finds what has changed on images of half the size, and draws it at full size."""

from typing import Any

from numpy import float32, int32, uint32, uint64

from kohler_video.kernels.background.illumination import (
    BLUE_SHIFT,
    HIGH,
    LOW,
    NO_COLOUR,
    RED_SHIFT,
    WEIGHT,
)
from kohler_video.kernels.objects.runs import LABEL, ROW, START, STOP
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of `weigh_blobs`: the summed change, the pixels of the outline, and the summed steps
# across it: all, those that only the frame has, and those that only the model has.
CHANGE, OUTLINE, STEPS, NEW, LOST = range(5)
BLOB_COLUMNS = 5

# The side of a cell in full-size pixels, the pedestal, and the highest grey.
Grid = tuple[int, float, float]


@inlined
def _higher(first: Any, second: Any) -> Any:
    """One instruction, where `max` takes three for the sake of NaN."""
    return first if first > second else second


@inlined
def _lower(first: Any, second: Any) -> Any:
    return first if first < second else second


@inlined
def _beyond_light(frame: Any, model: Any, low: Any, high: Any, grid: Grid) -> Any:
    """How far a grey lies outside what that range of gains could make of the model's."""
    pedestal, top = float32(grid[1]), float32(grid[2])
    lit = model + pedestal
    below = _lower(frame - _lower(low * lit - pedestal, top), float32(0))
    return _higher(frame - (high * lit - pedestal), below)


@loop
def find_changes(
    frame: tuple[Array, ...],
    model: tuple[Array, ...],
    deviation: Array,
    illumination: Array,
    grid: Grid,
    weights: tuple[float, float, float, float],
    rows: Array,
    out: Array,
) -> None:
    """Fill `out` with each pixel's change in grey and colour, less its usual deviation.

    `frame` and `model` are the grey, blue and red of the frame and the model. `weights` are
    the overall gain, those of colour and deviation, and the least deviation. `rows` is work space.
    """
    gain, colour_weight = float32(weights[0]), float32(weights[1])
    deviation_weight, least_deviation = float32(weights[2]), float32(weights[3])
    side, top, offset = grid[0] // 2, float32(grid[2]), float32(NO_COLOUR * (1 - gain))
    height, width = out.shape
    for y in range(height):
        if y % side == 0:
            for plane in range(len(illumination)):
                for column in range(illumination.shape[2]):
                    part = rows[plane, column * side : (column + 1) * side]
                    value = illumination[plane, y // side, column]
                    for x in range(len(part)):
                        part[x] = value
        low, high, weight, colour = rows[LOW], rows[HIGH], rows[WEIGHT], rows[len(illumination)]
        # Two loops, since LLVM vectorises none that reads many arrays and writes another.
        if colour_weight:
            blue, blue_then, blue_shift = frame[1][y], model[1][y], rows[BLUE_SHIFT]
            red, red_then, red_shift = frame[2][y], model[2][y], rows[RED_SHIFT]
            for x in range(width):
                in_blue = float32(blue[x]) - (float32(blue_then[x]) * gain + offset + blue_shift[x])
                in_red = float32(red[x]) - (float32(red_then[x]) * gain + offset + red_shift[x])
                colour[x] = _higher(abs(in_blue), abs(in_red))
        intensities, expected, usual, changes = frame[0][y], model[0][y], deviation[y], out[y]
        for x in range(width):
            grey = _beyond_light(
                float32(intensities[x]), float32(expected[x]), low[x], high[x], grid
            )
            change = weight[x] * abs(grey) + colour_weight * colour[x]
            change -= deviation_weight * _higher(float32(usual[x]), weight[x] * least_deviation)
            changes[x] = int32(_lower(_higher(change, float32(0)), top))


@loop
def weigh_blobs(
    runs: Array,
    changes: Array,
    level: float,
    frame: Array,
    model: Array,
    gain: float,
    tolerance: float,
    out: Array,
) -> None:
    """Add up each blob's row of `out`. A blob's `changes` are above `level`.

    Light explains a step that the other image has too, within a factor of `tolerance`.
    """
    height, width = changes.shape
    for run in range(len(runs)):
        y, sums = runs[run, ROW], out[runs[run, LABEL] - 1]
        up, down, total = max(y - 1, 0), min(y + 1, height - 1), 0
        for x in range(runs[run, START], runs[run, STOP]):
            left, right = max(x - 1, 0), min(x + 1, width - 1)
            total += changes[y, x]
            if min(changes[y, left], changes[y, right], changes[up, x], changes[down, x]) > level:
                continue
            a, b = 1.0 * frame[y, right] - frame[y, left], 1.0 * model[y, right] - model[y, left]
            c, d = 1.0 * frame[down, x] - frame[up, x], 1.0 * model[down, x] - model[up, x]
            across, upright = tolerance * (a * b > 0), tolerance * (c * d > 0)
            a, b, c, d = abs(a), gain * abs(b), abs(c), gain * abs(d)
            sums[OUTLINE] += 1
            sums[STEPS] += max(a, b, c, d)
            sums[NEW] += max(a - across * b, c - upright * d, 0.0)
            sums[LOST] += max(b - across * a, d - upright * c, 0.0)
        sums[CHANGE] += total


@loop
def draw_blobs(
    runs: Array,
    changes: Array,
    frame: tuple[Array, Array],
    model: tuple[Array, Array],
    illumination: Array,
    grid: Grid,
    black: float,
    white: float,
    shadows: Array,
    sign: int,
    drawn: Array,
    out: Array,
) -> None:
    """Draw the runs and their neighbours into `out`, with changes from `black` to `white`.

    `frame` and `model` are each at half and at full size. A `sign` of 1 or -1 leaves only lighter
    or darker pixels. Of a blob's darkening, the share in `shadows` is left out. `drawn` starts as
    zeros, as `out` does.
    """
    height, width = changes.shape
    for run in range(len(runs)):
        levels = black, white, shadows[runs[run, LABEL] - 1]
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
    low, high, weight = (
        illumination[LOW, row, column],
        illumination[HIGH, row, column],
        illumination[WEIGHT, row, column],
    )
    coarse = abs(_beyond_light(float32(frame[0][y, x]), float32(model[0][y, x]), low, high, grid))
    for v in (uint64(2 * y), uint64(min(2 * y + 1, out.shape[0] - 1))):
        for u in (uint64(2 * x), uint64(min(2 * x + 1, out.shape[1] - 1))):
            grey = _beyond_light(float32(frame[1][v, u]), float32(model[1][v, u]), low, high, grid)
            change = float32(here) + weight * (abs(grey) - coarse)
            darkening = _lower(weight * _higher(-grey, zero), change)
            shade = (change - shadow * _higher(darkening - black, zero) - black) * to_shade
            if least <= black:
                # A strong object would be white far into its blurred edge, and so have a halo.
                shade = _lower(shade, change * to_edge - float32(0.5))
            if sign == 0 or sign * grey > 0:
                out[v, u] = int32(_lower(_higher(shade, zero), float32(1)) * float32(grid[2]))
