"""Which pixels are neighbours, as (plane, row, column) steps, one list for each row parity."""

import numpy as np

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

_RIGHT, _DOWN, _DOWN_LEFT, _DOWN_RIGHT = (0, 0, 1), (0, 1, 0), (0, 1, -1), (0, 1, 1)
_BEHIND = (1, 0, 0)
MOST_STEPS = 4

# Half of each neighbourhood, so that a pair is met once.
_HALVES = {
    4: np.array([[_RIGHT, _DOWN]] * 2, np.int64),
    8: np.array([[_RIGHT, _DOWN, _DOWN_LEFT, _DOWN_RIGHT]] * 2, np.int64),
    6: np.array([[_RIGHT, _DOWN, _DOWN_LEFT], [_RIGHT, _DOWN, _DOWN_RIGHT]], np.int64),
}
_FACES = np.array([[_RIGHT, _DOWN, _BEHIND]] * 2, np.int64)


def half_neighbourhood(neighbourhood: int, dimensions: int) -> Array:
    return _FACES if dimensions == 3 else _HALVES[neighbourhood]


def full_neighbourhood(half: Array) -> Array:
    # The row above has the other parity, so its steps down are the ones to reverse.
    return np.concatenate([half, -half[::-1]], axis=1)


@inlined
def pair_span(
    image: Array, steps: Array, step: int, row: int, left: int, right: int
) -> tuple[int, int, int]:
    """The pixels in columns [left, right) of a row that have a neighbour one step away.

    Rows are numbered through all planes. Returns the flat index of the first such pixel, that
    of its neighbour, and how many there are.
    """
    planes, height, width = image.shape
    z, y = (0, row) if planes == 1 else divmod(row, height)
    dz, dy, dx = steps[y & 1, step, 0], steps[y & 1, step, 1], steps[y & 1, step, 2]
    left, right = max(left, -dx), min(right, width - dx)
    inside = 0 <= z + dz < planes and 0 <= y + dy < height
    first = row * width + left
    return first, first + (dz * height + dy) * width + dx, max(right - left, 0) if inside else 0
