"""Tells a change of light from an object, on a coarse grid of cells.

The ground's texture survives a change of light, and not a covering object.
"""

from math import sqrt

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

CELL = 4  # pixels along a cell's side, in the small copy of a picture
# The planes of `measure_cells`. Texture is the typical step between neighbours.
SEEN, KNOWN, SEEN_TEXTURE, KNOWN_TEXTURE, MISFIT, BLUE, RED = range(7)
CELL_PLANES = 7
# The planes of `spread_light`: the range of gains, the shifts of colour, and a grey's weight.
LOW, HIGH, BLUE_SHIFT, RED_SHIFT, WEIGHT = range(5)
LIGHT_PLANES = 5


@loop
def measure_cells(seen: Array, known: Array, pedestal: float, out: Array) -> None:
    """Fill the planes of `out` up to MISFIT: the steps that the cell's gain does not explain."""
    height, width = seen.shape
    for row in range(out.shape[1]):
        for column in range(out.shape[2]):
            greys = earlier = own = theirs = shared = 0.0
            bottom, right = min((row + 1) * CELL, height), min((column + 1) * CELL, width)
            for y in range(row * CELL, bottom):
                below = min(y + 1, height - 1)
                for x in range(column * CELL, right):
                    beside = min(x + 1, width - 1)
                    now, then = 1.0 * seen[y, x], 1.0 * known[y, x]
                    a, b = seen[y, beside] - now, seen[below, x] - now
                    c, d = known[y, beside] - then, known[below, x] - then
                    greys, earlier = greys + now, earlier + then
                    own, theirs = own + a * a + b * b, theirs + c * c + d * d
                    shared += a * c + b * d
            share = 1 / ((bottom - row * CELL) * (right - column * CELL))
            greys, earlier = greys * share + pedestal, earlier * share + pedestal
            gain = greys / earlier
            misfit = max(own - 2 * gain * shared + gain * gain * theirs, 0.0)
            out[SEEN, row, column], out[KNOWN, row, column] = greys, earlier
            out[SEEN_TEXTURE, row, column] = sqrt(own * share)
            out[KNOWN_TEXTURE, row, column] = gain * sqrt(theirs * share)
            out[MISFIT, row, column] = sqrt(misfit * share)


@loop
def flood_ground(
    cells: Array, even: Array, colour_weight: float, gentle: float, ground: Array, queue: Array
) -> None:
    """Extend `ground` over `even` cells, in steps of light no greater than `gentle` greys."""
    rows, columns = ground.shape
    count = 0
    for row in range(rows):
        for column in range(columns):
            queue[count, 0], queue[count, 1] = row, column
            count += ground[row, column]
    while count:
        count -= 1
        row, column = queue[count, 0], queue[count, 1]
        gain = cells[SEEN, row, column] / cells[KNOWN, row, column]
        for y, x in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            if not (0 <= y < rows and 0 <= x < columns) or ground[y, x] or not even[y, x]:
                continue
            blue = abs(cells[BLUE, y, x] - cells[BLUE, row, column])
            red = abs(cells[RED, y, x] - cells[RED, row, column])
            step = abs(cells[SEEN, y, x] - gain * cells[KNOWN, y, x])
            if step + colour_weight * max(blue, red) < gentle:
                ground[y, x] = True
                queue[count, 0], queue[count, 1] = y, x
                count += 1


@loop
def spread_light(
    cells: Array, ground: Array, overall: tuple[float, float, float], middle: float, out: Array
) -> None:
    """Give each cell the light of the ground around it, or else the `overall` gain and colour.

    A range of gains lets the sharp edge of a lamp's light run through a cell. A grey weighs more
    where the scene is darker than `middle`.
    """
    for row in range(ground.shape[0]):
        for column in range(ground.shape[1]):
            reach = 1 if ground[row, column] else 2
            count, low, high, mean, blue, red = _around(cells, ground, row, column, reach)
            if count == 0:
                count, (mean, blue, red) = 1, overall
                low = high = mean
            out[LOW, row, column], out[HIGH, row, column] = low, high
            out[BLUE_SHIFT, row, column] = blue / count
            out[RED_SHIFT, row, column] = red / count
            out[WEIGHT, row, column] = (
                2 * middle / (middle + mean / count * cells[KNOWN, row, column])
            )


@inlined
def _around(
    cells: Array, ground: Array, row: int, column: int, reach: int
) -> tuple[int, float, float, float, float, float]:
    """Of the ground nearby: its cells, their range of gains, and sums of gain and colour."""
    count, low, high, gains, blue, red = 0, 1e9, 0.0, 0.0, 0.0, 0.0
    for y in range(max(row - reach, 0), min(row + reach + 1, ground.shape[0])):
        for x in range(max(column - reach, 0), min(column + reach + 1, ground.shape[1])):
            if ground[y, x]:
                gain = cells[SEEN, y, x] / cells[KNOWN, y, x]
                count, low, high, gains = count + 1, min(low, gain), max(high, gain), gains + gain
                blue, red = blue + cells[BLUE, y, x], red + cells[RED, y, x]
    return count, low, high, gains, blue, red
