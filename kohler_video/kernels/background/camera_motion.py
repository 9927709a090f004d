"""Matches a model's edges to a frame, to find how far the camera has moved."""

from math import sqrt

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined, loop

# The columns of a table of edges: the place, and the smoothed grey with its slopes there.
X, Y, GREY, ACROSS, DOWN, SLOPE = range(6)
EDGE_COLUMNS = 6
TERMS = 5  # a shift across and down, a turn, a zoom, and an offset of the grey levels
IN_PLACE = 0.4  # pixels by which an edge may be off


@inlined
def _grey_at(image: Array, x: float, y: float) -> float:
    left, top = int(x), int(y)
    right, low = x - left, y - top
    upper = image[top, left] * (1 - right) + image[top, left + 1] * right
    lower = image[top + 1, left] * (1 - right) + image[top + 1, left + 1] * right
    grey: float = upper * (1 - low) + lower * low
    return grey


@loop
def find_edges(image: Array, side: int, stride: int, out: Array) -> None:
    """Fill a row of `out` with the steepest place of each square of this `side`.

    Places lie between four pixels, whose mean is less noisy than one.
    """
    height, width = image.shape
    count = 0
    for top in range(1, height - 2, side):
        for left in range(1, width - 2, side):
            steepest, row, column = -1.0, top, left
            for y in range(top, min(top + side, height - 2), stride):
                for x in range(left, min(left + side, width - 2), stride):
                    step = abs(1.0 * image[y, x + 2] - image[y, x - 1])
                    step += abs(1.0 * image[y + 2, x] - image[y - 1, x])
                    if step > steepest:
                        steepest, row, column = step, y, x
            u, v, edge = column + 0.5, row + 0.5, out[count]
            across = (_grey_at(image, u + 1, v) - _grey_at(image, u - 1, v)) / 2
            down = (_grey_at(image, u, v + 1) - _grey_at(image, u, v - 1)) / 2
            edge[X], edge[Y], edge[GREY] = u, v, _grey_at(image, u, v)
            edge[ACROSS], edge[DOWN], edge[SLOPE] = across, down, sqrt(across**2 + down**2)
            count += 1


@loop
def match_edges(
    edges: Array,
    image: Array,
    transform: Array,
    gain: float,
    unit: float,
    steps: int,
    misses: Array,
) -> float:
    """Improve a transform, fill in how many pixels each edge is then off, and return the sharpness.

    That is the ratio of the frame's gradients at the edges to the model's.

    The first row of `transform` has the TERMS, and TERMS more rows are work space. It takes at
    most `steps` Gauss-Newton steps. An offset of `unit` grey levels counts as a shift of one pixel.
    """
    terms, sums, scale, side = transform[0], transform[1:], 1.0, float(len(image))
    lengths = 1.0, 1.0, side, side, 1 / unit
    for step in range(steps + 1):
        weighed = scale * (step < steps)
        sharpness = _add_equations(edges, image, terms, gain, weighed, misses, sums)
        if step == steps:
            break
        # Edges that all run one way say nothing of a shift along them, so it is damped.
        damping = 1e-3 * (sums[0, 0] + sums[1, 1]) + 1e-9
        for row in range(TERMS):
            sums[row, row] += damping * lengths[row] ** 2
        _solve(sums)
        moved = 0.0
        for row in range(TERMS):
            terms[row] += sums[row, TERMS]
            moved = max(moved, abs(sums[row, TERMS]) * lengths[row] * (row < TERMS - 1))
        scale = max(0.6 * scale, IN_PLACE)
        if moved < 0.02:
            break
    return sharpness


@inlined
def _add_equations(
    edges: Array,
    image: Array,
    transform: Array,
    gain: float,
    scale: float,
    misses: Array,
    sums: Array,
) -> float:
    """Make `sums` a step's normal equations, with the right side last, unless `scale` is 0.

    An edge that is off by much more than `scale` hardly counts. Returns the sharpness.
    """
    height, width = image.shape
    shared = own = 1e-9
    for row in range(TERMS):
        for column in range(TERMS + 1):
            sums[row, column] = 0
    for number in range(len(edges)):
        edge = edges[number]
        x, y = edge[X] - (width - 1) / 2, edge[Y] - (height - 1) / 2
        u = edge[X] + transform[0] - transform[2] * y + transform[3] * x
        v = edge[Y] + transform[1] + transform[2] * x + transform[3] * y
        if not (0 <= u < width - 1 and 0 <= v < height - 1):
            misses[number] = width
            continue
        error = edge[GREY] + transform[4] - _grey_at(image, u, v) / gain
        miss = misses[number] = abs(error) / edge[SLOPE]
        across, down = edge[ACROSS], edge[DOWN]
        if 1 <= u < width - 2 and 1 <= v < height - 2:
            shared += across * (_grey_at(image, u + 1, v) - _grey_at(image, u - 1, v))
            shared += down * (_grey_at(image, u, v + 1) - _grey_at(image, u, v - 1))
            own += 2 * gain * edge[SLOPE] ** 2
        if scale == 0:
            continue
        weight = 1 / (edge[SLOPE] * (1 + (miss / scale) ** 2)) ** 2
        terms = across, down, down * x - across * y, across * x + down * y, -1.0, error
        for row in range(TERMS):
            for column in range(TERMS + 1):
                sums[row, column] += weight * terms[row] * terms[column]
    return shared / own


@inlined
def _solve(sums: Array) -> None:
    """Leave the solution in the last column. Damped normal equations need no pivoting."""
    for pivot in range(TERMS):
        for row in range(TERMS):
            factor = (row != pivot) * sums[row, pivot] / sums[pivot, pivot]
            for column in range(TERMS + 1):
                sums[row, column] -= factor * sums[pivot, column]
    for row in range(TERMS):
        sums[row, TERMS] /= sums[row, row]
