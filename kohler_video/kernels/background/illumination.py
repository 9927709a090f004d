"""Measures illumination gain and texture on a coarse grid of cells."""

from math import sqrt
from typing import Any

from numpy import float32, int32, int64, uint64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

CELL = 4  # pixels along a cell's side, in the small copy of an image
ROW_PROBES = 24
NO_COLOUR = 128  # the chroma of grey
# The planes of `measure_cells`: mean grey levels, texture (the root mean square gradient), and
# the misfit (the same of the frame less the model at the cell's gain). Then the change in chroma.
FRAME, MODEL, FRAME_TEXTURE, MODEL_TEXTURE, MISFIT, BLUE, RED = range(7)
CELL_PLANES = 7
# The planes of `local_gains`: the range of gains, the shifts of chroma, and a change's weight.
LOW, HIGH, BLUE_SHIFT, RED_SHIFT, WEIGHT = range(5)
GAIN_PLANES = 5


@loop
def measure_cells(frame: Array, model: Array, pedestal: float, rows: Array, out: Array) -> None:
    """Fill the planes of `out` up to MISFIT. The mean grey levels include the `pedestal`.

    `rows` is work space: eleven rows, as wide as the cells together, that start as zeros.
    """
    height, width = frame.shape
    sums, steps = rows[:5], rows[5:]
    for row in range(out.shape[1]):
        bottom = min((row + 1) * CELL, height)
        for y in range(row * CELL, bottom):
            _steps_of(frame[y], frame[min(y + 1, height - 1)], steps[:3])
            _steps_of(model[y], model[min(y + 1, height - 1)], steps[3:])
            now, a, b, then, c, d = steps[0], steps[1], steps[2], steps[3], steps[4], steps[5]
            _add(sums[0], now)
            _add(sums[1], then)
            _add_products(sums[2], a, a, b, b)
            _add_products(sums[3], c, c, d, d)
            _add_products(sums[4], a, c, b, d)
        for column in range(out.shape[2]):
            share = float32(1) / float32((bottom - row * CELL) * min(width - column * CELL, CELL))
            intensities = _take_cell(sums[0], column) * share + float32(pedestal)
            earlier = _take_cell(sums[1], column) * share + float32(pedestal)
            own, theirs = _take_cell(sums[2], column) * share, _take_cell(sums[3], column) * share
            gain, shared = intensities / earlier, _take_cell(sums[4], column) * share
            misfit = max(own - gain * (shared + shared - gain * theirs), float32(0))
            out[FRAME, row, column], out[MODEL, row, column] = intensities, earlier
            out[FRAME_TEXTURE, row, column] = sqrt(own)
            out[MODEL_TEXTURE, row, column] = gain * sqrt(theirs)
            out[MISFIT, row, column] = sqrt(misfit)


# Short loops, since LLVM vectorises none that reads many arrays and writes several.
@inlined
def _steps_of(line: Array, next_line: Array, out: Array) -> None:
    intensities, across, down, beside = out[0], out[1], out[2], out[0, 1:]
    for x in range(len(line)):
        intensities[x] = line[x]
    for x in range(len(line) - 1):
        across[x] = beside[x] - intensities[x]
    for x in range(len(line)):
        down[x] = float32(next_line[x]) - intensities[x]


@inlined
def _add(sums: Array, values: Array) -> None:
    for x in range(len(sums)):
        sums[x] += values[x]


@inlined
def _add_products(sums: Array, a: Array, b: Array, c: Array, d: Array) -> None:
    for x in range(len(sums)):
        sums[x] += a[x] * b[x] + c[x] * d[x]


@inlined
def _take_cell(sums: Array, column: int) -> Any:
    total = float32(0)
    for x in range(CELL):
        total += sums[uint64(column * CELL + x)]
        sums[uint64(column * CELL + x)] = 0
    return total


@loop
def measure_colours(plane: Array, out: Array) -> None:
    """Fill `out` with about the mean of each cell, from four pairs of its pixels."""
    (height, width), (rows, columns) = plane.shape, out.shape
    step = (width << 16) // (2 * columns)
    for row in range(rows):
        upper = plane[(4 * row + 1) * height // (4 * rows)]
        lower = plane[(4 * row + 3) * height // (4 * rows)]
        for column in range(columns):
            total = int64(0)
            for probe in range(2 * column, 2 * column + 2):
                x = (probe * step + step // 2) >> 16
                left, right = uint64(max(x - 1, 0)), uint64(x)
                total += int64(upper[left] + upper[right] + lower[left] + lower[right])
            out[row, column] = total / 8 - NO_COLOUR


@loop
def measure_rows(
    frame: Array, model: Array, pedestal: float, widest: float, gains: Array, out: Array
) -> bool:
    """Fill `out` with each row's median gain, from ROW_PROBES `gains`, which is work space.

    It is 0 where the quartiles differ by over the share `widest`. Returns whether the rows do.
    """
    count, least, most = ROW_PROBES, float32(1e9), float32(0)
    step = (frame.shape[1] << 16) // count
    for y in range(len(frame)):
        for probe in range(count):
            x = uint64(probe * step >> 16)
            gains[probe] = float32(frame[y, x] + pedestal) / float32(model[y, x] + pedestal)
        low = middle = high = float32(0)
        for probe in range(count):
            gain, rank = gains[probe], int32(0)
            for other in range(count):
                rank = int32(rank + int32(gains[other] < gain))
            low = max(low, gain * float32(rank <= count // 4))
            middle = max(middle, gain * float32(rank <= count // 2))
            high = max(high, gain * float32(rank <= 3 * count // 4))
        out[y] = middle * (high - low < widest * middle)
        if out[y]:
            least, most = min(least, middle), max(most, middle)
    return bool(most - least > widest * least)


@inlined
def local_gains(
    cells: Array, background: Array, overall: tuple[float, float, float], middle: float, out: Array
) -> None:
    """Give each cell the gain and chroma of the background around it, or else the `overall` ones.

    A range of gains lets the sharp edge of a lamp's light run through a cell. A change weighs more
    where the model is darker than `middle`.
    """
    for row in range(out.shape[1]):
        for column in range(out.shape[2]):
            reach = 1 if background[row * out.shape[2] + column] else 2
            count, low, high, mean, blue, red = _around(cells, background, row, column, reach)
            if count == 0:
                count, (mean, blue, red) = 1, overall
                low = high = mean
            out[LOW, row, column], out[HIGH, row, column] = low, high
            out[BLUE_SHIFT, row, column] = blue / count
            out[RED_SHIFT, row, column] = red / count
            out[WEIGHT, row, column] = (
                2 * middle / (middle + mean / count * cells[MODEL, row, column])
            )


@inlined
def _around(
    cells: Array, background: Array, row: int, column: int, reach: int
) -> tuple[int, float, float, float, float, float]:
    """Of the background nearby: its cells, their range of gains, and sums of gain and colour."""
    count, low, high, gains, blue, red = 0, 1e9, 0.0, 0.0, 0.0, 0.0
    for y in range(max(row - reach, 0), min(row + reach + 1, cells.shape[1])):
        for x in range(max(column - reach, 0), min(column + reach + 1, cells.shape[2])):
            if background[uint64(y * cells.shape[2] + x)]:
                v, u = uint64(y), uint64(x)
                gain = cells[FRAME, v, u] / cells[MODEL, v, u]
                count, low, high, gains = count + 1, min(low, gain), max(high, gain), gains + gain
                blue, red = blue + cells[BLUE, v, u], red + cells[RED, v, u]
    return count, low, high, gains, blue, red
