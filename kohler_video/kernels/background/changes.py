"""Computes each pixel's change from the background model, at half size."""

from typing import Any

from numpy import float32, int32

from kohler_video.kernels.background.illumination import (
    BLUE_SHIFT,
    HIGH,
    LOW,
    NO_COLOUR,
    RED_SHIFT,
    WEIGHT,
)
from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The side of a cell in full-size pixels, the pedestal, and the highest grey.
Grid = tuple[int, float, float]


@inlined
def higher(first: Any, second: Any) -> Any:
    """One instruction, where `max` takes three for the sake of NaN."""
    return first if first > second else second


@inlined
def lower(first: Any, second: Any) -> Any:
    return first if first < second else second


@inlined
def beyond_gains(frame: Any, model: Any, low: Any, high: Any, grid: Grid) -> Any:
    """How far a grey lies outside what that range of gains could make of the model's."""
    pedestal, top = float32(grid[1]), float32(grid[2])
    lit = model + pedestal
    below = lower(frame - lower(low * lit - pedestal, top), float32(0))
    return higher(frame - (high * lit - pedestal), below)


@loop
def find_changes(
    frame: tuple[Array, ...],
    model: tuple[Array, ...],
    deviation: Array,
    illumination: Array,
    grid: Grid,
    weights: tuple[float, float, float, float],
    mask: Array,
    rows: Array,
    greatest: Array,
    out: Array,
) -> int:
    """Fill `out` with each pixel's change in grey and colour, less its usual deviation.

    `greatest` gets each row's maximum, and the greatest of those is returned. Pixels that are 0 in
    the full-size `mask` have no change, unless that is empty.

    `frame` and `model` are the grey, blue and red of the frame and the model. `weights` are
    the overall gain, those of colour and deviation, and the least deviation. `rows` is work space.
    """
    gain, colour_weight = float32(weights[0]), float32(weights[1])
    deviation_weight, least_deviation = float32(weights[2]), float32(weights[3])
    side, top, offset = grid[0] // 2, float32(grid[2]), float32(NO_COLOUR * (1 - gain))
    (height, width), overall = out.shape, 0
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
                colour[x] = higher(abs(in_blue), abs(in_red))
        intensities, expected, usual, changes = frame[0][y], model[0][y], deviation[y], out[y]
        for x in range(width):
            grey = beyond_gains(
                float32(intensities[x]), float32(expected[x]), low[x], high[x], grid
            )
            change = weight[x] * abs(grey) + colour_weight * colour[x]
            change -= deviation_weight * higher(float32(usual[x]), weight[x] * least_deviation)
            changes[x] = int32(lower(higher(change, float32(0)), top))
        for x in range(width if len(mask) else 0):
            changes[x] *= mask[2 * y, 2 * x]
        most = changes[0]
        for x in range(width):
            most = higher(most, changes[x])
        greatest[y], overall = most, max(overall, most)
    return overall
